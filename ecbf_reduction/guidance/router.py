"""The way to a target past what stands still."""

from dataclasses import dataclass
from math import inf

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_reduction.guidance.routes_kernel import furthest_seen
from ecbf_reduction.guidance.search_kernel import Search
from ecbf_reduction.guidance.terrain import Terrain
from ecbf_reduction.model.design import Design
from ecbf_reduction.vectors_kernel import distance, segment

REPLAN_DISTANCE = 0.2  # m that a target may move before its way is searched again
WORK_PER_SECOND = 2e7  # of a search, in ``Solids.work``: about a sixth of a core
RETRY = 3.0  # s after which a search is made again, if the terrain has changed


@dataclass(slots=True, eq=False)
class Leg:
    """Head for ``way[1]``, with ``remaining`` metres to go in all.

    Attributes:
        way: (count, dimension) from the robot on, for the next few metres.
        reaches: False if the target is covered or walled in, and this only gets nearer to it.
        known: False while the search goes on. The robot then stays where it is.
    """

    way: Floats
    remaining: float
    reaches: bool = True
    known: bool = True


class Router:
    """Searches from the target, so that one search serves wherever the robot is pushed to.

    Args:
        horizon: How much of the way is wanted, in m.
    """

    def __init__(self, design: Design, horizon: float) -> None:
        self._radius, self._period, self._horizon = design.radius, design.tuning.period, horizon
        self._sight = max(1.0, 2 * design.stopping_distance + 2 * design.radius)
        self._search: Search | None = None
        self._searched_in: Terrain | None = None
        self._searched_for = self._last_end = np.full(design.model.dimension, inf)
        self._ended_in: Terrain | None = None
        self._target = self._end = self._last_end
        self._age = 0.0

    def leg(self, terrain: Terrain, start: Floats, target: Floats) -> Leg:
        """Call it at most once a period."""
        if terrain is not self._ended_in or target is not self._target:
            self._ended_in, self._target = terrain, target
            self._end = terrain.nearest_free(target)
        end = self._end
        reaches = end is target or distance(end, target) < self._radius / 2
        straight = Leg(segment(start, end), distance(start, end), reaches)
        if terrain.sees(start, end):
            return straight

        search = self._search_for(terrain, start, end)
        node = search.reach(start, int(WORK_PER_SECOND * self._period))
        if node < 0 and search.exhausted:
            return Leg(straight.way, straight.remaining, reaches=False)
        if node < 0:
            self._age = 0.0
            return Leg(segment(start, start), straight.remaining, reaches, known=False)
        points, rooms, beyond = search.way_back(node, self._horizon)
        changed = terrain is not self._searched_in
        if changed and (terrain.solids.clearances(points, 0) < np.minimum(rooms, 0) - 0.01).any():
            self._search = None  # something has come into the way
        if not beyond:
            points[-1] = end
        way = follow(terrain, start, points, rooms, self._sight)
        return Leg(way, length_of(way) + beyond, reaches)

    def _search_for(self, terrain: Terrain, start: Floats, end: Floats) -> Search:
        settled, self._last_end = distance(end, self._last_end) < 1e-4, end
        moved = distance(end, self._searched_for) > (0.01 if settled else REPLAN_DISTANCE)
        self._age += self._period
        outdated = terrain is not self._searched_in and self._age > RETRY
        if self._search is None or moved or outdated:
            self._search, self._searched_in = terrain.search(end, start), terrain
            self._searched_for, self._age = end, 0.0
        return self._search


def follow(terrain: Terrain, start: Floats, points: Floats, rooms: Floats, sight: float) -> Floats:
    """The way from ``start`` to the furthest of a search's points that it sees, and on."""
    return np.vstack([start, points[furthest_seen(terrain.solids, start, points, rooms, sight) :]])


def whole_way(terrain: Terrain, search: Search, start: Floats, node: int, sight: float) -> Floats:
    """From ``start`` through a search's node to its source, pulled straight where there is room."""
    points, rooms, _ = search.way_back(node, inf)
    way, first = [start], 0
    while first < len(points):
        first += furthest_seen(terrain.solids, way[-1], points[first:], rooms[first:], sight) + 1
        way.append(points[first - 1])
    return np.array(way)


def length_of(way: Floats) -> float:
    return float(np.sqrt(np.square(way[1:] - way[:-1]).sum(axis=1)).sum())
