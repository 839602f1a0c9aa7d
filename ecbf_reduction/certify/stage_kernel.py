# cython: language_level=3, cdivision=True, auto_pickle=False, infer_types=True
# cython: boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="attr-defined, has-type, var-annotated"
"""One stage's rows, and the test that a row must pass to be dropped (the paper's Lemma 1)."""

import cython
from cython.cimports.ecbf_reduction.certify.memory import new_bytes, new_indices
from cython.cimports.libc.math import fabs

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

    def run(
        self,
        normals: cython.double[:, :, ::1],
        offsets: cython.double[:, ::1],
        kept_before: cython.uchar[:, ::1],
        kept: cython.uchar[:, ::1],
        support: cython.int[:, :, ::1],
        multipliers: cython.double[:, :, ::1],
        kept_counts: cython.longlong[::1],
        half_plane: cython.uchar[::1],
    ) -> bool:
        """Fills the last five arrays. False if an entry of the first two is NaN or too large.

        ``kept_before`` is the last call's ``kept``, which is ignored if its shape is another.
        """
        stage: cython.Py_ssize_t
        self.count = offsets.shape[1]
        if self.count + 6 > self.capacity:
            self.capacity = 0  # until all of it is there
            self.reserve(2 * self.count + 6)
            self.capacity = 2 * self.count + 6
        Stage.place_box(self)
        comparable: cython.bint = kept_before.shape[0] == kept.shape[0]
        comparable &= kept_before.shape[1] == self.count
        like_before: cython.bint = comparable
        for stage in range(offsets.shape[0]):
            self.stage = stage
            self.kept = cython.address(kept[stage, 0])
            self.support = cython.address(support[stage, 0, 0])
            self.multipliers = cython.address(multipliers[stage, 0, 0])
            above: cython.p_uchar = self.kept - self.count if stage else cython.NULL
            before: cython.p_uchar = cython.address(kept_before[stage, 0])
            self.likely = before if like_before else above
            first_normal: cython.p_double = cython.address(normals[stage, 0, 0])
            if not Stage.load(self, first_normal, cython.address(offsets[stage, 0])):
                return False
            half_plane[stage] = self.one_sided()
            self.select()
            kept_counts[stage] = shared(self.kept, self.kept, self.count)
            # Of the previous stage and the previous call, follow whichever was the better guess.
            like_before = (
                comparable
                and stage > 0
                and shared(self.kept, before, self.count) > shared(self.kept, above, self.count)
            )
        return True

    @cython.cfunc
    def reserve(self, capacity: cython.Py_ssize_t) -> object:
        """Makes room for ``capacity`` rows. Subclasses add their own arrays to ``memory``."""
        self.memory = []
        rows = new_bytes(self.memory, capacity * cython.sizeof(self.rows[0]))
        self.rows = cython.cast("Row*", rows)
        self.open_rows = new_indices(self.memory, capacity)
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
    def one_sided(self) -> cython.bint:
        """Whether an open half-space holds every normal: G > pi in the plane."""
        return self.open_count == 0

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
@cython.exceptval(check=False)
def shared(one: cython.p_uchar, other: cython.p_uchar, count: cython.Py_ssize_t) -> cython.int:
    index: cython.Py_ssize_t
    total: cython.int = 0
    for index in range(count):
        total += one[index] & other[index]
    return total
