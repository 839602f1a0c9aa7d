cimport cython

from ecbf_reduction.clock_kernel cimport SenderClock

@cython.final
cdef class Neighbour:
    cdef readonly object plan, record, promise
    cdef readonly double time
    cdef readonly long long acknowledges
    cdef readonly int stance
    cdef SenderClock clock
    cdef long long listener
    cdef object serial
    cdef double stamp, arrival

    cdef bint hear(self, object plan, tuple reading, double now, object freeze)
