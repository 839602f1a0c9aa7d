"""The newest word from each robot whose plans are followed."""

from collections.abc import Iterable
from math import inf

from ecbf_reduction.arrays import Floats
from ecbf_reduction.messages import Plan
from ecbf_reduction.model.design import Design
from ecbf_reduction.predict.clocks import ABSURD_SKEW, MEMORY, SenderClock
from ecbf_reduction.predict.records import SESSION_SHIFT, Layout, read_plan


class Neighbour:
    """What is known of one robot.

    Attributes:
        plan: Its newest plan, while it is followed and has not parked.
        record: That plan, or where it is parked, as a row of the threat table.
        time: The plan's stamp on our clock.
        acknowledges: The id of our claim that the plan acknowledges, or -1.
    """

    def __init__(self, design: Design) -> None:
        self.plan: Plan | None = None
        self.record: Floats | None = None
        self.serial = self.acknowledges = -1
        self.forget(design)

    def forget(self, design: Design) -> None:
        """Drop all that depends on a clock."""
        self.drop_plan()
        self.clock = SenderClock(design.tuning.latency, design.tuning.period)
        self.stamp = self.time = self.arrival = -inf

    def drop_plan(self) -> None:
        """Treat it as not heard, unless it is parked."""
        if not self.parked:
            self.plan = self.record = None

    @property
    def parked(self) -> bool:
        """It has left the fleet, and stands still."""
        return self.plan is None and self.record is not None


class Neighbours:
    """Drops duplicated and overtaken plans, and refuses bad ones.

    Attributes:
        followed: By name, in sorted order.
        refused: How many plans were refused.
    """

    def __init__(self, design: Design, layout: Layout, session: int) -> None:
        self._design, self._layout, self._session = design, layout, session
        self._known: dict[str, Neighbour] = {}
        self.followed: dict[str, Neighbour] = {}
        self.refused = 0

    def follow(self, names: Iterable[str]) -> None:
        """Listen to these robots and no others."""
        followed = {name: self._entry(name) for name in sorted(names)}
        for name in self.followed.keys() - followed.keys():
            self._known[name].drop_plan()
        self.followed = followed

    def hear(self, plans: Iterable[Plan], now: float) -> None:
        """Take in plans, in any order."""
        for plan in plans:
            neighbour = self.followed.get(plan.name)
            if neighbour is None:
                continue
            reading = read_plan(self._layout, plan)
            if reading is None or not abs(now - plan.stamp) < ABSURD_SKEW:
                self.refused += 1
            elif self._is_news(neighbour, plan, now):
                neighbour.plan = None if plan.parked else plan
                neighbour.record = reading[0]
                neighbour.acknowledges = reading[1].get(self._session, -1)
                neighbour.serial, neighbour.stamp, neighbour.arrival = plan.serial, plan.stamp, now
                neighbour.time = neighbour.clock.local(plan.stamp, now)

    def park(self, name: str, stamp: float | None, position: Floats, radius: float) -> None:
        """Note that a robot stands within ``radius`` of a point, unless a plan is newer."""
        neighbour = self._entry(name)
        stamp = neighbour.stamp if stamp is None else stamp
        if stamp >= neighbour.stamp:
            neighbour.plan, neighbour.stamp = None, stamp
            neighbour.record = self._layout.of_parked(name, position, radius)

    def forget_times(self) -> None:
        """Drop every plan and what was learnt of clocks. Parked robots stay."""
        for neighbour in self._known.values():
            neighbour.forget(self._design)

    def _is_news(self, neighbour: Neighbour, plan: Plan, now: float) -> bool:
        if neighbour.parked and 0 < neighbour.stamp - plan.stamp < MEMORY:
            return False  # overtaken by the beacon that says it has parked
        if plan.serial >> SESSION_SHIFT == neighbour.serial >> SESSION_SHIFT:
            return plan.serial > neighbour.serial
        # A restart. Stragglers from the old session must not displace the new one.
        return neighbour.parked or now - neighbour.arrival > 2 * self._design.tuning.latency

    def _entry(self, name: str) -> Neighbour:
        if name not in self._known:
            self._known[name] = Neighbour(self._design)
        return self._known[name]
