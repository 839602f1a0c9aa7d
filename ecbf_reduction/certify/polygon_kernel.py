# cython: language_level=3, cdivision=True, auto_pickle=False, infer_types=True
"""The ``exact`` reduction in the plane: keeps the edges of each stage's polygon."""

import cython
from cython.cimports.ecbf_reduction.certify.clipper_kernel import Clipper
from cython.cimports.ecbf_reduction.certify.fan_kernel import Fan
from cython.cimports.ecbf_reduction.certify.memory import new_indices
from cython.cimports.libc.math import isfinite


@cython.final
@cython.cclass
class Polygon(Fan):
    """Cuts the plane with one row after another.

    It compares rows and never computes a vertex, so a polygon that is unbounded, a sliver, a
    point or empty needs no special case. ``Clipper`` is quicker, and takes the stages that are
    none of those.
    """

    first_rows: cython.p_Py_ssize_t
    clipper: Clipper

    @cython.cfunc
    def begin(self, stages: cython.Py_ssize_t, count: cython.Py_ssize_t) -> object:
        Fan.begin(self, stages, count)
        if self.clipper is None or self.clipper.stages != stages:
            self.clipper = Clipper(stages, self.limit)
        self.clipper.enclosed = False
        return self.clipper.reserve(count)

    @cython.cfunc
    @cython.exceptval(check=False)
    def shortcut(self, normals: cython.p_double, offsets: cython.p_double) -> cython.Py_ssize_t:
        like: cython.Py_ssize_t = self.stage if self.like_before else self.stage - 1
        return self.clipper.clip(normals, offsets, self.stage, like, self.kept)

    @cython.cfunc
    @cython.exceptval(check=False)
    def one_sided(self, normals: cython.p_double) -> cython.bint:
        return not self.clipper.enclosed and Fan.one_sided(self, normals)

    @cython.cfunc
    def reserve(self, capacity: cython.Py_ssize_t) -> object:
        Fan.reserve(self, capacity)
        self.first_rows = new_indices(self.memory, capacity)
        return None

    @cython.cfunc
    @cython.exceptval(check=False)
    def select(self) -> cython.void:
        place: cython.Py_ssize_t
        index: cython.Py_ssize_t
        self.clear()
        self.start_with_likely()
        for index in range(self.count, self.count + (4 if isfinite(self.limit) else 0)):
            self.measure(index)  # a face of the box
            if not self.drop_covered(index):
                self.cut(index)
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
    def start_with_likely(self) -> cython.void:
        """With the likely edges first, few other rows cut anything."""
        place: cython.Py_ssize_t
        found: cython.Py_ssize_t = 0
        for place in range(self.open_count):  # lists them without a branch
            self.first_rows[found] = self.open_rows[place]
            found += self.likely[self.open_rows[place]] != 0
        for place in range(found):
            self.insert(self.sector(self.first_rows[place]), self.first_rows[place])
        # Go round until a whole turn finds none that its two neighbours imply.
        place = 0
        confirmed: cython.Py_ssize_t = 0
        while self.ray_count > max(confirmed, 1):
            if self.drop_between(self.rays[place], self.rays[place - 1], self.rays[place + 1]):
                self.remove(place)
                place = place - 1 if place else self.ray_count - 1
                confirmed = 0
            else:
                place = place + 1 if place + 1 < self.ray_count else 0
                confirmed += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def cut(self, index: cython.Py_ssize_t) -> cython.void:
        """Adds an edge, and drops those on either side that it cuts off."""
        place: cython.Py_ssize_t = self.sector(index)
        self.insert(place, index)
        while self.ray_count > 1:
            after: cython.Py_ssize_t = place + 1 if place + 1 < self.ray_count else 0
            if not self.drop_between(self.rays[after], index, self.rays[after + 1]):
                break
            self.remove(after)
            place -= after < place
        while self.ray_count > 1:
            before: cython.Py_ssize_t = place - 1 if place > 0 else self.ray_count - 1
            if not self.drop_between(self.rays[before], self.rays[before - 1], index):
                break
            self.remove(before)
            place -= before < place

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
