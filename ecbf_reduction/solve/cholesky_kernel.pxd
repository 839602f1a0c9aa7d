from ecbf_reduction.certify.simd cimport Unaliased

cdef class Cholesky:
    cdef Py_ssize_t size, capacity
    cdef list memory
    cdef double* lower   # L, column after column
    cdef double* pivots  # D
    cdef double* vector  # the operand

    cdef void factor(self, Py_ssize_t size) noexcept
    cdef void append(self) noexcept
    cdef void delete(self, Py_ssize_t place) noexcept
    cdef void solve(self) noexcept

cdef inline void subtract_four(
    Unaliased target, double* lines, Py_ssize_t stride, double a, double b, double c, double d,
    Py_ssize_t start, Py_ssize_t stop
) noexcept:
    # Takes multiples of four lines of a matrix from target[start:stop].
    cdef Py_ssize_t i
    cdef double* third = lines + 2 * stride
    for i in range(start, stop):
        target[i] -= (a * lines[i] + b * lines[stride + i]) + (c * third[i] + d * third[stride + i])
