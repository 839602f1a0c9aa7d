# cython: language_level=3, cdivision=True, auto_pickle=False, infer_types=True
# mypy: disable-error-code="attr-defined, has-type, valid-type, var-annotated"
"""Planar normals in order of angle, and their closed-form multipliers (Proposition III.3)."""

import cython
from cython.cimports.ecbf_reduction.certify.memory import new_doubles, new_indices
from cython.cimports.ecbf_reduction.certify.simd import below, cloned_void, sign_of
from cython.cimports.ecbf_reduction.certify.stage_kernel import Row, Stage
from cython.cimports.libc.math import NAN, copysign, fabs
from cython.cimports.libc.string import memset

LARGEST = cython.declare(cython.double, 1e100)  # as in Stage
SMALLEST = cython.declare(cython.double, 1e-100)
PARALLEL = cython.declare(cython.double, 1e-12)
# Cramer's rule is good to 1e-12 for rays whose cross product is above this.
WELL_APART = cython.declare(cython.double, 1e-3)
ARCS_PER_UNIT = cython.declare(cython.double, 15.99)  # puts the angles 0 to 4 in 64 arcs


@cython.cclass
class Fan(Stage):
    """The kept rows as ``rays``, anticlockwise.

    A row's ``angle`` is measured along the diamond |x| + |y| = 1. That orders directions as the
    true angle does, makes a half turn exactly 2, and needs no arctangent.
    """

    @cython.cfunc
    def reserve(self, capacity: cython.Py_ssize_t) -> object:
        Stage.reserve(self, capacity)
        self.rays = new_indices(self.memory, capacity + 1) + 1
        self.ray_angles = new_doubles(self.memory, capacity)
        return None

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def measure(self, index: cython.Py_ssize_t) -> cython.double:
        row = cython.address(self.rows[index])
        row.angle = 2.0 - copysign(1.0 + row.x, row.y)
        return row.angle

    @cython.cfunc
    @cython.exceptval(check=False)
    def load(self, normals: cython.p_double, offsets: cython.p_double) -> cython.bint:
        place: cython.Py_ssize_t
        if not Stage.load(self, normals, offsets):
            return False
        for place in range(self.open_count):
            Fan.measure(self, self.open_rows[place])
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def one_sided(self, normals: cython.p_double) -> cython.bint:
        """G > pi if all angles lie within less than a half turn."""
        index: cython.Py_ssize_t
        # Such an arc cannot hold both 0 and a half turn, so measure from each of the two.
        least: cython.double = 4.0
        most: cython.double = -4.0
        least_turned: cython.double = 4.0
        most_turned: cython.double = -4.0
        sum_x, sum_y, ahead = 0.0, 0.0, cython.cast(cython.bint, False)
        for index in range(self.count):
            x, y = normals[2 * index], normals[2 * index + 1]
            if fabs(x) + fabs(y) < SMALLEST:
                continue
            scale: cython.double = 1.0 / (fabs(x) + fabs(y))
            sum_x, sum_y = sum_x + x * scale, sum_y + y * scale
            angle: cython.double = 2.0 - copysign(1.0 + x * scale, y)
            turned: cython.double = angle + copysign(2.0, 2.0 - angle)
            least = min(least, angle)
            most = max(most, angle)
            least_turned = min(least_turned, turned)
            most_turned = max(most_turned, turned)
            # Normals all around show that early. Asking less often is easier to predict.
            if index & 7 == 7 and min(most - least, most_turned - least_turned) >= 2.0:
                return False
            if index == 15:  # clustered normals all lean the way that the first few do
                all_ahead(normals, self.count, sum_x, sum_y, cython.address(ahead))
                if ahead:
                    return True
        return min(most - least, most_turned - least_turned) < 2.0 - PARALLEL

    @cython.cfunc
    @cython.exceptval(check=False)
    def shortcut(self, normals: cython.p_double, offsets: cython.p_double) -> cython.Py_ssize_t:
        """The full set is every row but the padding."""
        index: cython.Py_ssize_t
        in_range: cython.longlong = 0
        long_enough: cython.longlong = -1
        for index in range(self.count):
            size: cython.double = fabs(normals[2 * index]) + fabs(normals[2 * index + 1])
            in_range |= below(size + fabs(offsets[index]), LARGEST)
            long_enough &= below(size, SMALLEST)
        if in_range < 0:
            return -1
        total: cython.Py_ssize_t = max(self.count, 0)  # or GCC warns of a huge memset
        memset(self.kept, True, total)
        for index in range(0 if long_enough < 0 else self.count):
            size = fabs(normals[2 * index]) + fabs(normals[2 * index + 1])
            if size < SMALLEST and offsets[index] <= 0:
                self.kept[index] = False
                total -= 1
        return total

    @cython.cfunc
    @cython.exceptval(check=False)
    def clear(self) -> cython.void:
        place: cython.Py_ssize_t
        self.ray_count = 0
        self.ray_angles[0] = 5.0
        for place in range(64):
            self.rays_before[place] = 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def sector(self, index: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """The place among the rays where a row belongs."""
        angle: cython.double = self.rows[index].angle
        place: cython.Py_ssize_t = self.rays_before[cython.cast(cython.int, ARCS_PER_UNIT * angle)]
        place += self.ray_angles[place] <= angle  # this step nearly always ends the search
        while self.ray_angles[place] <= angle:
            place += 1
        return place

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def tally(self, angle: cython.double, change: cython.int) -> cython.void:
        arc: cython.int
        own: cython.int = cython.cast(cython.int, ARCS_PER_UNIT * angle)
        for arc in range(64):
            self.rays_before[arc] += change if arc > own else 0
        self.ray_count += change

    @cython.cfunc
    @cython.exceptval(check=False)
    def insert(self, place: cython.Py_ssize_t, index: cython.Py_ssize_t) -> cython.void:
        later: cython.Py_ssize_t
        angle: cython.double = self.rows[index].angle
        self.rows[index].member = True
        Fan.tally(self, angle, 1)
        for later in range(place, self.ray_count + 1):
            self.rays[later], index = index, self.rays[later]
            self.ray_angles[later], angle = angle, self.ray_angles[later]
        self.rays[-1], self.rays[self.ray_count] = self.rays[self.ray_count - 1], self.rays[0]

    @cython.cfunc
    @cython.exceptval(check=False)
    def remove(self, place: cython.Py_ssize_t) -> cython.void:
        later: cython.Py_ssize_t
        self.rows[self.rays[place]].member = False
        Fan.tally(self, self.ray_angles[place], -1)
        for later in range(place, self.ray_count + 1):
            self.rays[later] = self.rays[later + 1]
            self.ray_angles[later] = self.ray_angles[later + 1]
        self.rays[-1], self.rays[self.ray_count] = self.rays[self.ray_count - 1], self.rays[0]

    @cython.cfunc
    @cython.exceptval(check=False)
    def drop_between(
        self, index: cython.Py_ssize_t, right: cython.Py_ssize_t, left: cython.Py_ssize_t
    ) -> cython.bint:
        """Drops a row if the rays on its two sides imply it. For a face, only says if they do."""
        p, q = self.rows + right, self.rows + left
        lack: cython.double = solve_sector(self.rows + index, p, q, self.weight)
        if lack > 1e-9 * (fabs(p.level) + fabs(q.level)):
            return False
        if not lack <= 0:
            return Fan.drop_with_care(self, index, right, left)
        if index < self.count:
            record(self, index, right, left, self.weight)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def drop_with_care(
        self, index: cython.Py_ssize_t, right: cython.Py_ssize_t, left: cython.Py_ssize_t
    ) -> cython.bint:
        """The same, where rays are nearly parallel or rounding could decide."""
        row = cython.address(self.rows[index])
        p = cython.address(self.rows[right])
        q = cython.address(self.rows[left])
        span: cython.double = p.x * q.y - p.y * q.x
        on_left: cython.double = p.x * row.y - p.y * row.x
        proved: cython.bint = False
        self.basis = [right, left, left]
        if span > PARALLEL:
            share: cython.double = max(on_left / span, 0.0)
            # Projecting the rest, unlike Cramer's rule, stays accurate for nearly parallel rays.
            rest: cython.double = (row.x - share * q.x) * p.x + (row.y - share * q.y) * p.y
            self.weight = [max(rest / (p.x * p.x + p.y * p.y), 0.0), share, 0.0]
            proved = self.proves(index)
        if not proved and fabs(on_left) <= PARALLEL:
            self.weight = [1.0, 0.0, 0.0]
            proved = self.proves(index)
        if not proved and fabs(row.x * q.y - row.y * q.x) <= PARALLEL:
            self.weight = [0.0, 1.0, 0.0]
            proved = self.proves(index)
        if proved and index < self.count:
            self.drop(index)
        return proved

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def drop_covered(self, index: cython.Py_ssize_t) -> cython.bint:
        """Drops a row if the rays that bound its sector imply it."""
        if self.ray_count == 0:
            return False
        place: cython.Py_ssize_t = Fan.sector(self, index)
        return Fan.drop_between(self, index, self.rays[place - 1], self.rays[place])

    @cython.cfunc
    @cython.exceptval(check=False)
    def sweep(self, start: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """Keeps the rays and drops other open rows, and returns the place where it could not."""
        place: cython.Py_ssize_t
        multipliers = cython.declare(cython.double[2])
        rows, rays = self.rows, self.rays
        if self.ray_count == 0:
            return start
        for place in range(start, self.open_count):
            index: cython.Py_ssize_t = self.open_rows[place]
            if rows[index].member:
                self.keep(index)
                continue
            sector: cython.Py_ssize_t = Fan.sector(self, index)
            right, left = rays[sector - 1], rays[sector]
            # Most of a reduction's time is spent here, so the usual case makes no call.
            if solve_sector(rows + index, rows + right, rows + left, multipliers) <= 0:
                record(self, index, right, left, multipliers)
            elif not Fan.drop_between(self, index, right, left):
                return place
        return self.open_count


@cython.cfunc
@cython.exceptval(check=False)
def all_ahead(
    normals: cython.p_double,
    count: cython.Py_ssize_t,
    x: cython.double,
    y: cython.double,
    result: cython.pointer(cython.bint),
) -> cloned_void:
    """Whether every normal but the padding is clearly within a quarter turn of (x, y)."""
    index: cython.Py_ssize_t
    signs: cython.longlong = 0
    for index in range(count):
        a, b = normals[2 * index], normals[2 * index + 1]
        signs |= sign_of(a * x + b * y + 0.0 - 1e-6 * (fabs(a) + fabs(b)))  # -0 + 0 is +0
    result[0] = signs >= 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def solve_sector(
    row: cython.pointer(Row),
    p: cython.pointer(Row),
    q: cython.pointer(Row),
    multipliers: cython.p_double,
) -> cython.double:
    """Cramer's rule. Positive if the offsets fall short, and NaN where the rule is unfit."""
    span: cython.double = p.x * q.y - p.y * q.x
    on_p: cython.double = row.x * q.y - row.y * q.x
    on_q: cython.double = p.x * row.y - p.y * row.x
    if min(span - WELL_APART, on_p, on_q) < 0:
        return NAN
    scale: cython.double = row.size / span
    multipliers[0], multipliers[1] = on_p * p.per_size * scale, on_q * q.per_size * scale
    return span * row.level - on_p * p.level - on_q * q.level


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def record(
    fan: Fan,
    index: cython.Py_ssize_t,
    right: cython.Py_ssize_t,
    left: cython.Py_ssize_t,
    multipliers: cython.p_double,
) -> cython.void:
    """``Stage.drop`` for two multipliers that are scaled already."""
    out, support = fan.multipliers + 3 * index, fan.support + 3 * index
    out[0], out[1], out[2] = multipliers[0], multipliers[1], 0.0
    support[0], support[1], support[2] = right, left, -1
    fan.rows[index].basis[0], fan.rows[index].basis[1] = right, left
    fan.kept[index] = False
