# cython: language_level=3, cdivision=True, auto_pickle=False, infer_types=True
# mypy: disable-error-code="attr-defined, has-type, valid-type, var-annotated"
"""A dual active-set method for a QP whose rows bind one stage each."""

import cython
import numpy as np
from cython.cimports.ecbf_reduction.certify.memory import data, new_bytes, new_doubles
from cython.cimports.ecbf_reduction.solve.active_set_kernel import Rows
from cython.cimports.ecbf_reduction.solve.check_kernel import falls_short
from cython.cimports.ecbf_reduction.solve.working_set_kernel import Halfspace, WorkingSet
from cython.cimports.libc.math import fabs, isfinite, sqrt
from cython.cimports.libc.string import memchr, memcpy, memmove, memset

from ecbf_reduction.arrays import Booleans, Floats

# These are relative to 1 + the size of the input. A row is violated beyond the first, or beyond
# the second once so many rounds have passed that rounding may be what keeps them going. A stage
# that seems empty may be a single point lost to rounding, so its rows first give by the third.
VIOLATION = cython.declare(cython.double, 1e-12)
LATE_VIOLATION = cython.declare(cython.double, 5e-11)
GIVE = cython.declare(cython.double, 1e-10)
MANY_ROUNDS = cython.declare(cython.Py_ssize_t, 30)

