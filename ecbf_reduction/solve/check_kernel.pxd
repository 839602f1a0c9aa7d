cdef bint falls_short(
    double* normals, double* offsets, Py_ssize_t count, Py_ssize_t dimension,
    double* point, double allowed, double spare
) noexcept
cdef bint admissible(
    double* normals, double* offsets, Py_ssize_t stages, Py_ssize_t count, Py_ssize_t dimension,
    double limit, double* inputs
) noexcept
