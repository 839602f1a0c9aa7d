# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, infer_types=True
"""Measures routes: how far along one a robot sees, where it is narrow, and where two meet.

A published route is (count, 3): level points from the robot onward, and 1 where it is narrow.
"""

import cython
import numpy as np
from cython import bint, double, p_double
from cython import int as index
from cython.cimports.ecbf_reduction.world.solids_kernel import Solids
from cython.cimports.libc.math import INFINITY, hypot, sqrt

from ecbf_reduction.arrays import Floats

SHARE = cython.declare(double, 0.8)  # of a route's room, which a short cut keeps
OVERLAP = cython.declare(double, 0.9)  # of a pair's distance; robots that stand side by side pass


def furthest_seen(
    solids: Solids, start: double[::1], points: double[:, ::1], rooms: double[::1], reach: double
) -> int:
    """The last point within ``reach`` to which a straight way has most of the route's own room."""
    here = cython.declare(double[3], [0.0, 0.0, 0.0])
    there = cython.declare(double[3], [0.0, 0.0, 0.0])
    for axis in range(start.shape[0]):
        here[axis] = start[axis]
    solids.gather(here, reach + max(rooms[0], 0.0) + solids.margin)
    needed: double = solids.room(here, INFINITY) - 1e-3
    best: index = 0
    for point in range(points.shape[0]):
        square: double = 0.0
        for axis in range(start.shape[0]):
            there[axis] = points[point, axis]
            square += (there[axis] - here[axis]) ** 2
        needed = min(needed, SHARE * rooms[point])
        if sqrt(square) > reach or point > best + 3:
            break
        if solids.passes(here, there, needed):
            best = point
    return best


def published(
    solids: Solids, way: double[:, ::1], spacing: double, most: index, width: double
) -> Floats:
    """Up to ``most`` points along a way. It is narrow with under ``width`` of room across."""
    route = np.zeros((most, 3))
    out: double[:, ::1] = route
    out[0, 0], out[0, 1] = way[0, 0], way[0, 1]
    count: index = 1
    due: double = spacing
    for leg in range(way.shape[0] - 1):
        east: double = way[leg + 1, 0] - way[leg, 0]
        north: double = way[leg + 1, 1] - way[leg, 1]
        length: double = hypot(east, north)
        while due <= length and count < most:
            out[count, 0] = way[leg, 0] + east * due / length
            out[count, 1] = way[leg, 1] + north * due / length
            count, due = count + 1, due + spacing
        due -= length
    if count < most and due < 0.9 * spacing:
        out[count, 0], out[count, 1] = way[way.shape[0] - 1, 0], way[way.shape[0] - 1, 1]
        count += 1
    for point in range(count if count > 1 else 0):
        before: index = max(point - 1, 0)
        after: index = min(point + 1, count - 1)
        east, north = out[after, 0] - out[before, 0], out[after, 1] - out[before, 1]
        length = max(hypot(east, north), 1e-9)
        across: double = _across(
            solids, cython.address(out[point, 0]), -north / length, east / length, width
        )
        out[point, 2] = across < width
    return route[:count]


@cython.cfunc
def _across(solids: Solids, point: p_double, east: double, north: double, most: double) -> double:
    """The room that a centre has along a line through a point, both ways together."""
    at = cython.declare(double[3], [point[0], point[1], 0.0])
    solids.gather(at, most + solids.margin)
    total: double = 0.0
    for side in range(-1, 2, 2):
        gone: double = 0.0
        while total + gone < most:
            at[0], at[1] = point[0] + side * gone * east, point[1] + side * gone * north
            room: double = solids.room(at, most)
            if room < 0 and gone > 0:
                break
            gone += max(room, 0.02)
        total += gone
    return total


def meeting(
    own: double[:, ::1], other: double[:, ::1], distance: double
) -> tuple[bool, float, float, float]:
    """How another robot's route bears on ours, for robots that keep ``distance`` apart.

    Return whether they cannot pass, since in a narrow place they run against each other or one
    stands; how far we are from its route; how far along ours we first come within ``distance`` of
    it; and, if we follow the same way, how far ahead it is, or as a negative number behind.
    """
    near = cython.declare(double[4])
    blocked: bint = False
    entry: double = INFINITY
    ahead: double = INFINITY
    gone: double = 0.0
    _nearest(other, cython.address(own[0, 0]), near)
    off: double = near[0]
    for point in range(own.shape[0]):
        if point:
            gone += hypot(own[point, 0] - own[point - 1, 0], own[point, 1] - own[point - 1, 1])
        leg: index = _nearest(other, cython.address(own[point, 0]), near)
        if near[0] < distance:
            entry = min(entry, gone)
        if near[0] >= OVERLAP * distance:
            continue
        first: index = max(0, min(point, own.shape[0] - 2))
        last: index = min(first + 1, own.shape[0] - 1)
        east: double = own[last, 0] - own[first, 0]
        north: double = own[last, 1] - own[first, 1]
        length: double = hypot(east, north)
        same: double = (east * near[2] + north * near[3]) / max(length, 1e-9)
        if same > 0.7 and ahead == INFINITY and (near[1] > 0 or point == 0):
            ahead = gone - near[1]
        if same < -0.3 or length == 0 or other.shape[0] == 1:
            blocked |= own[point, 2] > 0
            for beside in range(max(0, leg - 1), min(other.shape[0], leg + 3)):
                blocked |= other[beside, 2] > 0
    return blocked, off, entry, ahead


@cython.cfunc
@cython.exceptval(check=False)
def _nearest(route: double[:, ::1], point: p_double, near: p_double) -> index:
    """Return the nearest leg. Write the distance, how far along that is, and the direction."""
    near[0], near[1] = hypot(point[0] - route[0, 0], point[1] - route[0, 1]) + 1e-9, 0.0
    near[2] = near[3] = 0.0
    best: index = 0
    gone: double = 0.0
    for leg in range(route.shape[0] - 1):
        east: double = route[leg + 1, 0] - route[leg, 0]
        north: double = route[leg + 1, 1] - route[leg, 1]
        length: double = max(sqrt(east * east + north * north), 1e-9)
        east, north = east / length, north / length
        x: double = point[0] - route[leg, 0]
        y: double = point[1] - route[leg, 1]
        along: double = max(0.0, min(length, x * east + y * north))
        apart: double = sqrt((x - along * east) ** 2 + (y - along * north) ** 2)
        if apart < near[0]:
            near[0], near[1], near[2], near[3], best = apart, gone + along, east, north, leg
        gone += length
    return best
