"""An agent's body as a drone whose own flight controller follows a stream of setpoints."""

import math

import numpy as np
from geometry_msgs.msg import PoseStamped, Transform, Twist, Vector3
from rclpy.duration import Duration
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from ecbf_agent_node.scenario_node import ScenarioNode
from ecbf_agent_node.transport import codec, qos
from ecbf_reduction.arrays import Floats
from ecbf_reduction.messages import Command
from ecbf_reduction.model.design import Design
from ecbf_reduction.model.tracker import Tracker

LONG_ENOUGH_TO_STOP = 600.0  # s
FRESH = 0.15  # s for which a pose is reported as the present one


class FlightBase:
    """The flight controller takes the ancillary law's place. ``pose`` shows how well it does.

    Setpoints run a little behind, so that a command is in time. One that is later is dropped.
    """

    nominal: Floats | None = None

    def __init__(self, node: ScenarioNode, design: Design) -> None:
        self._node, self._model, self._tracker = node, design.model, Tracker(design)
        self._frame = node.declare("frame", "world", "The frame_id of the setpoints.")
        self._timeout = node.declare(
            "pose_timeout", 0.5, "Seconds without a pose, after which it brakes.", (0.01, 60.0)
        )
        self._command: Command | None = None
        # A step may begin half a period after its stamp.
        self._lag = min(design.tuning.period, design.tuning.period / 2 + design.computing_time)
        self.executing: float | None = None
        self._position: Floats | None = None
        self._seen_at = -math.inf
        self._height = 0.0  # at which a planar fleet flies
        self._setpoints = node.create_publisher(MultiDOFJointTrajectory, "setpoint", 1)
        node.create_subscription(PoseStamped, "pose", self._on_pose, qos.lossy(1))
        hold = design.tuning.period / design.tuning.tracking_steps
        node.create_timer(hold, lambda: self._send(node.seconds()))

    def state(self, time: float) -> Floats | None:
        """The nominal state, moved by the error that the last pose showed."""
        if self._position is None or not -self._timeout < time - self._seen_at < self._timeout:
            self._position = None
            return None
        size = self._model.dimension
        setpoint = self._motion(time)[:, :size]
        # The pose is carried forward to ``time`` at the setpoint's velocity.
        position = self._position + (time - self._seen_at) * setpoint[1]
        if self._command is None or time < self._command.stamp - self._lag:
            return np.vstack([position, np.zeros((self._model.order - 1, size))])
        state = self._tracker.nominal(self._command, time).copy()
        state[0] += position - setpoint[0]
        return state

    def center(self) -> Floats | None:
        fresh = self._node.seconds() - self._seen_at < FRESH  # or the record would hide a gap
        return self._position if fresh else None

    def command(self, command: Command) -> None:
        late = self._node.seconds() > command.stamp + self._lag + 1e-6
        if not (late and command.previous):  # with none before it, there is no path to stay on
            self._command, self.executing = command, command.stamp

    def close(self) -> None:
        """The last setpoint is where braking ends."""
        self._send(self._node.seconds() + LONG_ENOUGH_TO_STOP)
        self._setpoints.wait_for_all_acked(Duration(seconds=0.5))  # or it may end with the node

    def _on_pose(self, message: PoseStamped) -> None:
        point = message.pose.position
        codec.require_finite(point.x, point.y, point.z)
        if self._command is None:
            self._height = point.z
        self._position = np.array([point.x, point.y, point.z][: self._model.dimension])
        self._seen_at = self._node.seconds()

    def _motion(self, time: float) -> Floats:
        """(3, 3) nominal position, velocity and acceleration."""
        motion = np.zeros((3, 3))
        motion[0, 2] = self._height
        if self._command is not None:
            nominal = self._tracker.motion(self._command, time - self._lag)[:3]
            motion[: len(nominal), : self._model.dimension] = nominal
        return motion

    def _send(self, time: float) -> None:
        if self._command is None:
            return
        position, velocity, acceleration = (
            Vector3(x=x, y=y, z=z) for x, y, z in self._motion(time).tolist()
        )
        point = MultiDOFJointTrajectoryPoint(
            transforms=[Transform(translation=position)],
            velocities=[Twist(linear=velocity)],
            accelerations=[Twist(linear=acceleration)],
        )
        message = MultiDOFJointTrajectory(joint_names=["base_link"], points=[point])
        message.header.stamp = self._node.get_clock().now().to_msg()
        message.header.frame_id = self._frame
        self._setpoints.publish(message)
