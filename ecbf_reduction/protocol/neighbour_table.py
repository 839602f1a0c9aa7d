"""The newest plan from each robot that is followed."""

from collections.abc import Callable, Container, Iterable
from functools import lru_cache
from math import inf

import numpy as np

from ecbf_reduction.arrays import LARGEST, Floats
from ecbf_reduction.clock_offset import ABSURD_SKEW, MEMORY, SenderClock
from ecbf_reduction.messages import Plan, Stance
from ecbf_reduction.model.design import Design
from ecbf_reduction.protocol.plans_kernel import SESSION_SHIFT, claim_of, join
from ecbf_reduction.world.records import Layout, Record, rank_of
from ecbf_reduction.world.threats_kernel import ACTIVE

SEEN_FOR = 0.5  # s beyond the latency by which a plan is carried back or forth to a scan's time
INTEGERS = np.dtype(np.int64)


class Neighbour:
    """What one session of another robot has said.

    Attributes:
        plan: Its newest plan, while it is followed.
        record: That plan as a row of the threat table.
        time: The plan's stamp on our clock.
        acknowledges: The id of our claim that the plan acknowledges, or -1.
        stance: The plan's ``Stance`` towards us.
    """

    def __init__(self, design: Design) -> None:
        self.clock = SenderClock(design.tuning.latency, design.tuning.period)
        self.plan: Plan | None = None
        self.record: Record | None = None
        self.serial = self.acknowledges = -1
        self.stance: int = Stance.FREE
        self.stamp = self.time = self.arrival = -inf

    def is_news(self, plan: Plan, now: float) -> bool:
        """False for a plan that is a duplicate or has been overtaken."""
        # A session's stamps only rise, so they can overrule a serial that was corrupt.
        return plan.serial > self.serial or (
            now - self.arrival > MEMORY and plan.stamp > self.stamp
        )


class NeighbourTable:
    """Keeps the news, and refuses bad plans.

    Attributes:
        sessions: Every one that was ever heard, so that none of its plans is taken twice.
        followed: By name, the session that was heard last.
        refused: How many plans were refused.
    """

    def __init__(self, design: Design, layout: Layout, session: int) -> None:
        self._design, self._layout, self._session = design, layout, session
        self.follows: frozenset[str] = frozenset()
        self.sessions: dict[int, Neighbour] = {}
        self.followed: dict[str, Neighbour] = {}
        self.refused = 0

    def follow(self, names: frozenset[str]) -> None:
        """Listen to these robots and no others."""
        for name in self.followed.keys() - names:
            neighbour = self.followed.pop(name)
            neighbour.plan = neighbour.record = None
        self.follows = names

    def bodies(self, time: float) -> Floats:
        """(count, 4) each followed robot's x, y and radius at ``time``, and the error of x and y.

        One whose plan is old is left out: it could be anywhere, so the laser has to find it.
        """
        discs, period = [], self._design.tuning.period
        longest = SEEN_FOR + self._design.tuning.latency
        for other in self.followed.values():
            if (plan := other.plan) is not None and abs(time - other.time) < longest:
                here, travel = plan.states[0, 0, :2], plan.states[1, 0, :2] - plan.states[0, 0, :2]
                periods = (time - other.time) / period
                doubt = (1 + abs(periods) / 2) * float(np.hypot(*travel))
                discs.append([*(here + periods * travel), plan.radius, doubt])
        return np.array(discs).reshape(-1, 4)

    def hear(
        self,
        plans: Iterable[Plan],
        now: float,
        ended: Container[int],
        freeze: Callable[[int], None],
    ) -> None:
        """Take in plans, in any order. ``freeze`` gets a frozen session before its plan is kept."""
        for plan in plans:
            session = plan.serial >> SESSION_SHIFT
            if plan.name not in self.follows or session in ended:
                continue
            reading = read_plan(self._layout, plan)
            if reading is None or not abs(now - plan.stamp) < ABSURD_SKEW:
                self.refused += 1
                continue
            neighbour = self.sessions.get(session)
            if neighbour is None:
                neighbour = self.sessions[session] = Neighbour(self._design)
            if neighbour.is_news(plan, now):
                acknowledges, stance = claim_of(self._session, reading[1], plan.stances)
                if stance == Stance.FROZEN:
                    freeze(session)
                neighbour.plan, neighbour.record = plan, reading[0]
                neighbour.acknowledges, neighbour.stance = acknowledges, stance
                neighbour.serial, neighbour.stamp, neighbour.arrival = plan.serial, plan.stamp, now
                neighbour.time = neighbour.clock.local(plan.stamp, now)
                self.followed[plan.name] = neighbour


@lru_cache(maxsize=1024)
def read_plan(layout: Layout, plan: Plan) -> tuple[Record, bytes] | None:
    """The plan's record and its acknowledgements, or None if it is bad."""
    acknowledged = plan.acknowledged
    if not (plan.radius > 0 and 0 <= plan.claim_id < 2**63 and acknowledged.dtype == INTEGERS):
        return None
    if plan.claim_id >> SESSION_SHIFT != plan.serial >> SESSION_SHIFT:
        return None
    if len(plan.stances) != acknowledged.size:
        return None
    header = (plan.radius, ACTIVE, plan.urgency, rank_of(plan.name))
    parts = (plan.intent, plan.claim, plan.states, plan.inputs, plan.slot_error)
    record = join(header, parts, layout.shapes, layout.length, LARGEST)
    return None if record is None else (record, acknowledged.tobytes())
