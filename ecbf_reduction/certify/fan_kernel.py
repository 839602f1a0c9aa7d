# cython: language_level=3, cdivision=True, auto_pickle=False, infer_types=True
# mypy: disable-error-code="attr-defined, has-type, var-annotated"
"""Planar normals in order of angle, and their closed-form multipliers (Proposition III.3)."""

import cython
from cython.cimports.ecbf_reduction.certify.memory import new_doubles, new_indices
from cython.cimports.ecbf_reduction.certify.stage_kernel import Stage
from cython.cimports.libc.math import copysign, fabs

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
        self.rays = new_indices(self.memory, capacity)
        self.former_rays = new_indices(self.memory, capacity)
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
    def one_sided(self) -> cython.bint:
        """Measures every angle. G > pi if they all lie within less than a half turn."""
        place: cython.Py_ssize_t
        # Such an arc cannot hold both 0 and a half turn, so measure from each of the two.
        least: cython.double = 4.0
        most: cython.double = -4.0
        least_turned: cython.double = 4.0
        most_turned: cython.double = -4.0
        for place in range(self.open_count):
            angle: cython.double = Fan.measure(self, self.open_rows[place])
            turned: cython.double = angle + copysign(2.0, 2.0 - angle)
            least = min(least, angle)
            most = max(most, angle)
            least_turned = min(least_turned, turned)
            most_turned = max(most_turned, turned)
        return min(most - least, most_turned - least_turned) < 2.0 - PARALLEL

    @cython.cfunc
    @cython.exceptval(check=False)
    def restart(self) -> cython.void:
        """Clears the rays. Those from the previous stage that are open rows become ``former``."""
        place: cython.Py_ssize_t
        self.former_count = 0
        for place in range(self.ray_count if self.stage else 0):
            index: cython.Py_ssize_t = self.rays[place]
            self.former_rays[self.former_count] = index
            self.former_count += (index < self.count) & (self.rows[index].size > 0)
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
    def ray(self, place: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """The ray at ``place``, which may be up to one turn out of range."""
        below: cython.Py_ssize_t = place < 0
        above: cython.Py_ssize_t = place >= self.ray_count
        return self.rays[place + (self.ray_count & -below) - (self.ray_count & -above)]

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

    @cython.cfunc
    @cython.exceptval(check=False)
    def remove(self, place: cython.Py_ssize_t) -> cython.void:
        later: cython.Py_ssize_t
        self.rows[self.rays[place]].member = False
        Fan.tally(self, self.ray_angles[place], -1)
        for later in range(place, self.ray_count + 1):
            self.rays[later] = self.rays[later + 1]
            self.ray_angles[later] = self.ray_angles[later + 1]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def drop_between(
        self, index: cython.Py_ssize_t, right: cython.Py_ssize_t, left: cython.Py_ssize_t
    ) -> cython.bint:
        """Drops a row if the rays on its two sides imply it. For a face, only says if they do."""
        row = cython.address(self.rows[index])
        p = cython.address(self.rows[right])
        q = cython.address(self.rows[left])
        span: cython.double = p.x * q.y - p.y * q.x
        on_right: cython.double = row.x * q.y - row.y * q.x
        on_left: cython.double = p.x * row.y - p.y * row.x
        if span > WELL_APART and min(on_right, on_left) >= 0:
            lack: cython.double = span * row.level - on_right * p.level - on_left * q.level
            if lack <= 0:
                if index < self.count:
                    scale: cython.double = row.size / span
                    on_right *= p.per_size
                    on_left *= q.per_size
                    multipliers: cython.p_double = self.multipliers + 3 * index
                    multipliers[0] = on_right * scale
                    multipliers[1] = on_left * scale
                    multipliers[2] = 0.0
                    support: cython.p_int = self.support + 3 * index
                    support[0] = row.basis[0] = right
                    support[1] = row.basis[1] = left
                    support[2] = -1
                    self.kept[index] = False
                return True
            if lack > 1e-9 * (fabs(p.level) + fabs(q.level)):
                return False
        return Fan.drop_with_care(self, index, right, left)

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
        return Fan.drop_between(self, index, Fan.ray(self, place - 1), Fan.ray(self, place))

    @cython.cfunc
    @cython.exceptval(check=False)
    def sweep(self, start: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """Keeps the rays and drops other open rows, and returns the place where it could not."""
        place: cython.Py_ssize_t
        for place in range(start, self.open_count):
            index: cython.Py_ssize_t = self.open_rows[place]
            if self.rows[index].member:
                self.keep(index)
            elif not Fan.drop_covered(self, index):
                return place
        return self.open_count
