"""A robot's world pose and twist at any instant, from odometry or motion capture."""

import math
from dataclasses import dataclass

from ecbf_fleet.bases.kinematics import Pose, Twist, compose, drive, invert, twist_between
from ecbf_fleet.bases.robot_keys import RobotKeys
from ecbf_fleet.bases.sensor_clock import SensorClock

# A reading has jumped when it is further from the last than the base could have driven at
# HEADROOM times its limits, plus these allowances for noise.
HEADROOM = 1.5
POSITION_NOISE = 0.05
YAW_NOISE = 0.3
# The longest that a base which was sent zero, or nothing, is taken to roll on. In s.
ROLL_ON = 0.5
# The time constant that smooths a twist found from poses. In s.
SMOOTHING = 0.05


@dataclass(frozen=True)
class Reading:
    """One sensor message, on the sensor's clock and in its frame. A pose has no ``twist``."""

    stamp: float
    pose: Pose
    twist: Twist | None = None


@dataclass(frozen=True)
class _Fix:
    """A pose in the sensor's frame, and when it held on our clock."""

    time: float
    pose: Pose


def _apart(first: _Fix, second: _Fix) -> float:
    """In units of the noise allowances."""
    step = compose(invert(first.pose), second.pose)
    return math.hypot(step.x / POSITION_NOISE, step.y / POSITION_NOISE, step.yaw / YAW_NOISE)


class Estimator:
    """Drives the newest believable reading on to the present.

    Attributes:
        twist: The sensor's own, or else found from successive poses.
        fault: What was wrong with the last reading; "" if nothing was.
    """

    def __init__(self, robot: RobotKeys, start: Pose, shared_clock: bool = False) -> None:
        self._robot = robot
        self._origin = start if robot.starts_at_zero else Pose()
        self._clock = SensorClock(robot.timeout if shared_clock else 0.0)
        self._fix: _Fix | None = None
        self._jump: tuple[_Fix, _Fix] | None = None  # the first and last fix since a jump
        self.twist = Twist()
        self.fault = "nothing has arrived"

    def pose(self, now: float) -> Pose | None:
        """The world pose, or None when the last good reading is older than the timeout."""
        if self._fix is None or abs(now - self._fix.time) > self._robot.timeout:
            return None
        return compose(self._origin, drive(self._fix.pose, self.twist, now - self._fix.time))

    def resynchronize(self) -> None:
        """Our own clock has leapt forward: that is not a delay of the sensor's."""
        self._clock.forget()

    def observe(self, now: float, reading: Reading) -> None:
        """Take a reading that arrived at ``now``, or set ``fault``."""
        if not all(map(math.isfinite, reading.pose)):
            self.fault = "the pose is not a number"
            return
        time = self._clock.taken_at(reading.stamp, now)
        if time is None:
            self.fault = "the stamp does not advance"
            return
        fix = _Fix(time, reading.pose)
        if self._fix is not None and self._has_jumped(self._fix, fix):
            self._follow_jump(self._fix, fix)
            return
        self.twist = self._twist_at(fix, reading.twist)
        self._fix, self._jump = fix, None
        self.fault = f"it is {now - time:.1f} s late" if now - time > self._robot.timeout else ""

    def _has_jumped(self, good: _Fix, fix: _Fix) -> bool:
        if self._jump is None:
            return not self._reachable(good, fix)
        # The reach grows as time passes, so waiting must not end a jump: only a jump back does.
        first, last = self._jump
        return _apart(last, fix) < _apart(good, first) / 2 or not self._reachable(good, fix)

    def _reachable(self, first: _Fix, second: _Fix) -> bool:
        robot = self._robot
        driving = HEADROOM * min(abs(second.time - first.time), robot.timeout + ROLL_ON)
        step = compose(invert(first.pose), second.pose)
        reach = robot.top_speed * driving + POSITION_NOISE + 2 * robot.position_error
        return (
            math.hypot(step.x, step.y) <= reach
            and abs(step.yaw) <= robot.turn_rate * driving + YAW_NOISE
        )

    def _follow_jump(self, before: _Fix, fix: _Fix) -> None:
        """Ignore a glitch, but believe a jump that lasts, once the robot has had time to stop."""
        self.fault = "the pose jumped"
        steady = self._jump is not None and self._reachable(self._jump[1], fix)
        first = self._jump[0] if self._jump is not None and steady else fix
        self._jump = first, fix
        if fix.time - first.time < self._robot.timeout + ROLL_ON:
            return
        if self._robot.starts_at_zero:
            # Wheels cannot see a robot being carried, so it is their count that was reset.
            unseen = min(abs(first.time - before.time), self._robot.timeout)
            there = compose(self._origin, drive(before.pose, self.twist, unseen))
            self._origin = compose(there, invert(first.pose))
        self._fix, self._jump, self.twist, self.fault = fix, None, Twist(), ""

    def _twist_at(self, fix: _Fix, reported: Twist | None) -> Twist:
        robot = self._robot
        if (  # NaN fails both comparisons
            reported is not None
            and math.hypot(reported.forward, reported.left) <= HEADROOM * robot.top_speed
            and abs(reported.turn) <= HEADROOM * robot.turn_rate
        ):
            return reported
        if self._fix is None or fix.time - self._fix.time > robot.timeout:
            return Twist()
        interval = fix.time - self._fix.time
        if interval <= 0.0:
            return self.twist
        seen = twist_between(self._fix.pose, fix.pose, interval)
        weight = interval / (interval + SMOOTHING)
        return Twist(*(a + weight * (b - a) for a, b in zip(self.twist, seen, strict=True)))
