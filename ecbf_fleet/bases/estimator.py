"""A robot's world pose at any instant: its last good reading, and the commands since."""

import math
from dataclasses import dataclass

from ecbf_fleet.bases.dead_reckoning import DeadReckoning
from ecbf_fleet.bases.fault import JUMPED, MISPLACED, UNUSABLE, Fault
from ecbf_fleet.bases.kinematics import Pose, Twist, compose, invert
from ecbf_fleet.bases.motion_check import NO_REVERSE, NUDGE, YAW_NOISE, MotionCheck
from ecbf_fleet.bases.robot_keys import RobotKeys
from ecbf_fleet.bases.sensor_clock import SensorClock
from ecbf_reduction.arrays import LARGEST
from ecbf_reduction.model.design import Design

ROLL_ON = 0.5  # s, the longest that a base which was sent zero is taken to roll on
AT_START = 0.25  # m
GYRO_DRIFT = 0.1  # rad that odometry may have turned while the robot stood at its start


@dataclass(frozen=True)
class Reading:
    """One sensor message, on the sensor's clock and in its frame."""

    stamp: float
    pose: Pose
    height: float = 0.0


def far_from_start(robot: RobotKeys, start: Pose, pose: Pose) -> str:
    """Words on a first pose that is right only if the robot has been driven since; or ""."""
    if math.dist(pose[:2], start[:2]) <= AT_START:
        return ""
    mend = "reset its odometry" if robot.starts_at_zero else "check its sensor"
    return (
        f"its pose is ({pose.x:.2f}, {pose.y:.2f}), and its start is ({start.x:g}, {start.y:g}). "
        f"Unless it has been driven since, {mend}, or correct its start or robot.frame"
    )


