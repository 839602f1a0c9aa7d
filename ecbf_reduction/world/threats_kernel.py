# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, infer_types=True
"""The table of everything that a robot must avoid, as the compiled loops read it.

A record is one flat row: radius, kind, urgency, rank, then a plan's intent, claim, states,
inputs and slot error. ``records.py`` writes them. The claim of an edge holds its two ends, and
that of a box its lowest and highest corner.
"""

from typing import Any

import cython
from cython import bint, double, p_double
from cython import int as index
from cython.cimports.ecbf_reduction.vectors import dot
from cython.cimports.libc.math import cos, sin, sqrt

from ecbf_reduction.arrays import Floats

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
        self.radius, self.obstacle_margin = design.radius, design.obstacle_margin
        self.tube = design.tube.position

    def load(self, time: double, records: Floats, links: Floats) -> None:
        """``links`` (count, 2) holds each record's stamp and the claim that it acknowledges."""
        self.time, self.records, self.links = time, records, links
        self.count = self.records.shape[0]

    def widen(self, design: Any, extra: double) -> None:
        """Keep ``extra`` metres more from everything than the design does."""
        self.radius = design.radius + extra
        self.obstacle_margin = design.obstacle_margin + extra

    def is_robot(self, threat: index) -> bint:
        return self.records[threat, 1] <= _REGION

    def is_shape(self, threat: index) -> bint:
        return self.records[threat, 1] >= _EDGE

    def cooperates(self, threat: index) -> bint:
        return self.records[threat, 1] == _ACTIVE

    def is_silent(self, threat: index) -> bint:
        return self.cooperates(threat) and self.time - self.links[threat, 0] > self.silence

    def distance(self, threat: index) -> double:
        """What the nominal paths must keep: both tubes are in it."""
        own: double = self.radius if self.is_robot(threat) else self.obstacle_margin
        return own + self.records[threat, 0]

    def tubes(self, threat: index) -> double:
        """The part of that distance that is tube. A neighbour's is taken to be like ours."""
        return 2 * self.tube if self.is_robot(threat) else self.tube

    def height_scale(self, threat: index) -> double:
        if self.is_robot(threat):
            return self.flattening
        return 0.0 if _CYLINDER <= self.records[threat, 1] <= _EDGE else 1.0

    def disc_speed(self, threat: index) -> double:
        """0 for what is no disc. A disc's intent is its velocity."""
        if self.is_robot(threat) or self.is_shape(threat):
            return 0.0
        return sqrt(dot(self.intent(threat), self.intent(threat), self.dimension))

    def urgency(self, threat: index) -> double:
        return self.records[threat, 2]

    def acknowledged(self, threat: index) -> index:
        """How many claims before our newest lies the one that it has heard; -1 if none does."""
        return cython.cast(index, self.links[threat, 1])

    def intent(self, threat: index) -> p_double:
        return cython.address(self.records[threat, _HEADER])

    def claim(self, threat: index) -> p_double:
        return self.intent(threat) + self.dimension

    def motion(self, threat: index, stage: index, motion: p_double) -> cython.void:
        """Write its position and ``order`` derivatives at one of our stages."""
        size: index = self.dimension
        length: index = self.order * size
        state: p_double = self.claim(threat) + self.corners * size
        held: p_double = state + (self.horizon + 1) * length
        ahead: double = max(0.0, self.time - self.links[threat, 0]) + stage * self.period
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

    def way_out(self, threat: index, direction: p_double) -> cython.void:
        """A level unit vector for parting at zero distance; the other side gets its opposite."""
        other: double = self.records[threat, 3]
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
        if self.records[threat, 1] != _EDGE:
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
        is_edge: bint = self.records[threat, 1] == _EDGE
        count: index = 2 if is_edge else 1 << size
        for vertex in range(count):
            for axis in range(size):
                end: index = vertex if is_edge else (vertex >> axis) & 1
                vertices[vertex * size + axis] = ends[end * size + axis]
        return count
