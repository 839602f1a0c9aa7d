"""Whether a robot is getting anywhere, and what right of way it has if not."""

from math import dist, inf, tau

from ecbf_reduction.arrays import Floats
from ecbf_reduction.model.design import Design

# In units of patience: a second, or more for a robot that takes long to drive its own length.
CORNERED = 3  # of failing to make way before a robot takes the right of way itself
GIVE_UP = 5  # without progress before it says that it is blocked
QUEUEING = 20  # times as long, if it is waiting for its turn
DEFERENCE = 1e-6  # a right of way that is passed on is this much weaker


class Progress:
    """A right of way is kept until arrival, so that a robot that backs out of a lane stays out.

    Args:
        rank: The robot's own angle, which orders robots that are held up alike.

    Attributes:
        stride: The least gain that counts as progress, and the error that counts as arrived, in m.
        patience: How long it goes without progress before it asks others to make way, in s.
        held: From 0 to 1, how long the robot has lately been much slower than it wants.
        stalled: Seconds of gaining nothing, since it was last nearer to its target than ever.
        urgency: Its right of way, or the one that it is clearing a path for.
    """

    def __init__(self, design: Design, rank: float) -> None:
        self._period, self._tie_break = design.tuning.period, rank / tau
        self._least_gain = 0.02 * design.speed * self._period
        self.stride = max(design.comfort, design.radius / 5)
        self.patience = max(1.0, 2 * design.radius / design.speed)
        self._cornered = self.urgency = self._standing = self._stuck_at = 0.0
        self.held = self.stalled = 0.0
        self._stood_at = [inf] * design.model.dimension
        self._scatter = self.stride + design.noise
        self._near_enough = self._scatter + design.tube.position + design.radius / 2
        self.start_over()

    @property
    def hopeless(self) -> bool:
        """The robot has long made no progress."""
        return max(self.stalled, self._standing) > GIVE_UP * self.patience

    def watch(self, measured: Floats | None, aim: Floats | None) -> None:
        """Note where the robot really is, whatever its plans say, and where it should be."""
        place = self._stood_at if measured is None else measured[0].tolist()
        content = aim is None or dist(place, aim.tolist()) < self._near_enough
        if content or dist(place, self._stood_at) > self._scatter:
            self._stood_at, self._standing = place, 0.0
        else:
            self._standing += self._period

    def excuse(self, slow: bool) -> None:
        """Note a period in which the robot waits for its turn or its route. That may take long."""
        self._nearest = self._remaining = inf
        self._standing, self.stalled = 0.0, self.stalled + self._period / QUEUEING
        self._note_pace(slow)

    def is_stuck(self) -> bool:
        """True once for each long stretch in which it has gained nothing."""
        stuck = self.stalled > self._stuck_at + GIVE_UP * self.patience
        self._stuck_at = self.stalled if stuck else min(self._stuck_at, self.stalled)
        return stuck

    def _note_pace(self, slow: bool) -> None:
        change = (self._period if slow else -self._period) / self.patience
        self.held = min(1.0, max(0.0, self.held + change))

    def start_over(self, arrived: bool = False) -> None:
        """The robot has a new target, or has ``arrived``."""
        self._nearest = self._remaining = inf
        # One that is only going back to its place must not push out whoever it made way for.
        self._first_urgency = self._tie_break + (1 if arrived else 2)
        self.held = self.stalled = self._own_urgency = 0.0

    def update(self, remaining: float, slow: bool, yielding_to: float) -> None:
        """Note one period. ``yielding_to`` is the urgency that it makes way for, or 0."""
        period = self._period
        if remaining <= self.stride:
            self.start_over(arrived=True)
        elif remaining < self._nearest - self.stride:
            self._nearest, self.stalled = remaining, 0.0
        elif remaining > self._remaining - self._least_gain:
            self.stalled += period
        self._remaining = remaining
        if remaining > self.stride:
            self._note_pace(slow)
        if self.stalled > self.patience:
            self._own_urgency = max(self._own_urgency, self._first_urgency)
        self._cornered = self._cornered + period if slow and yielding_to else 0.0
        if self._cornered > CORNERED * self.patience:
            self._own_urgency = yielding_to + self._tie_break
        self.urgency = max(self._own_urgency, yielding_to - DEFERENCE)
