# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, infer_types=True
"""The nearest point of a polytope in up to four dimensions, by Goldfarb and Idnani's method."""

import cython
import numpy as np
from cython import bint, double, p_double
from cython import int as index
from cython.cimports.ecbf_reduction.vectors import dot
from cython.cimports.libc.math import INFINITY, sqrt

MOST = cython.declare(index, 4)  # dimensions; also the column that holds a row's offset
TOLERANCE = cython.declare(double, 1e-10)


class Polytope:
    """Rows ``normal @ x >= offset``, stored with unit normals."""

    def __init__(self) -> None:
        self.rows = np.zeros((64, MOST + 1))

    def clear(self, dimension: index) -> cython.void:
        self.count, self.dimension = 0, dimension

    def add(self, normal: p_double, offset: double) -> cython.void:
        if self.count == self.rows.shape[0]:
            self.rows = np.concatenate([self.rows, self.rows])
        scale: double = 1 / max(sqrt(dot(normal, normal, self.dimension)), 1e-100)
        for axis in range(self.dimension):
            self.rows[self.count, axis] = normal[axis] * scale
        self.rows[self.count, MOST] = offset * scale
        self.count += 1

    def project(self, point: p_double, nearest: p_double) -> bint:
        """Write the nearest point, or return False if the polytope is empty."""
        active = cython.declare(p_double[5])
        weights = cython.declare(double[5])
        held: index = 0
        for axis in range(self.dimension):
            nearest[axis] = point[axis]
        for _ in range(100):
            worst: double = -TOLERANCE
            active[held] = cython.NULL
            for row in range(self.count):
                normal: p_double = cython.address(self.rows[row, 0])
                slack: double = dot(normal, nearest, self.dimension) - normal[MOST]
                if slack < worst:
                    worst, active[held] = slack, normal
            if active[held] == cython.NULL:
                return True
            held = _activate(active, weights, held, self.dimension, nearest)
            if held < 0:
                return False
        return False

    def project_in_ball(
        self, point: p_double, axes: index, radius: double, nearest: p_double
    ) -> bint:
        """The same, with the first ``axes`` coordinates in a ball, which is cut in as needed."""
        cut = cython.declare(double[4])
        rows_before: index = self.count
        found: bint = False
        for _ in range(40):
            if not self.project(point, nearest):
                break
            length: double = sqrt(dot(nearest, nearest, axes))
            if length <= radius:
                found = True
                break
            for axis in range(MOST):
                cut[axis] = -nearest[axis] / length if axis < axes else 0.0
            self.add(cut, -0.999 * radius)  # a little inside, so that a few cuts are enough
        self.count = rows_before
        return found


@cython.cfunc
def _activate(
    active: cython.pp_double, weights: p_double, held: index, size: index, point: p_double
) -> index:
    """Move ``point`` onto the row ``active[held]``. Return how many rows now hold it, or -1."""
    across = cython.declare(double[4])
    along = cython.declare(double[4])
    weights[held] = 0.0
    while True:
        entering: p_double = active[held]
        _split(active, held, size, along, across)
        room: double = dot(across, across, size)
        step: double = INFINITY
        if held < size and room > 1e-20:
            step = (entering[MOST] - dot(entering, point, size)) / room
        leaving: index = -1
        for row in range(held):
            if along[row] > 1e-12 and weights[row] < step * along[row]:
                step, leaving = weights[row] / along[row], row
        if step == INFINITY:
            return -1
        for axis in range(size):
            point[axis] += step * across[axis]
        for row in range(held):
            weights[row] -= step * along[row]
        weights[held] += step
        if leaving < 0:
            return held + 1
        for row in range(leaving, held):
            active[row], weights[row] = active[row + 1], weights[row + 1]
        held -= 1


@cython.cfunc
def _split(
    active: cython.pp_double, held: index, size: index, along: p_double, across: p_double
) -> cython.void:
    """Split ``active[held]`` into multiples of the rows before it and a part across them all."""
    basis = cython.declare(double[5][5])
    factor = cython.declare(double[5][5])
    for row in range(held + 1):
        for axis in range(size):
            basis[row][axis] = active[row][axis]
        for earlier in range(row):
            overlap: double = dot(basis[row], basis[earlier], size)
            factor[earlier][row] = overlap / dot(basis[earlier], basis[earlier], size)
            for axis in range(size):
                basis[row][axis] -= factor[earlier][row] * basis[earlier][axis]
    for axis in range(size):
        across[axis] = basis[held][axis]
    for row in range(held - 1, -1, -1):
        along[row] = factor[row][held]
        for later in range(row + 1, held):
            along[row] -= factor[row][later] * along[later]
