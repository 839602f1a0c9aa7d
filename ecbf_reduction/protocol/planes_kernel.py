# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, infer_types=True
"""The hard rows: planes that keep this robot's next claim apart from every other claim.

The next claim is the present stopping path plus one new point, the next anchor. So each plane
gives one row on the anchor's velocity, and braking (zero) meets them all. docs/safety.md has the
argument for which planes are needed.
"""

from typing import Any

import cython
import numpy as np
from cython import bint, double, p_double
from cython import int as index
from cython.cimports.ecbf_reduction.vectors import dot, doubles, numbers
from cython.cimports.ecbf_reduction.world.projection_kernel import Polytope
from cython.cimports.ecbf_reduction.world.threats_kernel import Threats
from cython.cimports.libc.math import INFINITY, sqrt

from ecbf_reduction.arrays import Floats

ROUNDING = cython.declare(double, 1e-8)  # m
# The part of its room that a robot may use in one period. Using all of it would leave the robot
# across the planes that its neighbours' next claims bring, and it would have to brake.
PACE = cython.declare(double, 0.5)
LEAST_SHARE = cython.declare(double, 0.2)  # of the room between two claims


@cython.final
@cython.cclass
class Planes:
    """Builds rows ``normal @ anchor_velocity >= offset``.

    Attributes:
        contested: A threat whose plane the present stopping path is already across, or -1.
        too_close: A threat that is inside the safety distance, or -1.
    """

    contested = cython.declare(index, visibility="readonly")
    too_close = cython.declare(index, visibility="readonly")
    threats: Threats
    solver: Polytope
    table: Any
    rows: double[:, ::1]
    path: p_double
    walls: double[:, ::1]
    count: index
    vertices: index  # of the threat in hand
    speed: double

    def __init__(self, design: Any, threats: Threats, walls: Floats) -> None:
        self.threats, self.walls, self.speed = threats, walls, design.speed
        self.solver = Polytope()
        self.rows = self.table = np.zeros((16, threats.dimension + 1))

    def build(self, path: Floats, history: Floats, newest: index, fixed: Floats) -> Floats:
        """Return the rows (count, dimension + 1), offsets last; the next call overwrites them.

        ``path`` (corners, dimension) is the present stopping path's hull, and ``history`` is the
        ring of this robot's past claims. ``fixed`` holds further planes, as ``between`` gives them.
        """
        threats: Threats = self.threats
        size: index = threats.dimension
        self.path = doubles(path, threats.corners * size)
        self.count, self.contested, self.too_close = 0, -1, -1
        claims, planes = numbers(history), numbers(fixed)
        ring: index = claims.count // (threats.corners * size)
        for threat in range(threats.robots):
            if not threats.cooperates(threat):
                self._add_robot(threat, self.path)
                continue
            for back in range(threats.acknowledged(threat) + 1):
                place: index = (newest - back + ring) % ring
                self._add_robot(threat, claims.data + place * threats.corners * size)
        reach: double = self._reach()
        for threat in range(threats.robots, threats.count):
            self._add_thing(threat, reach)
        for wall in range(self.walls.shape[0]):
            normal: p_double = cython.address(self.walls[wall, 0])
            bound: double = normal[size] + threats.obstacle_margin
            if self._lowest(self.path, normal) < bound - ROUNDING:
                self.too_close = threats.count + wall
            self._add(normal, bound)
        for plane in range(planes.count // (size + 1)):
            normal = planes.data + plane * (size + 1)
            self._add(normal, normal[size])
        return self.table[: self.count]

    def between(self, claim: double[:, ::1]) -> tuple[list[float], float]:
        """The plane ``normal @ point >= bound`` that keeps ``claim`` from the first threat.

        Return the normal with the bound last, and the room beyond the safety distance.
        """
        normal = cython.declare(double[3])
        own: p_double = cython.address(claim[0, 0])
        bound = cython.declare(double)
        self.vertices = self.threats.corners
        room: double = self._place(0, own, self.threats.claim(0), normal, cython.address(bound))
        return [*[normal[axis] for axis in range(self.threats.dimension)], bound], room

    @cython.cfunc
    def _add_robot(self, threat: index, own: p_double) -> cython.void:
        """Add the row of the plane between one of our claims and the robot's."""
        self.vertices = self.threats.corners
        if not self._out_of_reach(threat, own, self.threats.claim(threat)):
            self._add_plane(threat, own, self.threats.claim(threat))

    @cython.cfunc
    def _add_thing(self, thing: index, reach: double) -> cython.void:
        """Likewise for a disc where it is now, or a shape: its nearest point and its vertices."""
        threats: Threats = self.threats
        away = cython.declare(double[4])
        outline = cython.declare(double[27])
        # A velocity may be a guess, so a disc also counts where a fresh set had it.
        age: double = threats.time - threats.stamp
        trail: double = age * threats.disc_speed(thing) if 0 < age <= threats.silence else 0.0
        if threats.gap(thing, self.path, away) > reach + trail:
            return
        self.vertices = 1
        if threats.is_shape(thing):
            for axis in range(threats.dimension):
                outline[axis] = self.path[axis] - away[axis]
            self.vertices += threats.vertices(thing, outline + threats.dimension)
        else:
            threats.motion(thing, 0, outline)
            self.vertices += trail > 0
            for axis in range(threats.dimension):
                outline[threats.dimension + axis] = threats.claim(thing)[axis]
        self._add_plane(thing, self.path, outline)

    @cython.cfunc
    def _reach(self) -> double:
        """A thing with more room than this from the path's first point is too far to matter."""
        size: index = self.threats.dimension
        longest: double = 0.0
        for corner in range(1, self.threats.corners):
            square: double = 0.0
            for axis in range(size):
                square += (self.path[corner * size + axis] - self.path[axis]) ** 2
            longest = max(longest, square)
        return sqrt(longest) + self.speed * self.threats.period / PACE

    @cython.cfunc
    def _add_plane(self, threat: index, own: p_double, other: p_double) -> cython.void:
        normal = cython.declare(double[3])
        bound = cython.declare(double)
        if self._place(threat, own, other, normal, cython.address(bound)) < -ROUNDING:
            self.too_close = threat
        elif self.threats.cooperates(threat) and self._lowest(self.path, normal) < bound - ROUNDING:
            self.contested = threat
        self._add(normal, bound)

    @cython.cfunc
    def _place(
        self, threat: index, own: p_double, other: p_double, normal: p_double, bound: p_double
    ) -> double:
        """Write the plane between two claims, and return the room that there was to share."""
        self._separate(threat, own, other, normal)
        opposite = cython.declare(double[3], [-normal[0], -normal[1], -normal[2]])
        bound[0] = self.threats.distance(threat) - _lowest(
            other, self.vertices, opposite, self.threats.dimension
        )
        room: double = self._lowest(own, normal) - bound[0]
        if room > 0 and self.threats.cooperates(threat):
            bound[0] += room * (1 - self._share(own, other, normal))
        return room

    @cython.cfunc
    def _out_of_reach(self, threat: index, own: p_double, other: p_double) -> bint:
        """True if the plane is surely too far to matter, judged along the anchors' line."""
        threats: Threats = self.threats
        size: index = threats.dimension
        last: index = (threats.corners - 1) * size
        line = cython.declare(double[3], [0.0, 0.0, 0.0])
        for axis in range(size):
            line[axis] = own[last + axis] - other[(self.vertices - 1) * size + axis]
        if not _normalise(line, threats.height_scale(threat)):
            return False
        opposite = cython.declare(double[3], [-line[0], -line[1], -line[2]])
        room: double = self._lowest(own, line) + _lowest(
            other, self.vertices, opposite, self.threats.dimension
        )
        # Each claim reaches at most one period's travel beyond the one before it.
        travel: double = self.speed * threats.period
        needed: double = (threats.acknowledged(threat) + 1) * travel + travel / PACE
        return LEAST_SHARE * (room - threats.distance(threat)) > needed

    @cython.cfunc
    def _separate(
        self, threat: index, own: p_double, other: p_double, normal: p_double
    ) -> cython.void:
        """Write the normal, pointing at us, of the widest gap between two claims."""
        threats: Threats = self.threats
        size: index = threats.dimension
        scale: double = threats.height_scale(threat)
        difference = cython.declare(double[3], [0.0, 0.0, 0.0])
        origin = cython.declare(double[3], [0.0, 0.0, 0.0])
        # It is the shortest vector with normal @ (p - q) >= 1 for all corners p and q.
        self.solver.clear(size)
        for mine in range(threats.corners):
            for theirs in range(self.vertices):
                for axis in range(size):
                    difference[axis] = own[mine * size + axis] - other[theirs * size + axis]
                difference[2] *= scale
                self.solver.add(difference, 1.0)
        normal[2] = 0.0
        if self.solver.project(origin, normal):
            length: double = sqrt(normal[0] ** 2 + normal[1] ** 2 + normal[2] ** 2)
            if length < 1e6:
                normal[0], normal[1] = normal[0] / length, normal[1] / length
                normal[2] *= scale / length
                return
        for axis in range(size):  # the claims overlap: part along the line between the robots
            normal[axis] = own[axis] - other[axis]
        if not _normalise(normal, scale):
            threats.way_out(threat, normal)

    @cython.cfunc
    def _share(self, own: p_double, other: p_double, normal: p_double) -> double:
        """Our part of the room between two claims: more for whoever is closing in."""
        size: index = self.threats.dimension
        last: index = (self.threats.corners - 1) * size
        ours: double = 0.0
        theirs: double = 0.0
        for axis in range(size):
            ours -= normal[axis] * (own[last + axis] - own[axis])
            theirs += normal[axis] * (other[last + axis] - other[axis])
        ours, theirs = max(ours, 0.0) + 0.01, max(theirs, 0.0) + 0.01
        return LEAST_SHARE + (1 - 2 * LEAST_SHARE) * ours / (ours + theirs)

    @cython.cfunc
    def _lowest(self, claim: p_double, normal: p_double) -> double:
        return _lowest(claim, self.threats.corners, normal, self.threats.dimension)

    @cython.cfunc
    def _add(self, normal: p_double, bound: double) -> cython.void:
        """Keep ``normal @ anchor >= bound``; an anchor that is past it goes no deeper."""
        size: index = self.threats.dimension
        room: double = -bound
        for axis in range(size):
            room += normal[axis] * self.path[(self.threats.corners - 1) * size + axis]
        allowed: double = PACE * max(room, 0.0) / self.threats.period
        if allowed >= self.speed:
            return
        if self.count == self.rows.shape[0]:
            self.rows = self.table = np.concatenate([self.table, self.table])
        for axis in range(size):
            self.rows[self.count, axis] = normal[axis]
        self.rows[self.count, size] = -allowed
        self.count += 1


@cython.cfunc
def _lowest(points: p_double, count: index, normal: p_double, size: index) -> double:
    lowest: double = INFINITY
    for point in range(count):
        lowest = min(lowest, dot(normal, points + point * size, size))
    return lowest


@cython.cfunc
def _normalise(vector: p_double, scale: double) -> bint:
    """Turn an offset into the normal that measures flattened distance along it."""
    height: double = vector[2] * scale
    length: double = sqrt(vector[0] ** 2 + vector[1] ** 2 + height**2)
    if length < 1e-9:
        return False
    vector[0], vector[1], vector[2] = (
        vector[0] / length,
        vector[1] / length,
        height * scale / length,
    )
    return True
