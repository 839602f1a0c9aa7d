# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""One stage's rows, and the test that a row must pass to be dropped (the paper's Lemma 1)."""

import cython
import numpy as np
from cython.cimports.libc.math import fabs

COMPILED: bool = cython.compiled

# Between these sizes no product or quotient of two entries overflows. A shorter normal is zero.
LARGEST = cython.declare(cython.double, 1e100)
SMALLEST = cython.declare(cython.double, 1e-100)
# What rounding may leave of a certificate's two conditions, relative to the row.
NORMAL_TOLERANCE = cython.declare(cython.double, 1e-10)
OFFSET_TOLERANCE = cython.declare(cython.double, 1e-12)
# Multipliers magnify a solver's error in the kept rows, so a row that needs more is kept.
HEAVIEST = cython.declare(cython.double, 1e5)


@cython.cclass
class Stage:
    """Walks a horizon stage by stage. Subclasses propose certificates, and ``proves`` judges them.

    The current stage's rows are ``(x, y, z) @ v >= level``, divided by their 1-norms ``size``.
    The box's six faces follow them. ``open_rows`` are those still to be kept or dropped, and the
    proposed certificate is ``weight`` on the rows ``basis``. Attributes are typed in the .pxd.
    """

    def __init__(self, dimension: int, limit: float, directions_only: bool = False) -> None:
        """``limit`` is infinite without a box. ``directions_only`` reads every offset as zero."""
        self.dimension = dimension
        self.limit = limit
        self.directions_only = directions_only
        self.basis = [0, 0, 0]
        self.weight = [0.0, 0.0, 0.0]
        self.reserve(32)

    def run(
        self,
        normals: cython.double[:, :, ::1],
        offsets: cython.double[:, ::1],
        kept: cython.uchar[:, ::1],
        support: cython.int[:, :, ::1],
        multipliers: cython.double[:, :, ::1],
        kept_counts: cython.longlong[::1],
        half_plane: cython.uchar[::1],
    ) -> bool:
        """Fills the last five arrays. False if an entry of the first two is NaN or too large."""
        stage: cython.Py_ssize_t
        row: cython.Py_ssize_t
        count: cython.Py_ssize_t
        self.rows = offsets.shape[1]
        if self.rows + 6 > self.x.shape[0]:
            self.reserve(2 * self.rows + 6)
        self.kept = kept
        self.support = support
        self.multipliers = multipliers
        self.place_box()
        for stage in range(offsets.shape[0]):
            self.stage = stage
            if not self.load(normals, offsets):
                return False
            half_plane[stage] = self.one_sided()
            self.select()
            count = 0
            for row in range(self.rows):
                count += kept[stage, row]
            kept_counts[stage] = count
        return True

    @cython.cfunc
    def reserve(self, capacity: cython.Py_ssize_t) -> object:
        self.x, self.y, self.z, self.level, self.size, self.per_size = np.zeros((6, capacity))
        self.open_rows = np.zeros(capacity, np.intp)
        return None

    @cython.cfunc
    @cython.exceptval(check=False)
    def place_box(self) -> cython.void:
        face: cython.Py_ssize_t
        for face in range(6):
            row: cython.Py_ssize_t = self.rows + face
            sign: cython.double = -1.0 if face % 2 else 1.0
            self.x[row] = sign if face // 2 == 0 else 0.0
            self.y[row] = sign if face // 2 == 1 else 0.0
            self.z[row] = sign if face // 2 == 2 else 0.0
            self.level[row] = -self.limit if self.limit < LARGEST else 0.0
            self.size[row] = self.per_size[row] = 1.0

    @cython.cfunc
    @cython.exceptval(check=False)
    def load(
        self, normals: cython.double[:, :, ::1], offsets: cython.double[:, ::1]
    ) -> cython.bint:
        """Scales the stage's rows, and settles those with a zero normal."""
        row: cython.Py_ssize_t
        stage: cython.Py_ssize_t = self.stage
        count: cython.Py_ssize_t = 0
        for row in range(self.rows):
            x: cython.double = normals[stage, row, 0]
            y: cython.double = normals[stage, row, 1]
            z: cython.double = normals[stage, row, 2] if self.dimension == 3 else 0.0
            offset: cython.double = offsets[stage, row]
            size: cython.double = fabs(x) + fabs(y) + fabs(z)
            if not size + fabs(offset) < LARGEST:
                return False
            if size < SMALLEST:
                self.size[row] = 0.0
                self.propose_corner(0.0, 0.0, 0.0)
                self.drop(row)
                if offset > 0:  # no input meets it, and nothing implies it
                    self.keep(row)
                continue
            scale: cython.double = 1.0 / size
            self.x[row] = x * scale
            self.y[row] = y * scale
            self.z[row] = z * scale
            self.level[row] = 0.0 if self.directions_only else offset * scale
            self.size[row] = size
            self.per_size[row] = scale
            self.open_rows[count] = row
            count += 1
        self.open_count = count
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def one_sided(self) -> cython.bint:
        """Whether an open half-space holds every normal: G > pi in the plane."""
        return self.open_count == 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def select(self) -> cython.void:
        """Keeps or drops each open row. This is the full set; subclasses reduce it."""
        index: cython.Py_ssize_t
        for index in range(self.open_count):
            self.keep(self.open_rows[index])

    @cython.cfunc
    @cython.exceptval(check=False)
    def drop_beyond_box(self) -> cython.void:
        """Drops the rows that hold even at the box's worst corner."""
        index: cython.Py_ssize_t
        count: cython.Py_ssize_t = 0
        for index in range(self.open_count):
            row: cython.Py_ssize_t = self.open_rows[index]
            if self.level[row] <= -self.limit:
                self.propose_corner(self.x[row], self.y[row], self.z[row])
                self.drop(row)
            else:
                self.open_rows[count] = row
                count += 1
        self.open_count = count

    @cython.cfunc
    @cython.exceptval(check=False)
    def propose_corner(self, x: cython.double, y: cython.double, z: cython.double) -> cython.void:
        """Writes the normal (x, y, z) as a sum of the box's faces."""
        self.basis[0] = self.rows + (x < 0)
        self.basis[1] = self.rows + 2 + (y < 0)
        self.basis[2] = self.rows + 4 + (z < 0)
        self.weight[0] = fabs(x)
        self.weight[1] = fabs(y)
        self.weight[2] = fabs(z)

    @cython.cfunc
    @cython.exceptval(check=False)
    def proves(self, row: cython.Py_ssize_t) -> cython.bint:
        """Whether the proposed weights, which are not negative, rebuild ``row`` or a tighter one."""
        slot: cython.Py_ssize_t
        x: cython.double = self.x[row]
        y: cython.double = self.y[row]
        z: cython.double = self.z[row]
        lack: cython.double = self.level[row]
        magnitude: cython.double = fabs(lack)
        total: cython.double = 0.0
        for slot in range(self.dimension):
            other: cython.Py_ssize_t = self.basis[slot]
            weight: cython.double = self.weight[slot]
            x -= weight * self.x[other]
            y -= weight * self.y[other]
            z -= weight * self.z[other]
            lack -= weight * self.level[other]
            magnitude += min(weight, 1.0) * fabs(self.level[other])
            total += weight
        return (
            lack <= OFFSET_TOLERANCE * magnitude
            and fabs(x) + fabs(y) + fabs(z) <= NORMAL_TOLERANCE
            and total <= HEAVIEST
        )

    @cython.cfunc
    @cython.exceptval(check=False)
    def drop(self, row: cython.Py_ssize_t) -> cython.void:
        """Records the proposed certificate, scaled back to the caller's rows."""
        slot: cython.Py_ssize_t
        stage: cython.Py_ssize_t = self.stage
        for slot in range(3):
            other: cython.Py_ssize_t = self.basis[slot]
            multiplier: cython.double = self.weight[slot] * self.size[row] * self.per_size[other]
            self.support[stage, row, slot] = other if multiplier > 0 else -1
            self.multipliers[stage, row, slot] = multiplier
        self.kept[stage, row] = False

    @cython.cfunc
    @cython.exceptval(check=False)
    def keep(self, row: cython.Py_ssize_t) -> cython.void:
        """A kept row is its own certificate."""
        slot: cython.Py_ssize_t
        stage: cython.Py_ssize_t = self.stage
        for slot in range(3):
            self.support[stage, row, slot] = -1 if slot else row
            self.multipliers[stage, row, slot] = 0.0 if slot else 1.0
        self.kept[stage, row] = True
