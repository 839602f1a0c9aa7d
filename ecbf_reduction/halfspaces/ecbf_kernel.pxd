from ecbf_reduction.world.threats_kernel cimport Threats

cimport cython

@cython.final
cdef class Barriers:
    cdef Threats threats
    cdef double[:, ::1] walls
    cdef double[4] gains, wall_gains
    cdef bint share_slack

    cdef double threat_row(self, int threat, int stage, double* state, double* planned, double* normal) noexcept
    cdef void box_test(self, double* state, double limit, bint shapes, double* test) noexcept
    cdef double kept_distance(self, int threat) noexcept
    cdef double wall_row(self, int wall, double* state, double* normal) noexcept
