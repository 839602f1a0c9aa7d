cdef struct Row:
    double x, y, z, level  # (x, y, z) @ v >= level, divided by the normal's 1-norm
    double size, per_size  # that norm, or 0 for a zero normal; its reciprocal
    double angle           # in the plane only; see Fan
    int basis[3]           # the rows that its last certificate rested on
    bint member            # it is among the rows that certificates may rest on

cdef class Stage:
    cdef Py_ssize_t dimension, stage, capacity, count, open_count
    cdef double limit
    cdef bint directions_only
    cdef list memory
    cdef Row* rows
    cdef Py_ssize_t* open_rows
    cdef unsigned char* likely  # a guess at the rows to keep
    cdef bytes last_kept        # by the last call
    cdef bint like_before       # that call is a better guess than the previous stage
    # The certificate being proposed.
    cdef Py_ssize_t basis[3]
    cdef double weight[3]
    # The current stage's part of the output.
    cdef unsigned char* kept
    cdef int* support
    cdef double* multipliers
    # Where one stage's certificate goes when nobody has asked for it.
    cdef int* spare_support
    cdef double* spare_multipliers

    cdef tuple decide(
        self, double* normals, double* offsets, Py_ssize_t stages, Py_ssize_t count,
        long long* kept_counts, unsigned char* half_plane
    )
    cdef object begin(self, Py_ssize_t stages, Py_ssize_t count)
    cdef Py_ssize_t shortcut(self, double* normals, double* offsets) noexcept
    cdef object reserve(self, Py_ssize_t capacity)
    cdef void place_box(self) noexcept
    cdef bint load(self, double* normals, double* offsets) noexcept
    cdef bint one_sided(self, double* normals) noexcept
    cdef void select(self) noexcept
    cdef bint proves(self, Py_ssize_t index) noexcept
    cdef void drop(self, Py_ssize_t index) noexcept
    cdef void keep(self, Py_ssize_t index) noexcept
