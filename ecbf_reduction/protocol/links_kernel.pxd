cimport cython

from ecbf_reduction.protocol.plans_kernel cimport Neighbour

cdef object FREE, BOUND, FROZEN
cdef double PARTING
cdef long long GIVE_UP

@cython.final
cdef class Link:
    cdef readonly object name, stance, cell, owed, trusted
    cdef readonly long long acknowledged, waiting_since

@cython.final
cdef class Links:
    cdef readonly dict links
    cdef readonly set touching
    cdef set _near, _within
    cdef object _design, _neighbours, _claims, _grants, _one, _planes

    @cython.locals(own_span=double, own_reach=double, distance=double, reach=double, near=double)
    cpdef measure(self, dict others)

    @cython.locals(
        link=Link, other=Neighbour, sessions=dict, number=cython.longlong,
        granted=cython.longlong, oldest=cython.longlong, newest=cython.longlong,
    )
    cpdef update(self, dict others, set ended, double widening)

    @cython.locals(link=Link, other=Neighbour)
    cpdef freeze(self, session)

    cpdef bint owes(self, Link link)
