"""An agent's body as a drone whose own flight controller follows a stream of setpoints."""

import math

import numpy as np
from geometry_msgs.msg import Transform, Twist, Vector3
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from ecbf_agent_node.bases import wiring
from ecbf_agent_node.bases.base import Sensed
from ecbf_agent_node.bases.laser import Laser
from ecbf_agent_node.bases.sensors import pose_source
from ecbf_agent_node.scenario_node import ScenarioNode
from ecbf_agent_node.transport import qos
from ecbf_agent_node.transport.geometry_codec import xyz
from ecbf_fleet.bases.estimator import Reading
from ecbf_fleet.bases.fault import STALLED, Fault
from ecbf_fleet.bases.flight import POSE_TIMEOUT, FlightDriver
from ecbf_fleet.bases.kinematics import Pose
from ecbf_fleet.scenario import Follower
from ecbf_reduction.arrays import Floats
from ecbf_reduction.outcome import Step
from ecbf_reduction.settings import tracking_period

LONG_ENOUGH_TO_STOP = 600.0  # s


class FlightBase:
    """Sends setpoints on its own timer."""

    def __init__(self, node: ScenarioNode, follower: Follower) -> None:
        self._node, design = node, node.scenario.design(follower)
        self._frame = node.declare("frame", node.scenario.frame, "The frame_id of the setpoints.")
        timeout = node.declare(
            "pose_timeout",
            POSE_TIMEOUT,
            "Seconds without a pose, after which it brakes.",
            (0.01, 60.0),
        )
        self._driver = FlightDriver(
            design, follower.start, timeout, bool(node.get_parameter("use_sim_time").value)
        )
        self._poses = pose_source(node, follower.name, timeout, self._observe)
        self._laser, self._yaw = Laser(node, follower) if node.scenario.scan else None, math.nan
        self._setpoints = node.create_publisher(
            MultiDOFJointTrajectory, "setpoint", qos.NEWEST_COMMAND
        )
        node.create_timer(tracking_period(design.tuning), self._track)

    def sense(self, time: float) -> Sensed:
        driver = self._driver
        self._read(time)
        state = driver.state()
        fault = self._fault() if state is None else None
        sensed = Sensed(state, driver.center(), driver.executing, driver.nominal, fault=fault)
        if self._laser is None or state is None:
            return sensed

        def pose_at(then: float) -> Pose:
            velocity = state[1] if len(state) > 1 else np.zeros(2)
            x, y = (state[0] + (then - time) * velocity).tolist()
            return Pose(x, y, self._yaw)

        scan = self._laser.read(time, pose_at, self._poses.arrivals.offset)
        return sensed._replace(scan=scan, no_scan=self._laser.problem())

    def velocity_for(self, twist: Twist) -> Floats:
        return np.array(xyz(twist.linear)[: self._node.scenario.model.dimension])

    def command(self, step: Step) -> None:
        assert step.command is not None
        self._driver.tick(self._node.seconds())
        self._driver.command(step.command)

    def clear(self) -> bool:
        return self._driver.clear() | bool(self._laser and self._laser.clear())

    def close(self) -> None:
        """The last setpoint is where braking ends."""
        self._send(self._node.seconds() + LONG_ENOUGH_TO_STOP)
        self._node.undelivered.append(self._setpoints)

    def _observe(self, reading: Reading) -> None:
        self._yaw = reading.pose.yaw
        self._driver.observe(reading)

    def _fault(self) -> Fault | None:
        fault = self._driver.fault
        if fault and fault.kind == STALLED:
            topic = self._setpoints.topic_name
            unheard = wiring.command_problem(self._node, topic, MultiDOFJointTrajectory, None)
            return fault._replace(advice=unheard or fault.advice)
        return fault if fault and fault.doubt else self._poses.fault() or fault

    def _read(self, now: float) -> None:
        self._driver.tick(now)
        self._poses.read(now)

    def _track(self) -> None:
        now = self._node.seconds()
        self._read(now)
        self._send(now)

    def _send(self, time: float) -> None:
        if (motion := self._driver.setpoint(time)) is None:
            return
        position, velocity, acceleration = (Vector3(x=x, y=y, z=z) for x, y, z in motion.tolist())
        point = MultiDOFJointTrajectoryPoint(
            transforms=[Transform(translation=position)],
            velocities=[Twist(linear=velocity)],
            accelerations=[Twist(linear=acceleration)],
        )
        message = MultiDOFJointTrajectory(joint_names=["base_link"], points=[point])
        message.header.stamp = self._node.get_clock().now().to_msg()
        message.header.frame_id = self._frame
        self._setpoints.publish(message)
