cimport cython

from ecbf_reduction.protocol.links_kernel cimport Link, Links
from ecbf_reduction.protocol.plans_kernel cimport Neighbour

cdef object FREE, BOUND, FROZEN

@cython.final
cdef class Avoidance:
    cdef readonly Links pairs
    cdef readonly list records, links, labels, planes, unlinked, silent, escapes
    cdef readonly dict stances
    cdef readonly object missed, wait, detour
    cdef object _design, _layout, _claims, _membership, _neighbours
    cdef dict _others, _renewed
    cdef list _order
    cdef set _leaving
    cdef bint _is_clear

    cdef _clear(self)

    @cython.locals(
        pairs=Links, link=Link, other=Neighbour, others=dict, links=dict, sessions=dict,
        stale=double, fresh_after=double, bound=bint, covered=bint,
    )
    cpdef update(self, double now, path, aim, double widening)

    cdef _keep_promise(self, session, Link link, Neighbour other, path, double fresh_after)

    @cython.locals(before=dict, held=tuple)
    cdef _measure(self, dict others)

    @cython.locals(pairs=Links, link=Link, silent=bint)
    cdef _keep_from(self, region, path, aim, bint covered)

    cdef _add(self, record, double time, int behind, label)
