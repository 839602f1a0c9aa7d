# cython: language_level=3
"""Reads other robots' stamps on our own clock, which may be seconds apart from theirs."""

from cython import double
from cython.cimports.libc.math import INFINITY

ABSURD_SKEW = 60.0  # s; a stamp further than this from our clock is refused
MEMORY = 5.0  # s; an offset is forgotten after one to two of these, in case a clock was set


class SenderClock:
    """One sender's offset from our clock, learnt from its fastest recent message."""

    def __init__(self, latency: float, period: float) -> None:
        self._slowest, self._period, self._memory = latency + period, period, MEMORY
        self._recent = self._earlier = INFINITY
        self._since = -INFINITY

    def local(self, stamp: double, now: double) -> double:
        """The time on our clock at which a message that arrives ``now`` was stamped.

        An offset that the network's delay alone explains is taken to be that delay.
        """
        if now - self._since > self._memory:
            self._earlier, self._recent, self._since = self._recent, INFINITY, now
        if now - stamp < self._recent:
            self._recent = now - stamp
        offset = self._recent if self._recent < self._earlier else self._earlier
        return stamp if -1e-6 <= offset <= self._slowest else stamp + offset - self._period
