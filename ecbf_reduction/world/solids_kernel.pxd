cdef class Solids:
    cdef double[:, ::1] parts
    cdef double[:, ::1] found
    cdef int[::1] firsts
    cdef int[::1] members
    cdef long long[::1] visits
    cdef const unsigned char[:, ::1] cells
    cdef double[3] low
    cdef double[3] high
    cdef double[2] corner
    cdef double[2] origin
    cdef double bucket, resolution, cosine, sine, skin, margin
    cdef int columns, rows, count
    cdef bint has_grid, enclosed
    cdef long long visit
    cdef readonly long long work

    cdef void _index(self)
    cdef int _column(self, double x) noexcept
    cdef int _row(self, double y) noexcept
    cdef void gather(self, double* point, double reach)
    cdef void _gather_cells(self, double* point, double reach)
    cdef bint _is_solid(self, int column, int row) noexcept
    cdef void _add_edge(self, int first_column, int first_row, int last_column, int last_row)
    cdef double* _next(self)
    cdef double room(self, double* point, double most) noexcept
    cdef bint passes(self, double* start, double* end, double needed) noexcept
