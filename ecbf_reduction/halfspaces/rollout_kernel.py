# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, infer_types=True
"""Predicts the robot's own path stage by stage, and builds each stage's rows on it.

Rows that are frozen on last period's plan feed back into the next plan, and crowds stall. Here
each stage's state follows from inputs that already met the earlier stages' rows. The same pass
finds the stages whose polygon is empty, and relaxes their eCBF rows as little as it can.

With ``exact`` among many things, rows that ``Sieve`` proves implied are not built, but for the
first stage, which ``check`` reads.
"""

from typing import Any

import cython
import numpy as np
from cython import bint, double, p_char, p_double
from cython import int as index
from cython.cimports.ecbf_reduction.halfspaces.ecbf_kernel import Barriers
from cython.cimports.ecbf_reduction.halfspaces.sieve_kernel import Sieve
from cython.cimports.ecbf_reduction.vectors import dot, doubles, numbers
from cython.cimports.ecbf_reduction.world.projection_kernel import Polytope
from cython.cimports.ecbf_reduction.world.threats_kernel import Threats
from cython.cimports.libc.math import INFINITY, fabs, sqrt
from cython.cimports.libc.string import memcpy

from ecbf_reduction.arrays import Floats

# Relaxing a robot's row by 1 m/s costs as much as missing the preferred velocity by 10 m/s, and
# an obstacle, which cannot dodge, gives less still.
ROBOT_GIVE = cython.declare(double, 0.1)
OBSTACLE_GIVE = cython.declare(double, 0.03)
BREATHING_ROOM = cython.declare(double, 1e-4)  # m/s, so that a relaxed polygon is not a point
FLEEABLE = cython.declare(double, 0.8)  # of the top speed: a faster disc is sidestepped
FEW = cython.declare(index, 16)  # things; no more are quicker to build than to sort out
ZEROS = cython.declare(object, np.zeros)
TOLERANCE = cython.declare(double, 1e-8)  # m/s


