# cython: language_level=3, cdivision=True, auto_pickle=False, infer_types=True
# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""A dual active-set method for a QP whose rows bind one stage each."""

import cython
import numpy as np
from cython.cimports.ecbf_reduction.certify.memory import new_bytes
from cython.cimports.ecbf_reduction.solve.working_set_kernel import Halfspace, WorkingSet
from cython.cimports.libc.math import fabs, isfinite, sqrt
from cython.cimports.libc.string import memchr

from ecbf_reduction.arrays import Booleans, Floats

# These are relative to 1 + the size of the input. A row is violated beyond the first, or beyond
# the second once so many rounds have passed that rounding may be what keeps them going. A stage
# that seems empty may be a single point lost to rounding, so its rows first give by the third.
VIOLATION = cython.declare(cython.double, 1e-12)
LATE_VIOLATION = cython.declare(cython.double, 5e-11)
GIVE = cython.declare(cython.double, 1e-10)
MANY_ROUNDS = cython.declare(cython.Py_ssize_t, 30)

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
    inverse_array: cython.double[:, ::1]
    row_memory: list
    row_capacity: cython.Py_ssize_t
    first_row: cython.Py_ssize_t[::1]  # where each stage begins in ``rows``
    state: cython.uchar[::1]
    guess = cython.declare(cython.double[:, :, ::1], visibility="readonly")
    rounds = cython.declare(cython.Py_ssize_t, visibility="readonly")

    def __init__(self, inverse: Floats, dimension: int, limit: float) -> None:
        WorkingSet.__init__(self, len(inverse) // dimension, dimension)
        self.inverse_array = inverse
        self.inverse = cython.address(self.inverse_array[0, 0])
        self.limit = limit
        self.first_row = np.zeros(self.stages + 1, np.intp)
        self.state = np.zeros(self.stages, np.uint8)
        self.guess = np.zeros((self.stages, 3, 3))

    def set_gradient(self, gradient: cython.double[::1], free: cython.double[:, ::1]) -> bool:
        """Writes the free optimum to ``free``. False if it is not finite."""
        line: cython.Py_ssize_t
        entry: cython.Py_ssize_t
        size: cython.Py_ssize_t = self.size
        out: cython.p_double = cython.address(free[0, 0])
        for entry in range(size):
            out[entry] = 0.0
        for line in range(size):
            slope: cython.double = gradient[line]
            for entry in range(size):
                out[entry] -= slope * self.inverse[line * size + entry]
        if self.has_receded(out):
            guess: cython.p_double = cython.address(self.guess[0, 0, 0])
            for entry in range(9 * (self.stages - 1)):
                guess[entry] = guess[entry + 9]
        total: cython.double = 0.0
        for entry in range(size):
            self.free[entry] = out[entry]
            total += fabs(out[entry])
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
        if self.row_capacity < offsets.shape[1] + 6:
            self.reserve(2 * offsets.shape[1] + 6)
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

    def reserve(self, capacity: int) -> None:
        """Makes room for ``capacity`` rows in each stage."""
        memory: list = []
        rows = new_bytes(memory, self.stages * capacity * cython.sizeof(Halfspace))
        self.rows = cython.cast(cython.pointer(Halfspace), rows)
        self.row_memory, self.row_capacity = memory, capacity

    @cython.cfunc
    @cython.exceptval(check=False)
    def has_receded(self, free: cython.p_double) -> cython.bint:
        """Whether the new free optimum is more like the last one moved on by a stage."""
        entry: cython.Py_ssize_t
        gain: cython.double = 0.0
        for entry in range(self.size - self.dimension):
            gain += fabs(free[entry] - self.free[entry])
            gain -= fabs(free[entry] - self.free[entry + self.dimension])
        return gain > 0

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
            flags: cython.p_uchar = cython.address(kept[stage, 0])
            end: cython.p_uchar = flags + offsets.shape[1]
            flag: cython.p_uchar = next_flag(flags, end)
            while flag != cython.NULL:
                row = flag - flags
                flag = next_flag(flag + 1, end)
                x: cython.double = normals[stage, row, 0]
                y: cython.double = normals[stage, row, 1]
                z: cython.double = normals[stage, row, 2] if self.dimension == 3 else 0.0
                if fabs(x) + fabs(y) + fabs(z) < 1e-100:  # only an impossible one is ever kept
                    self.state[stage] = EMPTY
                    continue
                scale: cython.double = 1.0 / sqrt(x * x + y * y + z * z)
                offset: cython.double = offsets[stage, row]
                self.rows[count] = Halfspace(x * scale, y * scale, z * scale, offset * scale)
                count += 1
            for row in range(2 * self.dimension if isfinite(self.limit) else 0):
                sign: cython.double = -1.0 if row & 1 else 1.0
                x, y, z = sign * (row >> 1 == 0), sign * (row >> 1 == 1), sign * (row >> 1 == 2)
                self.rows[count] = Halfspace(x, y, z, -self.limit)
                count += 1
            self.first_row[stage + 1] = count

    @cython.cfunc
    @cython.exceptval(check=False)
    def iterate(self) -> cython.bint:
        stage: cython.Py_ssize_t
        for stage in range(self.stages):
            self.recall(stage)
        while self.rounds < 100 + 10 * self.size:
            self.rounds += 1
            while not self.advance():
                pass
            self.find_point()
            optimal: cython.bint = True
            for stage in range(self.stages):
                row: cython.Py_ssize_t = self.most_violated(stage)
                if row >= 0:
                    optimal = False
                    if not self.hold(stage, row, 0.0) and not self.exchange(stage, row):
                        self.widen(stage)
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
        worst: cython.double = VIOLATION if self.rounds < MANY_ROUNDS else LATE_VIOLATION
        worst *= 1.0 + fabs(x) + fabs(y) + fabs(z)
        for row in range(self.first_row[stage], self.first_row[stage + 1]):
            lack: cython.double = self.rows[row].offset - (
                self.rows[row].x * x + self.rows[row].y * y + self.rows[row].z * z
            )
            best = row if lack > worst else best
            worst = max(worst, lack)
        return -1 if self.state[stage] == EMPTY else best

    @cython.cfunc
    @cython.exceptval(check=False)
    def widen(self, stage: cython.Py_ssize_t) -> cython.void:
        """Gives a stage that seems empty one more chance. After that its rows are passed over."""
        row: cython.Py_ssize_t
        self.truncate(stage, 0)
        self.state[stage] = WIDENED if self.state[stage] == AS_GIVEN else EMPTY
        for row in range(self.first_row[stage], self.first_row[stage + 1]):
            self.rows[row].offset -= GIVE * (1.0 + fabs(self.rows[row].offset))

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
                    self.rows[row].x * x + self.rows[row].y * y + self.rows[row].z * z
                )
                if cosine > nearest:
                    best, nearest = row, cosine
            if best >= 0:
                self.hold(stage, best, 0.0)

    @cython.cfunc
    @cython.exceptval(check=False)
    def remember(self, stage: cython.Py_ssize_t) -> cython.void:
        index: cython.Py_ssize_t
        for index in range(3):
            held: Halfspace = Halfspace(0.0, 0.0, 0.0, 0.0)
            if index < self.counts[stage]:
                held = self.rows[self.slots[4 * stage + index].row]
            self.guess[stage, index, 0] = held.x
            self.guess[stage, index, 1] = held.y
            self.guess[stage, index, 2] = held.z


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def next_flag(start: cython.p_uchar, end: cython.p_uchar) -> cython.p_uchar:
    """The first True from ``start`` on, or NULL."""
    return cython.cast(cython.p_uchar, memchr(start, 1, end - start))
