cdef enum:
    MOST_EDGES = 63  # so that one word has a bit for each

cdef struct Edge:
    double x, y, level  # (x, y) @ v >= level, divided by the normal's 1-norm
    double end_x, end_y # the vertex that it shares with the next edge
    Py_ssize_t row

cimport cython

@cython.final
cdef class Clipper:
    cdef Py_ssize_t stages, count, capacity, edge_count, pending_count
    cdef double limit, margin
    cdef bint enclosed     # the last stage's polygon has no face of the box for an edge
    cdef list memory, row_memory
    cdef int* rings        # (stages, 1 + MOST_EDGES) how many edges each had last, and their rows
    cdef Edge* edges       # anticlockwise; the first is repeated after the last
    cdef Edge* spare_edges
    cdef double vertex_x[MOST_EDGES + 1]  # the edges' ends again, as a vectorised loop reads them
    cdef double vertex_y[MOST_EDGES + 1]
    # The stage's rows as given. Rows -4 to -1 are the box's faces.
    cdef double* normals
    cdef double* offsets
    cdef double* room         # how well each holds on the polygon's bounding box
    cdef double* doubtful     # scratch, for the rows that fail there
    cdef Py_ssize_t* pending  # those that are neither edges nor proved

    cdef object reserve(self, Py_ssize_t count)
    cdef Py_ssize_t clip(
        self, double* normals, double* offsets, Py_ssize_t stage, Py_ssize_t like,
        unsigned char* kept
    ) noexcept
    cdef bint read(self, Edge* edge, Py_ssize_t row) noexcept
    cdef bint recall(self, int* ring) noexcept
    cdef void start_from_box(self) noexcept
    cdef void list_vertices(self) noexcept
    cdef bint screen(self) noexcept
    cdef void sweep(self) noexcept
    cdef bint holds(self, Py_ssize_t row) noexcept
    cdef bint cut(self, Py_ssize_t row) noexcept
