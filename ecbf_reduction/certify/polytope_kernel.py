# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""The reduction in 3D: keeps the faces of each stage's polytope.

With ``directions_only`` the same steps serve ``cone``: what is left is the extreme rays, or a
positive spanning set from which no ray can be spared.
"""

import cython
import numpy as np
from cython.cimports.ecbf_reduction.certify.simplex_kernel import Simplex


@cython.final
@cython.cclass
class Polytope(Simplex):
    """Starts from the previous stage's faces, and each row's search from where it last ended."""

    is_member: cython.uchar[::1]
    last_basis: cython.Py_ssize_t[:, ::1]

    @cython.cfunc
    def reserve(self, capacity: cython.Py_ssize_t) -> object:
        self.is_member = np.zeros(capacity, np.uint8)
        self.last_basis = np.zeros((capacity, 3), np.intp)
        return Simplex.reserve(self, capacity)

    @cython.cfunc
    @cython.exceptval(check=False)
    def select(self) -> cython.void:
        index: cython.Py_ssize_t
        row: cython.Py_ssize_t
        self.drop_beyond_box()
        self.reuse()
        for index in range(self.open_count):
            if not self.is_member[self.open_rows[index]]:
                self.settle(self.open_rows[index])
        for index in range(self.member_count - 1, -1, -1):
            # The other members may imply this one.
            row = self.members[index]
            self.member_count -= 1
            self.members[index] = self.members[self.member_count]
            self.is_member[row] = False
            self.settle(row)
        for index in range(self.open_count):
            row = self.open_rows[index]
            if not self.is_member[row] and not self.rests_on_members(row):
                self.settle(row)

    @cython.cfunc
    @cython.exceptval(check=False)
    def reuse(self) -> cython.void:
        index: cython.Py_ssize_t
        row: cython.Py_ssize_t
        for row in range(self.rows + 6):
            self.is_member[row] = row >= self.rows
            if self.stage == 0:
                self.last_basis[row, 0] = self.last_basis[row, 1] = self.last_basis[row, 2] = row
        self.member_count = 0
        if self.stage > 0:
            for index in range(self.open_count):
                row = self.open_rows[index]
                if self.kept[self.stage - 1, row]:
                    self.admit(row)

    @cython.cfunc
    @cython.exceptval(check=False)
    def admit(self, row: cython.Py_ssize_t) -> cython.void:
        self.members[self.member_count] = row
        self.member_count += 1
        self.is_member[row] = True

    @cython.cfunc
    @cython.exceptval(check=False)
    def rests_on_members(self, row: cython.Py_ssize_t) -> cython.bint:
        return (
            self.is_member[self.last_basis[row, 0]]
            and self.is_member[self.last_basis[row, 1]]
            and self.is_member[self.last_basis[row, 2]]
        )

    @cython.cfunc
    @cython.exceptval(check=False)
    def settle(self, row: cython.Py_ssize_t) -> cython.void:
        """Drops ``row`` if the members imply it, and otherwise makes it one of them."""
        slot: cython.Py_ssize_t
        for slot in range(3):
            self.basis[slot] = self.last_basis[row, slot]
        if self.implied(row, self.rests_on_members(row)):
            self.drop(row)
        else:
            self.keep(row)
            self.admit(row)
        for slot in range(3):
            self.last_basis[row, slot] = self.basis[slot]