@cython.final
@cython.cclass
class Rollout:
    """Works on the anchor's velocity g, for which the input is ``brake + steer * g``.

    Attributes:
        relaxed: A threat or wall whose first-stage row was relaxed, or -1.
        relaxed_stages: How many stages had an empty polygon.
        rejected: The preferred first input broke an eCBF row.
        margin: Set by ``check``: the input's least distance inside a row as first built.
        rows: How many rows a stage has, built or not.
        culls: Some were left out. Only then are the next three set.
        places_of_rows: Each row's place among those returned, or -1, as C ints.
        states: The states that they were built on, as doubles.
        half_plane: (horizon,) the paper's regime G > pi, of all rows.
    """

    relaxed = cython.declare(index, visibility="readonly")
    relaxed_stages = cython.declare(index, visibility="readonly")
    rejected = cython.declare(bint, visibility="readonly")
    margin = cython.declare(double, visibility="readonly")
    rows = cython.declare(index, visibility="readonly")
    culls = cython.declare(bint, visibility="readonly")
    places_of_rows = cython.declare(bytes, visibility="readonly")
    states = cython.declare(bytes, visibility="readonly")
    half_plane = cython.declare(object, visibility="readonly")
    threats: Threats
    barriers: Barriers
    polytope: Polytope
    normals: double[:, :, ::1]
    offsets: double[:, ::1]
    strict: double[::1]
    sieve: Sieve
    path: double[:, ::1]
    built: index[:, ::1]  # each stage's rows, after their count
    places: index[::1]  # of each row among those returned, or -1
    may_cull: bint
    braking_gain: double[::1]
    step: double[:, ::1]
    brake: double[3]
    first_brake: double[3]
    soft: index
    steer: double
    speed: double
    input_limit: double

    def __init__(self, design: Any, threats: Threats, walls: Floats, step: Floats) -> None:
        """``step`` (order, order + 1) maps a state and an input to the next state."""
        self.threats, self.barriers = threats, Barriers(design, threats, walls)
        self.polytope, self.step = Polytope(), step
        self.sieve = Sieve(self.barriers, design.input_limit)
        self.may_cull = design.tuning.reduction == "exact" and threats.dimension == 2
        self.path = np.zeros((threats.horizon + 1, threats.order * threats.dimension))
        self._reserve(16)
        self.braking_gain, self.steer = design.braking.gain, design.braking.steer
        self.speed, self.input_limit = design.speed, design.input_limit

    @cython.cfunc
    def _reserve(self, rows: index) -> cython.void:
        horizon: index = self.threats.horizon
        self.normals = np.empty((horizon, rows, self.threats.dimension))
        self.offsets = np.empty((horizon, rows))
        self.strict, self.places = np.empty(rows), np.empty(rows, np.intc)
        self.built = np.empty((horizon, 1 + rows), np.intc)

    def build(
        self, start: Floats, preferred: Floats, planned: Floats, hard_rows: Floats, evading: bint
    ) -> tuple[Floats, Floats, Floats]:
        """Return normals (horizon, rows, d), offsets (horizon, rows) and inputs that meet them.

        ``preferred`` holds anchor velocities and ``planned`` the last plan's inputs, both
        (horizon, d). The ``hard_rows`` become the first stage's last rows. ``evading`` says
        that ``preferred`` already takes the robot clear of the discs that move.
        """
        threats: Threats = self.threats
        size: index = threats.dimension
        length: index = threats.order * size
        hard = numbers(hard_rows)
        self.soft = threats.count + self.barriers.walls.shape[0]
        self.rows = self.soft + hard.count // (size + 1)
        if self.rows > self.strict.shape[0]:
            self._reserve(2 * self.rows)
        self.relaxed, self.relaxed_stages = -1, 0
        self.culls = self.may_cull and threats.count - threats.robots > FEW

        inputs = ZEROS((threats.horizon, size))
        chosen: p_double = doubles(inputs, threats.horizon * size)
        wanted: p_double = doubles(preferred, threats.horizon * size)
        last: p_double = doubles(planned, threats.horizon * size)
        state: p_double = cython.address(self.path[0, 0])
        velocity = cython.declare(double[4])
        memcpy(state, doubles(start, length), 8 * length)
        for stage in range(threats.horizon):
            self._choose_rows(stage, state)
            self._write_rows(stage, state, last + stage * size)
            if stage == 0:
                self._write_hard_rows(hard.data, wanted)
            if evading:
                self._allow_sidestep(stage, wanted)
            if not self._filter(stage, wanted, False, velocity):
                self._relax(stage, wanted, velocity)
            for axis in range(size):
                chosen[axis] = self.brake[axis] + self.steer * velocity[axis]
            memcpy(state + length, state, 8 * length)
            self._advance(state + length, chosen)
            state, wanted, chosen = state + length, wanted + size, chosen + size
        normals, offsets = self._gather()
        return normals, offsets, inputs

    def check(self, inputs: Floats) -> bool:
        """Whether ``inputs[0]`` meets every first-stage row, the input limit and the speed limit.

        The QP knows nothing of the speed limit, so an input that is only too fast is moved, in
        place, to the nearest one that is not.
        """
        size: index = self.threats.dimension
        applied: p_double = doubles(inputs, size)
        wanted = cython.declare(double[3])
        velocity = cython.declare(double[4])
        if not self._meets_rows(applied):
            return False
        self.brake[:] = self.first_brake
        for axis in range(size):
            wanted[axis] = (applied[axis] - self.brake[axis]) / self.steer
        if _length(wanted, size) <= self.speed + TOLERANCE:
            return True
        if not self._filter(0, wanted, False, velocity):
            return False
        for axis in range(size):
            applied[axis] = self.brake[axis] + self.steer * velocity[axis]
        return _length(velocity, size) <= self.speed and self._meets_rows(applied)

    @cython.cfunc
    def _meets_rows(self, applied: p_double) -> bint:
        """Every comparison is written so that a NaN fails it."""
        size: index = self.threats.dimension
        tolerance: double = TOLERANCE * self.steer
        good: bint = True
        for axis in range(size):
            good &= fabs(applied[axis]) <= self.input_limit + tolerance
        self.margin = INFINITY
        for row in range(self.rows):
            normal: p_double = cython.address(self.normals[0, row, 0])
            length: double = max(_length(normal, size), 1e-100)
            height: double = dot(normal, applied, size)
            good &= height - self.offsets[0, row] >= -tolerance * length
            self.margin = min(self.margin, (height - self.strict[row]) / length)
        return good

    @cython.cfunc
    def _choose_rows(self, stage: index, state: p_double) -> cython.void:
        """List the stage's rows in ``built``, and mark in ``places`` those that the QP needs."""
        listed: cython.p_int = cython.address(self.built[stage, 1])
        count: index = self.soft if stage else self.rows
        if stage == 0:
            for row in range(count):
                self.places[row] = -1 if self.culls else 0
            if self.culls:
                self.sieve.begin(state, count)
        if self.culls:
            self.built[stage, 0] = self.sieve.sift(state, count, listed)
            for place in range(self.built[stage, 0]):
                self.places[listed[place]] = 0
        if stage == 0 or not self.culls:
            self.built[stage, 0] = count
            for row in range(count):
                listed[row] = row

    @cython.cfunc
    def _gather(self) -> tuple:
        """The rows that some stage needs, with zero rows where a stage does not."""
        size: index = self.threats.dimension
        horizon: index = self.threats.horizon
        count: index = 0
        for row in range(self.rows):
            if self.places[row] >= 0:
                self.places[row], count = count, count + 1
        arrays = ZEROS((horizon, count, size)), ZEROS((horizon, count))
        normals: p_double = doubles(arrays[0], horizon * count * size)
        offsets: p_double = doubles(arrays[1], horizon * count)
        for stage in range(horizon):
            for place in range(self.built[stage, 0]):
                row = self.built[stage, 1 + place]
                if self.places[row] >= 0:
                    entry: index = stage * count + self.places[row]
                    offsets[entry] = self.offsets[stage, row]
                    for axis in range(size):
                        normals[entry * size + axis] = self.normals[stage, row, axis]
        if self.culls:
            self.places_of_rows = cython.cast(p_char, cython.address(self.places[0]))[
                : 4 * self.rows
            ]
            length: index = 8 * horizon * self.path.shape[1]
            self.states = cython.cast(p_char, cython.address(self.path[0, 0]))[:length]
            flags = bytearray(horizon)
            for stage in range(horizon):
                flags[stage] = self.sieve.is_one_sided(
                    cython.address(self.path[stage, 0]),
                    self.soft if stage else self.rows,
                    cython.address(self.normals[stage, 0, 0]),
                )
            self.half_plane = np.frombuffer(flags, bool)
        return arrays

    @cython.cfunc
    def _write_rows(self, stage: index, state: p_double, planned: p_double) -> cython.void:
        threats: Threats = self.threats
        for axis in range(threats.dimension):
            self.brake[axis] = 0.0
            for level in range(threats.order):
                self.brake[axis] += (
                    self.braking_gain[level] * state[level * threats.dimension + axis]
                )
        for place in range(self._soft_count(stage)):
            row: index = self.built[stage, 1 + place]
            normal: p_double = cython.address(self.normals[stage, row, 0])
            if row < threats.count:
                offset: double = self.barriers.threat_row(row, stage, state, planned, normal)
            else:
                offset = self.barriers.wall_row(row - threats.count, state, normal)
            self.offsets[stage, row] = offset

    @cython.cfunc
    @cython.exceptval(check=False)
    def _soft_count(self, stage: index) -> index:
        return self.built[stage, 0] if stage else self.soft

    @cython.cfunc
    def _write_hard_rows(self, hard_rows: p_double, preferred: p_double) -> cython.void:
        size: index = self.threats.dimension
        self.first_brake[:] = self.brake
        for row in range(self.soft, self.rows):
            hard: p_double = hard_rows + (row - self.soft) * (size + 1)
            for axis in range(size):
                self.normals[0, row, axis] = hard[axis]
            self.offsets[0, row] = self.steer * hard[size] + dot(hard, self.brake, size)
        self.rejected = False
        for row in range(self.rows):
            self.strict[row] = self.offsets[0, row]
            self.rejected |= row < self.soft and self._height(0, row, preferred) < self.strict[row]

    @cython.cfunc
    @cython.exceptval(check=False)
    def _height(self, stage: index, row: index, velocity: p_double) -> double:
        """A row's left-hand side at the input that gives this anchor velocity."""
        height: double = 0.0
        for axis in range(self.threats.dimension):
            applied: double = self.brake[axis] + self.steer * velocity[axis]
            height += self.normals[stage, row, axis] * applied
        return height

    @cython.cfunc
    def _filter(self, stage: index, wanted: p_double, yielding: bint, velocity: p_double) -> bint:
        """Write the admissible velocity nearest to ``wanted``, if there is one.

        When ``yielding``, one more coordinate says how far the eCBF rows give way.
        """
        size: index = self.threats.dimension
        normal = cython.declare(double[4])
        point = cython.declare(double[4], [0.0, 0.0, 0.0, 0.0])
        most: double = self.speed * self.steer
        self.polytope.clear(size + yielding)
        for place in range(self.built[stage, 0]):
            row: index = self.built[stage, 1 + place]
            given: p_double = cython.address(self.normals[stage, row, 0])
            needed: double = self.offsets[stage, row] - dot(given, self.brake, size)
            if needed <= 0 and needed * needed >= most * most * dot(given, given, size):
                continue  # the speed limit implies it
            for axis in range(size):
                normal[axis] = given[axis]
            normal[size] = _length(given, size) * self._give(row) if yielding else 0.0
            needed /= self.steer
            self.polytope.add(normal, needed)
        for axis in range(size):
            for side in range(-1, 2, 2):
                needed = (-self.input_limit - side * self.brake[axis]) / self.steer
                if needed > -self.speed:
                    normal[:] = point
                    normal[axis] = side
                    self.polytope.add(normal, needed)
        for axis in range(size):
            point[axis] = wanted[axis]
        return self.polytope.project_in_ball(point, size, self.speed, velocity)

    @cython.cfunc
    def _allow_sidestep(self, stage: index, preferred: p_double) -> cython.void:
        """A row knows only flight, and a disc that is too fast would run the robot down."""
        still = cython.declare(double[3], [0.0, 0.0, 0.0])
        for row in range(self.threats.count):
            if self.threats.disc_speed(row) > FLEEABLE * self.speed:
                most: double = self._height(stage, row, preferred)
                most = max(most, self._height(stage, row, still))
                if most < self.offsets[stage, row]:
                    self.offsets[stage, row] = most
                    self.relaxed = row if stage == 0 else self.relaxed

    @cython.cfunc
    @cython.exceptval(check=False)
    def _give(self, row: index) -> double:
        if row >= self.soft:
            return 0.0
        robot: bint = row < self.threats.count and self.threats.is_robot(row)
        return ROBOT_GIVE if robot else OBSTACLE_GIVE

    @cython.cfunc
    def _relax(self, stage: index, wanted: p_double, velocity: p_double) -> cython.void:
        """Move the eCBF rows back until the least bad velocity meets them."""
        size: index = self.threats.dimension
        if not self._filter(stage, wanted, True, velocity):
            for axis in range(size):
                velocity[axis] = 0.0  # braking meets every hard row
        self.relaxed_stages += 1
        worst: double = 0.0
        for place in range(self._soft_count(stage)):
            row: index = self.built[stage, 1 + place]
            length: double = _length(cython.address(self.normals[stage, row, 0]), size)
            reached: double = self._height(stage, row, velocity)
            reached -= BREATHING_ROOM * self.steer * length
            if stage == 0 and self.offsets[0, row] - reached > worst * length:
                worst, self.relaxed = (self.offsets[0, row] - reached) / length, row
            self.offsets[stage, row] = min(self.offsets[stage, row], reached)

    @cython.cfunc
    def _advance(self, state: p_double, applied: p_double) -> cython.void:
        order: index = self.threats.order
        size: index = self.threats.dimension
        for axis in range(size):
            for level in range(order):  # in place: a level depends only on those above it
                value: double = self.step[level, order] * applied[axis]
                for higher in range(level, order):
                    value += self.step[level, higher] * state[higher * size + axis]
                state[level * size + axis] = value


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _length(vector: p_double, size: index) -> double:
    return sqrt(dot(vector, vector, size))
