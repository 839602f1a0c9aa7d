# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, infer_types=True
"""Best-first search on a lattice that is made as it goes, so a map's size costs nothing.

Each cell has one node. Beside a solid, the node moves to the roomiest place in its cell, so gaps
far narrower than a cell are found. A search can be left and taken up again in the next step.
"""

import cython
import numpy as np
from cython import bint, double, longlong, p_double
from cython import int as index
from cython.cimports.ecbf_reduction.world.solids_kernel import Solids
from cython.cimports.libc.math import INFINITY, floor, sqrt

from ecbf_reduction.arrays import Floats

GREED = cython.declare(double, 1.15)  # on the distance left: a little longer, and far fewer nodes
CRAMP = cython.declare(double, 1.0)  # a way with no room at all counts this much longer again
MOST_NODES = cython.declare(index, 1 << 20)
REFINEMENTS = cython.declare(index, 6)
BIAS = cython.declare(longlong, 1 << 20)  # cells each way from the source

Node = cython.struct(
    key=longlong, point=cython.float[3], room=cython.float, cost=cython.float, parent=index
)
NODE = np.dtype([("key", "i8"), ("floats", "f4", 5), ("parent", "i4")], align=True)


@cython.final
@cython.cclass
class Search:
    """The shortest ways from ``source``.

    Args:
        spacing: A cell's side.
        berth: The room that a way keeps where there is any.
        bounds: (2, 3) the box that it looks in; flat in 2D.

    Attributes:
        exhausted: Everything that can be reached has been.
    """

    exhausted = cython.declare(bint, visibility="readonly")
    solids: Solids
    storage: object
    nodes: cython.pointer(Node)  # type: ignore[valid-type]  # as Cython 3.0 needs it
    closed: cython.uchar[::1]
    table: index[::1]
    heap: index[::1]
    ranks: cython.float[::1]
    origin: double[3]
    aim: double[3]
    low: double[3]
    high: double[3]
    spacing: double
    berth: double
    greed: double
    count: index
    queued: index
    size: index
    barred: double[:, ::1]

    def __init__(
        self, solids: Solids, source: Floats, spacing: float, berth: float, bounds: Floats
    ) -> None:
        self.solids, self.spacing, self.berth, self.size = solids, spacing, berth, len(source)
        self.origin = [*source, 0.0][:3]
        self.low = (bounds[0] - self.origin).tolist()
        self.high = (bounds[1] - self.origin).tolist()
        self.storage, self.closed = np.zeros(0, NODE), np.zeros(0, np.uint8)
        self.heap, self.ranks = np.zeros(256, np.intc), np.zeros(256, np.float32)
        self.barred = np.zeros((0, 4))
        self._grow(256)
        # Node 0 is the source itself, with a key that no cell has.
        self.solids.gather(self.origin, berth + solids.margin)
        self.nodes[0].key, self.nodes[0].parent, self.count = -1, -1, 1
        self.nodes[0].room = self.solids.room(self.origin, berth)
        self._push(0)

    def bar(self, balls: Floats) -> None:
        """Keep out of these (count, 4) centres and radii, except on the way out of one."""
        self.barred = balls - np.append(self.origin, 0.0)

    def reach(self, target: double[::1], budget: longlong) -> int:
        """The node through which ``target`` is reached; -1 if the budget ends first."""
        moved: double = 0.0
        aim = cython.declare(double[3], [0.0, 0.0, 0.0])
        for axis in range(self.size):
            aim[axis] = target[axis] - self.origin[axis]
            moved += (aim[axis] - self.aim[axis]) ** 2
        best: index = self._entry(aim)
        if best >= 0 or self.exhausted:
            return best
        if moved > self.spacing**2 or self.greed == 0:
            self.aim[:], self.greed = aim, GREED
            self._reorder()
        budget += self.solids.work
        while self.solids.work < budget:
            node: index = self._expand()
            if node < 0:
                break
            if self._apart(node, aim) < 1.5 * self.spacing:
                best = self._entry(aim)
                if best >= 0:
                    break
        return best

    def cost_from(self, point: double[::1]) -> float:
        """Of the way from a point that the search has passed; infinite for any other."""
        local = cython.declare(double[3], [0.0, 0.0, 0.0])
        for axis in range(self.size):
            local[axis] = point[axis] - self.origin[axis]
        node: index = self._entry(local)
        return INFINITY if node < 0 else self.nodes[node].cost + self._apart(node, local)

    def leave(self, lanes: double[:, ::1], least: double, most: double) -> int:
        """The nearest node that is outside every lane, from ``least`` to ``most`` away; or -1.

        A lane is a level segment with a width: x, y, x, y and the distance to keep from it.
        """
        while self.queued and self.ranks[0] < most:
            node: index = self._expand()
            if node <= 0 or self.nodes[node].cost < least:
                continue
            x: double = self.nodes[node].point[0] + self.origin[0]
            y: double = self.nodes[node].point[1] + self.origin[1]
            outside: bint = True
            for lane in range(lanes.shape[0]):
                outside &= _off(cython.address(lanes[lane, 0]), x, y) >= lanes[lane, 4]
            if outside:
                return node
        return -1

    def point(self, node: index) -> Floats:
        return np.array([self.nodes[node].point[k] + self.origin[k] for k in range(self.size)])

    def way_back(self, node: index, length: double) -> tuple[Floats, Floats, float]:
        """From a node towards the source, as far as ``length``: the points and their room.

        Also return the length that is left, of a way that has been cut short.
        """
        points, rooms = [], []
        while True:
            points.append([self.nodes[node].point[k] + self.origin[k] for k in range(self.size)])
            rooms.append(self.nodes[node].room)
            parent: index = self.nodes[node].parent
            if parent < 0 or length < 0:
                return np.array(points), np.array(rooms), self.nodes[node].cost
            length -= self._between(node, parent)
            node = parent

    @cython.cfunc
    def _entry(self, aim: p_double) -> index:
        """The settled node near a point that gives the shortest way from it, or -1."""
        here = cython.declare(double[3])
        there = cython.declare(double[3])
        for axis in range(3):
            here[axis] = aim[axis] + self.origin[axis]
        self.solids.gather(here, 4 * self.spacing + self.solids.margin)
        needed: double = self.solids.room(here, 0.0) - 1e-6
        best: index = -1
        least: double = INFINITY
        for cell in range(-1, 27 if self.size == 3 else 9):
            node: index = self.table[self._slot(self._key_near(aim, cell))] if cell >= 0 else 0
            if node < 0 or not self.closed[node]:
                continue
            apart: double = self._apart(node, aim)
            if apart < 3 * self.spacing and self.nodes[node].cost + apart < least:
                self._place(node, there)
                if self.solids.passes(here, there, min(needed, self.nodes[node].room - 1e-4)):
                    best, least = node, self.nodes[node].cost + apart
        return best

    @cython.cfunc
    def _expand(self) -> index:
        """Settle the best open node and return it; -1 when there is none."""
        node: index = -1
        while node < 0 or self.closed[node]:
            if self.queued == 0 or self.count > MOST_NODES - 27:
                self.exhausted, self.queued = True, 0
                return -1
            node = self._pop()
        self.closed[node] = True
        if self.count + 27 > self.closed.shape[0]:
            self._grow(2 * self.closed.shape[0])
        local = cython.declare(double[3])
        here = cython.declare(double[3])
        there = cython.declare(double[3])
        for axis in range(3):
            local[axis] = self.nodes[node].point[axis]
        self._place(node, here)
        room: double = self.nodes[node].room
        reach: double = 2 * sqrt(self.size) * self.spacing + self.berth + self.solids.margin
        self.solids.gather(here, reach)
        self.solids.work += 40
        for cell in range(27 if self.size == 3 else 9):
            other: index = self._node(self._key_near(local, cell))
            if self.closed[other] or self.nodes[other].room < 0 or self._is_barred(node, other):
                continue
            length: double = self._between(node, other)
            least: double = min(room, self.nodes[other].room)
            cramped: double = 1 - max(least, 0.0) / self.berth
            cost: double = self.nodes[node].cost + length * (1 + CRAMP * cramped * cramped)
            if cost >= self.nodes[other].cost:
                continue
            self._place(other, there)
            if room + self.nodes[other].room > length or self.solids.passes(
                here, there, min(room - 1e-4, 0.0)
            ):
                self.nodes[other].cost, self.nodes[other].parent = cost, node
                self._push(other)
        return node

    @cython.cfunc
    def _node(self, key: longlong) -> index:
        """A cell's node. If it is new, the parts around it must have been gathered."""
        slot: index = self._slot(key)
        if self.table[slot] >= 0:
            return self.table[slot]
        node: index = self.count
        self.table[slot], self.count = node, node + 1
        middle = cython.declare(double[3])
        best = cython.declare(double[3])
        inside: bint = True
        for axis in range(3):
            offset: double = (((key >> (21 * axis)) & (2 * BIAS - 1)) - BIAS) * self.spacing
            inside &= axis >= self.size or self.low[axis] <= offset <= self.high[axis]
            middle[axis] = best[axis] = offset + self.origin[axis]
        room: double = self.solids.room(middle, self.berth) if inside else -INFINITY
        half_diagonal: double = sqrt(self.size) * self.spacing / 2
        if -half_diagonal < room < min(half_diagonal, self.berth):
            room = self._roomiest(best, room)
        for axis in range(3):
            self.nodes[node].point[axis] = best[axis] - self.origin[axis]
        self.nodes[node].key, self.nodes[node].room, self.nodes[node].cost = key, room, INFINITY
        return node

    @cython.cfunc
    def _roomiest(self, best: p_double, room: double) -> double:
        """Move ``best`` uphill inside its cell, in steps that halve."""
        base = cython.declare(double[3])
        trial = cython.declare(double[3])
        step: double = 0.25 * self.spacing
        for _ in range(REFINEMENTS):
            for axis in range(3):
                base[axis] = trial[axis] = best[axis]
            for cell in range(27 if self.size == 3 else 9):
                digits: index = cell
                for axis in range(self.size):
                    trial[axis] = base[axis] + step * (digits % 3 - 1)
                    digits //= 3
                found: double = self.solids.room(trial, self.berth)
                if found > room + 1e-9:
                    room = found
                    for axis in range(3):
                        best[axis] = trial[axis]
            step /= 2
        return room

    @cython.cfunc
    @cython.exceptval(check=False)
    def _is_barred(self, node: index, other: index) -> bint:
        for ball in range(self.barred.shape[0]):
            center: p_double = cython.address(self.barred[ball, 0])
            if self._apart(other, center) < min(center[3], self._apart(node, center)):
                return True
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def _key_near(self, local: p_double, cell: index) -> longlong:
        """Of one of the cells around a point, which are numbered in base 3."""
        key: longlong = 0
        for axis in range(3):
            place: double = floor(local[axis] / self.spacing + 0.5)
            place = max(2.0 - BIAS, min(BIAS - 2.0, place)) + (cell % 3 - 1) * (axis < self.size)
            key |= (cython.cast(longlong, place) + BIAS) << (21 * axis)
            cell //= 3
        return key

    @cython.cfunc
    @cython.exceptval(check=False)
    def _slot(self, key: longlong) -> index:
        mask: index = self.table.shape[0] - 1
        mixed: cython.ulonglong = cython.cast(cython.ulonglong, key) * cython.cast(
            cython.ulonglong, 0x1E3779B97F4A7C15
        )
        slot: index = (mixed >> 40) & mask
        while self.table[slot] >= 0 and self.nodes[self.table[slot]].key != key:
            slot = (slot + 1) & mask
        return slot

    @cython.cfunc
    def _grow(self, capacity: index) -> cython.void:
        storage, closed = np.zeros(capacity, NODE), np.zeros(capacity, np.uint8)
        storage[: self.count] = np.asarray(self.storage)[: self.count]
        closed[: self.count] = self.closed[: self.count]
        raw: cython.uchar[::1] = storage.view(np.uint8)
        self.storage, self.closed = storage, closed
        self.nodes = cython.cast(cython.pointer(Node), cython.address(raw[0]))
        self.table = np.full(2 * capacity, -1, np.intc)
        for node in range(1, self.count):
            self.table[self._slot(self.nodes[node].key)] = node

    @cython.cfunc
    def _push(self, node: index) -> cython.void:
        if self.queued == self.heap.shape[0]:
            self.heap = np.concatenate([self.heap, self.heap])
            self.ranks = np.concatenate([self.ranks, self.ranks])
        rank: cython.float = self.nodes[node].cost + self.greed * self._apart(node, self.aim)
        place: index = self.queued
        self.queued += 1
        while place and self.ranks[(place - 1) // 2] > rank:
            above: index = (place - 1) // 2
            self.heap[place], self.ranks[place], place = self.heap[above], self.ranks[above], above
        self.heap[place], self.ranks[place] = node, rank

    @cython.cfunc
    @cython.exceptval(check=False)
    def _pop(self) -> index:
        first: index = self.heap[0]
        self.queued -= 1
        place: index = 0
        while 2 * place + 1 < self.queued:
            below: index = 2 * place + 1
            below += below + 1 < self.queued and self.ranks[below + 1] < self.ranks[below]
            if self.ranks[below] >= self.ranks[self.queued]:
                break
            self.heap[place], self.ranks[place], place = self.heap[below], self.ranks[below], below
        self.heap[place], self.ranks[place] = self.heap[self.queued], self.ranks[self.queued]
        return first

    @cython.cfunc
    def _reorder(self) -> cython.void:
        """Rank the open nodes for a new aim."""
        waiting: index[::1] = np.array(self.heap[: self.queued])
        self.queued = 0
        for place in range(waiting.shape[0]):
            if not self.closed[waiting[place]]:
                self._push(waiting[place])

    @cython.cfunc
    @cython.exceptval(check=False)
    def _place(self, node: index, point: p_double) -> cython.void:
        for axis in range(3):
            point[axis] = self.nodes[node].point[axis] + self.origin[axis]

    @cython.cfunc
    @cython.exceptval(check=False)
    def _apart(self, node: index, local: p_double) -> double:
        square: double = 0.0
        for axis in range(3):
            square += (self.nodes[node].point[axis] - local[axis]) ** 2
        return sqrt(square)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _between(self, node: index, other: index) -> double:
        local = cython.declare(double[3])
        for axis in range(3):
            local[axis] = self.nodes[other].point[axis]
        return self._apart(node, local)


@cython.cfunc
@cython.exceptval(check=False)
def _off(segment: p_double, x: double, y: double) -> double:
    east: double = segment[2] - segment[0]
    north: double = segment[3] - segment[1]
    x, y = x - segment[0], y - segment[1]
    along: double = x * east + y * north
    along = min(1.0, along / (east * east + north * north)) if along > 0 else 0.0
    return sqrt((x - along * east) ** 2 + (y - along * north) ** 2)
