# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, infer_types=True
"""The tube-tightened eCBF halfspaces ``normal @ input >= offset``, the paper's (7) to (11).

For a relative position r and h = |r|^2 - D^2, a row says

    h^(n) + kappa_{n-1} h^(n-1) + ... + kappa_0 (h - delta) >= 0.

The tubes are round in position, so their support along the gradient is delta = 2 |r| rho, with
rho the sum of their radii. For an edge or a box, r is measured from its nearest point.
"""

from typing import Any

import cython
import numpy as np
from cython import bint, double, p_double
from cython import int as index
from cython.cimports.ecbf_reduction.vectors import dot
from cython.cimports.ecbf_reduction.world.threats_kernel import Threats
from cython.cimports.libc.math import fabs, sqrt

from ecbf_reduction.arrays import Floats

# The derivatives of r @ r: r r, then 2 r r', then 2 r r'' + 2 r' r', then 2 r r''' + 6 r' r''.
LEIBNIZ = cython.declare(double[8], [1, 0, 2, 0, 2, 2, 2, 6])
NEAREST = cython.declare(double, 1e-4)  # m; any closer, and the gradient has no direction


class Barriers:
    """Builds one row at a time, at a state (order, dimension) that the caller predicts."""

    def __init__(self, design: Any, threats: Threats, walls: Floats) -> None:
        self.threats, self.walls, self.share_slack = threats, walls, design.tuning.share_slack
        self.gains = [*design.gains, 1.0, 0.0, 0.0][:4]
        self.wall_gains = [*design.wall_gains, 1.0, 0.0, 0.0][:4]

    def threat_row(
        self, threat: index, stage: index, state: p_double, planned: p_double, normal: p_double
    ) -> double:
        """Write the normal and return the offset. ``planned`` is our last plan's input there."""
        threats: Threats = self.threats
        order: index = threats.order
        size: index = threats.dimension
        scale: double = threats.height_scale(threat)
        other = cython.declare(double[12])
        relative = cython.declare(double[4][4])  # square: Cython versions order the two differently
        threats.motion(threat, stage, other)
        for level in range(order + 1):
            relative[level][2] = 0.0
            for axis in range(size):
                own: double = state[level * size + axis] if level < order else 0.0
                relative[level][axis] = own - other[level * size + axis]
            relative[level][2] *= scale
        gains: p_double = self.gains
        if threats.is_shape(threat):  # its record's states are zero
            gains = self.wall_gains
            threats.from_shape(threat, relative[0], order + 1)
        separation: double = sqrt(dot(relative[0], relative[0], 3))
        if separation < NEAREST:
            threats.way_out(threat, relative[0])
            relative[0][0] *= NEAREST
            relative[0][1] *= NEAREST

        tubes: double = threats.tubes(threat)
        distance: double = self.kept_distance(threat)
        offset: double = gains[0] * (distance * distance + 2 * separation * tubes)
        for level in range(order + 1):
            for part in range(level // 2 + 1):
                weight: double = gains[level] * LEIBNIZ[2 * level + part]
                offset -= weight * dot(relative[part], relative[level - part], 3)
        slack: double = -offset
        for axis in range(size):
            normal[axis] = 2 * relative[0][axis] * (scale if axis == 2 else 1.0)
            slack += normal[axis] * planned[axis]

        # Each side takes half of what the last plans left, so that the two rows add up to the
        # pair's condition. A silent robot is not counted on to make up a shortfall.
        if self.share_slack and threats.cooperates(threat):
            offset += (max(slack, 0.0) if threats.is_silent(threat) else slack) / 2
        return offset

    def box_test(self, state: p_double, limit: double, shapes: bint, test: p_double) -> cython.void:
        """Write w (two numbers), b, c and a gap, for things that stand still in the plane.

        With r the way from one to the robot, the input box implies its row if

            |r|^2 - D^2 + 2 r @ w - c >= 2 |r| b,

        which is the row over kappa_0 at the worst input, less a square. That holds for all of them
        that have more than the gap, since then |r| >= D + 2 (|w| + b) + sqrt(c).
        """
        threats: Threats = self.threats
        gains: p_double = self.gains
        if shapes:
            gains = self.wall_gains
        rates = cython.declare(double[6], [0.0, 0.0, 0.0, 0.0, 0.0, 0.0])
        for entry in range(2, 2 * threats.order):
            rates[entry] = state[entry]
        for axis in range(2):
            test[axis] = (gains[1] * rates[2 + axis] + gains[2] * rates[4 + axis]) / gains[0]
        test[2] = threats.tube + limit * sqrt(2.0) / gains[0] + 1e-6
        test[3] = 6 * sqrt(dot(rates + 2, rates + 2, 2) * dot(rates + 4, rates + 4, 2)) / gains[0]
        test[4] = (
            fabs(threats.comfort) / 4 + 2 * (sqrt(dot(test, test, 2)) + test[2]) + sqrt(test[3])
        )

    def kept_distance(self, threat: index) -> double:
        """D: what the barrier keeps, without the tubes."""
        threats: Threats = self.threats
        comfort: double = threats.comfort if threats.is_robot(threat) else threats.comfort / 4
        return threats.distance(threat) - threats.tubes(threat) + comfort

    def rows_of_things(self, states: double[:, ::1]) -> tuple[Floats, Floats]:
        """Normals (stages, count, d) and offsets, for a table with no robots, at flat states."""
        threats: Threats = self.threats
        normals: double[:, :, ::1] = np.zeros((len(states), threats.count, threats.dimension))
        offsets: double[:, ::1] = np.zeros((len(states), threats.count))
        unplanned = cython.declare(double[3], [0.0, 0.0, 0.0])
        for stage in range(states.shape[0]):
            for thing in range(threats.count):
                state: p_double = cython.address(states[stage, 0])
                normal: p_double = cython.address(normals[stage, thing, 0])
                offsets[stage, thing] = self.threat_row(thing, stage, state, unplanned, normal)
        return normals.base, offsets.base

    def wall_row(self, wall: index, state: p_double, normal: p_double) -> double:
        """The same for a wall, whose barrier is the distance to it."""
        threats: Threats = self.threats
        size: index = threats.dimension
        margin: double = threats.obstacle_margin + threats.comfort / 4
        offset: double = self.gains[0] * (self.walls[wall, size] + margin)
        for axis in range(size):
            normal[axis] = self.walls[wall, axis]
            for level in range(threats.order):
                offset -= self.gains[level] * normal[axis] * state[level * size + axis]
        return offset
