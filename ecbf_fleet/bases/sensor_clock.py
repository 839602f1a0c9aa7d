"""Reading another computer's stamps, whose clock may be seconds away from ours."""

import math

# How fast two clocks may drift apart: twice what ntpd slews at.
DRIFT = 1e-3


class SensorClock:
    """Takes the quickest message so far to have had no delay; the rest are late by comparison.

    A constant delay therefore looks like skew. Only a skew below ``agreement`` is taken to be
    delay instead, which is right for two nodes that share a simulated clock.
    """

    def __init__(self, agreement: float = 0.0) -> None:
        self._agreement = agreement
        self._least_lateness = math.inf
        self._stamp = -math.inf
        self._arrival = 0.0

    @property
    def skew(self) -> float:
        """Our clock less theirs; 0 until a stamp has been seen."""
        known = self._agreement < abs(self._least_lateness) < math.inf
        return self._least_lateness if known else 0.0

    def forget(self) -> None:
        """Start again, because one of the two clocks has been set."""
        self._least_lateness = math.inf

    def taken_at(self, stamp: float, now: float) -> float | None:
        """When a message was made, on our clock; None if it repeats the last stamp."""
        if stamp == 0.0:  # a driver that does not stamp
            return now
        if stamp == self._stamp:
            return None
        if stamp < self._stamp:  # DDS keeps a publisher's order, so its clock went back
            self.forget()
        drifted = self._least_lateness + DRIFT * abs(now - self._arrival)
        self._least_lateness = min(drifted, now - stamp)
        self._stamp, self._arrival = stamp, now
        return stamp + self.skew
