# cython: language_level=3, cdivision=True, auto_pickle=False, infer_types=True
# mypy: disable-error-code="attr-defined, has-type, valid-type, var-annotated"
"""Finds a stage's polygon by its vertices, where rounding cannot decide anything."""

import cython
from cython.cimports.ecbf_reduction.certify.clipper_kernel import MOST_EDGES, Edge
from cython.cimports.ecbf_reduction.certify.memory import new_bytes, new_doubles, new_indices
from cython.cimports.ecbf_reduction.certify.simd import Unaliased, below, cloned_void, sign_of
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memset

LARGEST = cython.declare(cython.double, 1e100)  # as in Stage
SMALLEST = cython.declare(cython.double, 1e-100)
# The least cross product of two neighbours. It keeps a multiplier within 1e4.
LEAST_TURN = cython.declare(cython.double, 1e-4)
# In units of the input limit. A vertex no farther out than the first is good to about 1e-11.
FARTHEST = cython.declare(cython.double, 4.0)
MARGIN = cython.declare(cython.double, 1e-9)
SHORTEST_EDGE = cython.declare(cython.double, 1e-6)
FACES = cython.declare(cython.Py_ssize_t, 4)


@cython.final
@cython.cclass
class Clipper:
    """A row that holds at every vertex of a polygon holds on all of it.

    That proves the row implied with no multipliers, in a loop that vectorises. The polygon starts
    from a similar stage's edges, and is cut by the few rows that fail. Every decision needs a
    margin far above rounding, so ``Polygon`` reaches the same ones when it writes the multipliers.
    """

    def __init__(self, stages: int, limit: float) -> None:
        self.stages, self.limit, self.margin = stages, limit, MARGIN * limit
        self.memory = []
        rings = new_bytes(self.memory, stages * (1 + MOST_EDGES) * cython.sizeof(cython.int))
        self.rings = cython.cast(cython.p_int, rings)
        edges = new_bytes(self.memory, 2 * (1 + MOST_EDGES) * cython.sizeof(Edge))
        self.edges = cython.cast(cython.pointer(Edge), edges)
        self.spare_edges = self.edges + 1 + MOST_EDGES

    @cython.cfunc
    def reserve(self, count: cython.Py_ssize_t) -> object:
        """Makes ready for stages of ``count`` rows."""
        self.count = count
        if count > self.capacity:
            self.capacity, self.row_memory = 0, []  # until all of it is there
            self.room = new_doubles(self.row_memory, FACES + 2 * count) + FACES
            self.doubtful = new_doubles(self.row_memory, 6 * count)
            self.pending = new_indices(self.row_memory, FACES + 2 * count)
            self.capacity = 2 * count
        return None

    @cython.cfunc
    @cython.exceptval(check=False)
    def clip(
        self,
        normals: cython.p_double,
        offsets: cython.p_double,
        stage: cython.Py_ssize_t,
        like: cython.Py_ssize_t,
        kept: cython.p_uchar,
    ) -> cython.Py_ssize_t:
        """Marks the edges in ``kept`` and counts them, from those that stage ``like`` had last.

        -1 if there is no box, an entry is out of range, or the polygon is empty or degenerate.
        """
        place: cython.Py_ssize_t
        self.enclosed = False
        if self.count == 0:
            return 0
        if not SMALLEST < self.limit < LARGEST:
            return -1
        self.normals, self.offsets = normals, offsets
        if not self.recall(self.rings + like * (1 + MOST_EDGES)):
            self.start_from_box()
        self.list_vertices()
        if not self.screen():
            return -1
        while self.pending_count:
            self.pending_count -= 1
            row: cython.Py_ssize_t = self.pending[self.pending_count]
            if not (self.holds(row) or self.cut(row)):
                return -1
        ring: cython.p_int = self.rings + stage * (1 + MOST_EDGES)
        ring[0] = 0
        total: cython.Py_ssize_t = 0
        memset(kept, False, self.count)
        for place in range(self.edge_count):
            edge = self.edges + place + 1
            if too_short(edge - 1, edge, self.limit):
                return -1
            ring[place + 1] = edge.row
            if edge.row >= 0:
                kept[edge.row] = True
                total += 1
        ring[0], self.enclosed = self.edge_count, total == self.edge_count
        return total

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def read(self, edge: cython.pointer(Edge), row: cython.Py_ssize_t) -> cython.bint:
        """Scales a row into ``edge``. False if its normal is zero."""
        edge.row = row
        if row < 0:
            edge.x, edge.y = (row == -4) - (row == -2), (row == -3) - (row == -1)
            edge.level = -self.limit
            return True
        x, y = self.normals[2 * row], self.normals[2 * row + 1]
        size: cython.double = fabs(x) + fabs(y)
        scale: cython.double = 1.0 / size
        edge.x, edge.y, edge.level = x * scale, y * scale, self.offsets[row] * scale
        return size >= SMALLEST

    @cython.cfunc
    @cython.exceptval(check=False)
    def recall(self, ring: cython.p_int) -> cython.bint:
        """Starts from the rows in ``ring``, less those that have ceased to be edges in that order.

        False if what is left is no polygon.
        """
        place: cython.Py_ssize_t
        edges = self.edges
        count: cython.Py_ssize_t = 0
        for place in range(1, ring[0] + 1):
            if ring[place] < self.count:
                count += self.read(edges + count, ring[place])
        while count >= 3:
            edges[count] = edges[0]
            wrong: cython.ulonglong = 0  # a bit for each edge
            turns: cython.Py_ssize_t = 0
            for place in range(count - 1, -1, -1):
                turns += (edges[place].y < 0) & (edges[place + 1].y >= 0)
                wrong = 2 * wrong + (not meet(edges + place, edges + place + 1, self.limit))
            edges[count].end_x, edges[count].end_y = edges[0].end_x, edges[0].end_y
            if not wrong:
                for place in range(count - 1, -1, -1):
                    before = edges + (place or count) - 1
                    wrong = 2 * wrong + too_short(before, edges + place, self.limit)
            if not wrong:
                self.edge_count = count
                return turns == 1
            left: cython.Py_ssize_t = 0
            for place in range(count):
                edges[left] = edges[place]
                left += not wrong >> place & 1
            count = left
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def start_from_box(self) -> cython.void:
        face: cython.Py_ssize_t
        for face in range(FACES):
            self.read(self.edges + face, face - FACES)
        for face in range(FACES):
            meet(self.edges + face, self.edges + (face + 1) % 4, self.limit)
        self.edges[FACES], self.edge_count = self.edges[0], FACES

    @cython.cfunc
    @cython.exceptval(check=False)
    def list_vertices(self) -> cython.void:
        place: cython.Py_ssize_t
        for place in range(self.edge_count + 1):
            self.vertex_x[place] = self.edges[place].end_x
            self.vertex_y[place] = self.edges[place].end_y

    @cython.cfunc
    @cython.exceptval(check=False)
    def screen(self) -> cython.bint:
        """Proves the rows that hold on the polygon's bounding box, and lists the others.

        False if an entry is NaN or too large.
        """
        row: cython.Py_ssize_t
        place: cython.Py_ssize_t
        left, right = self.vertex_x[0], self.vertex_x[0]
        bottom, top = self.vertex_y[0], self.vertex_y[0]
        for place in range(1, self.edge_count):
            left, right = min(left, self.vertex_x[place]), max(right, self.vertex_x[place])
            bottom, top = min(bottom, self.vertex_y[place]), max(top, self.vertex_y[place])
        left, right = left - self.margin, right + self.margin
        bottom, top = bottom - self.margin, top + self.margin
        normals, offsets, room, limit = self.normals, self.offsets, self.room, self.limit
        room[-4], room[-2] = limit + left, limit - right
        room[-3], room[-1] = limit + bottom, limit - top
        # A normal that counts as zero must not pass with a positive offset.
        negligible: cython.double = 2 * FARTHEST * SMALLEST * limit
        in_range: cython.bint = False
        box: cython.p_double = [left, right, bottom, top]
        room_on_box(normals, offsets, self.count, box, negligible, room, cython.address(in_range))
        for place in range(self.edge_count):
            room[self.edges[place].row] = 0.0
        pending: cython.p_Py_ssize_t = self.pending
        found: cython.Py_ssize_t = 0
        for row in range(self.count):  # without a branch
            pending[found] = row
            found += sign_of(room[row]) < 0
        self.pending_count = found
        if in_range and found > 8:
            self.sweep()
        for row in range(-FACES, 0):
            pending[self.pending_count] = row
            self.pending_count += room[row] < 0
        return in_range

    @cython.cfunc
    @cython.exceptval(check=False)
    def sweep(self) -> cython.void:
        """``holds`` for all pending rows at once. Those that fail stay pending."""
        place: cython.Py_ssize_t
        count, pending = self.pending_count, self.pending
        xs, ys, needed = self.doubtful, self.doubtful + count, self.doubtful + 2 * count
        normals, offsets, margin = self.normals, self.offsets, self.margin
        for place in range(count):
            x, y = normals[2 * pending[place]], normals[2 * pending[place] + 1]
            size: cython.double = fabs(x) + fabs(y)
            xs[place], ys[place] = x, y
            offset: cython.double = offsets[pending[place]] if size >= SMALLEST else INFINITY
            needed[place] = offset + margin * size
        least: cython.p_double = self.room
        least_at_vertices(xs, ys, count, self.edges, self.edge_count, least)
        found: cython.Py_ssize_t = 0
        for place in range(count):
            pending[found] = pending[place]
            found += least[place] < needed[place]
        self.pending_count = found

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def holds(self, row: cython.Py_ssize_t) -> cython.bint:
        """Whether a row holds at every vertex, by the margin."""
        place: cython.Py_ssize_t
        edge = cython.declare(Edge)
        if not self.read(cython.address(edge), row):
            return False
        needed: cython.double = edge.level + self.margin
        signs: cython.longlong = 0
        for place in range((self.edge_count + 1) & -2):  # whole pairs, the first vertex to spare
            signs |= sign_of(edge.x * self.vertex_x[place] + edge.y * self.vertex_y[place] - needed)
        return signs >= 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def cut(self, row: cython.Py_ssize_t) -> cython.bint:
        """Makes a row an edge. False if it passes close to a vertex, or leaves none.

        The edges that it cuts off become pending, to be proved like any other row.
        """
        place: cython.Py_ssize_t
        new: Edge = Edge(0.0, 0.0, 0.0, 0.0, 0.0, row)
        if not self.read(cython.address(new), row):
            return False
        edges, count = self.edges, self.edge_count
        outside: cython.Py_ssize_t = 0
        inside: cython.Py_ssize_t = 0
        beyond: cython.ulonglong = 0  # a bit for each vertex that is outside
        for place in range(count - 1, -1, -1):
            room = new.x * edges[place].end_x + new.y * edges[place].end_y - new.level
            inside += room > self.margin
            outside += room < -self.margin
            beyond = 2 * beyond + (room < 0)
        if inside == 0 or outside == 0 or inside + outside < count or inside + 2 > MOST_EDGES:
            return False
        place = 0  # find the first vertex inside, after those outside
        while not beyond >> place & 1:
            place += 1
        while beyond >> place & 1:
            place = place + 1 if place + 1 < count else 0
        left = self.spare_edges
        for _ in range(inside + 1):
            left[0] = edges[place]
            left += 1
            place = place + 1 if place + 1 < count else 0
        for _ in range(outside - 1):
            self.pending[self.pending_count] = edges[place].row
            self.pending_count += 1
            place = place + 1 if place + 1 < count else 0
        self.edges, self.spare_edges = self.spare_edges, edges
        self.edge_count = inside + 2
        left[0], left[1] = new, self.edges[0]
        sound: cython.bint = meet(left - 1, left, self.limit) & meet(left, left + 1, self.limit)
        self.list_vertices()
        return sound


