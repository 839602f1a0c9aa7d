"""The velocity that a robot would like. Nothing here bears on safety, only on getting there.

It heads along the shortest way past what stands still, keeps right of oncoming traffic, turns
further the longer it is held up, and steps aside for whoever has the right of way. Among solids
in the plane, ``passage.py`` says who that is.
"""

from dataclasses import replace
from math import cos, hypot, inf, pi, sin
from typing import NamedTuple

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_reduction.guidance.crowd import Crowd
from ecbf_reduction.guidance.filtering import to_reach
from ecbf_reduction.guidance.passage import Passage
from ecbf_reduction.guidance.progress import Progress
from ecbf_reduction.guidance.router import Leg, Router
from ecbf_reduction.guidance.survey import Survey
from ecbf_reduction.guidance.target import Target
from ecbf_reduction.guidance.traffic_kernel import conflict, eased, make_way, pursuit
from ecbf_reduction.messages import Route
from ecbf_reduction.model.design import Design
from ecbf_reduction.protocol.surroundings import Surroundings
from ecbf_reduction.vectors_kernel import Linear, distance, length, segment, travel

PASSING_TURN = 0.8  # rad to the right when something is in the way
HELD_TURN = 0.7  # rad more for a robot that stays held up
LOOK_AHEAD = 4.0  # in units of patience: seconds, but for a very slow robot
DETOUR_TIMES = np.arange(1.0, 12.0, 0.25)[:, None]  # s ahead at which to rejoin a moving slot


class _Course(NamedTuple):
    """The target's own velocity, and the leg and pace at which to close on it.

    Attributes:
        remaining: The way left to ease off in; 0 for a target that is only passed.
    """

    carry: Floats
    leg: Leg
    pace: float
    remaining: float


