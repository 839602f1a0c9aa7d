"""The newest plan from each robot that is followed."""

from collections.abc import Callable, Container, Iterable
from functools import partial

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_reduction.messages import Plan
from ecbf_reduction.model.design import Design
from ecbf_reduction.protocol.plans_kernel import Neighbour, take_plans
from ecbf_reduction.world.records import Layout

SEEN_FOR = 0.5  # s beyond the latency by which a plan is carried back or forth to a scan's time


class NeighbourTable:
    """Keeps the news, and refuses bad plans.

    Attributes:
        sessions: Every one that was ever heard, so that none of its plans is taken twice.
        followed: By name, the session that was heard last.
        refused: How many plans were refused.
    """

    def __init__(self, design: Design, layout: Layout, session: int) -> None:
        self._design, self.layout = design, layout
        self.new_neighbour = partial(
            Neighbour, design.tuning.latency, design.tuning.period, session
        )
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
        self.refused += take_plans(self, plans, now, ended, freeze)
