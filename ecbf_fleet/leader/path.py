"""A smooth path through a building, measured by its length."""

from collections.abc import Iterator, Sequence

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_reduction.guidance.router import whole_way
from ecbf_reduction.guidance.terrain import Terrain

STEP = 0.1  # m between a path's samples, unless it is very long
MOST_SAMPLES = 5000
SMOOTHING = 12  # rounds in which each sample moves towards its neighbours
SIGHT = 3.0  # m, the longest straight piece that is tried


class Path:
    """Beyond its ends it stays at them.

    Attributes:
        lengths: (count,) from the start to each of the
        points: (count, dimension).
    """

    def __init__(self, points: Floats) -> None:
        steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
        self.points = points[np.append(True, steps > 1e-9)]
        self.lengths = np.append(0.0, np.cumsum(steps[steps > 1e-9]))
        self.length = float(self.lengths[-1])

    def at(self, lengths: Floats | float) -> Floats:
        """(..., dimension)."""
        return np.stack([np.interp(lengths, self.lengths, axis) for axis in self.points.T], axis=-1)

    def rounded(self, terrain: Terrain) -> "Path":
        """Evenly sampled, with its corners rounded as far as that takes no room that is needed."""
        count = min(MOST_SAMPLES, int(self.length / STEP) + 2)
        points = self.at(np.linspace(0, self.length, count))
        needed = 0.8 * terrain.solids.clearances(points, terrain.berth)[1:-1]
        for _ in range(SMOOTHING):
            moved = (points[:-2] + points[1:-1] + points[2:]) / 3
            roomy = terrain.solids.clearances(moved, terrain.berth) >= needed
            points[1:-1][roomy] = moved[roomy]
        return Path(points)


def find_ways(
    terrain: Terrain, start: Floats, waypoints: Sequence[Floats], budget: int
) -> Iterator[Floats | None]:
    """The way to each waypoint in turn, from the last one reached; empty if there is none.

    It yields None whenever it has spent the ``budget``, so that the caller can keep time.
    """
    start = terrain.nearest_free(start)
    for waypoint in waypoints:
        end = terrain.nearest_free(waypoint)
        if terrain.sees(start, end, terrain.berth) and terrain.sees(end, start, terrain.berth):
            yield np.array([start, start := end])
            continue
        search = terrain.search(end, start)
        while (node := search.reach(start, budget)) < 0 and not search.exhausted:
            yield None
        if node < 0:
            yield np.zeros((0, len(start)))
        else:
            yield whole_way(terrain, search, start, node, SIGHT)
            start = end
