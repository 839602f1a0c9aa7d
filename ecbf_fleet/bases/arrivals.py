"""How often a topic or a clock delivers, and how late."""

import math
from collections import deque
from itertools import pairwise

ENOUGH = 3  # intervals from which a rate is judged


class Arrivals:
    """The last few times at which something came, on our clock, and its stamps."""

    def __init__(self, kept: int = 6) -> None:
        self._times: deque[float] = deque(maxlen=kept)
        self._lateness: deque[float] = deque(maxlen=kept)

    def add(self, now: float, stamp: float = 0.0) -> None:
        if now < self.last:  # our clock was set back, or has become a simulator's
            self._times.clear()
            self._lateness.clear()
        if now > self.last:
            self._times.append(now)
        if stamp:
            self._lateness.append(now - stamp)

    @property
    def last(self) -> float:
        return self._times[-1] if self._times else -math.inf

    @property
    def intervals(self) -> list[float]:
        return [later - earlier for earlier, later in pairwise(self._times)]

    @property
    def rate(self) -> float:
        """In Hz; NaN until two have come."""
        count = len(self._times) - 1
        return count / (self._times[-1] - self._times[0]) if count > 0 else math.nan

    @property
    def offset(self) -> float:
        """Our clock less the stamp, for the quickest message; NaN with no stamps."""
        return min(self._lateness, default=math.nan)

    @property
    def age(self) -> float:
        """How much later than that the slowest one came."""
        return max(self._lateness, default=math.nan) - self.offset

    def slower_than(self, seconds: float) -> bool:
        """Whether most intervals are longer than this."""
        intervals = self.intervals
        slow = sum(each > seconds for each in intervals)
        return len(intervals) >= ENOUGH and slow > len(intervals) / 2
