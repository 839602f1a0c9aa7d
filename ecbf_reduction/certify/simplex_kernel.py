# cython: language_level=3, cdivision=True, auto_pickle=False, infer_types=True
"""Finds at most three multipliers for a row in 3D, where no closed form picks the rows."""

import cython
from cython.cimports.ecbf_reduction.certify.memory import new_indices
from cython.cimports.ecbf_reduction.certify.stage_kernel import Stage
from cython.cimports.libc.math import fabs, isfinite

MOST_PIVOTS = cython.declare(cython.Py_ssize_t, 60)
ROUNDING = cython.declare(cython.double, 1e-12)
LEAST_PIVOT = cython.declare(cython.double, 1e-10)
FAR = cython.declare(cython.double, 1e8)


@cython.cclass
class Simplex(Stage):
    """The simplex method on  max w @ offsets  with  w @ normals = target,  w >= 0.

    Every basis is a Farkas certificate for some offset, so the search stops at the first that is
    good enough. It may use ``members``, read with the offsets ``own * level + shift``, and the
    faces of a box of half-width ``reach``. With ``reach`` zero the faces are placeholders of no
    weight, which fill the basis when the normals are coplanar or collinear.
    """

    @cython.cfunc
    def reserve(self, capacity: cython.Py_ssize_t) -> object:
        Stage.reserve(self, capacity)
        self.members = new_indices(self.memory, capacity)
        return None

    @cython.cfunc
    @cython.exceptval(check=False)
    def one_sided(self, normals: cython.p_double) -> cython.bint:
        """Whether some point, not absurdly far away, has normal @ point >= 1 for every normal."""
        index: cython.Py_ssize_t
        self.target = [1e-3, 2e-3, 3e-3]  # any target will do; a zero entry would stall
        for index in range(self.open_count):
            row: cython.Py_ssize_t = self.open_rows[index]
            self.members[index] = row
            self.target[0] += self.rows[row].x
            self.target[1] += self.rows[row].y
            self.target[2] += self.rows[row].z
        self.member_count = self.open_count
        Simplex.set_offsets(self, 0.0, 1.0, FAR)
        Simplex.start_at_corner(self)
        return not Simplex.climb(self, FAR * (self.open_count + 1))

    @cython.cfunc
    @cython.exceptval(check=False)
    def implied(self, row: cython.Py_ssize_t, warm: cython.bint) -> cython.bint:
        """Whether the members imply ``row``. If ``warm``, the search starts from ``basis``."""
        slot: cython.Py_ssize_t
        self.target[0] = self.rows[row].x
        self.target[1] = self.rows[row].y
        self.target[2] = self.rows[row].z
        if not (warm and Simplex.invert(self)):
            Simplex.start_at_corner(self)
        if isfinite(self.limit):
            Simplex.set_offsets(self, 1.0, 0.0, self.limit)
            Simplex.climb(self, self.rows[row].level)
            return self.proves(row)
        # Without a box, first move all weight off its faces: this is cone membership.
        Simplex.set_offsets(self, 0.0, 0.0, 1.0)
        if not Simplex.climb(self, -ROUNDING):
            return False
        Simplex.set_offsets(self, 1.0, 0.0, 0.0)
        Simplex.climb(self, self.rows[row].level)
        for slot in range(3):
            if self.basis[slot] >= self.count:
                self.weight[slot] = 0.0
        return self.proves(row)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def start_at_corner(self) -> cython.void:
        """Writes the target as a sum of the box's faces."""
        axis: cython.Py_ssize_t
        for axis in range(3):
            self.basis[axis] = self.count + 2 * axis + (self.target[axis] < 0)
        Simplex.invert(self)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def set_offsets(
        self, own: cython.double, shift: cython.double, reach: cython.double
    ) -> cython.void:
        self.own = own
        self.shift = shift
        self.reach = reach

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def invert(self) -> cython.bint:
        """Finds the basis's inverse and weights. False if it is singular or one is negative."""
        slot: cython.Py_ssize_t
        for slot in range(3):
            p = cython.address(self.rows[self.basis[(slot + 1) % 3]])
            q = cython.address(self.rows[self.basis[(slot + 2) % 3]])
            self.inverse[slot][0] = p.y * q.z - p.z * q.y
            self.inverse[slot][1] = p.z * q.x - p.x * q.z
            self.inverse[slot][2] = p.x * q.y - p.y * q.x
        volume: cython.double = (
            self.inverse[0][0] * p.x + self.inverse[0][1] * p.y + self.inverse[0][2] * p.z
        )
        if fabs(volume) < 1e-15:
            return False
        scale: cython.double = 1.0 / volume
        least: cython.double = 0.0
        for slot in range(3):
            self.inverse[slot][0] *= scale
            self.inverse[slot][1] *= scale
            self.inverse[slot][2] *= scale
            weight: cython.double = (
                self.inverse[slot][0] * self.target[0]
                + self.inverse[slot][1] * self.target[1]
                + self.inverse[slot][2] * self.target[2]
            )
            self.weight[slot] = weight if weight > ROUNDING else 0.0
            least = min(least, weight)
        return least > -LEAST_PIVOT

    @cython.cfunc
    @cython.exceptval(check=False)
    def climb(self, goal: cython.double) -> cython.bint:
        """Pivots until the certified offset reaches ``goal``, or could grow without end."""
        slot: cython.Py_ssize_t
        _: cython.Py_ssize_t
        for _ in range(MOST_PIVOTS):
            x: cython.double = 0.0  # the vertex where the basis's rows meet
            y: cython.double = 0.0
            z: cython.double = 0.0
            offset: cython.double = 0.0
            for slot in range(3):
                row: cython.Py_ssize_t = self.basis[slot]
                level: cython.double = self.own * self.rows[row].level + self.shift
                level = level if row < self.count else -self.reach
                x += level * self.inverse[slot][0]
                y += level * self.inverse[slot][1]
                z += level * self.inverse[slot][2]
                offset += level * self.weight[slot]
            if offset >= goal:
                return True
            entering: cython.Py_ssize_t = Simplex.most_violated(self, x, y, z)
            if entering < 0:
                return False
            if not Simplex.pivot(self, entering):
                return True
        return False

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def most_violated(
        self, x: cython.double, y: cython.double, z: cython.double
    ) -> cython.Py_ssize_t:
        """The member or face that the point (x, y, z) is farthest outside, or -1."""
        index: cython.Py_ssize_t
        best: cython.Py_ssize_t = -1
        worst: cython.double = ROUNDING * (fabs(x) + fabs(y) + fabs(z)) - self.shift
        for index in range(self.member_count):
            row: cython.Py_ssize_t = self.members[index]
            p = cython.address(self.rows[row])
            lack: cython.double = self.own * p.level - (p.x * x + p.y * y + p.z * z)
            best = row if lack > worst else best
            worst = max(worst, lack)
        farthest: cython.double = max(fabs(x), fabs(y), fabs(z))
        if self.reach > 0 and farthest - self.reach > worst + self.shift:
            if farthest == fabs(x):
                return self.count + (x > 0)
            return self.count + (2 + (y > 0) if farthest == fabs(y) else 4 + (z > 0))
        return (
            -1 if best == self.basis[0] or best == self.basis[1] or best == self.basis[2] else best
        )

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def pivot(self, entering: cython.Py_ssize_t) -> cython.bint:
        """Swaps ``entering`` for the row whose weight runs out first. False if none does."""
        slot: cython.Py_ssize_t
        leaving: cython.Py_ssize_t = -1
        fastest: cython.double = 0.0
        for slot in range(3):
            rate: cython.double = (
                self.inverse[slot][0] * self.rows[entering].x
                + self.inverse[slot][1] * self.rows[entering].y
                + self.inverse[slot][2] * self.rows[entering].z
            )
            if self.reach == 0 and self.basis[slot] >= self.count:
                rate = fabs(rate)  # a placeholder must not gain weight either
            # Among rows with no weight left, the small term prefers the best-conditioned pivot.
            speed: cython.double = rate / (self.weight[slot] + 1e-18) if rate > LEAST_PIVOT else 0.0
            leaving = slot if speed > fastest else leaving
            fastest = max(fastest, speed)
        if leaving < 0:
            return False
        self.basis[leaving] = entering
        Simplex.invert(self)
        return True
