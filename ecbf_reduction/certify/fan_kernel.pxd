from ecbf_reduction.certify.stage_kernel cimport Stage

cdef class Fan(Stage):
    cdef Py_ssize_t ray_count
    cdef Py_ssize_t[::1] rays
    cdef double[::1] angle

    cdef void measure(self, Py_ssize_t row) noexcept
    cdef Py_ssize_t sector(self, Py_ssize_t row) noexcept
    cdef Py_ssize_t ray(self, Py_ssize_t place) noexcept
    cdef void insert(self, Py_ssize_t place, Py_ssize_t row) noexcept
    cdef void remove(self, Py_ssize_t place) noexcept
    cdef bint implied(self, Py_ssize_t row, Py_ssize_t right, Py_ssize_t left) noexcept
    cdef bint covered(self, Py_ssize_t row) noexcept
    cdef Py_ssize_t certify(self) noexcept
