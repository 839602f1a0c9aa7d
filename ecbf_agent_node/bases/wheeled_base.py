"""An agent's body as a real base: odometry or a pose in, a velocity command out."""

import math
from time import monotonic

import numpy as np
from geometry_msgs.msg import Twist as TwistMessage
from geometry_msgs.msg import TwistStamped
from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration

from ecbf_agent_node.bases.readings import NEWEST_COMMAND, fill_twist, sensor_subscription, to_stamp
from ecbf_agent_node.scenario_node import ScenarioNode
from ecbf_fleet.bases.estimator import Estimator, Reading
from ecbf_fleet.bases.kinematics import Pose, Twist, steer, steered_point
from ecbf_fleet.bases.sensor_clock import SensorClock
from ecbf_fleet.scenario import Follower, Scenario
from ecbf_reduction.arrays import Floats
from ecbf_reduction.messages import Command
from ecbf_reduction.model.tracker import Tracker

PAUSE = 1.0  # s of real time without a tick, after which the clock counts as stopped
DEADBAND = 0.1  # of the disturbance bound: a slower command is sent as zero, so that rest is exact
DISCOVERY = 10.0  # s to wait for a first reading before saying so
MISPLACED = 0.25  # m between the first reading and the scenario's start that earn a warning


class WheeledBase:
    """Runs the ancillary law on its own timer. When in doubt, and last of all, it sends zero."""

    executing: float | None = None  # no command is ever dropped for being late
    nominal: Floats | None = None

    def __init__(self, node: ScenarioNode, scenario: Scenario, follower: Follower) -> None:
        assert scenario.robot is not None
        robot, design = scenario.robot, scenario.design(follower)
        self._node, self._robot = node, robot
        self._start = Pose(follower.start[0], follower.start[1], follower.yaw)
        self._simulated = bool(node.get_parameter("use_sim_time").value)
        self._estimator = Estimator(robot, self._start, self._simulated)
        self._base_clock = SensorClock()
        self._tracker = Tracker(design)
        self._deadband = DEADBAND * design.model.disturbance
        self._command: Command | None = None
        self._pose: Pose | None = None  # the last one that the controller was given
        self._born = monotonic()
        self._blind = False
        self._ticked = False
        self._now = self._set_back_at = -math.inf

        self._stamped = robot.command == "twist_stamped"
        self._publisher = node.create_publisher(
            TwistStamped if self._stamped else TwistMessage,
            robot.command_topic_of(follower.name),
            NEWEST_COMMAND,
        )
        self._topic = node.resolve_topic_name(robot.sensor_topic_of(follower.name))
        self._subscriptions = [sensor_subscription(node, robot.sensor, self._topic, self._observe)]
        if self._stamped and robot.sensor == "pose":  # motion capture is not on the base's clock
            self._subscriptions.append(
                sensor_subscription(node, "odometry", "odom", self._observe_base_clock)
            )
        hold = design.tuning.period / design.tuning.tracking_steps
        self._timers = [
            node.create_timer(hold, self._track),
            node.create_timer(PAUSE, self._watch, clock=Clock(clock_type=ClockType.STEADY_TIME)),
        ]

    def state(self, time: float) -> Floats | None:
        """The steered point, at rest since only its position is read; None with no good pose."""
        pose = self._sense()
        self._blind = pose is None
        if pose is None:
            self._explain_blindness()
            return None
        if self._pose is None:
            self._check_placement(pose)
        self._pose = pose
        return np.array([steered_point(pose, self._robot.lead), np.zeros(2)])

    def center(self) -> Floats | None:
        return None if self._blind or self._pose is None else np.array(self._pose[:2])

    def command(self, command: Command) -> None:
        self._command = None if self._blind else command

    def close(self) -> None:
        for timer in self._timers:
            timer.cancel()
        self._send(Twist())
        self._publisher.wait_for_all_acked(Duration(seconds=0.5))

    def _track(self) -> None:
        self._ticked = True
        pose, twist = self._sense(), Twist()
        if pose is None:
            self._command = None  # the robot stops short of this path, so it needs a new one
        elif self._command is not None:
            point = steered_point(pose, self._robot.lead)
            velocity = self._tracker.input(self._command, self._now, point[None])
            if self._deadband < math.hypot(*velocity) < math.inf:
                twist = steer(velocity, pose.yaw, self._robot.lead)
        self._send(twist)

    def _watch(self) -> None:
        """A /clock that stops does not prove that the robot has."""
        if not self._ticked:
            self._send(Twist())
        self._ticked = False

    def _send(self, twist: Twist) -> None:
        if self._stamped:
            message = TwistStamped()
            # A base drops a command that looks old on its own clock.
            message.header.stamp = to_stamp(self._node.seconds() - self._base_clock.skew)
            message.header.frame_id = "base_link"
            fill_twist(message.twist, twist)
        else:
            message = TwistMessage()
            fill_twist(message, twist)
        self._publisher.publish(message)

    def _sense(self) -> Pose | None:
        """Read the clock and the sensor."""
        before, self._now = self._now, self._node.seconds()
        if self._now < before:
            self._command = None
            if self._simulated:  # the simulator was reset, and may have put the robot back
                self._estimator = Estimator(self._robot, self._start, shared_clock=True)
                self._set_back_at = self._now
        elif self._now > before + self._robot.timeout:
            self._estimator.resynchronize()
            self._base_clock.forget()
        for subscription in self._subscriptions:
            subscription.read()
        return self._estimator.pose(self._now)

    def _observe(self, reading: Reading) -> None:
        if self._robot.sensor == "odometry":
            self._observe_base_clock(reading)
        # Just after a reset, readings from before it are still under way.
        if self._now >= self._set_back_at + self._robot.timeout:
            self._estimator.observe(self._now, reading)

    def _observe_base_clock(self, reading: Reading) -> None:
        self._base_clock.taken_at(reading.stamp, self._now)

    def _explain_blindness(self) -> None:
        if self._pose is not None or monotonic() > self._born + DISCOVERY:
            fault = self._estimator.fault or "it has stopped"
            self._node.get_logger().warning(
                f"standing still, with no pose from {self._topic}: {fault}",
                throttle_duration_sec=5.0,
            )

    def _check_placement(self, pose: Pose) -> None:
        if math.dist(pose[:2], self._start[:2]) > MISPLACED:
            self._node.get_logger().warning(
                f"{self._topic} puts this robot at ({pose.x:.2f}, {pose.y:.2f}), not at its start "
                f"({self._start.x:g}, {self._start.y:g}). Unless it has been driven since, "
                "check robot.frame, or reset its odometry."
            )
