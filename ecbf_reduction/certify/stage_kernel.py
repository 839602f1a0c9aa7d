# cython: language_level=3, cdivision=True, auto_pickle=False, infer_types=True
# mypy: disable-error-code="attr-defined, has-type, var-annotated"
"""One stage's rows, and the test that a row must pass to be dropped (the paper's Lemma 1)."""

import cython
import numpy as np
from cython.cimports.cpython.bytes import PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cython.cimports.ecbf_reduction.certify.memory import data, new_bytes, new_doubles, new_indices
from cython.cimports.libc.math import fabs
from cython.cimports.libc.string import memcpy, memset
from numpy.typing import NDArray

from ecbf_reduction.arrays import Booleans, Floats, Integers
from ecbf_reduction.certify.arguments import out_of_range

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

    ``rows`` holds the current stage's ``count`` rows and then the box's six faces. ``open_rows``
    lists those that ``select`` must keep or drop. The attributes are declared in the .pxd.
    """

    def __init__(self, dimension: int, limit: float, directions_only: bool) -> None:
        """``limit`` is infinite without a box. ``directions_only`` reads every offset as zero."""
        self.dimension = dimension
        self.limit = limit
        self.directions_only = directions_only
        self.last_kept = b""

    def reduce(
        self, normals: Floats, offsets: Floats, kept_counts: Integers, half_plane: Booleans
    ) -> tuple:
        """``decide``, for arrays."""
        stages, count = offsets.shape
        return Stage.decide(
            self,
            cython.cast(cython.p_double, data(normals)),
            cython.cast(cython.p_double, data(offsets)),
            stages,
            count,
            cython.cast(cython.p_longlong, data(kept_counts)),
            cython.cast(cython.p_uchar, data(half_plane)),
        )

    def certify(
        self,
        normals: Floats,
        offsets: Floats,
        guesses: Booleans,
        kept: Booleans,
        support: NDArray[np.intc],
        multipliers: Floats,
        half_plane: Booleans,
    ) -> None:
        """Fills the last four arrays. From ``decide``'s guesses, it keeps the same rows."""
        stage: cython.Py_ssize_t
        stages: cython.Py_ssize_t = offsets.shape[0]
        self.begin(stages, offsets.shape[1])
        normal = cython.cast(cython.p_double, data(normals))
        offset = cython.cast(cython.p_double, data(offsets))
        one_sided = cython.cast(cython.p_uchar, data(half_plane))
        self.likely = cython.cast(cython.p_uchar, data(guesses))
        self.kept = cython.cast(cython.p_uchar, data(kept))
        self.support = cython.cast(cython.p_int, data(support))
        self.multipliers = cython.cast(cython.p_double, data(multipliers))
        for stage in range(stages):
            self.stage = stage
            first: cython.Py_ssize_t = stage * self.count
            if not self.load(normal + self.dimension * first, offset + first):
                raise out_of_range("normals and offsets")
            one_sided[stage] = self.one_sided(normal + self.dimension * first)
            self.select()
            self.likely += self.count
            self.kept += self.count
            self.support += 3 * self.count
            self.multipliers += 3 * self.count

    @cython.cfunc
    def decide(
        self,
        normals: cython.p_double,
        offsets: cython.p_double,
        stages: cython.Py_ssize_t,
        count: cython.Py_ssize_t,
        kept_counts: cython.p_longlong,
        half_plane: cython.p_uchar,
    ) -> tuple:
        """Proves every row that it drops, but stores no multipliers.

        Returns what ``certify`` needs to write them later: the fields of a ``Snapshot``.
        """
        stage: cython.Py_ssize_t
        self.begin(stages, count)
        entries: cython.Py_ssize_t = stages * count
        kept: bytes = PyBytes_FromStringAndSize(cython.NULL, entries)
        guesses: bytes = PyBytes_FromStringAndSize(cython.NULL, entries)
        comparable: cython.bint = len(self.last_kept) == entries
        self.like_before = True
        self.support, self.multipliers = self.spare_support, self.spare_multipliers
        for stage in range(stages):
            first: cython.Py_ssize_t = stage * count
            self.stage = stage
            self.kept, self.likely = flags(kept) + first, flags(guesses) + first
            normal: cython.p_double = normals + self.dimension * first
            kept_counts[stage] = self.shortcut(normal, offsets + first)
            if kept_counts[stage] >= 0:
                memcpy(self.likely, self.kept, count)
                half_plane[stage] = self.one_sided(normal)
            else:
                if comparable and self.like_before:
                    memcpy(self.likely, flags(self.last_kept) + first, count)
                elif stage:
                    memcpy(self.likely, self.kept - count, count)
                else:
                    memset(self.likely, 0, count)
                if not self.load(normal, offsets + first):
                    raise out_of_range("normals and offsets")
                half_plane[stage] = self.one_sided(normal)
                self.select()
                kept_counts[stage] = shared(self.kept, self.kept, count)
            if stage % 4 == 1:  # now and then, see which of the two would have guessed better
                self.like_before = comparable and (
                    shared(self.kept, flags(self.last_kept) + first, count)
                    > shared(self.kept, self.kept - count, count)
                )
        self.last_kept = kept
        return (
            type(self),
            self.limit,
            stages,
            count,
            self.dimension,
            PyBytes_FromStringAndSize(
                cython.cast(cython.p_char, normals), 8 * entries * self.dimension
            ),
            PyBytes_FromStringAndSize(cython.cast(cython.p_char, offsets), 8 * entries),
            kept,
            guesses,
        )

    @cython.cfunc
    def begin(self, stages: cython.Py_ssize_t, count: cython.Py_ssize_t) -> object:
        """Makes ready for a horizon with ``count`` rows in each stage."""
        self.count = count
        if count + 6 > self.capacity:
            self.capacity = 0  # until all of it is there
            self.reserve(2 * count + 6)
            self.capacity = 2 * count + 6
        Stage.place_box(self)
        return None

    @cython.cfunc
    @cython.exceptval(check=False)
    def shortcut(self, normals: cython.p_double, offsets: cython.p_double) -> cython.Py_ssize_t:
        """Settles a stage that needs no ``select``: the number of rows kept, or else -1."""
        return -1

    @cython.cfunc
    def reserve(self, capacity: cython.Py_ssize_t) -> object:
        """Makes room for ``capacity`` rows. Subclasses add their own arrays to ``memory``."""
        self.memory = []
        rows = new_bytes(self.memory, capacity * cython.sizeof(self.rows[0]))
        self.rows = cython.cast("Row*", rows)
        self.open_rows = new_indices(self.memory, capacity)
        support = new_bytes(self.memory, 3 * capacity * cython.sizeof(cython.int))
        self.spare_support = cython.cast(cython.p_int, support)
        self.spare_multipliers = new_doubles(self.memory, 3 * capacity)
        return None

    @cython.cfunc
    @cython.exceptval(check=False)
    def place_box(self) -> cython.void:
        face: cython.Py_ssize_t
        for face in range(6):
            row = cython.address(self.rows[self.count + face])
            sign: cython.double = -1.0 if face % 2 else 1.0
            row.x = sign if face // 2 == 0 else 0.0
            row.y = sign if face // 2 == 1 else 0.0
            row.z = sign if face // 2 == 2 else 0.0
            row.level = -self.limit if self.limit < LARGEST else 0.0
            row.size = row.per_size = 1.0
            row.member = True

    @cython.cfunc
    @cython.exceptval(check=False)
    def load(self, normals: cython.p_double, offsets: cython.p_double) -> cython.bint:
        """Scales the stage's rows, and settles those with a zero normal."""
        index: cython.Py_ssize_t
        opened: cython.Py_ssize_t = 0
        dimension: cython.Py_ssize_t = self.dimension
        offset_weight: cython.double = 0.0 if self.directions_only else 1.0
        for index in range(self.count):
            row = cython.address(self.rows[index])
            x: cython.double = normals[dimension * index]
            y: cython.double = normals[dimension * index + 1]
            z: cython.double = normals[3 * index + 2] if dimension == 3 else 0.0
            offset: cython.double = offsets[index]
            size: cython.double = fabs(x) + fabs(y) + fabs(z)
            row.member = False
            if not size + fabs(offset) < LARGEST:
                return False
            if size < SMALLEST:
                row.size = 0.0
                Stage.keep(self, index)
                if offset <= 0:  # padding; with a positive offset no input meets it
                    self.kept[index] = False
                    self.support[3 * index] = -1
                    self.multipliers[3 * index] = 0.0
                continue
            scale: cython.double = 1.0 / size
            row.x = x * scale
            row.y = y * scale
            row.z = z * scale
            row.level = offset * offset_weight * scale
            row.size = size
            row.per_size = scale
            self.open_rows[opened] = index
            opened += 1
        self.open_count = opened
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def one_sided(self, normals: cython.p_double) -> cython.bint:
        """Whether an open half-space holds every normal: G > pi in the plane."""
        return self.count == 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def select(self) -> cython.void:
        """Keeps or drops each open row. This is the full set; subclasses reduce it."""
        place: cython.Py_ssize_t
        for place in range(self.open_count):
            Stage.keep(self, self.open_rows[place])

    @cython.cfunc
    @cython.exceptval(check=False)
    def proves(self, index: cython.Py_ssize_t) -> cython.bint:
        """Whether ``weight``, never negative, on ``basis`` gives the row or a tighter one."""
        slot: cython.Py_ssize_t
        x: cython.double = self.rows[index].x
        y: cython.double = self.rows[index].y
        z: cython.double = self.rows[index].z
        lack: cython.double = self.rows[index].level
        magnitude: cython.double = fabs(lack)
        total: cython.double = 0.0
        for slot in range(3):
            other = cython.address(self.rows[self.basis[slot]])
            weight: cython.double = self.weight[slot]
            x -= weight * other.x
            y -= weight * other.y
            z -= weight * other.z
            lack -= weight * other.level
            magnitude += min(weight, 1.0) * fabs(other.level)
            total += weight
        return (
            lack <= OFFSET_TOLERANCE * magnitude
            and fabs(x) + fabs(y) + fabs(z) <= NORMAL_TOLERANCE
            and total <= HEAVIEST
        )

    @cython.cfunc
    @cython.exceptval(check=False)
    def drop(self, index: cython.Py_ssize_t) -> cython.void:
        """Records the proposed certificate, scaled back to the caller's rows."""
        slot: cython.Py_ssize_t
        row = cython.address(self.rows[index])
        for slot in range(3):
            other: cython.Py_ssize_t = self.basis[slot]
            multiplier: cython.double = self.weight[slot] * row.size * self.rows[other].per_size
            row.basis[slot] = other
            self.support[3 * index + slot] = other if multiplier > 0 else -1
            self.multipliers[3 * index + slot] = multiplier
        self.kept[index] = False

    @cython.cfunc
    @cython.exceptval(check=False)
    def keep(self, index: cython.Py_ssize_t) -> cython.void:
        """A kept row is its own certificate."""
        slot: cython.Py_ssize_t
        for slot in range(3):
            self.support[3 * index + slot] = -1 if slot else index
            self.multipliers[3 * index + slot] = 0.0 if slot else 1.0
        self.kept[index] = True


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def flags(block: bytes) -> cython.p_uchar:
    return cython.cast(cython.p_uchar, PyBytes_AS_STRING(block))


@cython.cfunc
@cython.exceptval(check=False)
def shared(one: cython.p_uchar, other: cython.p_uchar, count: cython.Py_ssize_t) -> cython.int:
    index: cython.Py_ssize_t
    total: cython.int = 0
    for index in range(count):
        total += one[index] & other[index]
    return total