@cython.cfunc
@cython.exceptval(check=False)
def room_on_box(
    normals: cython.p_double,
    offsets: cython.p_double,
    count: cython.Py_ssize_t,
    box: cython.p_double,
    negligible: cython.double,
    room: Unaliased,
    in_range: cython.pointer(cython.bint),
) -> cloned_void:
    """Writes each row's least normal @ v - offset on the box, never as -0, and checks its range."""
    row: cython.Py_ssize_t
    left, right, bottom, top = box[0], box[1], box[2], box[3]
    signs: cython.longlong = 0
    for row in range(count):
        x, y, offset = normals[2 * row], normals[2 * row + 1], offsets[row]
        least: cython.double = min(x * left, x * right) + min(y * bottom, y * top)
        room[row] = least + ((-negligible if offset > 0 else 0.0) - offset)
        signs |= below(fabs(x) + fabs(y) + fabs(offset), LARGEST)
    in_range[0] = signs >= 0


@cython.cfunc
@cython.exceptval(check=False)
def least_at_vertices(
    xs: cython.p_double,
    ys: cython.p_double,
    count: cython.Py_ssize_t,
    edges: cython.pointer(Edge),
    edge_count: cython.Py_ssize_t,
    least: Unaliased,
) -> cloned_void:
    """Writes each normal's least product with a vertex, taking four vertices at a time."""
    row: cython.Py_ssize_t
    place: cython.Py_ssize_t
    for row in range(count):
        least[row] = INFINITY
    for place in range(0, edge_count, 4):
        a, b = edges[place], edges[place + 1]
        c, d = edges[min(place + 2, edge_count)], edges[min(place + 3, edge_count)]
        for row in range(count):
            x, y = xs[row], ys[row]
            least[row] = min(
                min(x * a.end_x + y * a.end_y, x * b.end_x + y * b.end_y),
                min(x * c.end_x + y * c.end_y, x * d.end_x + y * d.end_y),
                least[row],
            )


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def meet(
    edge: cython.pointer(Edge), after: cython.pointer(Edge), limit: cython.double
) -> cython.bint:
    """Ends ``edge`` where the next one crosses it. False if that point is not to be trusted."""
    turn: cython.double = edge.x * after.y - edge.y * after.x
    scale: cython.double = 1.0 / turn
    edge.end_x = (edge.level * after.y - after.level * edge.y) * scale
    edge.end_y = (after.level * edge.x - edge.level * after.x) * scale
    return (turn >= LEAST_TURN) & (fabs(edge.end_x) + fabs(edge.end_y) <= FARTHEST * limit)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def too_short(
    before: cython.pointer(Edge), edge: cython.pointer(Edge), limit: cython.double
) -> cython.bint:
    """Whether its two neighbours cut the edge off, or all but."""
    x, y = edge.end_x - before.end_x, edge.end_y - before.end_y
    return x * edge.y - y * edge.x < SHORTEST_EDGE * limit
