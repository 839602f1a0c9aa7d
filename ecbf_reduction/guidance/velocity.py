"""The velocity that a robot would like. Nothing here bears on safety, only on getting there.

It heads along the shortest way past what stands still, keeps right of oncoming traffic, turns
further the longer it is held up, and steps aside for whoever has the right of way.
"""

from math import cos, dist, hypot, inf, pi, sin

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_reduction.guidance.filtering import to_reach
from ecbf_reduction.guidance.progress import Progress
from ecbf_reduction.guidance.router import Router
from ecbf_reduction.guidance.target import Target
from ecbf_reduction.guidance.traffic_kernel import conflict, make_way
from ecbf_reduction.model.design import Design
from ecbf_reduction.world.threats_kernel import Threats

PASSING_TURN = 0.8  # rad to the right when something is in the way
HELD_TURN = 0.7  # rad more for a robot that stays held up
LOOK_AHEAD = 4.0  # in units of patience: seconds, but for a very slow robot
DETOUR_TIMES = np.arange(1.0, 12.0, 0.25)[:, None]  # s ahead at which to rejoin a moving slot


class Guidance:
    """Turns a target into preferred anchor velocities.

    Attributes:
        intent: (dimension,) the velocity wanted now, before any turn for traffic.
        escapes: Set before ``preferred``: the ways out of silent robots' regions.
    """

    def __init__(self, design: Design, router: Router, threats: Threats, rank: float) -> None:
        self._design, self._router, self._threats = design, router, threats
        self._speed, self._period, self._radius = design.speed, design.tuning.period, design.radius
        lead = np.append(design.braking.anchor, [0.0, 0.0])[:3]
        # From the target's state to where its anchor is, and how fast that moves in this period.
        self._to_anchor = np.array([lead, [0.0, 1.0, lead[1] + self._period / 2]])
        self._gain = min(1.5 / design.braking.lag, 0.4 / self._period)
        self._stages = np.arange(float(design.tuning.horizon))[:, None]
        self._no_easing = np.ones_like(self._stages)
        self._dodge, self._still = np.zeros((2, design.model.dimension))
        self._last_anchor = self._last_aim = self.intent = self._still
        self.escapes: list[Floats] = []
        self._heading: Floats | None = None
        self._reaches = True
        self.progress = Progress(design, rank)

    @property
    def blocked(self) -> bool:
        """There is no way to the target, or the robot has long made no progress."""
        return not self._reaches or self.progress.hopeless

    def start_over(self) -> None:
        """Forget what held the robot back from its last target."""
        self._reaches = True
        self.progress.start_over()
        self.progress.watch(None, None)

    def heading(self, anchor: Floats, target: Target | None) -> Floats:
        """(dimension,) the velocity to have room for: the last one preferred, or a guess."""
        if self._heading is not None:
            return self._heading
        if target is None:
            return self._still
        return _at_most(self._speed, target.state[1] + self._gain * (target.state[0] - anchor))

    def wait(self, anchor: Floats, target: Target | None) -> None:
        """Note a period in which the robot could not plan."""
        self.intent, self._heading = self._still, None
        if target is not None and dist(anchor, target.state[0]) > self.progress.stride:
            self.progress.stalled += self._period

    def relay(self, state: Floats, wanted: Floats) -> Floats:
        """Filter mode's (horizon, dimension) anchor velocities: no route, and no passing rule."""
        self.intent = self._heading = _at_most(self._speed, wanted)
        return to_reach(self._design, state, self.intent)

    def preferred(self, anchor: Floats, target: Target | None) -> Floats:
        """(horizon, dimension) anchor velocities."""
        carry, chase, remaining = self._still, self._still, 0.0
        if target is not None and target.trust > 0:
            carry, chase, remaining = self._pursue(anchor, target)
        wanted = _at_most(self._speed, carry + chase)
        if self.escapes:
            carry, remaining = self._still, max(remaining, self._speed)
            wanted = self._speed * _way_out(sum(self.escapes, self._still), wanted)

        moved = dist(anchor.tolist(), self._last_anchor.tolist())
        slow = moved < 0.25 * self._period * _length(self.intent)
        yielding_to = make_way(self._threats, anchor, self.progress.urgency, self._dodge)
        self.progress.update(remaining if self._reaches else 0.0, slow, yielding_to)
        self._last_anchor, self.intent = anchor, wanted

        dodging = min(1.0, _length(self._dodge))
        if dodging > 0:
            aside = self._speed * _at_most(1.0, self._dodge)
            wanted = _at_most(self._speed, carry + (1 - dodging) * (wanted - carry) + aside)
            self.intent, remaining = wanted, inf
        elif remaining <= self.progress.stride or not self._reaches:
            self.intent = carry
        elif not self.escapes and (turn := self._turn(anchor, wanted, remaining)):
            wanted = carry + _turned_right(wanted - carry, turn)
        chase, self._heading = wanted - carry, wanted
        return carry + self._easing(_length(chase), remaining) * chase

    def _pursue(self, anchor: Floats, target: Target) -> tuple[Floats, Floats, float]:
        """The target's own velocity, the velocity that closes on it, and the way left."""
        aim, carry = self._to_anchor.dot(target.state)
        if _length(aim - self._last_aim) > self.progress.stride + self._speed * self._period:
            self.progress.start_over()
        self._last_aim, self._reaches = aim, True
        router, drift = self._router, _length(carry)

        if drift < 0.02 * self._speed:
            leg = router.leg(anchor, aim)
            way, remaining, self._reaches = leg.waypoint - anchor, leg.remaining, leg.reaches
        elif router.is_clear(anchor, aim) and router.is_clear(anchor, aim + carry):
            way = aim - anchor
            remaining = _length(way)
        else:  # meet the slot where it comes out again
            meetings = aim + carry * DETOUR_TIMES
            first = router.first_free(meetings)
            leg = router.leg(anchor, meetings[first])
            way, remaining, self._reaches = leg.waypoint - anchor, leg.remaining, leg.reaches
            pace = min(remaining / DETOUR_TIMES[first, 0], self._speed)
            return way * (target.trust * pace / max(_length(way), 1e-9)), self._still, 0.0
        pace = min(self._gain * remaining, self._speed + drift)
        return (
            target.trust * carry,
            way * (target.trust * pace / max(_length(way), 1e-9)),
            remaining,
        )

    def _turn(self, anchor: Floats, wanted: Floats, remaining: float) -> float:
        """How far to the right to steer."""
        look_ahead = min(LOOK_AHEAD * self.progress.patience, remaining / self._speed)
        turn = PASSING_TURN * conflict(self._threats, anchor, wanted, look_ahead)
        turn += HELD_TURN * self.progress.held
        if turn and self._router.has_solids:
            probe = _turned_right(wanted, turn) * (3 * self._radius / max(_length(wanted), 1e-9))
            if not self._router.is_clear(anchor, anchor + probe):
                return turn / 4
        return turn / 2 if self.progress.urgency else turn

    def _easing(self, pace: float, remaining: float) -> Floats:
        """(horizon, 1) from 1 down to 0: later stages slow down as the target comes near."""
        cruising = max(0.0, remaining / max(pace, 1e-9) - 1 / self._gain) / self._period
        if cruising >= len(self._stages):
            return self._no_easing
        return (1 - self._gain * self._period) ** np.maximum(self._stages - cruising, 0.0)


def _length(vector: Floats) -> float:
    return hypot(*vector.tolist())


def _at_most(speed: float, velocity: Floats) -> Floats:
    length = _length(velocity)
    return velocity if length <= speed else velocity * (speed / length)


def _way_out(away: Floats, wanted: Floats) -> Floats:
    """A unit vector halfway between ``away`` and the part of ``wanted`` that is across it."""
    away = away / max(_length(away), 1e-9)
    across = wanted - wanted.dot(away) * away - 1e-3 * _turned_right(away, pi / 2)
    way = away + across / max(_length(across), 1e-9)
    return way / max(_length(way), 1e-9)


def _turned_right(velocity: Floats, angle: float) -> Floats:
    """Turned about the vertical; a steep climb or descent is turned about x instead."""
    parts = velocity.tolist()
    steep = len(parts) == 3 and abs(parts[2]) > 2 * hypot(parts[0], parts[1])
    first, second = (1, 2) if steep else (0, 1)
    parts[first], parts[second] = (
        cos(angle) * parts[first] + sin(angle) * parts[second],
        cos(angle) * parts[second] - sin(angle) * parts[first],
    )
    return np.array(parts)
