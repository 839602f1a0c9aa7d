cimport cython

@cython.final
cdef class SenderClock:
    cdef double _slowest, _period, _memory, _recent, _earlier, _since

    cpdef double local(self, double stamp, double now)
