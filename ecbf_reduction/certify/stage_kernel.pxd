cdef class Stage:
    cdef Py_ssize_t dimension, stage, rows, open_count
    cdef double limit
    cdef bint directions_only
    cdef double[::1] x, y, z, level, size, per_size
    cdef Py_ssize_t[::1] open_rows
    cdef Py_ssize_t basis[3]
    cdef double weight[3]
    cdef unsigned char[:, ::1] kept
    cdef int[:, :, ::1] support
    cdef double[:, :, ::1] multipliers

    cdef object reserve(self, Py_ssize_t capacity)
    cdef void place_box(self) noexcept
    cdef bint load(self, double[:, :, ::1] normals, double[:, ::1] offsets) noexcept
    cdef bint one_sided(self) noexcept
    cdef void select(self) noexcept
    cdef void drop_beyond_box(self) noexcept
    cdef void propose_corner(self, double x, double y, double z) noexcept
    cdef bint proves(self, Py_ssize_t row) noexcept
    cdef void drop(self, Py_ssize_t row) noexcept
    cdef void keep(self, Py_ssize_t row) noexcept