SMALLEST = cython.declare(cython.double, 1e-100)  # a shorter normal is zero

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
    The attributes are declared in the .pxd.
    """

    def __init__(self, inverse: Floats, stages: int, dimension: int, limit: float) -> None:
        """``inverse`` is the Hessian's, or that of one axis's part if the Hessian is isotropic."""
        WorkingSet.__init__(self, stages, dimension)
        self.isotropic = len(inverse) == stages
        self.memory.append(inverse)
        self.inverse = cython.cast(cython.p_double, data(inverse))
        self.limit = limit
        rows = new_bytes(self.memory, self.stages * cython.sizeof(Rows))
        self.rows = cython.cast(cython.pointer(Rows), rows)
        self.state = cython.cast(cython.p_uchar, new_bytes(self.memory, self.stages))
        self.guess = np.zeros((self.stages, 3, 3))
        self.directions = cython.cast(cython.p_double, data(self.guess))

    def set_gradient(self, gradient: Floats, free: Floats) -> bool:
        """``aim``, for an array. Writes the free optimum to ``free``."""
        finite: cython.bint = self.aim(cython.cast(cython.p_double, data(gradient)))
        memcpy(data(free), self.free, 8 * self.size)
        return finite

    def solve(self, normals: Floats, offsets: Floats, kept: Booleans, inputs: Floats) -> bool:
        """``minimise``, for arrays."""
        return self.minimise(
            cython.cast(cython.p_double, data(normals)),
            cython.cast(cython.p_double, data(offsets)),
            cython.cast(cython.p_uchar, data(kept)),
            offsets.shape[1],
            cython.cast(cython.p_double, data(inputs)),
        )

    def empty_stages(self) -> Booleans:
        """(stages,) where the last solve found that no input meets the rows."""
        return np.frombuffer(self.state[: self.stages], np.uint8) == EMPTY

    @cython.cfunc
    @cython.exceptval(check=False)
    def aim(self, gradient: cython.p_double) -> cython.bint:
        """Finds the free optimum. False if it is not finite."""
        entry: cython.Py_ssize_t
        for entry in range(self.size):
            self.point[entry], self.forces[entry] = 0.0, -gradient[entry]
        self.push()
        if self.has_receded():
            memmove(self.directions, self.directions + 9, 8 * 9 * (self.stages - 1))
        total: cython.double = 0.0
        for entry in range(self.size):
            self.free[entry] = self.point[entry]
            total += fabs(self.point[entry])
        return total < 1e100

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def minimise(
        self,
        normals: cython.p_double,
        offsets: cython.p_double,
        kept: cython.p_uchar,
        count: cython.Py_ssize_t,
        inputs: cython.p_double,
    ) -> cython.bint:
        """Writes the optimum under the kept rows to ``inputs``. False if none was found."""
        stage: cython.Py_ssize_t
        entry: cython.Py_ssize_t
        row = cython.declare(Halfspace)
        self.load(normals, offsets, kept, count)
        self.factors.size = 0
        self.rounds = 0
        memcpy(self.point, self.free, 8 * self.size)
        found: cython.bint = True
        for stage in range(self.stages):
            if self.in_doubt(stage) and self.most_violated(stage, cython.address(row)):
                found = self.iterate()
                break
        memset(self.directions, 0, 8 * 9 * self.stages)
        for stage in range(self.stages):
            found = found and self.state[stage] != EMPTY
            self.remember(stage)
        for entry in range(self.size):
            inputs[entry] = min(max(self.point[entry], -self.limit), self.limit)
        return found

    @cython.cfunc
    @cython.exceptval(check=False)
    def has_receded(self) -> cython.bint:
        """Whether ``point`` is more like the last free optimum moved on by a stage."""
        entry: cython.Py_ssize_t
        gain: cython.double = 0.0
        for entry in range(self.size - self.dimension):
            stayed: cython.double = fabs(self.point[entry] - self.free[entry])
            gain += stayed - fabs(self.point[entry] - self.free[entry + self.dimension])
        return gain > 0

    @cython.cfunc
    def load(
        self,
        normals: cython.p_double,
        offsets: cython.p_double,
        kept: cython.p_uchar,
        count: cython.Py_ssize_t,
    ) -> object:
        """Gathers each stage's kept rows. A stage that keeps them all is read where it is."""
        stage: cython.Py_ssize_t
        dimension: cython.Py_ssize_t = self.dimension
        if self.room < 4 * self.stages * count:
            self.room, self.row_memory = 0, []  # until it is there
            self.gathered = new_doubles(self.row_memory, 8 * self.stages * count)
            self.room = 8 * self.stages * count
        to_offsets: cython.p_double = self.gathered
        to_normals: cython.p_double = self.gathered + self.stages * count
        for stage in range(self.stages):
            self.counts[stage] = 0
            self.state[stage] = AS_GIVEN
            if memchr(kept, False, count) == cython.NULL:
                self.rows[stage] = Rows(normals, offsets, count)
            else:
                given: Rows = Rows(normals, offsets, count)
                if dimension == 2:  # a constant here gives each its own loop
                    found = gather(given, kept, 2, to_normals, to_offsets)
                else:
                    found = gather(given, kept, 3, to_normals, to_offsets)
                self.rows[stage] = Rows(to_normals, to_offsets, found)
                to_normals += dimension * found
                to_offsets += found
            normals += dimension * count
            offsets += count
            kept += count
        return None

    @cython.cfunc
    @cython.exceptval(check=False)
    def iterate(self) -> cython.bint:
        stage: cython.Py_ssize_t
        row = cython.declare(Halfspace)
        for stage in range(self.stages):
            self.recall(stage)
        self.factor()
        while self.rounds < 100 + 10 * self.size:
            self.rounds += 1
            while not self.advance():
                pass
            self.find_point()
            optimal: cython.bint = True
            for stage in range(self.stages):
                if self.in_doubt(stage) and self.most_violated(stage, cython.address(row)):
                    optimal = False
                    if not self.hold(stage, row, 0.0) and not self.exchange(stage, row):
                        self.widen(stage)
            if optimal:
                return True
        return False

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def in_doubt(self, stage: cython.Py_ssize_t) -> cython.bint:
        """A quick, looser test that spares most stages ``most_violated``, and scales no row.

        An impossible zero row always fails it.
        """
        row: cython.Py_ssize_t
        dimension, rows = self.dimension, self.rows[stage]
        point: cython.p_double = self.point + dimension * stage
        x, y = point[0], point[1]
        largest: cython.double = max(fabs(x), fabs(y), fabs(point[dimension - 1]))
        allowed, spare = VIOLATION / 2 * (1.0 + largest), SMALLEST * (1.0 + largest)
        if largest > self.limit + allowed:
            return True
        if dimension == 3 or rows.count > 8:
            return falls_short(
                rows.normals, rows.offsets, rows.count, dimension, point, allowed, spare
            )
        for row in range(rows.count):
            a, b = rows.normals[2 * row], rows.normals[2 * row + 1]
            if rows.offsets[row] - (a * x + b * y) + spare > allowed * (fabs(a) + fabs(b)):
                return True
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def most_violated(
        self, stage: cython.Py_ssize_t, found: cython.pointer(Halfspace)
    ) -> cython.bint:
        """Sets ``found`` to the row or face that ``point`` is farthest outside, if there is one."""
        row: cython.Py_ssize_t
        dimension, rows = self.dimension, self.rows[stage]
        point: cython.p_double = self.point + dimension * stage
        x, y, z = point[0], point[1], point[2] if dimension == 3 else 0.0
        size: cython.double = 1.0 + fabs(x) + fabs(y) + fabs(z)
        least: cython.double = size * (VIOLATION if self.rounds < MANY_ROUNDS else LATE_VIOLATION)
        allowed, spare = least / 2, SMALLEST * size
        worst: cython.double = least
        for row in range(rows.count):
            normal: cython.p_double = rows.normals + dimension * row
            a, b, c = normal[0], normal[1], normal[2] if dimension == 3 else 0.0
            length: cython.double = fabs(a) + fabs(b) + fabs(c)
            if rows.offsets[row] - (a * x + b * y + c * z) + spare <= allowed * length:
                continue
            if length >= SMALLEST:
                worst = offer(self.unit_row(stage, row), x, y, z, worst, found)
            elif rows.offsets[row] > 0:
                self.state[stage] = EMPTY
        if max(fabs(x), fabs(y), fabs(z)) > self.limit + worst:
            for row in range(rows.count, rows.count + 2 * dimension):
                worst = offer(self.unit_row(stage, row), x, y, z, worst, found)
        return worst > least and self.state[stage] != EMPTY

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def unit_row(self, stage: cython.Py_ssize_t, row: cython.Py_ssize_t) -> Halfspace:
        """One of the stage's rows, which the box's faces follow."""
        rows = self.rows + stage
        unit: Halfspace
        if row < rows.count:
            normal: cython.p_double = rows.normals + self.dimension * row
            x, y, z = normal[0], normal[1], normal[2] if self.dimension == 3 else 0.0
            scale: cython.double = 1.0 / sqrt(x * x + y * y + z * z)
            unit = Halfspace(x * scale, y * scale, z * scale, rows.offsets[row] * scale)
        else:
            axis: cython.Py_ssize_t = (row - rows.count) >> 1
            sign: cython.double = -1.0 if (row - rows.count) & 1 else 1.0
            unit = Halfspace(
                sign * (axis == 0), sign * (axis == 1), sign * (axis == 2), -self.limit
            )
        if self.state[stage] != AS_GIVEN:
            unit.offset -= GIVE * (1.0 + fabs(unit.offset))
        return unit

    @cython.cfunc
    @cython.exceptval(check=False)
    def widen(self, stage: cython.Py_ssize_t) -> cython.void:
        """Gives a stage that seems empty one more chance. After that its rows are passed over."""
        self.truncate(stage, 0)
        self.state[stage] = WIDENED if self.state[stage] == AS_GIVEN else EMPTY

    @cython.cfunc
    @cython.exceptval(check=False)
    def recall(self, stage: cython.Py_ssize_t) -> cython.void:
        """Takes the rows that point most nearly as the stage's ``guess`` does."""
        index: cython.Py_ssize_t
        row: cython.Py_ssize_t
        dimension, rows = self.dimension, self.rows[stage]
        for index in range(dimension):
            guess: cython.p_double = self.directions + 9 * stage + 3 * index
            x, y, z = guess[0], guess[1], guess[2]
            if x == 0 and y == 0 and z == 0:
                return
            best: cython.Py_ssize_t = -1
            nearest: cython.double = 0.81  # the cosine, squared
            for row in range(rows.count):
                normal: cython.p_double = rows.normals + dimension * row
                along: cython.double = normal[0] * x + normal[1] * y
                square: cython.double = normal[0] * normal[0] + normal[1] * normal[1]
                if dimension == 3:
                    along += normal[2] * z
                    square += normal[2] * normal[2]
                near: cython.double = along * fabs(along) / max(square, SMALLEST * SMALLEST)
                best = row if near > nearest else best
                nearest = max(nearest, near)
            for row in range(dimension if isfinite(self.limit) else 0):
                if guess[row] * guess[row] > nearest:
                    best = rows.count + 2 * row + (guess[row] < 0)
            if best >= 0:
                self.take(stage, self.unit_row(stage, best), 0.0)

    @cython.cfunc
    @cython.exceptval(check=False)
    def remember(self, stage: cython.Py_ssize_t) -> cython.void:
        index: cython.Py_ssize_t
        for index in range(self.counts[stage]):
            held: Halfspace = self.slots[4 * stage + index].row
            guess: cython.p_double = self.directions + 9 * stage + 3 * index
            guess[0], guess[1], guess[2] = held.x, held.y, held.z


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def offer(
    row: Halfspace,
    x: cython.double,
    y: cython.double,
    z: cython.double,
    worst: cython.double,
    found: cython.pointer(Halfspace),
) -> cython.double:
    """The larger of ``worst`` and what the point lacks on the row. That row becomes ``found``."""
    lack: cython.double = row.offset - (row.x * x + row.y * y + row.z * z)
    if lack > worst:
        found[0] = row
    return max(worst, lack)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def gather(
    rows: Rows,
    kept: cython.p_uchar,
    dimension: cython.Py_ssize_t,
    normals: cython.p_double,
    offsets: cython.p_double,
) -> cython.Py_ssize_t:
    """Copies the kept rows, and counts them. It tests eight flags at once."""
    start: cython.Py_ssize_t
    row: cython.Py_ssize_t
    found: cython.Py_ssize_t = 0
    for start in range(0, rows.count, 8):
        eight: cython.ulonglong = 1
        if start + 8 <= rows.count:
            memcpy(cython.address(eight), kept + start, 8)
        for row in range(start, min(start + 8, rows.count) if eight else 0):
            # The next row overwrites a dropped one, so this needs no branch.
            memcpy(normals + dimension * found, rows.normals + dimension * row, 8 * dimension)
            offsets[found] = rows.offsets[row]
            found += kept[row]
    return found
