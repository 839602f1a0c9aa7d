"""The walkers' paths, as the page and the pictures draw them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ecbf_fleet.runs.record.motion import Block
from ecbf_fleet.runs.report.bins import for_page
from ecbf_fleet.scenario.walkers import Walkers
from ecbf_reduction.arrays import Floats

_MOST_POINTS = 60_000  # over all paths; beyond that, corners are left out


@dataclass(frozen=True, eq=False)
class WalkerPath:
    """One walker, from when it appears until it vanishes.

    Attributes:
        times: (count,).
        points: (count, dimension).
    """

    name: str
    radius: float
    cylinder: bool
    mapped: bool
    times: Floats
    points: Floats

    def at(self, times: Floats) -> Floats:
        return np.column_stack([np.interp(times, self.times, x) for x in self.points.T])

    def for_page(self) -> dict[str, Any]:
        corners = zip(for_page(self.times, 6), for_page(self.points, 3), strict=True)
        look = {name: getattr(self, name) for name in ("name", "radius", "cylinder", "mapped")}
        return look | {"corners": [{"t": time, "point": point} for time, point in corners]}


class WalkerView:
    """Watches a replay. A walker has a path of its own in each episode of a simulator."""

    def __init__(self) -> None:
        self._walkers: Walkers | None = None
        self._episodes: dict[float, tuple[float, float]] = {}  # what was judged, by origin

    def watch(self, block: Block) -> None:
        if (scenery := block.scenery) and scenery.walkers:
            self._walkers = scenery.walkers
            start, end = self._episodes.get(scenery.origin, (np.inf, -np.inf))
            self._episodes[scenery.origin] = min(start, block.times[0]), max(end, block.times[-1])

    def paths(self) -> list[WalkerPath]:
        if (walkers := self._walkers) is None:
            return []
        episodes = {
            origin: walkers.legs(start - origin, end - origin)
            for origin, (start, end) in self._episodes.items()
        }
        skip = sum(len(legs.walkers) for legs in episodes.values()) // _MOST_POINTS + 1
        paths = []
        for origin, legs in episodes.items():
            found = np.unique(legs.walkers, return_index=True, return_counts=True)
            for who, first, count in zip(*found, strict=True):
                own = np.append(np.arange(first, first + count, skip), first + count - 1)
                times = np.append(legs.starts[own[:-1]], legs.ends[own[-1]])
                paths.append(
                    WalkerPath(
                        walkers.names[who],
                        float(walkers.radii[who]),
                        bool(walkers.cylinders[who]),
                        bool(walkers.mapped[who]),
                        times + origin,
                        legs.at(own, times),
                    )
                )
        return paths
