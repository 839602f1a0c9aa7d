# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, infer_types=True
"""Finds what stands still near a point, at a cost that does not grow with the world.

A *part* is a row: a kind, two points, a radius, a scale of heights and a label. It is everything
within the radius of the segment between the points, or of the box that they span. A map's cells
are not stored as parts: the edges between its free and solid cells are traced when asked for.
"""

import cython
import numpy as np
from cython import bint, double, p_double
from cython import int as index
from cython.cimports.ecbf_reduction.vectors import doubles, numbers
from cython.cimports.libc.math import INFINITY, cos, floor, sin, sqrt

from ecbf_reduction.arrays import Floats
from ecbf_reduction.messages import Grid

SEGMENT, BLOCK = 0, 1
KIND, FIRST, SECOND, RADIUS, SCALE, LABEL, WIDTH = 0, 1, 4, 7, 8, 9, 10
MAP_LABEL = -1

BUCKETS = cython.declare(index, 128)  # along the longer side, at most
STRIDE = cython.declare(double, 0.02)  # m, the shortest step along a line of sight
STRETCH = cython.declare(double, 0.5)  # m of such a line that one gathering serves


class Solids:
    """An index that never changes. Points have three coordinates here, and z is 0 in 2D.

    Args:
        skin: The radius of the grid's edges.
        margin: What a robot's centre keeps from every part.
        bounds: (2, 3) the corners of the box that it stays in; infinite if there is none.

    Attributes:
        work: Counts the cells and parts looked at, so that a search can be given a budget.
    """

    def __init__(
        self, parts: Floats, grid: Grid | None, skin: float, margin: float, bounds: Floats
    ) -> None:
        self.parts, self.found = parts, np.zeros((64, WIDTH))
        self.skin, self.margin = skin, margin
        self.work = self.visit = 0
        self.low = bounds[0].tolist()
        self.high = bounds[1].tolist()
        self.has_grid = grid is not None
        if grid is not None:
            self.cells = np.ascontiguousarray(grid.solid, dtype=bool).view(np.uint8)
            self.resolution, self.enclosed = grid.resolution, grid.enclosed
            self.origin = list(grid.origin[:2])
            self.cosine, self.sine = cos(grid.origin[2]), sin(grid.origin[2])
        self._index()

    def near(self, point: double[::1], reach: double) -> Floats:
        """(count, WIDTH) every part that comes within ``reach`` of a point, and maybe more."""
        at = cython.declare(double[3], [point[0], point[1], 0.0])
        at[2] = point[2] if point.shape[0] > 2 else 0.0
        self.gather(at, reach)
        return np.array(self.found[: self.count])

    def clearances(self, points: double[:, ::1], most: double) -> Floats:
        """How much room a centre has at each point, up to ``most``; negative in a solid cell.

        Only a polygon's edges are known here, so deep inside one there seems to be room.
        """
        rooms = np.empty(points.shape[0])
        out: double[::1] = rooms
        at = cython.declare(double[3], [0.0, 0.0, 0.0])
        for place in range(points.shape[0]):
            for axis in range(points.shape[1]):
                at[axis] = points[place, axis]
            self.gather(at, most + self.margin)
            out[place] = self.room(at, most)
            if self.has_grid:
                x: double = at[0] - self.origin[0]
                y: double = at[1] - self.origin[1]
                column: index = _cell((self.cosine * x + self.sine * y) / self.resolution)
                row: index = _cell((self.cosine * y - self.sine * x) / self.resolution)
                if self._is_solid(column, row):
                    out[place] = -self.margin - self.skin
        return rooms

    def sees(self, start: Floats, end: Floats, needed: double) -> bool:
        """Whether the straight way has this much room, or at least no less than ``start`` has."""
        first = cython.declare(double[3], [0.0, 0.0, 0.0])
        step = cython.declare(double[3], [0.0, 0.0, 0.0])
        last = cython.declare(double[3], [0.0, 0.0, 0.0])
        origin = numbers(start)
        target: p_double = doubles(end, origin.count)
        for axis in range(min(origin.count, 3)):
            first[axis], step[axis] = origin.data[axis], target[axis] - origin.data[axis]
        length: double = sqrt(step[0] ** 2 + step[1] ** 2 + step[2] ** 2)
        pieces: index = 1 + cython.cast(index, min(length / STRETCH, 1000.0))
        for piece in range(pieces):
            for axis in range(3):
                last[axis] = first[axis] + step[axis] / pieces
            self.gather(first, length / pieces + self.margin + needed)
            if piece == 0:
                needed = min(needed, self.room(first, needed) - 1e-6)
            if not self.passes(first, last, needed):
                return False
            first[:] = last
        return True

    def _index(self) -> cython.void:
        """Sort the parts into square buckets, each part into all that its bounds overlap."""
        parts = np.asarray(self.parts)
        ends, radii = parts[:, FIRST:RADIUS].reshape(-1, 2, 3)[..., :2], parts[:, RADIUS, None]
        lows: double[:, :] = ends.min(axis=1) - radii
        highs: double[:, :] = ends.max(axis=1) + radii
        least, most = np.min(lows, axis=0, initial=0.0), np.max(highs, axis=0, initial=0.0)
        self.corner = least.tolist()
        self.bucket = max(1.0, float((most - least).max()) / BUCKETS)
        self.columns, self.rows = (1 + (most - least) // self.bucket).astype(int).tolist()
        self.visits = np.zeros(len(parts), dtype=np.longlong)
        self.firsts = np.zeros(self.columns * self.rows + 1, dtype=np.intc)
        self.members = np.zeros(0, dtype=np.intc)
        for filling in range(2):  # count, and then fill each bucket from its end
            for part in range(self.parts.shape[0]):
                for row in range(self._row(lows[part, 1]), self._row(highs[part, 1]) + 1):
                    for column in range(
                        self._column(lows[part, 0]), self._column(highs[part, 0]) + 1
                    ):
                        bucket: index = row * self.columns + column
                        self.firsts[bucket] += -1 if filling else 1
                        if filling:
                            self.members[self.firsts[bucket]] = part
            if not filling:
                self.firsts = np.cumsum(self.firsts, dtype=np.intc)
                self.members = np.zeros(self.firsts[self.columns * self.rows], dtype=np.intc)

    def _column(self, x: double) -> index:
        return max(0, min(self.columns - 1, _cell((x - self.corner[0]) / self.bucket)))

    def _row(self, y: double) -> index:
        return max(0, min(self.rows - 1, _cell((y - self.corner[1]) / self.bucket)))

    def gather(self, point: p_double, reach: double) -> cython.void:
        """Put the parts within ``reach`` in ``found``, for ``room`` and ``passes``."""
        self.count, self.visit = 0, self.visit + 1
        for row in range(self._row(point[1] - reach), self._row(point[1] + reach) + 1):
            first: index = self.firsts[row * self.columns + self._column(point[0] - reach)]
            last: index = self.firsts[row * self.columns + self._column(point[0] + reach) + 1]
            self.work += 1 + last - first
            for member in range(first, last):
                part: index = self.members[member]
                if self.visits[part] != self.visit:
                    self.visits[part] = self.visit
                    if _gap(cython.address(self.parts[part, 0]), point) < reach:
                        copy: p_double = self._next()
                        for entry in range(self.parts.shape[1]):
                            copy[entry] = self.parts[part, entry]
        if self.has_grid:
            self._gather_cells(point, reach + self.skin)

    def _gather_cells(self, point: p_double, reach: double) -> cython.void:
        """Add each straight run of edges that have a solid cell on one side only."""
        x: double = point[0] - self.origin[0]
        y: double = point[1] - self.origin[1]
        along: double = (self.cosine * x + self.sine * y) / self.resolution
        across: double = (self.cosine * y - self.sine * x) / self.resolution
        span: double = reach / self.resolution
        left: index = max(0, _cell(along - span))
        right: index = min(self.cells.shape[1], _cell(along + span) + 1)
        bottom: index = max(0, _cell(across - span))
        top: index = min(self.cells.shape[0], _cell(across + span) + 1)
        if left > right or bottom > top:
            return
        self.work += (right - left) * (top - bottom) // 2
        first: index = self.count
        for row in range(bottom, top + 1):
            start: index = -1
            for column in range(left, right + 1):
                edge: bint = column < right and (
                    self._is_solid(column, row - 1) != self._is_solid(column, row)
                )
                if edge and start < 0:
                    start = column
                elif start >= 0 and not edge:
                    self._add_edge(start, row, column, row)
                    start = -1
        for column in range(left, right + 1):
            start = -1
            for row in range(bottom, top + 1):
                edge = row < top and self._is_solid(column - 1, row) != self._is_solid(column, row)
                if edge and start < 0:
                    start = row
                elif start >= 0 and not edge:
                    self._add_edge(column, start, column, row)
                    start = -1
        traced: index = self.count
        self.count = first
        for part in range(first, traced):  # the window's corners are out of reach
            if _gap(cython.address(self.found[part, 0]), point) < reach - self.skin:
                for entry in range(self.found.shape[1]):
                    self.found[self.count, entry] = self.found[part, entry]
                self.count += 1

    def _is_solid(self, column: index, row: index) -> bint:
        if 0 <= row < self.cells.shape[0] and 0 <= column < self.cells.shape[1]:
            return self.cells[row, column] != 0
        return self.enclosed

    def _add_edge(
        self, first_column: index, first_row: index, last_column: index, last_row: index
    ) -> cython.void:
        part: p_double = self._next()
        cosine: double = self.cosine * self.resolution
        sine: double = self.sine * self.resolution
        part[1] = self.origin[0] + cosine * first_column - sine * first_row
        part[2] = self.origin[1] + sine * first_column + cosine * first_row
        part[4] = self.origin[0] + cosine * last_column - sine * last_row
        part[5] = self.origin[1] + sine * last_column + cosine * last_row
        part[0], part[3], part[6], part[7], part[8], part[9] = 0, 0, 0, self.skin, 0, -1

    def _next(self) -> p_double:
        if self.count == self.found.shape[0]:
            self.found = np.concatenate([self.found, self.found])
        self.count += 1
        return cython.address(self.found[self.count - 1, 0])

    def room(self, point: p_double, most: double) -> double:
        """The clearance among the parts that were gathered, and the bounds."""
        least: double = INFINITY
        self.work += 1 + self.count
        for part in range(self.count):
            least = min(least, _gap(cython.address(self.found[part, 0]), point))
        for axis in range(3):
            least = min(least, point[axis] - self.low[axis], self.high[axis] - point[axis])
        return min(least - self.margin, most)

    def passes(self, start: p_double, end: p_double, needed: double) -> bint:
        """Whether a straight way keeps ``needed`` from those, to within a fraction of a stride."""
        at = cython.declare(double[3])
        length: double = sqrt(
            (end[0] - start[0]) ** 2 + (end[1] - start[1]) ** 2 + (end[2] - start[2]) ** 2
        )
        gone: double = 0.0
        while True:
            share: double = min(1.0, gone / length) if length > 0 else 1.0
            for axis in range(3):
                at[axis] = start[axis] + share * (end[axis] - start[axis])
            spare: double = self.room(at, INFINITY) - needed
            if not spare >= 0 or share == 1:
                return spare >= 0
            gone += max(spare, STRIDE)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _cell(coordinate: double) -> index:
    return cython.cast(index, floor(max(-1e9, min(1e9, coordinate))))


@cython.cfunc
@cython.exceptval(check=False)
def _gap(part: p_double, point: p_double) -> double:
    """From a part's surface to a point; negative inside."""
    x: double = point[0] - part[1]
    y: double = point[1] - part[2]
    z: double = (point[2] - part[3]) * part[8]
    if part[0] == 0:
        east: double = part[4] - part[1]
        north: double = part[5] - part[2]
        along: double = x * east + y * north
        if along > 0:
            along = min(1.0, along / (east * east + north * north))
            x, y = x - along * east, y - along * north
        return sqrt(x * x + y * y + z * z) - part[7]
    x, y, z = max(-x, point[0] - part[4]), max(-y, point[1] - part[5]), max(-z, point[2] - part[6])
    outside: double = sqrt(max(x, 0.0) ** 2 + max(y, 0.0) ** 2 + max(z, 0.0) ** 2)
    return outside + min(max(x, y, z), 0.0) - part[7]
