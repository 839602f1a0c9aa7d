"""Turns the positions that robots report, each at its own times, into samples of the fleet."""

from collections import deque
from math import inf

import numpy as np

from ecbf_fleet.runs.record.motion import Unseen
from ecbf_fleet.runs.recorder import Recorder, longest_gap
from ecbf_fleet.scenario import Scenario
from ecbf_reduction.arrays import Floats

SAMPLES = 4  # per period
PATIENCE = 5.0  # s for which the samples wait for a robot's next report


class Tracks:
    """Whatever has to be guessed is recorded as unseen. Times count from the start of the run.

    Args:
        start: Of a simulator's later episode. Its first sample repeats the time of the last one
            before, so that no path is drawn between the two.
    """

    def __init__(self, scenario: Scenario, recorder: Recorder, start: float = 0.0) -> None:
        self._start = start
        self._recorder, self._period = recorder, scenario.controller.period
        self._spacing, self._gap = self._period / SAMPLES, longest_gap(self._period)
        self._tracks: dict[str, deque[list[float]]] = {name: deque() for name in scenario.names}
        self._next: int | None = None
        self._moved_at = inf  # when the first robot may have moved
        self._silent: set[str] = set()
        self._now = -inf

    def add(self, name: str, time: float, position: Floats, has_moved: bool) -> None:
        """One report. Until its agent ``has_moved`` it, a robot stands where it was put."""
        track = self._tracks[name]
        if has_moved:  # if this is its first report, that may have been at any time
            self._moved_at = min(self._moved_at, time if track else self._start)
        if track and time <= track[-1][0]:
            return
        if track and time - track[-1][0] > self._gap:
            self._recorder.add_unseen(Unseen(name, track[-1][0], time))
        self._silent.discard(name)
        track.append([time, *position])

    def sample(self, now: float, final: bool = False) -> None:
        """Record samples up to ``now``: as far as every robot has reported, unless ``final``."""
        if now < self._now - self._gap:
            self._recorder.add_unseen(
                Unseen("every robot, once the clock went back,", 0, self._now)
            )
        self._now = max(self._now, now)
        for name, track in self._tracks.items():
            seen = track[-1][0] if track else self._start
            given_up = track and name not in self._silent and now - seen > PATIENCE + self._gap
            if given_up or (final and now - seen > self._gap):
                self._silent.add(name)
                self._recorder.add_unseen(Unseen(name, seen, now))
        if all(self._tracks.values()):
            awaited = () if final else self._tracks.keys() - self._silent
            self._record_until(min([now, *(self._tracks[name][-1][0] for name in awaited)]))

    def _record_until(self, end: float) -> None:
        if self._next is None:
            for name, track in self._tracks.items():
                if track[0][0] > self._moved_at + self._gap:
                    self._recorder.add_unseen(Unseen(name, self._start, track[0][0]))
            first = max(track[0][0] for track in self._tracks.values())
            self._next = max(0, int((self._start or first) / self._spacing + 1e-6))
        last = int(end / self._spacing + 1e-6)
        if last < self._next:
            return
        times = np.arange(self._next, last + 1, dtype=np.float64) * self._spacing
        half = self._period
        velocities = (self._at(times + half) - self._at(times - half)) / (2 * half)
        self._recorder.add_samples(times, self._at(times), velocities)
        self._next = last + 1
        for track in self._tracks.values():
            while len(track) > 1 and track[1][0] < times[-1] - half:
                track.popleft()

    def _at(self, times: Floats) -> Floats:
        """(times, robots, dimension). A silent robot stays where it was last seen."""
        tracks = (np.array(track).T for track in self._tracks.values())
        paths = [[np.interp(times, stamps, axis) for axis in axes] for stamps, *axes in tracks]
        return np.array(paths).transpose(2, 0, 1)
