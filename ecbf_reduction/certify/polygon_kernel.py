# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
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
        index: cython.Py_ssize_t
        self.ray_count = 0
        if isfinite(self.limit):
            self.drop_beyond_box()
            for index in range(self.rows, self.rows + 4):
                self.measure(index)
                self.insert(self.sector(index), index)
        for index in range(self.open_count):
            if not self.covered(self.open_rows[index]):
                self.cut(self.open_rows[index])
        self.certify()

    @cython.cfunc
    @cython.exceptval(check=False)
    def cut(self, row: cython.Py_ssize_t) -> cython.void:
        """Adds an edge, and removes those on either side that it cuts off."""
        place: cython.Py_ssize_t = self.sector(row)
        self.insert(place, row)
        while self.ray_count > 1 and self.implied(self.ray(place + 1), row, self.ray(place + 2)):
            if place + 1 < self.ray_count:
                self.remove(place + 1)
            else:
                self.remove(0)
                place -= 1
        while self.ray_count > 1 and self.implied(self.ray(place - 1), self.ray(place - 2), row):
            if place > 0:
                place -= 1
                self.remove(place)
            else:
                self.remove(self.ray_count - 1)
