"""One robot's trip to a point and back to its slot or goal."""

import math
from enum import IntEnum

from ecbf_reduction.arrays import Floats
from ecbf_reduction.cause import Action, Cause
from ecbf_reduction.controller import Controller
from ecbf_reduction.outcome import Status

THERE = 0.03  # m, beyond the tube and the sensor's error
GIVE_UP = 2.0  # s for which the robot says that it is blocked


class Phase(IntEnum):
    GOING = 0
    STAYING = 1
    RETURNING = 2


class Errand:
    """Call ``update`` after each step, until there is an ``outcome``.

    Args:
        stay: Seconds at the point.

    Attributes:
        remaining: From the robot to where it is heading, in m.
        outcome: "" when it is back; else why it gave up. None while it is under way.
    """

    def __init__(self, controller: Controller, point: Floats, stay: float) -> None:
        controller.go_to(point)
        self._controller, self._stay = controller, stay
        self._near = THERE + controller.design.tube.position + controller.design.noise
        self._blocked_for, self._stamp = 0.0, math.inf
        self.phase, self.remaining, self.reached = Phase.GOING, math.nan, False
        self.outcome: str | None = None

    def update(self, status: Status, state: Floats | None, facing: Floats | None) -> None:
        """``facing`` is that of a base that cannot reverse, and so stops once its body is near."""
        passed, self._stamp = max(0.0, status.stamp - self._stamp), status.stamp
        self._blocked_for = self._blocked_for + passed if status.blocked else 0.0
        there = False
        if state is not None:
            self.remaining = math.dist(state[0], status.target)
            there = self.remaining < self._near
            if facing is not None and self._controller.at_rest:
                reach = math.hypot(*facing) + self._near
                there |= math.dist(state[0] - facing, status.target) < reach

        if self.phase == Phase.RETURNING:  # with no leader, the status has no slot to give
            there &= status.cause != Cause.LEADER_LOST and status.action != Action.BRAKING

        if self.phase == Phase.STAYING:
            self._stay -= passed
            if self._stay <= 0:
                self._controller.go_to(None)
                self.phase = Phase.RETURNING
        elif there and self.phase == Phase.GOING:
            self.phase, self.reached = Phase.STAYING, True
        elif there:
            self.end("")
        elif self._blocked_for > GIVE_UP:
            place = "the point" if self.phase == Phase.GOING else "its own place again"
            self.end(f"it cannot reach {place}{': ' * bool(status.advice)}{status.advice}")

    def end(self, outcome: str) -> None:
        """The robot goes back to its slot or goal."""
        self._controller.go_to(None)
        self.outcome = outcome
