cimport cython

from ecbf_reduction.halfspaces.ecbf_kernel cimport Barriers
from ecbf_reduction.world.threats_kernel cimport Threats

cdef struct Standing:
    double x, y, square, gap  # its centre if it is a point, D squared, and its gap at the start
    bint stands, is_point, is_shape

@cython.final
cdef class Sieve:
    cdef Barriers barriers
    cdef Threats threats
    cdef bytearray memory
    cdef Standing* rows
    cdef double limit
    cdef double[2] start

    cdef void begin(self, double* state, int count)
    cdef int sift(self, double* state, int count, int* needed) noexcept
    cdef bint is_one_sided(self, double* state, int count, double* built) noexcept
