"""Lays the episodes of a simulator that is reset end to end, on one clock that never goes back."""

import math

STRAGGLING = 1.0  # s; a stamp this far ahead of an episode is from the one before


class Episodes:
    """Each source of stamps, the clock too, enters the next episode when its own stamps go back.

    Attributes:
        starts: Of each episode so far, in whole periods.
    """

    def __init__(self, period: float) -> None:
        self.starts, self._period, self._latest = [0.0], period, 0.0
        self._sources: dict[str, tuple[int, float]] = {}

    def locate(self, source: str, stamp: float) -> tuple[int, float]:
        """A stamp's episode, and its time in the run."""
        newest = len(self.starts) - 1
        # A source that is first heard with a backlog begins in the episode before.
        episode, last = self._sources.get(source, (max(newest - 1, 0), stamp))
        episode += stamp < last - self._period
        if episode > newest:
            length = math.ceil(self._latest / self._period - 1e-6) * self._period
            self.starts.append(self.starts[-1] + length)
            self._latest = 0.0
        elif stamp < self._latest + STRAGGLING:  # it may have been silent across a reset
            episode = newest
        if episode >= newest:
            self._latest = max(self._latest, stamp)
        self._sources[source] = episode, stamp
        return episode, self.starts[episode] + stamp
