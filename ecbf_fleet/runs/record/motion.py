"""Gathers the true motion into blocks, and has each block judged."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ecbf_fleet.runs.record.facts import RunFacts
from ecbf_fleet.runs.record.gaps import Gaps
from ecbf_fleet.runs.record.scenery import Scenery
from ecbf_fleet.runs.record.targets import Targets
from ecbf_fleet.runs.record.timeline import Timeline
from ecbf_fleet.runs.record.verdict import Verdict
from ecbf_reduction.arrays import Floats
from ecbf_reduction.messages import Obstacles

# Longer blocks spread NumPy's overhead; shorter ones have fewer pairs that could come near.
BLOCK = 40
_MOST_UNSEEN = 20  # the summary lists the first few
_ABSURD = 1e12  # a coordinate beyond this is no measurement


@dataclass(frozen=True)
class Unseen:
    """A stretch of time in which a robot's samples are guesses, or all robots' are missing."""

    robot: str
    start: float
    end: float


@dataclass(frozen=True, eq=False)
class Block:
    """Judged samples. A block starts with the last sample of the one before.

    Attributes:
        times: (S,).
        positions: (S, robots, dimension).
        leader: (S, dimension); NaN where there is none, as in the next two.
        targets: (S, robots, dimension) goals and slots.
        errors: (S, robots) distances to those.
        gaps: The verdict's measures, over the S - 1 intervals.
    """

    times: Floats
    positions: Floats
    leader: Floats
    targets: Floats
    errors: Floats
    gaps: Mapping[str, Gaps]
    obstacles: Obstacles | None
    scenery: Scenery | None


class Motion:
    """Takes samples a few at a time. Its memory does not grow with their number."""

    def __init__(self, facts: RunFacts, watcher: Callable[[Block], None] | None = None) -> None:
        self.verdict = Verdict(facts)
        self.targets = Targets(facts)
        self.obstacles: Timeline[Obstacles] = Timeline()
        self.scenery: Timeline[Scenery] = Timeline()
        self._watcher = watcher
        self._times = np.empty(BLOCK + 1)
        self._states = np.empty((2, BLOCK + 1, len(facts.robots), facts.dimension))
        self._held = 0
        self._seconds = 0.0
        self._unreadable = 0
        self._unseen: list[Unseen] = []

    def add(self, times: Floats, positions: Floats, velocities: Floats) -> None:
        while len(times):
            count = min(len(times), BLOCK + 1 - self._held)
            room = slice(self._held, self._held + count)
            self._times[room] = times[:count]
            self._states[0, room], self._states[1, room] = positions[:count], velocities[:count]
            self._held += count
            if self._held > BLOCK:
                self._flush()
            times, positions, velocities = times[count:], positions[count:], velocities[count:]

    def add_unseen(self, unseen: Unseen) -> None:
        """Withhold the verdict of safe. A stretch that goes on is given again, with its new end."""
        others = [
            each
            for each in self._unseen
            if (each.robot, each.start) != (unseen.robot, unseen.start)
        ]
        self._unseen = [*others, unseen][:_MOST_UNSEEN]

    def summary(self) -> dict[str, Any]:
        self._flush()
        verdict = self.verdict.summary()
        judged_all = self._seconds > 0 and not (self._unreadable or self._unseen)
        return {
            "safe": False if verdict["breaches"] else (True if judged_all else None),
            "duration": round(self._seconds, 9),
            "unreadable_samples": self._unreadable,
            "unseen": [asdict(each) for each in self._unseen],
            **verdict,
            **self.targets.summary(),
        }

    def _flush(self) -> None:
        times, states = self._times[: self._held], self._states[:, : self._held]
        readable = (np.abs(states) < _ABSURD).all(axis=(0, 2, 3)) & np.isfinite(times)
        if not readable.all():
            self._unreadable += int((~readable).sum())
            times, states = times[readable], states[:, readable]
        # No motion joins a sample to one that is no later: a repeat, or a clock set back.
        cuts = [0, *(np.flatnonzero(np.diff(times) <= 0) + 1), len(times)]
        for first, last in pairwise(cuts):
            if last - first > 1:
                self._judge(times[first:last].copy(), *states[:, first:last])
        self._held = min(len(times), 1)
        self._seconds += float(np.diff(times).clip(min=0.0).sum())
        if self._held:
            self._times[0], self._states[:, 0] = times[-1], states[:, -1]

    def _judge(self, times: Floats, positions: Floats, velocities: Floats) -> None:
        for outer, scenery in self.scenery.spans(times[:-1]):
            for inner, obstacles in self.obstacles.spans(times[outer]):
                span = slice(outer.start + inner.start, outer.start + inner.stop + 1)
                samples = times[span], positions[span]
                gaps = self.verdict.add(*samples, velocities[span], obstacles, scenery)
                formation = self.targets.add(*samples)
                if self._watcher:
                    self._watcher(Block(*samples, *formation, gaps, obstacles, scenery))
