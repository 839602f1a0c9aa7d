from ecbf_reduction.certify.stage_kernel cimport Stage

cdef class Simplex(Stage):
    cdef Py_ssize_t member_count
    cdef Py_ssize_t* members
    cdef double target[3]
    cdef double inverse[3][3]
    cdef double own, shift, reach

    cdef bint implied(self, Py_ssize_t row, bint warm) noexcept
    cdef void start_at_corner(self) noexcept
    cdef void set_offsets(self, double own, double shift, double reach) noexcept
    cdef bint invert(self) noexcept
    cdef bint climb(self, double goal) noexcept
    cdef Py_ssize_t most_violated(self, double x, double y, double z) noexcept
    cdef bint pivot(self, Py_ssize_t entering) noexcept
