"""Reads other robots' stamps on our own clock, which may be seconds apart from theirs."""

from math import inf

import numpy as np

from ecbf_reduction.arrays import Floats, Integers

ABSURD_SKEW = 60.0  # s; a stamp further than this from our clock is refused
MEMORY = 5.0  # s; an offset is forgotten after one to two of these, in case a clock was set


class OffsetWindow:
    """For each of some senders, the least recent difference between our clock and its stamps."""

    def __init__(self, senders: int) -> None:
        self._recent, self._earlier = np.full((2, senders), inf)
        self._since = -inf

    def add(self, senders: Integers | int, offsets: Floats | float, now: float) -> None:
        """Note the offsets of messages that arrive ``now``."""
        if now - self._since > MEMORY:
            self._earlier = np.where(self._recent < inf, self._recent, self._earlier)
            self._recent, self._since = np.full_like(self._recent, inf), now
        self._recent[senders] = np.minimum(self._recent[senders], offsets)

    def least(self) -> Floats:
        """(senders,) infinite for one that has not been heard."""
        return np.minimum(self._recent, self._earlier)

    def grow(self, senders: int) -> None:
        """Make room for this many more."""
        self._recent = np.append(self._recent, [inf] * senders)
        self._earlier = np.append(self._earlier, [inf] * senders)


class SenderClock:
    """One sender's offset from our clock, learnt from its fastest recent message."""

    def __init__(self, latency: float, period: float) -> None:
        self._slowest, self._period = latency + period, period
        self._window = OffsetWindow(1)

    def local(self, stamp: float, now: float) -> float:
        """The time on our clock at which a message that arrives ``now`` was stamped.

        An offset that the network's delay alone explains is taken to be that delay.
        """
        self._window.add(0, now - stamp, now)
        offset = float(self._window.least()[0])
        return stamp if -1e-6 <= offset <= self._slowest else stamp + offset - self._period
