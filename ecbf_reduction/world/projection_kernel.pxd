cdef class Polytope:
    cdef double[:, ::1] rows
    cdef int count
    cdef int dimension

    cdef void clear(self, int dimension)
    cdef void add(self, double* normal, double offset)
    cdef bint project(self, double* point, double* nearest)
    cdef bint project_in_ball(self, double* point, int axes, double radius, double* nearest)
