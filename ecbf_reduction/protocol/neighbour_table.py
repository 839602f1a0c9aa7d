"""The newest plan from each robot that is followed."""

from collections.abc import Callable, Container, Iterable
from functools import lru_cache

import numpy as np

from ecbf_reduction.arrays import LARGEST, Floats
from ecbf_reduction.clock_kernel import ABSURD_SKEW
from ecbf_reduction.messages import Plan
from ecbf_reduction.model.design import Design
from ecbf_reduction.protocol.plans_kernel import SESSION_SHIFT, Neighbour, join
from ecbf_reduction.world.records import Layout, Record, rank_of
from ecbf_reduction.world.threats_kernel import ACTIVE

SEEN_FOR = 0.5  # s beyond the latency by which a plan is carried back or forth to a scan's time
INTEGERS = np.dtype(np.int64)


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
            self.followed.pop(name).forget()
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
        follows, layout, sessions, tuning = (
            self.follows,
            self._layout,
            self.sessions,
            self._design.tuning,
        )
        for plan in plans:
            session, name = plan.serial >> SESSION_SHIFT, plan.name
            if name not in follows or session in ended:
                continue
            reading = read_plan(layout, plan)
            if reading is None or not -ABSURD_SKEW < now - plan.stamp < ABSURD_SKEW:
                self.refused += 1
                continue
            if session not in sessions:
                sessions[session] = Neighbour(tuning.latency, tuning.period, self._session)
            if sessions[session].hear(plan, reading, now, freeze):
                self.followed[name] = sessions[session]


@lru_cache(maxsize=1024)
def read_plan(layout: Layout, plan: Plan) -> tuple[Record, bytes, bytes] | None:
    """The plan's record, acknowledgements and stances, or None if it is bad."""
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
    return None if record is None else (record, acknowledged.tobytes(), bytes(plan.stances))
