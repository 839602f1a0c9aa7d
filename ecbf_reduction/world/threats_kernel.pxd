cimport cython

@cython.final
cdef class Threats:
    cdef double** records
    cdef double* stamps
    cdef int* behind
    cdef bytearray memory
    cdef list held
    cdef readonly tuple things
    cdef readonly double stamp, extra
    cdef readonly int count, robots
    cdef int capacity
    cdef double[2] designed
    cdef int order, dimension, horizon, corners
    cdef double period, time, silence
    cdef double radius, obstacle_margin, tube, comfort, flattening, rank

    cdef void _reserve(self, int capacity)
    cdef double gap(self, int thing, double* point, double* away) noexcept
    cdef bint is_robot(self, int threat) noexcept
    cdef bint is_shape(self, int threat) noexcept
    cdef bint is_point(self, int thing) noexcept
    cdef bint cooperates(self, int threat) noexcept
    cdef bint is_silent(self, int threat) noexcept
    cdef double distance(self, int threat) noexcept
    cdef double tubes(self, int threat) noexcept
    cdef double height_scale(self, int threat) noexcept
    cdef double disc_speed(self, int threat) noexcept
    cdef double urgency(self, int threat) noexcept
    cdef int acknowledged(self, int threat) noexcept
    cdef double* intent(self, int threat) noexcept
    cdef double* claim(self, int threat) noexcept
    cdef void motion(self, int threat, int stage, double* motion) noexcept
    cdef void way_out(self, int threat, double* direction) noexcept
    cdef void from_shape(self, int threat, double* relative, int levels) noexcept
    cdef int vertices(self, int threat, double* vertices) noexcept
