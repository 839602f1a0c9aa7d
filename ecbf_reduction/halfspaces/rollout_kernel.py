# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, infer_types=True
"""Predicts the robot's own path stage by stage, and builds each stage's rows on it.

Rows that are frozen on last period's plan feed back into the next plan, and crowds stall. Here
each stage's state follows from inputs that already met the earlier stages' rows. The same pass
finds the stages whose polygon is empty, and relaxes their eCBF rows as little as it can.
"""

from typing import Any

import cython
import numpy as np
from cython import bint, double, p_double
from cython import int as index
from cython.cimports.ecbf_reduction.halfspaces.ecbf_kernel import Barriers
from cython.cimports.ecbf_reduction.vectors import dot
from cython.cimports.ecbf_reduction.world.projection_kernel import Polytope
from cython.cimports.ecbf_reduction.world.threats_kernel import Threats
from cython.cimports.libc.math import INFINITY, fabs, sqrt

from ecbf_reduction.arrays import Floats

# Relaxing a robot's row by 1 m/s costs as much as missing the preferred velocity by 10 m/s, and
# an obstacle, which cannot dodge, gives less still.
ROBOT_GIVE = cython.declare(double, 0.1)
OBSTACLE_GIVE = cython.declare(double, 0.03)
BREATHING_ROOM = cython.declare(double, 1e-4)  # m/s, so that a relaxed polygon is not a point
FLEEABLE = cython.declare(double, 0.8)  # of the top speed: a faster disc is sidestepped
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
    """

    relaxed = cython.declare(index, visibility="readonly")
    relaxed_stages = cython.declare(index, visibility="readonly")
    rejected = cython.declare(bint, visibility="readonly")
    margin = cython.declare(double, visibility="readonly")
    threats: Threats
    barriers: Barriers
    polytope: Polytope
    normals: double[:, :, ::1]
    offsets: double[:, ::1]
    strict: double[::1]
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
        self.polytope, self.step, self.strict = Polytope(), step, np.zeros(64)
        self.braking_gain, self.steer = design.braking.gain, design.braking.steer
        self.speed, self.input_limit = design.speed, design.input_limit

    def build(
        self,
        start: double[:, ::1],
        preferred: double[:, ::1],
        planned: double[:, ::1],
        hard_rows: double[:, ::1],
        evading: bint,
    ) -> tuple[Floats, Floats, Floats]:
        """Return normals (horizon, rows, d), offsets (horizon, rows) and inputs that meet them.

        ``preferred`` holds anchor velocities and ``planned`` the last plan's inputs, both
        (horizon, d). The ``hard_rows`` become the first stage's last rows. ``evading`` says
        that ``preferred`` already takes the robot clear of the discs that move.
        """
        threats: Threats = self.threats
        size: index = threats.dimension
        self.soft = threats.count + self.barriers.walls.shape[0]
        rows: index = self.soft + hard_rows.shape[0]
        normals, offsets = (
            np.zeros((threats.horizon, rows, size)),
            np.zeros((threats.horizon, rows)),
        )
        inputs = np.empty((threats.horizon, size))
        chosen: double[:, ::1] = inputs
        self.normals, self.offsets = normals, offsets
        if rows > self.strict.shape[0]:
            self.strict = np.zeros(2 * rows)
        self.relaxed, self.relaxed_stages = -1, 0

        state = cython.declare(double[9])
        velocity = cython.declare(double[4])
        for level in range(threats.order):
            for axis in range(size):
                state[level * size + axis] = start[level, axis]
        for stage in range(threats.horizon):
            self._write_rows(stage, state, cython.address(planned[stage, 0]))
            if stage == 0:
                self._write_hard_rows(hard_rows, cython.address(preferred[0, 0]))
            if evading:
                self._allow_sidestep(stage, cython.address(preferred[stage, 0]))
            if not self._filter(stage, cython.address(preferred[stage, 0]), False, velocity):
                self._relax(stage, cython.address(preferred[stage, 0]), velocity)
            for axis in range(size):
                chosen[stage, axis] = self.brake[axis] + self.steer * velocity[axis]
            self._advance(state, cython.address(chosen[stage, 0]))
        return normals, offsets, inputs

    def check(self, inputs: double[:, ::1]) -> bool:
        """Whether ``inputs[0]`` meets every first-stage row, the input limit and the speed limit.

        The QP knows nothing of the speed limit, so an input that is only too fast is moved, in
        place, to the nearest one that is not.
        """
        size: index = self.threats.dimension
        applied: p_double = cython.address(inputs[0, 0])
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
        for row in range(self.offsets.shape[1]):
            normal: p_double = cython.address(self.normals[0, row, 0])
            length: double = max(_length(normal, size), 1e-100)
            height: double = dot(normal, applied, size)
            good &= height - self.offsets[0, row] >= -tolerance * length
            self.margin = min(self.margin, (height - self.strict[row]) / length)
        return good

    @cython.cfunc
    def _write_rows(self, stage: index, state: p_double, planned: p_double) -> cython.void:
        threats: Threats = self.threats
        for axis in range(threats.dimension):
            self.brake[axis] = 0.0
            for level in range(threats.order):
                self.brake[axis] += (
                    self.braking_gain[level] * state[level * threats.dimension + axis]
                )
        for row in range(self.soft):
            normal: p_double = cython.address(self.normals[stage, row, 0])
            if row < threats.count:
                offset: double = self.barriers.threat_row(row, stage, state, planned, normal)
            else:
                offset = self.barriers.wall_row(row - threats.count, state, normal)
            self.offsets[stage, row] = offset

    @cython.cfunc
    def _write_hard_rows(self, hard_rows: double[:, ::1], preferred: p_double) -> cython.void:
        size: index = self.threats.dimension
        self.first_brake[:] = self.brake
        for hard in range(hard_rows.shape[0]):
            offset: double = self.steer * hard_rows[hard, size]
            for axis in range(size):
                self.normals[0, self.soft + hard, axis] = hard_rows[hard, axis]
                offset += hard_rows[hard, axis] * self.brake[axis]
            self.offsets[0, self.soft + hard] = offset
        self.rejected = False
        for row in range(self.offsets.shape[1]):
            self.strict[row] = self.offsets[0, row]
            self.rejected |= row < self.soft and self._height(0, row, preferred) < self.strict[row]

    @cython.cfunc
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
        for row in range(self.offsets.shape[1] if stage == 0 else self.soft):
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
        for row in range(self.soft):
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
