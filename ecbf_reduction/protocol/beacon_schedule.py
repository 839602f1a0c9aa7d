"""When a robot sends a beacon. This bears on pace and traffic only."""

from math import inf

from ecbf_reduction.model.design import Design

PATIENCE = 1.2  # region times without a grant, after which a robot stops
RETRY = 2  # periods between urgent beacons: one round trip


class BeaconSchedule:
    """Counts in periods.

    Attributes:
        regular: One of the few beacons a second is due in this period.
        short_of_room: Set by the owner, when its regions will soon hold it back.
    """

    def __init__(self, design: Design) -> None:
        self._interval = design.beacon_steps
        self._patience = PATIENCE * design.region_time / design.tuning.period
        self.regular = self.short_of_room = False
        self._tick, self._sent_view = -1, 0
        self._asked_at = self._granted_at = self._changed_at = -inf

    @property
    def lately_granted(self) -> bool:
        """Whether a majority is still answering."""
        return self._tick - self._granted_at < self._patience

    @property
    def urgent(self) -> bool:
        """Only for a while, or a fleet with no majority would flood the network."""
        hopeful = self.lately_granted or self._tick - self._changed_at < self._patience
        return self.short_of_room and hopeful

    def begin(self, tick: int) -> None:
        """Move on to this period."""
        self.regular = tick // self._interval != self._tick // self._interval
        self._tick = tick

    def note_grant(self) -> None:
        """A newer region has been granted."""
        self._granted_at = self._tick

    def ask_now(self) -> None:
        """There is a new region to ask for."""
        self._asked_at = -inf

    def start_over(self) -> None:
        """The same, after giving up all earlier regions."""
        self._asked_at, self._changed_at, self.short_of_room = -inf, self._tick, False

    def asks(self, view: int) -> bool:
        """Whether a beacon is due for the robot's own sake. If so, it is taken to be sent."""
        again = self.urgent and self._tick >= self._asked_at + RETRY
        due = self.regular or again or view != self._sent_view or self._asked_at == -inf
        if due:
            self._asked_at = self._tick
        if view != self._sent_view:
            self._changed_at = self._tick
        return due

    def sends(self, view: int) -> bool:
        """Note the view in a beacon, and return whether the last one had another."""
        changed, self._sent_view = view != self._sent_view, view
        return changed
