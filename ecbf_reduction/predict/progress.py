"""Whether a robot is getting anywhere, and what right of way it has if not."""

from math import inf, tau

PATIENCE = 1.0  # s without progress before a robot asks others to make way
CORNERED = 3.0  # s of failing to make way before it takes the right of way itself
GIVE_UP = 5.0  # s without progress before it says that it is blocked
DEFERENCE = 1e-6  # a right of way that is passed on is this much weaker


class Progress:
    """A right of way is kept until arrival, so that a robot that backs out of a lane stays out.

    Args:
        stride: The least gain that counts as progress, in m.
        rank: The robot's own angle, which orders robots that are held up alike.

    Attributes:
        held: From 0 to 1, how long the robot has lately been much slower than it wants.
        stalled: Seconds since it was last nearer to its target than ever before.
        urgency: Its right of way, or the one that it is clearing a path for.
    """

    def __init__(self, period: float, stride: float, rank: float) -> None:
        self._period, self._stride, self._tie_break = period, stride, rank / tau
        self._cornered = self.urgency = 0.0
        self.start_over()

    def start_over(self, arrived: bool = False) -> None:
        """The robot has a new target, or has ``arrived``."""
        self._nearest = inf
        # One that is only going back to its place must not push out whoever it made way for.
        self._first_urgency = self._tie_break + (1 if arrived else 2)
        self.held = self.stalled = self._own_urgency = 0.0

    def update(self, remaining: float, slow: bool, yielding_to: float) -> None:
        """Note one period. ``yielding_to`` is the urgency that it makes way for, or 0."""
        period = self._period
        if remaining <= self._stride:
            self.start_over(arrived=True)
        elif remaining < self._nearest - self._stride:
            self._nearest, self.stalled = remaining, 0.0
        else:
            self.stalled += period
        if remaining > self._stride:
            self.held = min(1.0, max(0.0, self.held + (period if slow else -period)))
        if self.stalled > PATIENCE:
            self._own_urgency = max(self._own_urgency, self._first_urgency)
        self._cornered = self._cornered + period if slow and yielding_to else 0.0
        if self._cornered > CORNERED:
            self._own_urgency = yielding_to + self._tie_break
        self.urgency = max(self._own_urgency, yielding_to - DEFERENCE)
