# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""Planar normals in order of angle, and their closed-form multipliers (Proposition III.3)."""

import cython
import numpy as np
from cython.cimports.ecbf_reduction.certify.stage_kernel import Stage
from cython.cimports.libc.math import copysign, fabs

PARALLEL = cython.declare(cython.double, 1e-12)


@cython.cclass
class Fan(Stage):
    """The kept rows as ``rays``, anticlockwise.

    ``angle`` is measured along the diamond |x| + |y| = 1. It orders directions as the true angle
    does, a half turn is exactly 2, and it needs no arctangent.
    """

    @cython.cfunc
    def reserve(self, capacity: cython.Py_ssize_t) -> object:
        self.rays = np.zeros(capacity, np.intp)
        self.angle = np.zeros(capacity)
        self.ray_count = 0
        return Stage.reserve(self, capacity)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def measure(self, row: cython.Py_ssize_t) -> cython.void:
        self.angle[row] = 2.0 - copysign(1.0 + self.x[row], self.y[row])

    @cython.cfunc
    @cython.exceptval(check=False)
    def one_sided(self) -> cython.bint:
        """Measures every angle. G > pi if they all lie within less than a half turn."""
        index: cython.Py_ssize_t
        least: cython.double = 0.0
        most: cython.double = 0.0
        for index in range(self.open_count):
            row: cython.Py_ssize_t = self.open_rows[index]
            Fan.measure(self, row)
            turn: cython.double = self.angle[row] - self.angle[self.open_rows[0]]
            turn -= 4 * cython.cast(cython.int, 0.5 * turn)
            least = min(least, turn)
            most = max(most, turn)
        return most - least < 2.0 - PARALLEL

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def sector(self, row: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """The place among the rays where ``row`` belongs, by a bisection without branches."""
        place: cython.Py_ssize_t = 0
        width: cython.Py_ssize_t = self.ray_count
        if width == 0:
            return 0
        while width > 1:
            half: cython.Py_ssize_t = width >> 1
            place += half * (self.angle[self.rays[place + half]] <= self.angle[row])
            width -= half
        return place + (self.angle[self.rays[place]] <= self.angle[row])

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def ray(self, place: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """The ray at ``place``, which may be up to one turn out of range."""
        return self.rays[place + self.ray_count * ((place < 0) * 1 - (place >= self.ray_count))]

    @cython.cfunc
    @cython.exceptval(check=False)
    def insert(self, place: cython.Py_ssize_t, row: cython.Py_ssize_t) -> cython.void:
        index: cython.Py_ssize_t
        self.ray_count += 1
        for index in range(place, self.ray_count):
            self.rays[index], row = row, self.rays[index]

    @cython.cfunc
    @cython.exceptval(check=False)
    def remove(self, place: cython.Py_ssize_t) -> cython.void:
        index: cython.Py_ssize_t
        self.ray_count -= 1
        for index in range(place, self.ray_count):
            self.rays[index] = self.rays[index + 1]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def implied(
        self, row: cython.Py_ssize_t, right: cython.Py_ssize_t, left: cython.Py_ssize_t
    ) -> cython.bint:
        """Proposes ``row`` as a sum of the rays on its two sides, and judges that."""
        x: cython.double = self.x[row]
        y: cython.double = self.y[row]
        right_x: cython.double = self.x[right]
        right_y: cython.double = self.y[right]
        left_x: cython.double = self.x[left]
        left_y: cython.double = self.y[left]
        span: cython.double = right_x * left_y - right_y * left_x
        past_right: cython.double = right_x * y - right_y * x
        self.basis[0] = right
        self.basis[1] = left
        self.weight[2] = 0.0
        if span > PARALLEL:
            share: cython.double = max(past_right / span, 0.0)
            # Projecting the rest, unlike Cramer's rule, stays accurate for nearly parallel rays.
            rest: cython.double = (x - share * left_x) * right_x + (y - share * left_y) * right_y
            self.weight[0] = max(rest / (right_x * right_x + right_y * right_y), 0.0)
            self.weight[1] = share
            if self.proves(row):
                return True
        self.weight[0] = 1.0
        self.weight[1] = 0.0
        if fabs(past_right) <= PARALLEL and self.proves(row):
            return True
        self.basis[0] = left
        return fabs(x * left_y - y * left_x) <= PARALLEL and self.proves(row)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def covered(self, row: cython.Py_ssize_t) -> cython.bint:
        """Whether the rays that bound the sector of ``row`` imply it."""
        if self.ray_count == 0:
            return False
        place: cython.Py_ssize_t = Fan.sector(self, row)
        return Fan.implied(self, row, Fan.ray(self, place - 1), Fan.ray(self, place))

    @cython.cfunc
    @cython.exceptval(check=False)
    def certify(self) -> cython.Py_ssize_t:
        """Keeps the rays and drops what they imply. Returns any other row that had to stay, or -1."""
        index: cython.Py_ssize_t
        uncovered: cython.Py_ssize_t = -1
        for index in range(self.open_count):
            self.kept[self.stage, self.open_rows[index]] = False
        for index in range(self.ray_count):
            if self.rays[index] < self.rows:
                self.keep(self.rays[index])
        for index in range(self.open_count):
            row: cython.Py_ssize_t = self.open_rows[index]
            if self.kept[self.stage, row]:
                continue
            if Fan.covered(self, row):
                self.drop(row)
            else:
                self.keep(row)
                uncovered = row
        return uncovered
