"""Checks that a wheeled base moves as it was told to.

Each reading is compared with the last one, carried forward by the commands since. The differences
add up to a *gap*, which leaks away as fast as the disturbance bound allows. A pose that freezes
while the base creeps would never fill it, so a standstill is watched for separately.
"""

import math
from dataclasses import dataclass

import numpy as np

from ecbf_fleet.bases.dead_reckoning import DeadReckoning, Fix
from ecbf_fleet.bases.fault import JUMPED, STALLED, STRAYED, Fault
from ecbf_fleet.bases.kinematics import Pose, compose, invert, steered_point
from ecbf_fleet.bases.robot_keys import RobotKeys
from ecbf_reduction.arrays import Floats
from ecbf_reduction.model.design import Design

NUDGE = 0.05  # m beyond the stated bounds that a wider tube takes care of
YAW_NOISE = 0.3  # rad
JITTER = 0.005  # m; a pose that stays within this stands still
STALL = 0.02  # m of commands with no motion, and what the lag holds back
ASKEW = math.radians(30)
NO_REVERSE = "no reverse"
_NONE: Floats = np.zeros(2)


@dataclass
class _Standstill:
    """Since ``fix``, a point ``lead`` ahead of the axle has been read within ``radius``.

    That is a stall once it has been told to go ``limit``, and this time ``grace`` more.
    """

    fix: Fix
    lead: float
    radius: float
    limit: float
    grace: float = 0.0

    def note(self, fix: Fix) -> None:
        if self.moved(fix) > self.radius:
            self.fix, self.grace = fix, 0.0

    def moved(self, fix: Fix) -> float:
        return _length(self._step(fix.pose))

    def told(self, reckoning: DeadReckoning, time: float) -> Floats:
        """(2,) how far that point should have moved meanwhile, forward and left."""
        return self._step(reckoning.carry(self.fix, time))

    def _step(self, pose: Pose) -> Floats:
        step = compose(invert(self.fix.pose), pose)
        return steered_point(step, self.lead) - (self.lead, 0.0)


