"""What each sensor or tracker last said about obstacles."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from ecbf_reduction.messages import Obstacles
from ecbf_reduction.world.disc_tracker_kernel import DiscTracker

LARGEST = 1e6  # m or m/s. One absurd obstacle would make the agents refuse the whole set.
OVERDUE = 2.5  # of a source's own intervals, after which estimated velocities end
LEAST_INTERVAL = 0.1  # s; unstamped reports may share one tick


@dataclass
class _Source:
    """``moves_for`` and ``lifetime`` count from the report's stamp."""

    report: Obstacles
    tracker: DiscTracker
    moves_for: float
    lifetime: float


class ObstacleReports:
    """A source's obstacles stay, and move on, until it replaces them or their lifetime ends."""

    def __init__(self, dimension: int) -> None:
        self._dimension = dimension
        self._sources: dict[str, _Source] = {}

    def add(self, name: str, report: Obstacles, lifetime: float = 0.0) -> None:
        """A ``lifetime`` of 0 is for ever. Discs with no velocity get one from earlier reports."""
        numbers = np.concatenate([report.centers.ravel(), report.velocities.ravel(), report.radii])
        if not ((abs(numbers) < LARGEST).all() and (report.radii >= 0).all()):
            raise ValueError("it holds NaN, an absurd number or a negative radius")
        if not lifetime >= 0:
            raise ValueError(f"its lifetime is {lifetime}; give seconds, or 0 for no limit")
        last = self._sources.get(name)
        tracker, moves_for = last.tracker if last else DiscTracker(self._dimension), inf
        tracker.update(report.stamp, report.centers, report.velocities)
        if last and not report.velocities.any():
            report = replace(report, velocities=tracker.velocities)
            moves_for = OVERDUE * max(report.stamp - last.report.stamp, LEAST_INTERVAL)
        self._sources[name] = _Source(report, tracker, moves_for, lifetime or inf)

    def shift(self, seconds: float) -> None:
        """The clock has been moved by this much, and the reports hold as they last stood."""
        for source in self._sources.values():
            source.report = replace(source.report, stamp=source.report.stamp + seconds)

    def expire(self, now: float) -> list[str]:
        """Drop the reports whose lifetime has ended, and name those that held something."""
        ended = {n: s for n, s in self._sources.items() if now - s.report.stamp > s.lifetime}
        for name in ended:
            del self._sources[name]
        return [name for name, source in ended.items() if len(source.report.radii)]

    def at(self, now: float) -> list[Obstacles]:
        """Each source's. An estimated velocity moves no centre: that disc may have stopped."""
        return [self._present(source, now) for source in self._sources.values()]

    def _present(self, source: _Source, now: float) -> Obstacles:
        if source.moves_for == inf:
            return source.report
        overdue = now - source.report.stamp > source.moves_for
        return replace(
            source.report, stamp=now, velocities=source.report.velocities * (not overdue)
        )
