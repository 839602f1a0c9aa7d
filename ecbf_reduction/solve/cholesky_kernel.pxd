cdef class Cholesky:
    cdef Py_ssize_t size
    cdef double[:, ::1] lower
    cdef double[::1] pivots, vector

    cdef void append(self) noexcept
    cdef void delete(self, Py_ssize_t place) noexcept
    cdef void forward(self) noexcept
    cdef void solve(self) noexcept
