cdef inline double dot(double* left, double* right, int size) noexcept:
    cdef double total = 0.0
    for axis in range(size):
        total += left[axis] * right[axis]
    return total
