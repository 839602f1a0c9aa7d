from ecbf_reduction.certify.stage_kernel cimport Stage

cdef class Fan(Stage):
    cdef Py_ssize_t ray_count
    cdef Py_ssize_t* rays     # the ring is closed: rays[-1] is the last, and the first follows it
    cdef double* ray_angles   # of the rays, and then one beyond a full turn
    cdef int rays_before[64]  # how many rays lie before each of 64 equal arcs

    cdef double measure(self, Py_ssize_t index) noexcept
    cdef void clear(self) noexcept
    cdef Py_ssize_t sector(self, Py_ssize_t index) noexcept
    cdef void tally(self, double angle, int change) noexcept
    cdef void insert(self, Py_ssize_t place, Py_ssize_t index) noexcept
    cdef void remove(self, Py_ssize_t place) noexcept
    cdef bint drop_between(self, Py_ssize_t index, Py_ssize_t right, Py_ssize_t left) noexcept
    cdef bint drop_with_care(self, Py_ssize_t index, Py_ssize_t right, Py_ssize_t left) noexcept
    cdef bint drop_covered(self, Py_ssize_t index) noexcept
    cdef Py_ssize_t sweep(self, Py_ssize_t start) noexcept
