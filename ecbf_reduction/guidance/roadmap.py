"""A visibility graph around what stands still, so that no wall of obstacles is a dead end."""

from functools import lru_cache

import numpy as np

from ecbf_reduction.arrays import Floats, Integers
from ecbf_reduction.guidance.visibility_kernel import clear_segments, spread_distances

RING_POINTS = 16
SPHERE_POINTS = 42
EDGE_BUDGET = 300_000  # larger maps join each point to its nearest ones only
GATE_TOLL = 0.25  # m added for each point in a narrow gap, where robots are slow


class Roadmap:
    """Points (count, dimension) that see each other.

    Args:
        solids: (count, dimension + 2) centre, radius and scale of heights.
        walls: (count, dimension + 1) rows ``normal @ point >= offset``.
        berth: The room to leave around a solid where there is any.
        height: In 3D, the level at which to pass cylinders.
    """

    def __init__(self, solids: Floats, walls: Floats, berth: float, height: float) -> None:
        self._solids = solids
        centers = solids[:, :-2].copy()
        centers[solids[:, -1] == 0, 2:] = height
        around = _around(centers, solids[:, -2] + berth, solids[:, -1])
        gates = _gates(centers, solids[:, -2], walls, berth)
        points = np.vstack([around, gates])
        free = clear_segments(solids, points, points)
        free &= (points @ walls[:, :-1].T >= walls[:, -1]).all(axis=1)
        self.points = points[free]
        self._tolls = (np.arange(len(points)) >= len(around))[free] * GATE_TOLL
        self._ends, self._costs = self._join()

    def distances_to(self, target: Floats) -> Floats:
        """(count,) the length of each point's way to ``target``; infinite where there is none."""
        seen = clear_segments(self._solids, self.points, np.tile(target, (len(self.points), 1)))
        distances = np.where(seen, np.linalg.norm(self.points - target, axis=1), np.inf)
        spread_distances(distances, self._ends, self._costs)
        return distances

    def _join(self) -> tuple[Integers, Floats]:
        """Each point's nearest others (count, nearest), and the cost of going straight there."""
        count = len(self.points)
        nearest = min(count, max(48, EDGE_BUDGET // max(count, 1)))
        ends, costs = np.zeros((count, nearest), dtype=np.int64), np.zeros((count, nearest))
        for start, point in enumerate(self.points):
            lengths = np.linalg.norm(self.points - point, axis=1)
            chosen = ends[start] = np.argpartition(lengths, nearest - 1)[:nearest]
            clear = clear_segments(self._solids, np.tile(point, (nearest, 1)), self.points[chosen])
            costs[start] = np.where(clear, lengths[chosen] + self._tolls[chosen], np.inf)
        return ends, costs


def shared_roadmap(solids: Floats, walls: Floats, berth: float, height: float) -> Roadmap:
    """The same, built once for all the robots in a process that would build the same map."""
    return _cached(solids.tobytes(), walls.tobytes(), solids.shape[1] - 2, berth, height)


@lru_cache(maxsize=16)
def _cached(solids: bytes, walls: bytes, size: int, berth: float, height: float) -> Roadmap:
    return Roadmap(
        np.frombuffer(solids).reshape(-1, size + 2).copy(),
        np.frombuffer(walls).reshape(-1, size + 1),
        berth,
        height,
    )


def _around(centers: Floats, radii: Floats, scales: Floats) -> Floats:
    """Points on a polygon about each solid, and on a polyhedron about each sphere."""
    size = centers.shape[1]
    angles = np.arange(RING_POINTS) * 2 * np.pi / RING_POINTS
    ring = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])[:, :size]
    points = [centers[:, None] + radii[:, None, None] * ring / np.cos(np.pi / RING_POINTS)]
    if size == 3:
        heights = np.linspace(-1, 1, SPHERE_POINTS)
        turns = np.arange(SPHERE_POINTS) * np.pi * (3 - 5**0.5)
        widths = np.sqrt(1 - heights**2)
        shell = np.column_stack([widths * np.cos(turns), widths * np.sin(turns), heights])
        for center, radius, scale in zip(centers, radii, scales, strict=True):
            if scale > 0:
                points.append(center + 1.08 * radius * shell / [1, 1, scale])
    return np.vstack([group.reshape(-1, size) for group in points])


def _gates(centers: Floats, radii: Floats, walls: Floats, berth: float) -> Floats:
    """Points before, in and after each gap that the polygons are too coarse to find."""
    widest = 2 * berth + 0.05 * radii.max()
    apart = np.linalg.norm(centers[:, None] - centers, axis=2) - radii[:, None] - radii
    pairs = np.argwhere(np.triu(apart < widest, k=1))
    lines = centers[pairs[:, 1]] - centers[pairs[:, 0]]
    lengths = np.linalg.norm(lines, axis=1)
    solid, wall = np.indices((len(centers), len(walls))).reshape(2, -1)

    first = np.concatenate([pairs[:, 0], solid])
    toward = np.vstack([lines / np.maximum(lengths, 1e-9)[:, None], -walls[wall, :-1]])
    to_walls = (centers[solid] * walls[wall, :-1]).sum(axis=1) - walls[wall, -1]
    gaps = np.concatenate([lengths - radii[pairs[:, 1]], to_walls]) - radii[first]
    narrow = (gaps > 0) & (gaps < widest)
    first, toward, gaps = first[narrow], toward[narrow], gaps[narrow]

    middles = centers[first] + toward * (radii[first] + gaps / 2)[:, None]
    through = np.zeros_like(toward)
    through[:, 0], through[:, 1] = -toward[:, 1], toward[:, 0]
    through *= (radii[first] / 2 + berth)[:, None]
    return np.vstack([middles + side * through for side in (-1, -0.4, 0, 0.4, 1)])
