"""A wheeled base between its sensor and its motors: poses and commands in, twists out."""

import math

import numpy as np

from ecbf_fleet.bases.estimator import Estimator, Reading
from ecbf_fleet.bases.fault import STALLED, Fault
from ecbf_fleet.bases.kinematics import Pose, Twist, compose, invert, rotate, steer, steered_point
from ecbf_fleet.bases.motion_check import NO_REVERSE, STALL, YAW_NOISE
from ecbf_fleet.bases.robot_keys import RobotKeys
from ecbf_reduction.arrays import Floats
from ecbf_reduction.messages import Command
from ecbf_reduction.model.design import REST, Design
from ecbf_reduction.model.tracker import Tracker
from ecbf_reduction.settings import tracking_period

DEADBAND = 0.1  # of the disturbance bound: a slower path may be at rest
SETTLING = 1.0  # s of tracking between two rests


class WheeledDriver:
    """Call ``tick`` before anything else at each time. When in doubt, the twist is zero.

    Attributes:
        pose: The last one that the controller was given; None while it gets none.
        nominal: (2, 2) where the base stopped on its path when the pose was lost.
        blind_behind: Set this while the laser does not look that way. It then turns round instead.
    """

    def __init__(self, robot: RobotKeys, design: Design, start: Pose, simulated: bool) -> None:
        self._robot, self._design, self._start = robot, design, start
        self._simulated, self._tracker = simulated, Tracker(design)
        self._now = self._set_back_at = self._settling_until = -math.inf
        self._stuck_since = math.inf  # from when it is taken not to reverse,
        self._stuck_at: Pose | None = None  # and where, until it has moved on
        self._turn = 0.0
        self._resting_at: Floats | None = None
        self._estimator = Estimator(robot, design, start, simulated)
        self._command: Command | None = None
        self.pose: Pose | None = None
        self.nominal: Floats | None = None
        self._needs_path = self.blind_behind = False

    @property
    def fault(self) -> Fault | None:
        """What was wrong with the last reading."""
        fault = self._estimator.fault
        return None if fault and fault.kind == NO_REVERSE else fault

    @property
    def facing(self) -> Floats | None:
        """(2,) from the axle to the steered point, if the base does not reverse."""
        if self.pose is None or self._reverses:
            return None
        return rotate((self._robot.lead, 0.0), self.pose.yaw)

    @property
    def learnt_forward_only(self) -> bool:
        """It would not reverse when told to, and nothing has since spoken against that."""
        return self._now > self._stuck_since + 2 * SETTLING

    @property
    def _reverses(self) -> bool:
        able = self._robot.reverse and self._stuck_since == math.inf
        return not self._robot.lead or (able and not self.blind_behind)

    def pose_at(self, time: float) -> Pose | None:
        """A moment ago."""
        return self._estimator.pose(self._now, time)

    def tick(self, now: float) -> None:
        if now < self._now and self._simulated:  # a reset, which may have put the robot back
            self._estimator = Estimator(self._robot, self._design, self._start, shared_clock=True)
            self._command = self.pose = self.nominal = None
            self._set_back_at, self._stuck_since = now, math.inf
        elif now < self._now:
            self._command = None
            self._estimator.set_back(self._now - now)
        elif now > self._now + self._robot.timeout:
            self._estimator.resynchronize(now - self._now)
        if now < self._now:
            self._settling_until = -math.inf
        self._now = now

    def observe(self, reading: Reading) -> None:
        # Just after a reset, readings from before it are still under way.
        if self._now < self._set_back_at + self._robot.timeout:
            return
        self._estimator.observe(self._now, reading)
        fault, pose = self._estimator.fault, self._estimator.pose(self._now)
        if fault and fault.kind == NO_REVERSE and pose and self._reverses:
            self._stuck_since, self._stuck_at = self._now, pose
            self._command, self._needs_path = None, True
        elif self._stuck_at and fault and fault.kind == STALLED:  # it does not turn either
            self._stuck_since, self._stuck_at = math.inf, None
        elif self._stuck_at and pose:
            step = compose(invert(self._stuck_at), pose)
            if step.x < -STALL / 2:  # it did reverse, and the pose was late to say so
                self._stuck_since = math.inf
            if abs(step.x) > STALL / 2 or abs(step.yaw) > 2 * YAW_NOISE:
                self._stuck_at = None

    def clear(self) -> bool:
        """An operator vouches for the next reading. Return whether anything was wrong."""
        guessed, self._stuck_since, self._stuck_at = self._stuck_since < math.inf, math.inf, None
        if cleared := self._estimator.clear():
            self._command = self.nominal = None
        return cleared or guessed

    def state(self) -> Floats | None:
        """(2, 2) the steered point, at rest since only its position is read."""
        self.pose = None if self._needs_path else self._estimator.pose(self._now)
        self._needs_path, self._turn = False, 0.0
        if self.pose is None:
            self._leave_path()
            return None
        return np.array([steered_point(self.pose, self._robot.lead), np.zeros(2)])

    def command(self, command: Command, braking: bool) -> None:
        self._turn *= not braking
        if self.pose is not None:
            self._command, self.nominal = command, None

    def twist(self) -> Twist:
        """What to send now."""
        pose, twist = self._estimator.pose(self._now), Twist()
        if pose is None:
            self._leave_path()
        elif self._command is not None:
            twist = self._following(self._command, pose)
        if not all(map(math.isfinite, twist)):
            twist = Twist()
        elif not self._reverses:
            twist = twist._replace(forward=max(twist.forward, 0.0))
        self._estimator.send(self._now, twist)
        return twist

    def halt(self) -> Twist:
        """Zero, out of turn."""
        self._estimator.send(self._now, Twist())
        return Twist()

    def velocity_for(self, twist: Twist) -> Floats | None:
        """(2,) what the steered point must do in this period for the body to have this twist.

        Turning takes some of the top speed too. A twist that is too fast keeps its curve.
        """
        if self.pose is None:
            return None
        design, lead = self._design, self._robot.lead
        forward = twist.forward if self._reverses else max(twist.forward, 0.0)
        turn = twist.turn if lead else self._sliding_turn(twist)
        velocity = np.array([forward, lead * turn if lead else twist.left])
        # The anchor is faster than the point by hypot(1, turn * lag). Solve for the scale's square.
        pace, bend = velocity.dot(velocity) / design.speed**2, (turn * design.braking.lag) ** 2
        scale = min(1.0, math.sqrt(2 / max(pace + math.sqrt(pace**2 + 4 * pace * bend), 1e-9)))
        self._turn = 0.0 if lead else scale * turn
        return scale * rotate(velocity, self.pose.yaw + scale * turn * design.tuning.period)

    def _sliding_turn(self, twist: Twist) -> float:
        """A holonomic base's lag bends its path as it turns, so that is kept within the bound."""
        robot, design = self._robot, self._design
        speed = min(math.hypot(twist.forward, twist.left), design.speed)
        most = min(robot.turn_rate, design.model.disturbance / max(2 * speed * robot.lag, 1e-9))
        return max(-most, min(most, twist.turn))

    def _following(self, command: Command, pose: Pose) -> Twist:
        design, lead = self._design, self._robot.lead
        point, hold = steered_point(pose, lead), tracking_period(design.tuning)
        velocity = self._tracker.input(command, self._now, point[None])
        # Commands that a dead band swallows would move a base whose pose has frozen.
        within_bound = math.hypot(*velocity) <= math.sqrt(2) * design.model.disturbance
        if self._rests(command, point) or (within_bound and self._estimator.is_ignored):
            velocity = np.zeros(2)
        # A filter's input turns a holonomic base for as long as the command is not braking.
        turn = self._turn if self._now < command.stamp + 2 * design.tuning.period else 0.0
        twist = steer(velocity, pose.yaw + turn * hold / 2, lead)
        return twist if lead else twist._replace(turn=turn)

    def _leave_path(self) -> None:
        """The base stops short of its anchor, so the controller has to hear of it."""
        if self._command is not None:
            position, velocity = self._tracker.nominal(self._command, self._now)
            self.nominal = np.array([position, np.zeros_like(velocity)])
            self._command, self._needs_path = None, self.pose is not None

    def _rests(self, command: Command, point: Floats) -> bool:
        """A base whose path has ended stands still, and does not chase its sensor's noise."""
        design = self._design
        position, velocity = self._tracker.nominal(command, self._now)
        slow = math.hypot(*velocity) < DEADBAND * design.model.disturbance
        if self._resting_at is not None and math.dist(position, self._resting_at) > REST:
            self._resting_at, self._settling_until = None, self._now + SETTLING
        near = math.dist(point, position) < design.noise + design.tube.position
        if not near:
            self._resting_at = None
        if not (slow and near and self._now >= self._settling_until):
            return False
        if self._resting_at is None:
            self._resting_at = position
        return True
