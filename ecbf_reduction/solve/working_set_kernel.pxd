from ecbf_reduction.solve.cholesky_kernel cimport Cholesky

cdef class WorkingSet:
    cdef Py_ssize_t dimension, stages
    cdef Cholesky factors
    cdef double[:, ::1] inverse, rows, axes, parts
    cdef double[::1] free, point, heights, forces, multipliers, wanted
    cdef Py_ssize_t[::1] counts, held, order

    cdef double split(self, Py_ssize_t stage, Py_ssize_t row) noexcept
    cdef bint hold(self, Py_ssize_t stage, Py_ssize_t row, double multiplier) noexcept
    cdef void truncate(self, Py_ssize_t stage, Py_ssize_t count) noexcept
    cdef void release(self, Py_ssize_t stage, Py_ssize_t index) noexcept
    cdef void to_rows(self, Py_ssize_t stage) noexcept
    cdef void find_multipliers(self) noexcept
    cdef void find_point(self) noexcept
