# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""The QP's optimum when a few rows of each stage are held as equalities."""

import cython
import numpy as np
from cython.cimports.ecbf_reduction.solve.cholesky_kernel import Cholesky
from cython.cimports.libc.math import sqrt

from ecbf_reduction.arrays import Floats

DEPENDENT = cython.declare(cython.double, 1e-11)


@cython.cclass
class WorkingSet:
    """Rows bind one stage each, so only rows of the same stage can be nearly dependent.

    Each stage's held rows are therefore replaced by orthonormal ``axes``. The matrix to factor,
    axes @ inverse Hessian @ axes', is then no worse conditioned than the Hessian, however thin
    a polygon is.

    Stage l has the slots 4 l to 4 l + 3; its first ``counts[l]`` are in use and the next is
    scratch. By slot: ``held`` indexes ``rows`` (x, y, z, offset); that row's normal is ``parts``
    times the stage's axes; and axis @ point = ``heights``. ``forces`` are the axes' multipliers.
    ``order`` lists the slots as they are factored.
    """

    def __init__(self, inverse: Floats, dimension: int) -> None:
        size = len(inverse)
        self.dimension = dimension
        self.stages = size // dimension
        slots = 4 * self.stages
        self.inverse = inverse
        self.factors = Cholesky(size)
        self.free, self.point = np.zeros((2, size))
        self.rows = np.zeros((0, 4))
        self.axes, self.parts = np.zeros((2, slots, 4))
        self.heights, self.forces, self.multipliers, self.wanted = np.zeros((4, slots))
        self.counts, self.held, self.order = np.zeros((3, slots), np.intp)

    @cython.cfunc
    @cython.exceptval(check=False)
    def split(self, stage: cython.Py_ssize_t, row: cython.Py_ssize_t) -> cython.double:
        """Gram-Schmidt into the scratch slot. Returns the length that the axes do not explain."""
        index: cython.Py_ssize_t
        _: cython.Py_ssize_t
        slot: cython.Py_ssize_t = 4 * stage + self.counts[stage]
        x: cython.double = self.rows[row, 0]
        y: cython.double = self.rows[row, 1]
        z: cython.double = self.rows[row, 2]
        height: cython.double = self.rows[row, 3]
        self.parts[slot, 0] = self.parts[slot, 1] = self.parts[slot, 2] = 0.0
        for _ in range(2):  # the second pass restores what cancellation lost
            for index in range(self.counts[stage]):
                other: cython.Py_ssize_t = 4 * stage + index
                part: cython.double = (
                    x * self.axes[other, 0] + y * self.axes[other, 1] + z * self.axes[other, 2]
                )
                x -= part * self.axes[other, 0]
                y -= part * self.axes[other, 1]
                z -= part * self.axes[other, 2]
                height -= part * self.heights[other]
                self.parts[slot, index] += part
        length: cython.double = sqrt(x * x + y * y + z * z)
        scale: cython.double = 1.0 / max(length, DEPENDENT)
        self.axes[slot, 0] = x * scale
        self.axes[slot, 1] = y * scale
        self.axes[slot, 2] = z * scale
        self.heights[slot] = height * scale
        self.parts[slot, self.counts[stage]] = length
        return length

    @cython.cfunc
    @cython.exceptval(check=False)
    def hold(
        self, stage: cython.Py_ssize_t, row: cython.Py_ssize_t, multiplier: cython.double
    ) -> cython.bint:
        """Adds a row, unless its normal depends on those that the stage holds."""
        place: cython.Py_ssize_t
        i: cython.Py_ssize_t
        dimension: cython.Py_ssize_t = self.dimension
        if WorkingSet.split(self, stage, row) <= DEPENDENT or self.counts[stage] == dimension:
            return False
        slot: cython.Py_ssize_t = 4 * stage + self.counts[stage]
        self.counts[stage] += 1
        self.held[slot] = row
        self.multipliers[slot] = multiplier
        self.order[self.factors.size] = slot
        for place in range(self.factors.size + 1):
            other: cython.Py_ssize_t = self.order[place]
            column: cython.Py_ssize_t = dimension * (other >> 2)
            entry: cython.double = 0.0
            for i in range(dimension):
                line: cython.Py_ssize_t = dimension * stage + i
                entry += self.axes[slot, i] * (
                    self.inverse[line, column] * self.axes[other, 0]
                    + self.inverse[line, column + 1] * self.axes[other, 1]
                    + self.inverse[line, column + dimension - 1] * self.axes[other, 2]  # 0 in 2D
                )
            self.factors.vector[place] = entry
        self.factors.append()
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def truncate(self, stage: cython.Py_ssize_t, count: cython.Py_ssize_t) -> cython.void:
        """Lets go of all but the stage's first ``count`` rows."""
        place: cython.Py_ssize_t
        later: cython.Py_ssize_t
        for place in range(self.factors.size - 1, -1, -1):
            if 4 * stage + count <= self.order[place] < 4 * stage + 4:
                self.factors.delete(place)
                for later in range(place, self.factors.size):
                    self.order[later] = self.order[later + 1]
        self.counts[stage] = count

    @cython.cfunc
    @cython.exceptval(check=False)
    def release(self, stage: cython.Py_ssize_t, index: cython.Py_ssize_t) -> cython.void:
        """Lets go of one row. The stage's later axes were built on it, and are built again."""
        slot: cython.Py_ssize_t
        count: cython.Py_ssize_t = self.counts[stage]
        WorkingSet.truncate(self, stage, index)
        for slot in range(4 * stage + index + 1, 4 * stage + count):
            WorkingSet.hold(self, stage, self.held[slot], self.multipliers[slot])

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def to_rows(self, stage: cython.Py_ssize_t) -> cython.void:
        """Turns the stage's ``wanted`` from weights on its axes into weights on its held rows."""
        index: cython.Py_ssize_t
        earlier: cython.Py_ssize_t
        for index in range(self.counts[stage] - 1, -1, -1):
            slot: cython.Py_ssize_t = 4 * stage + index
            self.wanted[slot] /= self.parts[slot, index]
            for earlier in range(index):
                self.wanted[4 * stage + earlier] -= self.wanted[slot] * self.parts[slot, earlier]

    @cython.cfunc
    @cython.exceptval(check=False)
    def find_multipliers(self) -> cython.void:
        """Sets ``forces``, and ``wanted`` to the multipliers that make every held row tight."""
        place: cython.Py_ssize_t
        axis: cython.Py_ssize_t
        stage: cython.Py_ssize_t
        for place in range(self.factors.size):
            slot: cython.Py_ssize_t = self.order[place]
            lack: cython.double = self.heights[slot]
            for axis in range(self.dimension):
                lack -= self.axes[slot, axis] * self.free[self.dimension * (slot >> 2) + axis]
            self.factors.vector[place] = lack
        self.factors.solve()
        for place in range(self.factors.size):
            slot = self.order[place]
            self.forces[slot] = self.wanted[slot] = self.factors.vector[place]
        for stage in range(self.stages):
            WorkingSet.to_rows(self, stage)

    @cython.cfunc
    @cython.exceptval(check=False)
    def find_point(self) -> cython.void:
        """Sets ``point`` to where ``forces`` push the free optimum."""
        stage: cython.Py_ssize_t
        slot: cython.Py_ssize_t
        axis: cython.Py_ssize_t
        entry: cython.Py_ssize_t
        dimension: cython.Py_ssize_t = self.dimension
        for entry in range(self.point.shape[0]):
            self.point[entry] = self.free[entry]
        for stage in range(self.stages):
            for axis in range(dimension if self.counts[stage] else 0):
                force: cython.double = 0.0
                for slot in range(4 * stage, 4 * stage + self.counts[stage]):
                    force += self.forces[slot] * self.axes[slot, axis]
                line: cython.Py_ssize_t = dimension * stage + axis
                for entry in range(self.point.shape[0]):
                    self.point[entry] += force * self.inverse[line, entry]
        # Rounding grows with the Hessian's condition number: put the point back on its rows.
        for entry in range(self.factors.size):
            slot = self.order[entry]
            line = dimension * (slot >> 2)
            lack: cython.double = self.heights[slot]
            for axis in range(dimension):
                lack -= self.axes[slot, axis] * self.point[line + axis]
            for axis in range(dimension):
                self.point[line + axis] += lack * self.axes[slot, axis]
