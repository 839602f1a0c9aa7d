# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""The ``cone`` reduction's choice of directions in the plane (the paper's Algorithm 1)."""

import cython
from cython.cimports.ecbf_reduction.certify.fan_kernel import Fan
from cython.cimports.libc.math import fabs

# In the units of Fan.angle.
TURN = cython.declare(cython.double, 4.0)
HALF_TURN = cython.declare(cython.double, 2.0 + 1e-12)
WIDE_GAP = cython.declare(cython.double, 0.8)


@cython.final
@cython.cclass
class Cone(Fan):
    """Select, reuse and re-certify, and reselect or enlarge only when coverage fails."""

    @cython.cfunc
    @cython.exceptval(check=False)
    def select(self) -> cython.void:
        if self.stage > 0:
            self.reuse()
            if self.certify() < 0:
                return
        self.propose()
        uncovered: cython.Py_ssize_t = self.certify()
        while uncovered >= 0:  # Proposition III.2: it ends at the full set, at the latest
            self.insert(self.sector(uncovered), uncovered)
            uncovered = self.certify()

    @cython.cfunc
    @cython.exceptval(check=False)
    def reuse(self) -> cython.void:
        """Sorts the previous stage's rays by their new angles."""
        index: cython.Py_ssize_t
        count: cython.Py_ssize_t = self.ray_count
        self.ray_count = 0
        for index in range(count):
            row: cython.Py_ssize_t = self.rays[index]
            if self.size[row] > 0:
                self.insert(self.sector(row), row)

    @cython.cfunc
    @cython.exceptval(check=False)
    def propose(self) -> cython.void:
        """Two extreme rays if the largest gap is over a half turn (Proposition III.1), or three."""
        index: cython.Py_ssize_t
        self.ray_count = 0
        if self.open_count == 0:
            return
        for index in range(self.open_count):
            self.insert(self.sector(self.open_rows[index]), self.open_rows[index])
        first: cython.Py_ssize_t = self.ray(0)
        last: cython.Py_ssize_t = self.ray(-1)
        gap: cython.double = TURN + self.angle[first] - self.angle[last]
        for index in range(1, self.ray_count):
            if self.angle[self.rays[index]] - self.angle[self.rays[index - 1]] > gap:
                first, last = self.rays[index], self.rays[index - 1]
                gap = self.angle[first] - self.angle[last]

        self.ray_count = 0
        self.insert(0, first)
        if gap >= WIDE_GAP:
            if last != first:
                self.insert(self.sector(last), last)
            if gap <= HALF_TURN:
                self.add_nearest(self.angle[first] + (TURN - gap) / 2)
        else:
            # With normals all around, rays a third of a turn apart need the least multipliers.
            second: cython.Py_ssize_t = self.add_nearest(self.angle[first] + TURN / 3)
            apart: cython.double = self.angle[second] - self.angle[first]
            self.add_nearest(self.angle[first] + (apart + (TURN if apart > 0 else 2 * TURN)) / 2)

    @cython.cfunc
    @cython.exceptval(check=False)
    def add_nearest(self, angle: cython.double) -> cython.Py_ssize_t:
        """Adds and returns the row nearest to ``angle`` that is not a ray yet; there are <= 2."""
        index: cython.Py_ssize_t
        best: cython.Py_ssize_t = -1
        least: cython.double = TURN
        for index in range(self.open_count):
            row: cython.Py_ssize_t = self.open_rows[index]
            apart: cython.double = fabs(self.angle[row] - angle)
            apart = min(apart, fabs(apart - TURN), fabs(apart - 2 * TURN))
            if apart < least and row != self.ray(0) and row != self.ray(-1):
                best, least = row, apart
        if best >= 0:
            self.insert(self.sector(best), best)
        return best
