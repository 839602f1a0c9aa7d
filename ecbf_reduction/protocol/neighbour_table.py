"""The newest plan from each robot that is followed."""

from collections.abc import Iterable
from functools import lru_cache
from math import inf

import numpy as np

from ecbf_reduction.arrays import LARGEST
from ecbf_reduction.clock_offset import ABSURD_SKEW, MEMORY, SenderClock
from ecbf_reduction.messages import Plan
from ecbf_reduction.model.design import Design
from ecbf_reduction.protocol.plans_kernel import SESSION_SHIFT, claim_of, join
from ecbf_reduction.world.records import Layout, Record, rank_of
from ecbf_reduction.world.threats_kernel import ACTIVE

INTEGERS = np.dtype(np.int64)


class Neighbour:
    """What is known of one robot.

    Attributes:
        plan: Its newest plan, while it is followed.
        record: That plan as a row of the threat table.
        time: The plan's stamp on our clock.
        acknowledges: The id of our claim that the plan acknowledges, or -1.
    """

    def __init__(self, design: Design) -> None:
        self.clock = SenderClock(design.tuning.latency, design.tuning.period)
        self.plan: Plan | None = None
        self.record: Record | None = None
        self.serial = self.acknowledges = -1
        self.stamp = self.time = self.arrival = -inf

    def is_news(self, plan: Plan, now: float) -> bool:
        """False for a plan that is a duplicate or has been overtaken, by a restart too."""
        long_silent = now - self.arrival > MEMORY  # then its count or its clock may have been reset
        if plan.serial >> SESSION_SHIFT == self.serial >> SESSION_SHIFT:
            return plan.serial > self.serial or (long_silent and plan.stamp > self.stamp)
        return plan.stamp > self.stamp or long_silent


class NeighbourTable:
    """Keeps the news, and refuses bad plans.

    Attributes:
        followed: By name, in sorted order.
        refused: How many plans were refused.
    """

    def __init__(self, design: Design, layout: Layout, session: int) -> None:
        self._design, self._layout, self._session = design, layout, session
        self._known: dict[str, Neighbour] = {}
        self.followed: dict[str, Neighbour] = {}
        self.refused = 0

    def follow(self, names: frozenset[str]) -> None:
        """Listen to these robots and no others."""
        for name in self.followed.keys() - names:
            self._known[name].plan = self._known[name].record = None
        for name in names - self._known.keys():
            self._known[name] = Neighbour(self._design)
        self.followed = {name: self._known[name] for name in sorted(names)}

    def hear(self, plans: Iterable[Plan], now: float) -> None:
        """Take in plans, in any order."""
        for plan in plans:
            neighbour = self.followed.get(plan.name)
            if neighbour is None:
                continue
            reading = read_plan(self._layout, plan)
            if reading is None or not abs(now - plan.stamp) < ABSURD_SKEW:
                self.refused += 1
            elif neighbour.is_news(plan, now):
                neighbour.plan, neighbour.record = plan, reading[0]
                neighbour.acknowledges = claim_of(self._session, reading[1])
                neighbour.serial, neighbour.stamp, neighbour.arrival = plan.serial, plan.stamp, now
                neighbour.time = neighbour.clock.local(plan.stamp, now)

    def forget_times(self) -> None:
        """Drop every plan, and what was learnt of clocks."""
        names, self._known, self.followed = frozenset(self.followed), {}, {}
        self.follow(names)


@lru_cache(maxsize=1024)
def read_plan(layout: Layout, plan: Plan) -> tuple[Record, bytes] | None:
    """The plan's record and its acknowledgements, or None if it is bad."""
    acknowledged = plan.acknowledged
    if not (plan.radius > 0 and 0 <= plan.claim_id < 2**63 and acknowledged.dtype == INTEGERS):
        return None
    header = (plan.radius, ACTIVE, plan.urgency, rank_of(plan.name))
    parts = (plan.intent, plan.claim, plan.states, plan.inputs, plan.slot_error)
    record = join(header, parts, layout.shapes, layout.length, LARGEST)
    return None if record is None else (record, acknowledged.tobytes())
