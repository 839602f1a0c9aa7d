# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, infer_types=True
# mypy: disable-error-code="attr-defined, has-type, var-annotated"
"""Proves that the input box implies a row, before that row is built. In the plane only.

One inequality for each stage settles all that stands far off. What is nearer gets a test of its
own, which is a fraction of the work of its row. ``Barriers.box_test`` has both.
"""

import cython
from cython import bint, double, p_char, p_double, p_int
from cython import int as index
from cython.cimports.ecbf_reduction.halfspaces.ecbf_kernel import Barriers
from cython.cimports.ecbf_reduction.vectors import dot
from cython.cimports.libc.math import sqrt

STRIDE = cython.declare(index, 1000003)  # a prime above any count of rows


class Sieve:
    """The rows are the threats', and then any others, which are always needed."""

    def __init__(self, barriers: Barriers, limit: float) -> None:
        self.barriers, self.threats, self.limit = barriers, barriers.threats, limit
        self.memory = bytearray()

    def begin(self, state: p_double, count: index) -> cython.void:
        """Measure from the first stage's state."""
        away = cython.declare(double[4])
        if len(self.memory) < count * cython.cast(index, cython.sizeof(self.rows[0])):
            self.memory = bytearray(2 * count * cython.sizeof(self.rows[0]))
            self.rows = cython.cast("Standing*", cython.cast(p_char, self.memory))
        self.start[0], self.start[1] = state[0], state[1]
        for row in range(count):
            thing = cython.address(self.rows[row])
            thing.stands = self.threats.robots <= row < self.threats.count
            thing.stands = thing.stands and self.threats.disc_speed(row) == 0
            if thing.stands:
                thing.gap = self.threats.gap(row, state, away)
                thing.x, thing.y = state[0] - away[0], state[1] - away[1]
                thing.square = self.barriers.kept_distance(row) ** 2
                thing.is_point, thing.is_shape = (
                    self.threats.is_point(row),
                    self.threats.is_shape(row),
                )

    def sift(self, state: p_double, count: index, needed: p_int) -> index:
        """List those of the first ``count`` rows that are not proved implied, and count them."""
        tests = cython.declare(double[10])
        away = cython.declare(double[4])
        # No gap has shrunk by more than the robot has moved.
        moved: double = sqrt((state[0] - self.start[0]) ** 2 + (state[1] - self.start[1]) ** 2)
        for kind in range(2):
            self.barriers.box_test(state, self.limit, kind, tests + 5 * kind)
            tests[5 * kind + 4] += moved
        found: index = 0
        for row in range(count):
            thing = cython.address(self.rows[row])
            if thing.stands:
                test: p_double = tests + 5 * thing.is_shape
                if thing.gap >= test[4]:
                    continue
                away[0], away[1] = state[0] - thing.x, state[1] - thing.y
                if not thing.is_point:
                    self.threats.gap(row, state, away)
                square: double = dot(away, away, 2)
                room: double = square - thing.square + 2 * dot(away, test, 2) - test[3]
                if room > 0 and room * room >= 4 * square * test[2] * test[2]:
                    continue
            needed[found] = row
            found += 1
        return found

    def is_one_sided(self, state: p_double, count: index, built: p_double) -> bint:
        """Whether all normals lie within less than half a turn. ``built`` has those not sifted."""
        normal = cython.declare(double[4])
        right = cython.declare(double[2], [0.0, 0.0])
        left = cython.declare(double[2], [0.0, 0.0])
        stride: index = STRIDE % count  # out of order, so that being surrounded shows early
        row: index = 0
        for _ in range(count):
            row += stride if row + stride < count else stride - count
            if not self.rows[row].stands:
                normal[0], normal[1] = built[2 * row], built[2 * row + 1]
            elif self.rows[row].is_point:
                normal[0], normal[1] = state[0] - self.rows[row].x, state[1] - self.rows[row].y
            else:
                self.threats.gap(row, state, normal)
            past_right: double = right[0] * normal[1] - right[1] * normal[0]
            before_left: double = normal[0] * left[1] - normal[1] * left[0]
            if right[0] == 0 and right[1] == 0:
                right[0], right[1], left[0], left[1] = normal[0], normal[1], normal[0], normal[1]
            elif past_right > 0 > before_left:
                left[0], left[1] = normal[0], normal[1]
            elif past_right < 0 < before_left:
                right[0], right[1] = normal[0], normal[1]
            elif min(past_right, before_left) < 0 or (
                past_right == before_left == 0 and dot(normal, right, 2) < 0
            ):
                return False
        return True
