# cython: language_level=3, cdivision=True, auto_pickle=False, infer_types=True
"""The ``cone`` reduction's choice of directions in the plane (the paper's Algorithm 1)."""

import cython
from cython.cimports.ecbf_reduction.certify.fan_kernel import Fan
from cython.cimports.libc.math import fabs

# In the units of a row's angle; see Fan.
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
        place: cython.Py_ssize_t
        self.clear()
        for place in range(self.open_count if self.stage else 0):
            if self.kept[self.open_rows[place] - self.count]:  # by the previous stage
                self.add(self.open_rows[place])
        if self.sweep(0) == self.open_count:
            return
        self.propose()
        place = self.sweep(0)
        while place < self.open_count:  # Proposition III.2: this ends at the full set at the latest
            self.add(self.open_rows[place])
            place = self.sweep(place)

    @cython.cfunc
    @cython.exceptval(check=False)
    def propose(self) -> cython.void:
        """Two extreme rays if the largest gap is over a half turn (Proposition III.1), or three."""
        place: cython.Py_ssize_t
        for place in range(self.open_count):  # sorts them all
            self.add(self.open_rows[place])
        first: cython.Py_ssize_t = self.rays[0]
        last: cython.Py_ssize_t = self.rays[-1]
        gap: cython.double = TURN + self.rows[first].angle - self.rows[last].angle
        for place in range(1, self.ray_count):
            if self.ray_angles[place] - self.ray_angles[place - 1] > gap:
                first, last = self.rays[place], self.rays[place - 1]
                gap = self.ray_angles[place] - self.ray_angles[place - 1]
        while self.ray_count:
            self.remove(self.ray_count - 1)

        start: cython.double = self.rows[first].angle
        self.add(first)
        if gap >= WIDE_GAP:
            self.add(last)
            if gap <= HALF_TURN:
                self.add(self.nearest(start + (TURN - gap) / 2))
        else:
            # With normals all around, rays a third of a turn apart need the least multipliers.
            second: cython.Py_ssize_t = self.nearest(start + TURN / 3)
            self.add(second)
            apart: cython.double = self.rows[second].angle - start
            self.add(self.nearest(start + (apart + (TURN if apart > 0 else 2 * TURN)) / 2))

    @cython.cfunc
    @cython.exceptval(check=False)
    def add(self, index: cython.Py_ssize_t) -> cython.void:
        if not self.rows[index].member:
            self.insert(self.sector(index), index)

    @cython.cfunc
    @cython.exceptval(check=False)
    def nearest(self, angle: cython.double) -> cython.Py_ssize_t:
        """The row nearest to ``angle`` that is not a ray yet, if there is one."""
        place: cython.Py_ssize_t
        best: cython.Py_ssize_t = self.rays[0]
        least: cython.double = TURN
        for place in range(self.open_count):
            row = cython.address(self.rows[self.open_rows[place]])
            apart: cython.double = fabs(row.angle - angle)
            apart = min(apart, fabs(apart - TURN), fabs(apart - 2 * TURN))
            if apart < least and not row.member:
                best, least = self.open_rows[place], apart
        return best
