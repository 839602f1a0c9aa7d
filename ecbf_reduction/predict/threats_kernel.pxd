cdef class Threats:
    cdef double[:, ::1] records
    cdef double[:, ::1] links
    cdef readonly int count
    cdef int order, dimension, horizon, corners
    cdef double period, time, silence
    cdef double radius, obstacle_margin, tube, comfort, flattening, rank

    cdef bint is_robot(self, int threat)
    cdef bint cooperates(self, int threat)
    cdef bint is_silent(self, int threat)
    cdef double distance(self, int threat)
    cdef double tubes(self, int threat)
    cdef double height_scale(self, int threat)
    cdef double urgency(self, int threat)
    cdef int acknowledged(self, int threat)
    cdef double* intent(self, int threat)
    cdef double* claim(self, int threat)
    cdef void motion(self, int threat, int stage, double* motion)
    cdef void way_out(self, int threat, double* direction)
