# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, infer_types=True
"""The table of everything that a robot must avoid, as the compiled loops read it.

A robot's record is one flat row: radius, kind, urgency, rank, then a plan's intent, claim, states,
inputs and slot error. That of a *thing* ends after two points of the claim: a disc's centre, an
edge's ends, or a box's lowest and highest corner. ``records.py`` writes them.
"""

from typing import Any

import cython
from cython import bint, double, p_char, p_double, p_int, pp_double
from cython import int as index
from cython.cimports.ecbf_reduction.vectors import dot, numbers
from cython.cimports.libc.math import cos, sin, sqrt

ACTIVE, REGION, SPHERE, CYLINDER, EDGE, BOX = range(6)
HEADER = 4

_ACTIVE = cython.declare(double, ACTIVE)
_REGION = cython.declare(double, REGION)
_CYLINDER = cython.declare(double, CYLINDER)
_EDGE = cython.declare(double, EDGE)
_HEADER = cython.declare(index, HEADER)


class Threats:
    """Neighbours and obstacles as seen by one robot at one time."""

    def __init__(self, design: Any, rank: float) -> None:
        self.order, self.dimension = design.model.order, design.model.dimension
        self.horizon, self.period = design.tuning.horizon, design.tuning.period
        self.corners = 2 * self.order
        self.silence = design.window * self.period
        self.comfort, self.flattening, self.rank = design.comfort, design.flattening, rank
        self.designed = [design.radius, design.obstacle_margin]
        self.widen(0.0)
        self.tube = design.tube.position

    def load(self, time: double, robots: list, links: list, things: tuple, stamp: double) -> None:
        """The robots come first in the table.

        Args:
            links: Each robot's stamp and the claim that it acknowledges, end to end.
            things: Arrays of records, whose discs were where they say at ``stamp``.
        """
        width: index = _HEADER + 3 * self.dimension
        self.time, self.things, self.stamp, self.held = time, things, stamp, robots
        self.robots = self.count = len(robots)
        for block in things:
            self.count += numbers(block).count // width
        if self.count > self.capacity:
            self._reserve(2 * self.count)
        for robot in range(self.robots):
            record: bytearray = robots[robot]
            self.records[robot] = cython.cast(p_double, cython.cast(p_char, record))
            self.stamps[robot], self.behind[robot] = links[2 * robot], links[2 * robot + 1]
        threat: index = self.robots
        for block in things:
            found = numbers(block)
            for thing in range(found.count // width):
                self.records[threat] = found.data + thing * width
                self.stamps[threat], self.behind[threat] = stamp, -1
                threat += 1

    def _reserve(self, capacity: index) -> cython.void:
        self.memory = bytearray(24 * capacity)
        start: p_char = cython.cast(p_char, self.memory)
        self.records = cython.cast(pp_double, start)
        self.stamps = cython.cast(p_double, start + 8 * capacity)
        self.behind, self.capacity = cython.cast(p_int, start + 16 * capacity), capacity

    def widen(self, extra: double) -> None:
        """Keep ``extra`` metres more from everything than the design does."""
        self.radius, self.extra = self.designed[0] + extra, extra
        self.obstacle_margin = self.designed[1] + extra

    def is_robot(self, threat: index) -> bint:
        return self.records[threat][1] <= _REGION

    def is_shape(self, threat: index) -> bint:
        return self.records[threat][1] >= _EDGE

    def is_point(self, thing: index) -> bint:
        """A disc, or an edge of no length, as a scanned point is."""
        ends: p_double = self.claim(thing)
        if self.records[thing][1] == _EDGE:
            return ends[0] == ends[self.dimension] and ends[1] == ends[self.dimension + 1]
        return not self.is_shape(thing)

    def cooperates(self, threat: index) -> bint:
        return self.records[threat][1] == _ACTIVE

    def is_silent(self, threat: index) -> bint:
        return self.cooperates(threat) and self.time - self.stamps[threat] > self.silence

    def distance(self, threat: index) -> double:
        """What the nominal paths must keep: both tubes are in it."""
        own: double = self.radius if self.is_robot(threat) else self.obstacle_margin
        return own + self.records[threat][0]

    def tubes(self, threat: index) -> double:
        """The part of that distance that is tube. A neighbour's is taken to be like ours."""
        return 2 * self.tube if self.is_robot(threat) else self.tube

    def height_scale(self, threat: index) -> double:
        if self.is_robot(threat):
            return self.flattening
        return 0.0 if _CYLINDER <= self.records[threat][1] <= _EDGE else 1.0

    def disc_speed(self, threat: index) -> double:
        """0 for what is no disc. A disc's intent is its velocity."""
        if self.is_robot(threat) or self.is_shape(threat):
            return 0.0
        return sqrt(dot(self.intent(threat), self.intent(threat), self.dimension))

    def urgency(self, threat: index) -> double:
        return self.records[threat][2]

    def acknowledged(self, threat: index) -> index:
        """How many claims before our newest lies the one that it has heard; -1 if none does."""
        return self.behind[threat]

    def intent(self, threat: index) -> p_double:
        return self.records[threat] + _HEADER

    def claim(self, threat: index) -> p_double:
        return self.intent(threat) + self.dimension

    def motion(self, threat: index, stage: index, motion: p_double) -> cython.void:
        """Write its position and ``order`` derivatives at one of our stages."""
        size: index = self.dimension
        length: index = self.order * size
        state: p_double = self.claim(threat) + self.corners * size
        held: p_double = state + (self.horizon + 1) * length
        ahead: double = max(0.0, self.time - self.stamps[threat]) + stage * self.period
        if not self.is_robot(threat):
            for entry in range(length + size):
                motion[entry] = 0.0
            for axis in range(0 if self.is_shape(threat) else size):
                motion[size + axis] = self.intent(threat)[axis]
                motion[axis] = self.claim(threat)[axis] + ahead * motion[size + axis]
            return
        if self.is_silent(threat):  # it has had to brake, so it is at the end of its claim
            for entry in range(length + size):
                motion[entry] = state[entry - size] if entry < size else 0.0
            return
        if self.cooperates(threat):
            planned: index = min(self.horizon - 1, cython.cast(index, ahead / self.period + 1e-4))
            state += planned * length
            held += planned * size
            ahead -= planned * self.period
        for entry in range(length + size):
            motion[entry] = state[entry] if entry < length else held[entry - length]
        if -1e-9 < ahead < 1e-9:
            return
        for level in range(self.order):  # in place: a level depends only on those above it
            for axis in range(size):
                value: double = held[axis]
                for higher in range(self.order - 1, level - 1, -1):
                    value = motion[higher * size + axis] + value * ahead / (higher - level + 1)
                motion[level * size + axis] = value

    def gap(self, thing: index, point: p_double, away: p_double) -> double:
        """Write the way from a thing to a point, and return the room beyond the distance."""
        ahead: double = max(0.0, self.time - self.stamp)
        away[2] = 0.0
        if self.is_shape(thing):
            for axis in range(self.dimension):
                away[axis] = point[axis]
            self.from_shape(thing, away, 1)
        else:
            for axis in range(self.dimension):
                away[axis] = (
                    point[axis] - self.claim(thing)[axis] - ahead * self.intent(thing)[axis]
                )
        away[2] *= self.height_scale(thing)
        return sqrt(dot(away, away, 3)) - self.distance(thing)

    def way_out(self, threat: index, direction: p_double) -> cython.void:
        """A level unit vector for parting at zero distance; the other side gets its opposite."""
        other: double = self.records[threat][3]
        east: double = cos(self.rank) - cos(other)
        north: double = sin(self.rank) - sin(other)
        length: double = max(sqrt(east * east + north * north), 1e-100)
        direction[0], direction[1], direction[2] = east / length, north / length, 0.0

    def from_shape(self, threat: index, relative: p_double, levels: index) -> cython.void:
        """Turn a position and its derivatives, four apart, into those from a shape's nearest point.

        That point slides along a face with the robot, so motion along the face drops out.
        """
        first: p_double = self.claim(threat)
        second: p_double = first + self.dimension
        if self.records[threat][1] != _EDGE:
            for axis in range(self.dimension):
                beside: bint = first[axis] < relative[axis] < second[axis]
                relative[axis] -= max(first[axis], min(second[axis], relative[axis]))
                for level in range(1, levels if beside else 0):
                    relative[4 * level + axis] = 0.0
            return
        east: double = second[0] - first[0]
        north: double = second[1] - first[1]
        square: double = max(east * east + north * north, 1e-100)
        relative[0] -= first[0]
        relative[1] -= first[1]
        for level in range(levels):
            along: double = (relative[4 * level] * east + relative[4 * level + 1] * north) / square
            past_end: bint = level == 0 and not 0 < along < 1
            along = max(0.0, min(1.0, along)) if past_end else along
            relative[4 * level] -= along * east
            relative[4 * level + 1] -= along * north
            if past_end:
                return

    def vertices(self, threat: index, vertices: p_double) -> index:
        """Write a shape's, and return how many there are: two or eight."""
        size: index = self.dimension
        ends: p_double = self.claim(threat)
        is_edge: bint = self.records[threat][1] == _EDGE
        count: index = 2 if is_edge else 1 << size
        for vertex in range(count):
            for axis in range(size):
                end: index = vertex if is_edge else (vertex >> axis) & 1
                vertices[vertex * size + axis] = ends[end * size + axis]
        return count
