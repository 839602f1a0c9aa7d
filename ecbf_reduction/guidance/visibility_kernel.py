# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, infer_types=True
"""Lines of sight past solids. A solid is a row: centre, radius, and its scale of heights."""

import cython
import numpy as np
from cython import bint, double, p_double
from cython import int as index
from cython.cimports.libc.math import INFINITY

from ecbf_reduction.arrays import Booleans, Floats, Integers


def sees(solids: double[:, ::1], start: double[::1], end: double[::1]) -> bool:
    """Whether the segment goes no deeper into any solid than ``start`` already is."""
    return _clear(solids, cython.address(start[0]), cython.address(end[0]), True)


def clear_segments(solids: double[:, ::1], starts: Floats, ends: Floats) -> Booleans:
    """For each of the segments (count, dimension), whether it misses every solid."""
    first: double[:, ::1] = starts
    second: double[:, ::1] = ends
    clear = np.zeros(len(starts), dtype=np.uint8)
    flags: cython.uchar[::1] = clear
    for segment in range(first.shape[0]):
        start: p_double = cython.address(first[segment, 0])
        flags[segment] = _clear(solids, start, cython.address(second[segment, 0]), False)
    return clear.view(bool)


def first_seen(solids: double[:, ::1], start: double[::1], points: Floats, order: Integers) -> int:
    """The first index in ``order`` whose point ``start`` sees, or -1."""
    ends: double[:, ::1] = points
    candidates: cython.longlong[::1] = order
    for place in range(candidates.shape[0]):
        end: p_double = cython.address(ends[candidates[place], 0])
        if _clear(solids, cython.address(start[0]), end, True):
            return candidates[place]
    return -1


def spread_distances(distances: double[::1], ends: Integers, costs: double[:, ::1]) -> None:
    """Dijkstra's search, in place. SciPy has one, but importing it costs each robot 30 MB."""
    others: cython.longlong[:, ::1] = ends
    open_distances: double[::1] = np.array(distances)
    for _ in range(distances.shape[0]):
        best: index = 0
        for point in range(distances.shape[0]):
            if open_distances[point] < open_distances[best]:
                best = point
        open_distances[best] = INFINITY
        for edge in range(others.shape[1]):
            through: double = distances[best] + costs[best, edge]
            if through < distances[others[best, edge]]:
                distances[others[best, edge]] = open_distances[others[best, edge]] = through


@cython.cfunc
def _clear(solids: double[:, ::1], start: p_double, end: p_double, forgiving: bint) -> bint:
    size: index = solids.shape[1] - 2
    for solid in range(solids.shape[0]):
        length: double = 0.0
        approach: double = 0.0
        distance: double = 0.0
        for axis in range(size):
            scale: double = solids[solid, size + 1] if axis == 2 else 1.0
            along: double = scale * (end[axis] - start[axis])
            toward: double = scale * (solids[solid, axis] - start[axis])
            length += along * along
            approach += along * toward
            distance += toward * toward
        if approach > 0:
            part: double = min(1.0, approach / length)
            distance -= part * (2 * approach - part * length)
        elif forgiving:
            continue
        if distance < solids[solid, size] ** 2:
            return False
    return True
