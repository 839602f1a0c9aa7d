"""The velocity that a robot would like. Nothing here bears on safety, only on getting there.

It heads along the shortest way past what stands still, keeps right of oncoming traffic, turns
further the longer it is held up, and steps aside for whoever has been held up longer.
"""

from math import cos, dist, hypot, inf, sin

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_reduction.model.design import Design
from ecbf_reduction.predict.route import Router
from ecbf_reduction.predict.target import Target
from ecbf_reduction.predict.threats_kernel import Threats
from ecbf_reduction.predict.traffic_kernel import conflict, make_way

PASSING_TURN = 0.8  # rad to the right when something is in the way
HELD_TURN = 1.0  # rad more for a robot that stays held up
LOOK_AHEAD = 4.0  # s
PATIENCE = 1.0  # s without progress before a robot asks others to make way
GIVE_UP = 5.0  # s without progress before it says that it is blocked
DETOUR_TIMES = np.arange(1.0, 12.0, 0.25)[:, None]  # s ahead at which to rejoin a moving slot


class Guidance:
    """Turns a target into preferred anchor velocities.

    Attributes:
        intent: (dimension,) the velocity wanted now, before any turn for traffic.
        urgency: Others with less make way.
    """

    def __init__(self, design: Design, router: Router, threats: Threats) -> None:
        self._design, self._router, self._threats = design, router, threats
        braking, period = design.braking, design.tuning.period
        lead = np.append(braking.anchor, [0.0, 0.0])[:3]
        # From the target's state to where its anchor is, and how fast that moves in this period.
        self._to_anchor = np.array([lead, [0.0, 1.0, lead[1] + period / 2]])
        self._gain = min(1.5 / braking.lag, 0.4 / period)
        self._arrived = max(design.comfort, design.radius / 5)
        self._stages = np.arange(design.tuning.horizon)[:, None]
        self._dodge = np.zeros(design.model.dimension)
        self._last_anchor = self._last_aim = self._still = np.zeros(design.model.dimension)
        self._nearest, self._stalled, self._held, self._own_urgency = inf, 0.0, 0.0, 0.0
        self._reaches = True
        self.intent, self.urgency = self._still, 0.0

    @property
    def blocked(self) -> bool:
        """There is no way to the target, or the robot has long made no progress."""
        return not self._reaches or self._stalled > GIVE_UP

    def wait(self, anchor: Floats, target: Target | None) -> None:
        """Note a period in which the robot could not plan."""
        if target is not None and dist(anchor, target.state[0]) > self._arrived:
            self._stalled += self._design.tuning.period

    def preferred(self, anchor: Floats, target: Target | None) -> Floats:
        """(horizon, dimension) anchor velocities."""
        carry, chase, remaining = self._still, self._still, 0.0
        if target is not None and target.trust > 0:
            carry, chase, remaining = self._pursue(anchor, target)
        speed = self._design.speed
        wanted = _at_most(speed, carry + chase)
        moved = (anchor - self._last_anchor) / self._design.tuning.period
        self._last_anchor = anchor

        pressing = make_way(self._threats, anchor, self.urgency, self._dodge)
        self._track_progress(remaining, moved, pressing > 0)
        self.urgency = max(self._own_urgency, 0.9 * pressing)
        dodging = min(1.0, hypot(*self._dodge.tolist()))
        self.intent = wanted
        if dodging > 0:
            aside = speed * _at_most(1.0, self._dodge)
            wanted = _at_most(speed, carry + (1 - dodging) * (wanted - carry) + aside)
            self.intent, remaining = wanted, inf
        elif remaining > self._arrived and self._reaches:
            look_ahead = min(LOOK_AHEAD, remaining / speed)
            turn = PASSING_TURN * conflict(self._threats, anchor, wanted, look_ahead)
            turn += HELD_TURN * min(self._held, 1.0)
            if turn > 0:
                wanted = carry + _turned_right(wanted - carry, turn)
        elif not carry.any():
            self.intent = self._still

        # Later stages ease off as the target comes near.
        chase = wanted - carry
        pace = hypot(*chase.tolist())
        if pace * self._design.tuning.period * len(self._stages) + pace / self._gain < remaining:
            return np.tile(wanted, (len(self._stages), 1))
        cruising = (
            max(0.0, remaining / max(pace, 1e-9) - 1 / self._gain) / self._design.tuning.period
        )
        easing = (1 - self._gain * self._design.tuning.period) ** (self._stages - cruising).clip(0)
        return carry + easing * chase

    def _pursue(self, anchor: Floats, target: Target) -> tuple[Floats, Floats, float]:
        """The target's own velocity, the velocity that closes on it, and the way left."""
        aim, carry = self._to_anchor.dot(target.state)
        if (
            dist(aim, self._last_aim)
            > self._arrived + self._design.speed * self._design.tuning.period
        ):
            self._nearest, self._stalled = inf, 0.0  # a new target
        self._last_aim, self._reaches = aim, True
        router, gain = self._router, self._gain

        if hypot(*carry.tolist()) < 0.02 * self._design.speed:
            leg = router.leg(anchor, aim)
            self._reaches = leg.reaches
            waypoint, remaining, pace = leg.waypoint, leg.remaining, gain * leg.remaining
        elif router.is_clear(anchor, aim) and router.is_clear(
            anchor, aim + carry * DETOUR_TIMES[0]
        ):
            waypoint, remaining = aim, dist(anchor, aim)
            pace = gain * remaining
        else:  # meet the slot where it comes out again
            meetings = aim + carry * DETOUR_TIMES
            first = router.first_free(meetings)
            leg = router.leg(anchor, meetings[first])
            waypoint, remaining, pace = leg.waypoint, 0.0, leg.remaining / DETOUR_TIMES[first, 0]
            carry = (waypoint - anchor) * (pace / max(dist(anchor, waypoint), 1e-9))
            return target.trust * _at_most(self._design.speed, carry), self._still, 0.0
        pace = min(pace, 2 * self._design.speed if carry.any() else self._design.speed)
        chase = (waypoint - anchor) * (target.trust * pace / max(dist(anchor, waypoint), 1e-9))
        return target.trust * carry, chase, remaining

    def _track_progress(self, remaining: float, moved: Floats, giving_way: bool) -> None:
        period = self._design.tuning.period
        if remaining <= self._arrived or not self._reaches:
            self._nearest, self._stalled, self._held, self._own_urgency = inf, 0.0, 0.0, 0.0
            return
        slow = hypot(*moved.tolist()) < 0.25 * hypot(*self.intent.tolist())
        self._held = min(1.0, max(0.0, self._held + (period if slow else -period)))
        if remaining < self._nearest - self._arrived:
            self._nearest, self._stalled = remaining, 0.0
            self._own_urgency = max(0.0, self._own_urgency - period / 2)
            return
        self._stalled += period
        if giving_way:  # one that is cornered soon turns the tables
            self._own_urgency += 3 * period * slow
        elif self._stalled > PATIENCE:
            self._own_urgency += period


def _at_most(speed: float, velocity: Floats) -> Floats:
    length = hypot(*velocity.tolist())
    return velocity if length <= speed else velocity * (speed / length)


def _turned_right(velocity: Floats, angle: float) -> Floats:
    """Turned about the vertical; a steep climb or descent is turned about x instead."""
    turned = velocity.copy()
    steep = len(velocity) == 3 and abs(velocity[2]) > 2 * hypot(velocity[0], velocity[1])
    first, second = (1, 2) if steep else (0, 1)
    turned[first] = cos(angle) * velocity[first] + sin(angle) * velocity[second]
    turned[second] = cos(angle) * velocity[second] - sin(angle) * velocity[first]
    return turned
