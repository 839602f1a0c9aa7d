# cython: language_level=3, cdivision=True, auto_pickle=False, infer_types=True
"""The ``exact`` reduction in the plane: keeps the edges of each stage's polygon."""

import cython
from cython.cimports.ecbf_reduction.certify.fan_kernel import Fan
from cython.cimports.libc.math import isfinite


@cython.final
@cython.cclass
class Polygon(Fan):
    """Cuts the box, or the whole plane, with one row after another.

    It compares rows and never computes a vertex, so a polygon that is unbounded, a sliver, a
    point or empty needs no special case.
    """

    @cython.cfunc
    @cython.exceptval(check=False)
    def select(self) -> cython.void:
        place: cython.Py_ssize_t
        index: cython.Py_ssize_t
        self.restart()
        if isfinite(self.limit):
            for index in (0, 2, 1, 3):  # the faces, anticlockwise
                self.measure(self.count + index)
                self.insert(self.ray_count, self.count + index)
        # With the previous stage's edges first, few other rows cut anything.
        for place in range(self.former_count):
            if not self.drop_covered(self.former_rays[place]):
                self.cut(self.former_rays[place])
        last_cut: cython.Py_ssize_t = -1
        place = self.sweep(0)
        while place < self.open_count:
            self.cut(self.open_rows[place])
            last_cut = place
            place = self.sweep(place)
        for place in range(last_cut):
            self.repair(self.open_rows[place])

    @cython.cfunc
    @cython.exceptval(check=False)
    def cut(self, index: cython.Py_ssize_t) -> cython.void:
        """Adds an edge, and drops those on either side that it cuts off."""
        place: cython.Py_ssize_t = self.sector(index)
        self.insert(place, index)
        while self.ray_count > 1:
            if not self.drop_between(self.ray(place + 1), index, self.ray(place + 2)):
                break
            if place + 1 < self.ray_count:
                self.remove(place + 1)
            else:
                self.remove(0)
                place -= 1
        while self.ray_count > 1:
            if not self.drop_between(self.ray(place - 1), self.ray(place - 2), index):
                break
            if place > 0:
                place -= 1
                self.remove(place)
            else:
                self.remove(self.ray_count - 1)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def repair(self, index: cython.Py_ssize_t) -> cython.void:
        """Certifies a row anew if its certificate rests on an edge that was cut off later."""
        row = cython.address(self.rows[index])
        if row.member or (self.rows[row.basis[0]].member & self.rows[row.basis[1]].member):
            return
        if not self.drop_covered(index):
            self.keep(index)
