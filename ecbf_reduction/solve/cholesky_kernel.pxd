cdef class Cholesky:
    cdef Py_ssize_t size, capacity
    cdef list memory
    cdef double* lower   # L, column after column
    cdef double* pivots  # D
    cdef double* vector  # the operand

    cdef void factor(self, Py_ssize_t size) noexcept
    cdef void append(self) noexcept
    cdef void delete(self, Py_ssize_t place) noexcept
    cdef void forward(self) noexcept
    cdef void solve(self) noexcept