class Guidance:
    """Turns a target into preferred anchor velocities.

    Attributes:
        intent: (dimension,) the velocity wanted now, before any turn for traffic.
    """

    def __init__(self, design: Design, around: Surroundings, rank: float) -> None:
        self._design, self._around, self._threats = design, around, around.threats
        self._speed, self._period, self._radius = design.speed, design.tuning.period, design.radius
        lead = np.append(design.braking.anchor, [0.0, 0.0])[:3]
        # From the target's state to where its anchor is, and how fast that moves in this period.
        size = design.model.dimension
        self._to_aim = Linear(lead[None], None, size, (size,)).of
        self._to_carry = Linear(
            np.array([[0, 1, lead[1] + self._period / 2]]), None, size, (size,)
        ).of
        self._gain = min(1.5 / design.braking.lag, 0.4 / self._period)
        self._dodge, self._still = np.zeros((2, design.model.dimension))
        self._last_anchor = self._aim = self._carry = self.intent = self._still
        self._target: Target | None = None
        self._heading: Floats | None = None
        self._reaches = True
        self.progress = Progress(design, rank)
        self._survey, self._passage = (
            Survey(design, around),
            Passage(design, rank, self.progress.patience),
        )
        self._router = Router(design, self._passage.horizon)
        self._crowd = Crowd(design, around, self._gain)

    @property
    def route(self) -> Route | None:
        """To publish."""
        return self._passage.route if self._survey.has_lanes else None

    @property
    def urgency(self) -> float:
        """The right of way in the open. Where there are routes, those settle it."""
        return 0.0 if self._survey.has_lanes else self.progress.urgency

    @property
    def evading(self) -> bool:
        """The last preferred velocities were chosen among things that move."""
        return self._crowd.alert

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

    def wait(self, anchor: Floats, target: Target | None, stopped: bool) -> None:
        """Note a period in which the robot could not plan. If it is ``stopped``, that will last."""
        self.intent, self._heading = self._still, None
        self._survey.update()
        if self._survey.has_lanes:
            self._passage.stand(anchor, stopped)
        if target is not None and distance(anchor, target.point) > self.progress.stride:
            self.progress.stalled += self._period

    def relay(self, state: Floats, wanted: Floats) -> Floats:
        """Filter mode's (horizon, dimension) anchor velocities: no route, and no passing rule."""
        self.intent = self._heading = _at_most(self._speed, wanted)
        self._passage.route = None
        return to_reach(self._design, state, self.intent)

    def preferred(self, position: Floats, anchor: Floats, target: Target | None) -> Floats:
        """(horizon, dimension) anchor velocities."""
        self._survey.update()
        if target is not None and target.trust > 0:
            own = self._pursue(anchor, target)
        else:
            own = _Course(self._still, Leg(segment(anchor, anchor), 0.0), 0.0, 0.0)
        course = self._in_turn(own) if self._survey.has_lanes else own
        carry, remaining = course.carry, course.remaining
        wanted = pursuit(course.leg.way, carry, course.pace, self._speed)
        if escapes := self._around.avoidance.escapes:
            carry, remaining = self._still, max(remaining, self._speed)
            wanted = self._speed * _way_out(sum(escapes, self._still), wanted)

        # Among solids, being pushed aside or back is no progress.
        forward = self.intent if self._survey.has_lanes else self._still
        moved = travel(self._last_anchor, anchor, forward)
        slow = moved < 0.25 * self._period * length(self.intent)
        yielding_to = make_way(self._threats, anchor, self.urgency, self._dodge)
        if course is own and course.leg.known:
            self.progress.update(remaining if self._reaches else 0.0, slow, yielding_to)
        else:
            self.progress.excuse(slow)
        self._last_anchor, self.intent = anchor, wanted

        boldness = self.progress.stalled / self.progress.patience * 0.1
        level = self._crowd.evade(self._survey.terrain, position, course.leg, carry, boldness)
        if level:
            self.intent = self._heading = _at_most(self._speed, np.append(level, wanted[2:]))
            return eased(self._threats, self.intent, carry, inf, self._gain)
        dodging = min(1.0, length(self._dodge))
        if dodging > 0:
            aside = self._speed * _at_most(1.0, self._dodge)
            wanted = _at_most(self._speed, carry + (1 - dodging) * (wanted - carry) + aside)
            self.intent, remaining = wanted, inf
        elif remaining <= self.progress.stride or not course.leg.reaches:
            self.intent = carry
        elif not escapes and (turn := self._turn(anchor, wanted, remaining)):
            wanted = carry + _turned_right(wanted - carry, turn)
        self._heading = wanted
        return eased(self._threats, wanted, carry, remaining, self._gain)

    def _pursue(self, anchor: Floats, target: Target) -> _Course:
        if target is not self._target:
            aim = self._to_aim(target.state)
            if distance(aim, self._aim) > self.progress.stride + self._speed * self._period:
                self.progress.start_over()
            self._target, self._aim, self._carry = target, aim, self._to_carry(target.state)
        aim, carry = self._aim, self._carry
        terrain, drift = self._survey.terrain, length(carry)

        if drift < 0.02 * self._speed:
            leg = self._router.leg(terrain, anchor, aim)
        elif target.routed and terrain.are_free(aim[None])[0]:
            leg = self._router.leg(terrain, anchor, aim)
            carry = carry if len(leg.way) == 2 and leg.reaches else self._still
        elif terrain.sees(anchor, aim) and terrain.sees(anchor, aim + carry):
            leg = Leg(segment(anchor, aim), distance(aim, anchor))
        else:  # meet the slot where it comes out again
            meetings = aim + carry * DETOUR_TIMES
            first = int(terrain.are_free(meetings).argmax())
            leg = self._router.leg(terrain, anchor, meetings[first])
            self._reaches = leg.reaches
            pace = min(leg.remaining / max(DETOUR_TIMES[first, 0], 1 / self._gain), self._speed)
            return _Course(self._still, leg, target.trust * pace, 0.0)
        self._reaches = leg.reaches
        pace = min(self._gain * leg.remaining, self._speed + drift)
        carry = carry if target.trust == 1 else target.trust * carry
        return _Course(carry, leg, target.trust * pace, leg.remaining)

    def _in_turn(self, course: _Course) -> _Course:
        """The course itself, unless the robot has to make way."""
        leg = course.leg
        if self.progress.patience * length(course.carry) > self._radius:  # a slot goes on
            onward = self.progress.patience * course.carry
            way = np.vstack([leg.way, leg.way[-1] + onward])
            leg = replace(leg, way=way, remaining=leg.remaining + length(onward))
        if self.progress.is_stuck():
            self._passage.give_up()
        if not self._around.neighbours.follows:
            self._passage.drive_alone(leg)
            return course
        plans = (other.plan for other in self._around.neighbours.followed.values() if other.plan)
        aside = self._passage.steer(self._survey.terrain, leg, plans, self.progress.held > 0.6)
        if aside is leg:
            return course
        pace = min(self._gain * aside.remaining, self._speed)
        return _Course(self._still, aside, pace, aside.remaining)

    def _turn(self, anchor: Floats, wanted: Floats, remaining: float) -> float:
        """How far to the right to steer."""
        if self._survey.has_lanes and self._passage.is_narrow:
            return 0.0
        look_ahead = min(LOOK_AHEAD * self.progress.patience, remaining / self._speed)
        turn = PASSING_TURN * conflict(self._threats, anchor, wanted, look_ahead)
        turn += HELD_TURN * self.progress.held
        if turn and not self._survey.terrain.is_empty:
            probe = _turned_right(wanted, turn) * (3 * self._radius / max(length(wanted), 1e-9))
            if not self._survey.terrain.sees(anchor, anchor + probe):
                return turn / 4
        return turn / 2 if self.progress.urgency else turn


def _at_most(speed: float, velocity: Floats) -> Floats:
    pace = length(velocity)
    return velocity if pace <= speed else velocity * (speed / pace)


def _way_out(away: Floats, wanted: Floats) -> Floats:
    """A unit vector halfway between ``away`` and the part of ``wanted`` that is across it."""
    away = away / max(length(away), 1e-9)
    across = wanted - wanted.dot(away) * away - 1e-3 * _turned_right(away, pi / 2)
    way = away + across / max(length(across), 1e-9)
    return way / max(length(way), 1e-9)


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
