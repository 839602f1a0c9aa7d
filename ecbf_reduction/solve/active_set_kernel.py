# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""A dual active-set method for a QP whose rows bind one stage each."""

import cython
import numpy as np
from cython.cimports.ecbf_reduction.solve.working_set_kernel import WorkingSet
from cython.cimports.libc.math import fabs, isfinite, sqrt

from ecbf_reduction.arrays import Booleans, Floats

# Both are relative to 1 + the size of the input. A row is violated beyond the first. A stage
# that seems empty may be a single point lost to rounding, so its rows first give by the second.
VIOLATION = cython.declare(cython.double, 1e-12)
GIVE = cython.declare(cython.double, 1e-10)
AS_GIVEN = cython.declare(cython.uchar, 0)
WIDENED = cython.declare(cython.uchar, 1)
EMPTY = cython.declare(cython.uchar, 2)


@cython.final
@cython.cclass
class ActiveSet(WorkingSet):
    """Starts at the free optimum, and holds each stage's most violated row until none is left.

    The multipliers never go negative, so every round raises the dual cost and the method ends.
    ``guess`` (stages, 3, 3) holds the normals that were active last time, or zeros. It names
    directions and not indices, because rows come and go; a wrong one costs only time.
    """

    limit: cython.double
    first_row: cython.Py_ssize_t[::1]
    state: cython.uchar[::1]
    guess = cython.declare(cython.double[:, :, ::1], visibility="readonly")
    rounds = cython.declare(cython.Py_ssize_t, visibility="readonly")

    def __init__(self, inverse: Floats, dimension: int, limit: float) -> None:
        WorkingSet.__init__(self, inverse, dimension)
        self.limit = limit
        self.first_row = np.zeros(self.stages + 1, np.intp)
        self.state = np.zeros(self.stages, np.uint8)
        self.guess = np.zeros((self.stages, 3, 3))

    def set_gradient(self, gradient: cython.double[::1], free: cython.double[:, ::1]) -> bool:
        """Writes the free optimum to ``free``. False if it is not finite."""
        line: cython.Py_ssize_t
        entry: cython.Py_ssize_t
        axis: cython.Py_ssize_t
        total: cython.double = 0.0
        for entry in range(gradient.shape[0]):
            self.free[entry] = 0.0
        for line in range(gradient.shape[0]):
            slope: cython.double = gradient[line]
            for entry in range(gradient.shape[0]):
                self.free[entry] -= slope * self.inverse[line, entry]
        for line in range(self.stages):
            for axis in range(self.dimension):
                free[line, axis] = self.free[self.dimension * line + axis]
                total += fabs(free[line, axis])
        return total < 1e100

    def solve(
        self,
        normals: cython.double[:, :, ::1],
        offsets: cython.double[:, ::1],
        kept: cython.uchar[:, ::1],
        inputs: cython.double[:, ::1],
    ) -> bool:
        """Writes the optimum under the kept rows to ``inputs``. False if none was found."""
        stage: cython.Py_ssize_t
        axis: cython.Py_ssize_t
        if self.rows.shape[0] < self.stages * (offsets.shape[1] + 6):
            self.rows = np.empty((2 * self.stages * (offsets.shape[1] + 6), 4))
        self.load(normals, offsets, kept)
        self.factors.size = 0
        self.rounds = 0
        self.find_point()
        found: cython.bint = True
        for stage in range(self.stages):
            if self.most_violated(stage) >= 0:
                found = self.iterate()
                break
        for stage in range(self.stages):
            found = found and self.state[stage] != EMPTY
            self.remember(stage)
            for axis in range(self.dimension):
                value: cython.double = self.point[self.dimension * stage + axis]
                inputs[stage, axis] = min(max(value, -self.limit), self.limit)
        return found

    def empty_stages(self) -> Booleans:
        """(stages,) where the last ``solve`` found that no input meets the rows."""
        return np.asarray(self.state) == EMPTY

    @cython.cfunc
    @cython.exceptval(check=False)
    def load(
        self,
        normals: cython.double[:, :, ::1],
        offsets: cython.double[:, ::1],
        kept: cython.uchar[:, ::1],
    ) -> cython.void:
        """Lists the kept rows with unit normals, and the box's faces, stage after stage."""
        stage: cython.Py_ssize_t
        row: cython.Py_ssize_t
        count: cython.Py_ssize_t = 0
        for stage in range(self.stages):
            self.counts[stage] = 0
            self.state[stage] = AS_GIVEN
            for row in range(offsets.shape[1]):
                if not kept[stage, row]:
                    continue
                x: cython.double = normals[stage, row, 0]
                y: cython.double = normals[stage, row, 1]
                z: cython.double = normals[stage, row, 2] if self.dimension == 3 else 0.0
                if fabs(x) + fabs(y) + fabs(z) < 1e-100:  # only an impossible one is ever kept
                    self.state[stage] = EMPTY
                    continue
                scale: cython.double = 1.0 / sqrt(x * x + y * y + z * z)
                self.rows[count, 0] = x * scale
                self.rows[count, 1] = y * scale
                self.rows[count, 2] = z * scale
                self.rows[count, 3] = offsets[stage, row] * scale
                count += 1
            for row in range(2 * self.dimension if isfinite(self.limit) else 0):
                self.rows[count, 0] = self.rows[count, 1] = self.rows[count, 2] = 0.0
                self.rows[count, row >> 1] = -1.0 if row & 1 else 1.0
                self.rows[count, 3] = -self.limit
                count += 1
            self.first_row[stage + 1] = count

    @cython.cfunc
    @cython.exceptval(check=False)
    def iterate(self) -> cython.bint:
        stage: cython.Py_ssize_t
        for stage in range(self.stages):
            self.recall(stage)
        while self.rounds < 100 + 10 * self.point.shape[0]:
            self.rounds += 1
            self.find_multipliers()
            while not self.advance():
                self.find_multipliers()
            self.find_point()
            optimal: cython.bint = True
            for stage in range(self.stages):
                row: cython.Py_ssize_t = self.most_violated(stage)
                if row >= 0:
                    optimal = False
                    if not self.hold(stage, row, 0.0):
                        self.exchange(stage, row)
            if optimal:
                return True
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def most_violated(self, stage: cython.Py_ssize_t) -> cython.Py_ssize_t:
        row: cython.Py_ssize_t
        x: cython.double = self.point[self.dimension * stage]
        y: cython.double = self.point[self.dimension * stage + 1]
        z: cython.double = self.point[3 * stage + 2] if self.dimension == 3 else 0.0
        best: cython.Py_ssize_t = -1
        worst: cython.double = VIOLATION * (1.0 + fabs(x) + fabs(y) + fabs(z))
        for row in range(self.first_row[stage], self.first_row[stage + 1]):
            lack: cython.double = self.rows[row, 3] - (
                self.rows[row, 0] * x + self.rows[row, 1] * y + self.rows[row, 2] * z
            )
            if lack > worst:
                best, worst = row, lack
        return -1 if self.state[stage] == EMPTY else best

    @cython.cfunc
    @cython.exceptval(check=False)
    def advance(self) -> cython.bint:
        """Moves the multipliers to ``wanted``, or until one reaches zero and its row is let go."""
        place: cython.Py_ssize_t
        slot: cython.Py_ssize_t
        blocking: cython.Py_ssize_t = -1
        step: cython.double = 1.0
        for place in range(self.factors.size):
            slot = self.order[place]
            if self.wanted[slot] < 0:
                room: cython.double = self.multipliers[slot] / (
                    self.multipliers[slot] - self.wanted[slot]
                )
                if room <= step:
                    blocking, step = slot, room
        for place in range(self.factors.size):
            slot = self.order[place]
            moved: cython.double = (1 - step) * self.multipliers[slot] + step * self.wanted[slot]
            self.multipliers[slot] = max(moved, 0.0)
        if blocking >= 0:
            self.release(blocking >> 2, blocking & 3)
        return blocking < 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def exchange(self, stage: cython.Py_ssize_t, row: cython.Py_ssize_t) -> cython.void:
        """Holds a row that depends on the held ones, in place of the first that it relieves."""
        index: cython.Py_ssize_t
        first: cython.Py_ssize_t = 4 * stage
        count: cython.Py_ssize_t = self.counts[stage]
        for index in range(count):
            self.wanted[first + index] = self.parts[first + count, index]
        self.to_rows(stage)
        leaving: cython.Py_ssize_t = -1
        step: cython.double = 1e308
        for index in range(count):
            share: cython.double = self.wanted[first + index]
            if share > 1e-11 and self.multipliers[first + index] / share < step:
                leaving, step = index, self.multipliers[first + index] / share
        if leaving < 0:  # the held rows rule this one out
            self.truncate(stage, 0)
            self.state[stage] = WIDENED if self.state[stage] == AS_GIVEN else EMPTY
            for index in range(self.first_row[stage], self.first_row[stage + 1]):
                self.rows[index, 3] -= GIVE * (1.0 + fabs(self.rows[index, 3]))
            return
        for index in range(first, first + count):
            self.multipliers[index] = max(self.multipliers[index] - step * self.wanted[index], 0.0)
        self.release(stage, leaving)
        self.hold(stage, row, step)

    @cython.cfunc
    @cython.exceptval(check=False)
    def recall(self, stage: cython.Py_ssize_t) -> cython.void:
        """Holds the rows that point most nearly as the stage's ``guess`` does."""
        index: cython.Py_ssize_t
        row: cython.Py_ssize_t
        for index in range(self.dimension):
            x: cython.double = self.guess[stage, index, 0]
            y: cython.double = self.guess[stage, index, 1]
            z: cython.double = self.guess[stage, index, 2]
            if x == 0 and y == 0 and z == 0:
                return
            best: cython.Py_ssize_t = -1
            nearest: cython.double = 0.9
            for row in range(self.first_row[stage], self.first_row[stage + 1]):
                cosine: cython.double = (
                    self.rows[row, 0] * x + self.rows[row, 1] * y + self.rows[row, 2] * z
                )
                if cosine > nearest:
                    best, nearest = row, cosine
            if best >= 0:
                self.hold(stage, best, 0.0)

    @cython.cfunc
    @cython.exceptval(check=False)
    def remember(self, stage: cython.Py_ssize_t) -> cython.void:
        index: cython.Py_ssize_t
        axis: cython.Py_ssize_t
        for index in range(self.dimension):
            for axis in range(3):
                self.guess[stage, index, axis] = (
                    self.rows[self.held[4 * stage + index], axis]
                    if index < self.counts[stage]
                    else 0.0
                )
