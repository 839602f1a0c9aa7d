"""An agent's body as a real base: odometry, a pose or TF in, a velocity command out."""

import math

import numpy as np
from geometry_msgs.msg import Twist as TwistMessage
from nav_msgs.msg import Odometry
from rclpy.clock import Clock, ClockType

from ecbf_agent_node.bases import wiring
from ecbf_agent_node.bases.base import Sensed
from ecbf_agent_node.bases.laser import Laser
from ecbf_agent_node.bases.sensors import pose_source
from ecbf_agent_node.scenario_node import ScenarioNode
from ecbf_agent_node.transport import qos
from ecbf_agent_node.transport.geometry_codec import TWISTS, seconds_of, twist_message, twist_of
from ecbf_agent_node.transport.polled_subscription import PolledSubscription
from ecbf_fleet.bases.estimator import Reading, far_from_start
from ecbf_fleet.bases.fault import STALLED, STRAYED, Fault
from ecbf_fleet.bases.kinematics import Pose, Twist
from ecbf_fleet.bases.laser_sweep import sees_behind
from ecbf_fleet.bases.sensor_clock import SensorClock
from ecbf_fleet.bases.wheeled import WheeledDriver
from ecbf_fleet.scenario import Follower
from ecbf_reduction.arrays import Floats
from ecbf_reduction.cause import Action
from ecbf_reduction.outcome import Step
from ecbf_reduction.settings import tracking_period

PAUSE = 1.0  # s of real time after which a clock that has not advanced counts as stopped


class WheeledBase:
    """Runs the ancillary law on its own timer. Last of all, it sends zero."""

    def __init__(self, node: ScenarioNode, follower: Follower) -> None:
        robot, design = node.scenario.robot, node.scenario.design(follower)
        assert robot is not None
        self._node, self._robot = node, robot
        self._start = Pose(follower.start[0], follower.start[1], follower.yaw)
        simulated = bool(node.get_parameter("use_sim_time").value)
        self._driver = WheeledDriver(robot, design, self._start, simulated)
        self._poses = pose_source(node, follower.name, robot.timeout, self._observe)
        self._publisher = node.create_publisher(
            TWISTS[robot.command], robot.command_topic_of(follower.name), qos.NEWEST_COMMAND
        )
        self._laser = Laser(node, follower) if node.scenario.scan else None
        self._base_clock = SensorClock()
        self._odometry = None
        if robot.command == "twist_stamped" and robot.sensor != "odometry":
            # Motion capture is not on the base's clock.
            self._odometry = PolledSubscription(node, Odometry, "odom", qos.NEWEST, self._on_stamp)
        self._now = self._watched_at = -math.inf
        self._ticked = self._placed = self._said_forward_only = False
        self._wiring: str | None = None  # what the graph said when the present fault began
        self._hold = tracking_period(design.tuning)
        self._track_timer = node.create_timer(self._hold, self._track)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._watch_timer = node.create_timer(PAUSE, self._watch, clock=steady)

    def sense(self, time: float) -> Sensed:
        driver = self._driver
        self._read()
        state = driver.state()
        if driver.pose is None:
            return Sensed(None, None, fault=self._fault())
        self._wiring = None
        self._remark(driver.pose)
        offset = self._poses.arrivals.offset
        scan = self._laser.read(self._now, driver.pose_at, offset) if self._laser else None
        if scan is not None:
            driver.blind_behind = not sees_behind(scan, driver.pose.yaw)
        sensed = Sensed(state, np.array(driver.pose[:2]), None, driver.nominal, driver.facing)
        return sensed._replace(scan=scan, no_scan=self._laser.problem()) if self._laser else sensed

    def velocity_for(self, twist: TwistMessage) -> Floats | None:
        return self._driver.velocity_for(twist_of(twist))

    def command(self, step: Step) -> None:
        assert step.command is not None
        self._driver.command(step.command, step.status.action == Action.BRAKING)

    def clear(self) -> bool:
        return self._driver.clear() | bool(self._laser and self._laser.clear())

    def close(self) -> None:
        self._track_timer.cancel()
        self._watch_timer.cancel()
        self._send(Twist())
        self._node.undelivered.append(self._publisher)

    def _track(self) -> None:
        self._ticked = True
        self._read()
        self._send(self._driver.twist())

    def _watch(self) -> None:
        self._watch_timer.reset()  # or a late look would leave the next one no time
        before, self._watched_at = self._watched_at, self._node.seconds()
        # A slow simulator's next tick may not be due yet.
        slow = before < self._watched_at and 0 <= self._watched_at - self._now <= self._hold
        if not (self._ticked or slow):  # a /clock that stops does not prove that the robot has
            self._read()
            self._send(self._driver.halt())
        self._ticked = False
        fault = self._driver.fault
        if fault and fault.kind == STALLED and self._wiring and not self._command_problem():
            self._driver.clear()  # the commands never arrived, so the pose was right

    def _send(self, twist: Twist) -> None:
        # A base drops a command that looks old on its own clock.
        stamp = self._node.seconds() - self._base_clock.skew
        self._publisher.publish(twist_message(self._robot.command, twist, stamp))

    def _read(self) -> None:
        before, self._now = self._now, self._node.seconds()
        if not before <= self._now <= before + self._robot.timeout:
            self._base_clock.forget()
        self._driver.tick(self._now)
        self._poses.read(self._now)
        if self._odometry:
            self._odometry.read()

    def _observe(self, reading: Reading) -> None:
        if self._robot.sensor == "odometry":
            self._base_clock.taken_at(reading.stamp, self._now)
        self._driver.observe(reading)

    def _on_stamp(self, message: Odometry) -> None:
        self._base_clock.taken_at(seconds_of(message.header.stamp), self._now)

    def _fault(self) -> Fault | None:
        fault = self._driver.fault
        if not (fault and fault.doubt):
            return self._poses.fault() or fault
        if self._wiring is None:
            self._wiring = self._command_problem() if fault.kind == STALLED else ""
            if fault.kind == STRAYED:
                self._wiring = wiring.rival_problem(self._node, self._publisher.topic_name)
        return fault._replace(advice=self._wiring or fault.advice)

    def _command_problem(self) -> str:
        kind = TWISTS[self._robot.command]
        return wiring.command_problem(self._node, self._publisher.topic_name, kind, "robot.command")

    def _remark(self, pose: Pose) -> None:
        """Say once what is worth knowing, though it does not stop the robot."""
        if not self._placed and (words := far_from_start(self._robot, self._start, pose)):
            self._node.get_logger().warning(words)
        if self._driver.learnt_forward_only and not self._said_forward_only:
            self._node.get_logger().warning(
                "the base did not reverse when told to, so it turns round; set robot.reverse: false"
            )
        self._placed, self._said_forward_only = True, self._driver.learnt_forward_only