class Estimator:
    """Tell it of every twist that is sent, and of every reading.

    Attributes:
        fault: What was wrong with the last reading, if anything.
    """

    def __init__(
        self, robot: RobotKeys, design: Design, start: Pose, shared_clock: bool = False
    ) -> None:
        self._robot, self._design, self._start = robot, design, start
        self._origin = start if robot.starts_at_zero else Pose()
        self._clock = SensorClock(robot.timeout if shared_clock else 0.0)
        self._reckoning = DeadReckoning()
        self._check: MotionCheck | None = None
        self._has_moved = self._cleared = False
        self._jumped_at, self._ahead = math.inf, 0.0
        self._last_read, self._sent_at = Pose(), 0.0
        self.fault: Fault | None = None

    def pose(self, now: float, at: float | None = None) -> Pose | None:
        """Now, or ``at`` a recent time. None if the last good reading is too old, or it strays."""
        check, now = self._check, now + self._ahead
        if check is None or check.latched or abs(now - check.fix.time) > self._robot.timeout:
            return None
        return self._reckoning.carry(check.fix, now if at is None else at + self._ahead)

    def send(self, now: float, twist: Twist) -> None:
        self._has_moved |= any(twist)
        self._sent_at = now + self._ahead
        self._reckoning.send(self._sent_at, twist)

    def set_back(self, seconds: float) -> None:
        """Our own clock has been set back. In here, time goes on."""
        self._ahead += seconds
        self._clock.forget()

    def resynchronize(self, leap: float) -> None:
        """Our own clock has leapt forward: that is no delay of the sensor's, nor a jump."""
        self._clock.forget()
        if self._check and not self._check.fault and self._has_moved:
            self._check.allow_for(leap)

    @property
    def is_ignored(self) -> bool:
        """Whether the last small commands have had no effect."""
        return self._check is not None and self._check.is_ignored

    def clear(self) -> bool:
        """An operator vouches for the next reading. Return whether anything was wrong."""
        if self.fault is None or self.fault.kind == NO_REVERSE:
            return False
        if self._check and self.fault.kind == JUMPED and self._reads_zero(self._last_read):
            self._count_on(self._reckoning.carry(self._check.fix, self._sent_at), self._last_read)
        self._check, self.fault, self._cleared = None, None, True
        self._clock.forget()
        return True

    def observe(self, now: float, reading: Reading) -> None:
        """Take a reading that arrived at ``now``, or set ``fault``."""
        now += self._ahead
        if not all(abs(each) < LARGEST for each in reading.pose):
            self._refuse("its pose is not a number, as when a tracker loses its markers")
        elif (time := self._clock.taken_at(reading.stamp, now)) is None:
            self._refuse("the stamp of its pose does not advance; restart the sensor's driver")
        else:
            self._bridge_reset_at_rest(reading.pose)
            if self._check is None:
                self._begin(time, reading.pose)
            else:
                self._go_on(self._check, time, reading.pose)
            if now - time > self._robot.timeout:
                self._refuse(
                    f"its pose is {now - time:.1f} s late; check the link to the sensor. If the "
                    "sensor's clock was set, clear this robot"
                )

    def _reads_zero(self, read: Pose) -> bool:
        """Whether this is odometry that may just have been reset."""
        robot = self._robot
        counted = robot.top_speed * (robot.timeout + robot.lag) + NUDGE
        return robot.starts_at_zero and math.hypot(read.x, read.y) < counted

    def _count_on(self, pose: Pose, read: Pose) -> None:
        self._origin = compose(pose, invert(read))

    def _bridge_reset_at_rest(self, read: Pose) -> None:
        """A base that has been stopped may have its driver restarted."""
        last, self._last_read = self._last_read, read
        stopped = self._check.latched if self._check else self._cleared and self._has_moved
        if stopped and self._reads_zero(read):
            step = compose(invert(last), read)
            if math.hypot(step.x, step.y) > NUDGE or abs(step.yaw) > YAW_NOISE:
                self._count_on(compose(self._origin, last), read)

    def _refuse(self, advice: str) -> None:
        if not (self.fault and self.fault.doubt):  # a disagreement still holds
            self.fault = Fault(UNUSABLE, advice)

    def _begin(self, time: float, read: Pose) -> None:
        at_zero = self._robot.starts_at_zero and math.hypot(read.x, read.y) < NUDGE
        if not self._cleared and (advice := self._misplacement(read, at_zero)):
            self.fault = Fault(MISPLACED, advice)
            return
        if at_zero and not self._cleared:
            self._origin = compose(self._start, Pose(yaw=-read.yaw))
        self._believe(time, read)

    def _misplacement(self, read: Pose, at_zero: bool) -> str:
        if at_zero and abs(read.yaw) > GYRO_DRIFT:
            return (
                f"its odometry reads a yaw of {read.yaw:.2f} rad at the start, where it should "
                "read zero; put it on its start and reset the odometry, or set robot.frame: world"
            )
        far = math.hypot(*self._start[:2]) > AT_START
        if far and not (self._robot.starts_at_zero or any(read)):
            return (
                "its first pose is all zeros, which is not its start; give the localiser its "
                "initial pose, or set robot.frame: start for wheel odometry"
            )
        return ""

    def _believe(self, time: float, read: Pose) -> None:
        fix = self._reckoning.fix(time, compose(self._origin, read))
        self._check = MotionCheck(self._robot, self._design, self._reckoning, fix)
        self.fault, self._jumped_at, self._cleared = None, math.inf, False

    def _go_on(self, check: MotionCheck, time: float, read: Pose) -> None:
        robot, pose = self._robot, compose(self._origin, read)
        check.accepts(self._reckoning.fix(time, pose))
        self.fault = check.fault
        jumped = check.fault is not None and check.fault.kind == JUMPED
        self._jumped_at = min(self._jumped_at, time) if jumped else math.inf
        if time - self._jumped_at < robot.timeout + ROLL_ON:
            return
        # Only two jumps explain themselves, once they have lasted and the base has stopped.
        if self._reads_zero(read):
            self._count_on(self._reckoning.carry(check.fix, time), read)
            self._believe(time, read)
        elif not self._has_moved and math.dist(pose[:2], self._start[:2]) < AT_START:
            self._believe(time, read)  # the localiser was given its initial pose