class MotionCheck:
    """Starts from a reading that is believed.

    Attributes:
        fix: The last reading that was accepted.
        fault: Why the last one was not. ``NO_REVERSE`` is only a guess, made once: the reading
            is accepted, and the base should turn round instead.
        latched: The base is to stop now. Any other refusal may be a glitch.
        is_ignored: The last centimetre of commands has had no effect, as in a motor's dead band.
    """

    def __init__(
        self, robot: RobotKeys, design: Design, reckoning: DeadReckoning, fix: Fix
    ) -> None:
        self._robot, self._design, self._reckoning = robot, design, reckoning
        self._leak = math.sqrt(2) * design.model.disturbance
        self._top = design.speed + design.tube.speed
        self._tolerance = NUDGE + design.noise + robot.lag * self._top
        self._stall = STALL + robot.lag * self._top
        self.fix = fix
        self.fault: Fault | None = None
        self.latched = self.is_ignored = False
        self._frozen: _Standstill | None = None
        self._may_guess = robot.reverse and robot.lead > 0
        self._unknown_for = self._thaw = 0.0
        self._gap = self._told = self._moved = _NONE
        self._watch_from(fix)

    def allow_for(self, seconds: float) -> None:
        """For this long no command was sent: the base may have kept the last one, or stopped."""
        self._unknown_for += seconds

    def accepts(self, fix: Fix) -> bool:
        """Whether a reading agrees with the commands."""
        robot, last = self._robot, self.fix
        expected = self._reckoning.carry(last, fix.time)
        told, moved = (self._point(pose) - self._point(last.pose) for pose in (expected, fix.pose))
        driving = min(abs(fix.time - last.time), robot.timeout + robot.lag)
        slack = self._leak * driving + self._top * self._unknown_for
        surprise = moved - told
        if fix.time - last.time > robot.timeout and not self.latched:
            surprise = surprise - self._rolled_on(surprise, told)
        gap = _shrunk(self._gap + surprise, slack)
        if self.latched:
            return self._recovers(fix, gap)

        turned = abs(math.remainder(fix.pose.yaw - expected.yaw, math.tau))
        may_turn = YAW_NOISE + robot.turn_rate * (2 * robot.lag + self._unknown_for)
        jumps = _length(surprise) - slack > self._tolerance or turned > may_turn
        if jumps and fix.pose != last.pose:
            self.fault = Fault(JUMPED, _jump(moved - told, turned), self._doubt(gap))
            return False

        self._told, self._moved = self._told + told, self._moved + moved
        if _length(gap) <= self._design.noise + self._design.tube.position:
            self._told = self._moved = _NONE
        if self._unknown_for:
            self._watch_from(fix)
        self.fix, self._gap, self._unknown_for = fix, gap, 0.0
        self.fault = self._disagreement(fix)
        self.latched = self.fault is not None and self.fault.kind != NO_REVERSE
        return not self.latched

    def _rolled_on(self, surprise: Floats, told: Floats) -> Floats:
        """A base that is sent zero for want of a pose may need its whole braking distance."""
        speed = min(_length(told) / self._robot.timeout, self._top)
        if not speed:
            return _NONE
        way, most = told / _length(told), speed**2 / (2 * self._design.input_limit)
        return way * min(max(surprise.dot(way), 0.0), most)

    def _watch_from(self, fix: Fix) -> None:
        """The axle alone shows dead encoders beside a live gyro, and the last a noisy freeze."""
        lead, noisy = self._robot.lead, self._design.tube.position + self._stall / 3
        self._watches = [
            _Standstill(fix, 0.0, JITTER, self._stall),
            _Standstill(fix, lead, JITTER, self._stall),
            _Standstill(fix, lead, noisy, 4 * noisy + self._design.noise),
        ]

    def _disagreement(self, fix: Fix) -> Fault | None:
        strays = _length(self._gap) > self._tolerance
        self.is_ignored = False
        for watch in self._watches:
            watch.note(fix)
            told = watch.told(self._reckoning, fix.time)
            far = _length(told)
            self.is_ignored |= watch.radius == JITTER and far > STALL / 2
            # A sensor may repeat a slow tracker's last word for a moment.
            if far <= watch.limit + watch.grace or not (
                strays or fix.time - watch.fix.time > self._robot.timeout
            ):
                continue
            if self._may_guess and not watch.lead and told[0] < 0:
                self._may_guess, self._gap = False, _NONE
                for each in self._watches:  # it has yet to show that it turns
                    each.grace = far if each.lead else far + self._stall
                return Fault(NO_REVERSE, "")
            self.fix, self._gap, self._frozen, self._thaw = watch.fix, _NONE, watch, far / 2
            return Fault(STALLED, _stall(far), far + self._design.tube.position)
        if strays:
            self._frozen = None
            return Fault(STRAYED, _stray(self._told, self._moved), self._doubt(self._gap))
        return None

    def _recovers(self, fix: Fix, gap: Floats) -> bool:
        """A base that is stopped agrees with a frozen pose, so that has to have moved as well."""
        frozen = self._frozen is not None and self._frozen.moved(fix) < self._thaw
        if frozen or _length(gap) > NUDGE / 2 + self._design.noise:
            return False
        self.fix, self.fault, self.latched, self._unknown_for = fix, None, False, 0.0
        self._gap = self._told = self._moved = _NONE
        self._watch_from(fix)
        return True

    def _doubt(self, gap: Floats) -> float:
        """A reading that is metres off says little, and must not close the whole room."""
        return min(2 * _length(gap), max(self._design.radius, 2 * self._tolerance)) or NUDGE

    def _point(self, pose: Pose) -> Floats:
        return steered_point(pose, self._robot.lead)


def _jump(step: Floats, turned: float) -> str:
    return (
        f"its pose jumped by {_length(step):.2f} m and {turned:.2f} rad. The tracker may have "
        "swapped two robots, the localiser may be lost, or the robot was carried"
    )


def _stall(told: float) -> str:
    return (
        f"it was told to move {told:.2f} m and its pose stayed the same. The tracker may be "
        "repeating its last pose, or the motors are off or blocked"
    )


def _stray(told: Floats, moved: Floats) -> str:
    facts = f"it was told to move {_length(told):.2f} m and its pose moved {_length(moved):.2f} m"
    angle = abs(math.atan2(told[0] * moved[1] - told[1] * moved[0], told.dot(moved)))
    if _length(told) < _length(moved) / 3:
        return f"{facts}. It may be pushed, or have another robot's pose or another node's commands"
    if _length(moved) < _length(told) / 5:
        return _stall(_length(told))
    if angle > ASKEW and _length(moved) > _length(told) / 3:
        return (
            f"{facts}, {math.degrees(angle):.0f} degrees off course. The pose's x axis may not "
            "point forward, or the pose is another robot's"
        )
    return (
        f"{facts}. The wheels may slip, the battery may be flat, or robot.top_speed, robot.lag or "
        "robot.position_error do not fit this base"
    )


def _length(vector: Floats) -> float:
    return math.hypot(*vector.tolist())


def _shrunk(vector: Floats, by: float) -> Floats:
    return vector * (1 - by / max(_length(vector), by, 1e-12))
