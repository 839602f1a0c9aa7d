"""The way to a target past what stands still."""

from dataclasses import dataclass
from math import dist

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_reduction.guidance.roadmap import Roadmap, shared_roadmap
from ecbf_reduction.guidance.visibility_kernel import clear_segments, first_seen, sees
from ecbf_reduction.model.design import Design

REPLAN_DISTANCE = 0.2  # m that a target may move before its way is searched again


@dataclass(frozen=True, eq=False)
class Leg:
    """Head for ``waypoint`` (dimension,), with ``remaining`` metres to go in all.

    Attributes:
        reaches: False if the target is covered or walled in, and this only gets nearer to it.
    """

    waypoint: Floats
    remaining: float
    reaches: bool


class Router:
    """Finds the first leg of the shortest way. The map is built when a line of sight fails."""

    def __init__(self, design: Design, walls: Floats) -> None:
        self._berth = design.radius
        self._walls = walls.copy()
        self._walls[:, -1] += design.obstacle_margin + design.comfort / 4
        self._solids = self._given = np.zeros((0, design.model.dimension + 2))
        self._map: Roadmap | None = None
        self._searched_for = self._last_target = np.zeros(design.model.dimension)
        self._distances = np.zeros(0)

    def set_solids(self, solids: Floats) -> None:
        """``solids`` (count, dimension + 2): centre, radius to keep out of, scale of heights."""
        if solids is self._given:
            return
        self._given = solids
        # A sensor's jitter is not worth a new map.
        if solids.shape != self._solids.shape or (abs(solids - self._solids) > 0.005).any():
            self._solids, self._map = solids, None

    @property
    def has_solids(self) -> bool:
        """Whether there is anything to go around."""
        return len(self._solids) > 0

    def is_clear(self, start: Floats, end: Floats) -> bool:
        """Whether the straight way meets no solid."""
        return not self.has_solids or sees(self._solids, start, end)

    def first_free(self, points: Floats) -> int:
        """The index of the first of ``points`` that no solid covers, or 0 if all are covered."""
        return int(np.argmax(clear_segments(self._solids, points, points)))

    def leg(self, start: Floats, target: Floats) -> Leg:
        """The next straight part of the way."""
        end = self._nearest_free(target)
        reaches = end is target or dist(end, target) < self._berth / 2
        if self.is_clear(start, end):
            return Leg(end, dist(start.tolist(), end.tolist()), reaches)

        points, distances = self._search(end)
        lengths = np.linalg.norm(points - start, axis=1)
        # Of two points on one way, the later one wins.
        order = np.argsort(0.98 * lengths + distances)[: np.isfinite(distances).sum()]
        best = first_seen(self._solids, start, points, order)
        if best < 0:
            return Leg(end, dist(start, end), False)
        return Leg(points[best], float(lengths[best] + distances[best]), reaches)

    def _nearest_free(self, target: Floats) -> Floats:
        """The target itself if it is free, or else pushed out of walls and solids."""
        point = target
        if len(self._walls):
            depths = self._walls[:, -1] - self._walls[:, :-1] @ point
            if depths.max() > 0:
                point = point + np.maximum(depths, 0) @ self._walls[:, :-1]
        if not self.has_solids or clear_segments(self._solids, point[None], point[None])[0]:
            return point
        offsets = point - self._solids[:, :-2]
        offsets[:, 0] += 1e-9  # a target at a solid's very centre leaves by one side
        offsets[self._solids[:, -1] == 0, 2:] = 0
        scaled = offsets.copy()
        scaled[:, 2:] *= self._solids[:, -1:]
        stretch = (self._solids[:, -2] + 1e-3) / np.linalg.norm(scaled, axis=1)
        exits = np.vstack([point + offsets * (stretch - 1)[:, None], self._roadmap(point).points])
        free = clear_segments(self._solids, exits, exits)
        free &= (exits @ self._walls[:, :-1].T >= self._walls[:, -1]).all(axis=1)
        return exits[np.argmin(np.where(free, np.linalg.norm(exits - point, axis=1), np.inf))]

    def _roadmap(self, target: Floats) -> Roadmap:
        if self._map is None:
            height = round(float(target[2]), 1) if len(target) == 3 else 0.0
            self._map = shared_roadmap(self._solids, self._walls, self._berth, height)
            self._searched_for = np.full(len(target), np.inf)
        return self._map

    def _search(self, target: Floats) -> tuple[Floats, Floats]:
        roadmap = self._roadmap(target)
        settled = dist(target, self._last_target) < 1e-4
        self._last_target = target
        if dist(target, self._searched_for) > (0.01 if settled else REPLAN_DISTANCE):
            self._searched_for, self._distances = target, roadmap.distances_to(target)
        return roadmap.points, self._distances
