"""The true motion, thinned to the animation's frames and the charts' points."""

from typing import Any

import numpy as np

from ecbf_fleet.runs.record.arcs import ROUNDING
from ecbf_fleet.runs.record.facts import RunFacts
from ecbf_fleet.runs.record.motion import Block
from ecbf_fleet.runs.record.verdict import MARGINS, approach
from ecbf_fleet.runs.report.bins import Bins, for_page
from ecbf_fleet.runs.report.events import Events
from ecbf_fleet.runs.report.scenery_view import SceneryView
from ecbf_fleet.runs.report.walker_view import WalkerView
from ecbf_reduction.arrays import Floats
from ecbf_reduction.messages import Obstacles

_MOST_POSITIONS = 60_000  # robots times frames; also obstacles times sets
_FRAMES = (100, 1500)
_CHART_POINTS = 600


class Animation:
    """Watches a replay. A chart's point holds the worst of its bin, so thinning hides no dip.

    Attributes:
        positions: (frames, robots, dimension); NaN where there is none, as in the next two.
        targets: (frames, robots, dimension).
        leader: (frames, dimension).
    """

    def __init__(self, facts: RunFacts, start: float, end: float, events: Events) -> None:
        robots = len(facts.robots)
        most = int(np.clip(_MOST_POSITIONS // robots, *_FRAMES))
        self.frames = Bins.over(start, end, facts.period, most)
        self.points = Bins.over(start, end, facts.period, _CHART_POINTS)
        self.positions = self.frames.blank(robots, facts.dimension)
        self.targets = self.frames.blank(robots, facts.dimension)
        self.leader = self.frames.blank(facts.dimension)
        self.scenery = SceneryView(start, end)
        self.walkers = WalkerView()
        self._obstacles: dict[int, Obstacles] = {}
        self._names = facts.names
        self._events = events
        self._series = {"error": self.points.blank()}

    @property
    def obstacles(self) -> list[Obstacles]:
        return sorted(self._obstacles.values(), key=lambda each: each.stamp)

    @property
    def visited(self) -> Floats:
        """(count, dimension) every place of a robot or of the leader."""
        points = np.concatenate([*self.positions, self.leader])
        return points[np.isfinite(points).all(axis=1)]

    def watch(self, block: Block) -> None:
        self.scenery.watch(block.scenery)
        self.walkers.watch(block)
        self._take_frames(block)
        worst = np.fmax.reduce(block.errors, axis=1)
        np.fmax.at(self._series["error"], self.points.nearest(block.times), worst)
        for kind, gaps in block.gaps.items():
            series = self._series.setdefault(kind, self.points.blank())
            np.fmin.at(series, self.points.nearest(gaps.times), gaps.values)
            if kind in MARGINS:
                for interval in np.flatnonzero(gaps.values < -ROUNDING).tolist():
                    near = approach(self._names, kind, gaps, interval, block.scenery)
                    self._events.add(near.time, near.robot, "breach", "", near.other, -near.value)
        if (obstacles := block.obstacles) is not None:
            skip = len(obstacles.radii) * self.frames.count // _MOST_POSITIONS + 1
            frame = int(self.frames.nearest(np.array(obstacles.stamp)))
            self._obstacles[frame // skip * skip] = obstacles

    def for_page(self) -> dict[str, Any]:
        flat, scenery = (self.frames.count, -1), self.scenery.scenery
        return {
            "start": self.frames.start,
            "end": self.frames.end,
            "positions": for_page(self.positions.reshape(flat), 3),
            "targets": for_page(self.targets.reshape(flat), 3),
            "leader": for_page(self.leader, 3),
            "obstacles": [_discs_for_page(each) for each in self.obstacles],
            "unmapped": [_discs_for_page(scenery.discs)] if scenery else [],
            "listed_discs": scenery.listed_discs if scenery else 0,
            "walkers": [each.for_page() for each in self.walkers.paths()],
            **self.scenery.for_page(self.visited),
            "series": {kind: for_page(values, 6) for kind, values in self._series.items()},
        }

    def _take_frames(self, block: Block) -> None:
        times = self.frames.times
        inside = (times >= block.times[0]) & (times <= block.times[-1])
        place = np.interp(times[inside], block.times, np.arange(len(block.times)))
        before, after = np.floor(place).astype(int), np.ceil(place).astype(int)
        for frames, samples in [
            (self.positions, block.positions),
            (self.targets, block.targets),
            (self.leader, block.leader),
        ]:
            frames[inside] = (
                samples[before] + ((samples[after] - samples[before]).T * (place % 1)).T
            )


def _discs_for_page(discs: Obstacles) -> dict[str, Any]:
    return {
        "t": discs.stamp,
        "centers": for_page(discs.centers, 3),
        "velocities": for_page(discs.velocities, 5),
        "radii": for_page(discs.radii, 3),
        "cylinders": discs.cylinders.tolist(),
    }
