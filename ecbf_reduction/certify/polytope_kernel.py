# cython: language_level=3, cdivision=True, auto_pickle=False, infer_types=True
"""The reduction in 3D: keeps the faces of each stage's polytope.

With ``directions_only`` the same steps serve ``cone``: what is left is the extreme rays, or a
positive spanning set from which no ray can be spared.
"""

import cython
from cython.cimports.ecbf_reduction.certify.simplex_kernel import Simplex


@cython.final
@cython.cclass
class Polytope(Simplex):
    """Starts from the likely faces, and each row's search from where it ended a stage ago."""

    @cython.cfunc
    @cython.exceptval(check=False)
    def select(self) -> cython.void:
        place: cython.Py_ssize_t
        index: cython.Py_ssize_t
        self.reuse()
        for place in range(self.open_count):
            if not self.rows[self.open_rows[place]].member:
                self.settle(self.open_rows[place])
        for place in range(self.member_count - 1, -1, -1):  # the others may imply a member
            index = self.members[place]
            self.member_count -= 1
            self.members[place] = self.members[self.member_count]
            self.rows[index].member = False
            self.settle(index)
        for place in range(self.open_count):  # a certificate may have rested on such a member
            index = self.open_rows[place]
            if not self.rows[index].member and not self.rests_on_members(index):
                self.settle(index)

    @cython.cfunc
    @cython.exceptval(check=False)
    def reuse(self) -> cython.void:
        index: cython.Py_ssize_t
        likely: cython.p_uchar = self.likely
        if self.directions_only:  # `cone` has a choice of rays, which must not depend on the past
            likely = self.kept - self.count if self.stage else cython.NULL
        self.member_count = 0
        for index in range(self.count):
            row = cython.address(self.rows[index])
            if self.stage == 0:
                row.basis = [index, index, index]
            if row.size > 0 and likely != cython.NULL and likely[index]:
                self.admit(index)

    @cython.cfunc
    @cython.exceptval(check=False)
    def admit(self, index: cython.Py_ssize_t) -> cython.void:
        self.members[self.member_count] = index
        self.member_count += 1
        self.rows[index].member = True

    @cython.cfunc
    @cython.exceptval(check=False)
    def rests_on_members(self, index: cython.Py_ssize_t) -> cython.bint:
        row = cython.address(self.rows[index])
        return (
            self.rows[row.basis[0]].member
            & self.rows[row.basis[1]].member
            & self.rows[row.basis[2]].member
        )

    @cython.cfunc
    @cython.exceptval(check=False)
    def settle(self, index: cython.Py_ssize_t) -> cython.void:
        """Drops a row if the members imply it, and otherwise makes it one of them."""
        row = cython.address(self.rows[index])
        self.basis = [row.basis[0], row.basis[1], row.basis[2]]
        # A row that the box alone implies needs no search.
        if self.implied(index, row.level > -self.limit and self.rests_on_members(index)):
            self.drop(index)
        else:
            self.keep(index)
            self.admit(index)
            row.basis = [self.basis[0], self.basis[1], self.basis[2]]
