"""A robot's laser: ``sensor_msgs/LaserScan`` in, a scan in the world frame out."""

import math
from collections.abc import Callable

import numpy as np
from sensor_msgs.msg import LaserScan

from ecbf_agent_node.bases import wiring
from ecbf_agent_node.bases.sensors import under
from ecbf_agent_node.bases.tf_poses import base_frames
from ecbf_agent_node.scenario_node import ScenarioNode
from ecbf_agent_node.transport import qos
from ecbf_agent_node.transport.geometry_codec import seconds_of
from ecbf_agent_node.transport.polled_subscription import PolledSubscription
from ecbf_agent_node.transport.tf_listener import tf_listeners
from ecbf_fleet.bases.arrivals import Arrivals
from ecbf_fleet.bases.kinematics import Pose
from ecbf_fleet.bases.laser_sweep import Mount, Sweep, place
from ecbf_fleet.bases.scan_checks import FreezeCheck, SweepClock
from ecbf_fleet.scenario import Follower
from ecbf_reduction.messages import Scan

TF_PATIENCE = 1.0  # s after the first scan, for static TF to be discovered too


class Laser:
    """The mount is taken from static TF, and from the scenario's keys if that does not have it.

    Args:
        namespace: The agent's, where ``node`` is not that agent.

    Attributes:
        mounting: Words on the mount that is in use.
    """

    def __init__(self, node: ScenarioNode, follower: Follower, namespace: str = "") -> None:
        keys, robot = node.scenario.scan, node.scenario.robot
        assert keys is not None
        self._node, self._keys, self._name = node, keys, follower.name
        self._radius = node.scenario.radius(follower)
        self._timeout = node.scenario.role(follower).scan_timeout or math.inf
        self.topic = node.resolve_topic_name(under(namespace, keys.topic_of(follower.name)))
        self._polled = PolledSubscription(node, LaserScan, self.topic, qos.NEWEST, self._take)
        self._trees = tf_listeners(node, under(namespace, "tf"), "/tf", static_only=True)
        self._clock, self.arrivals = SweepClock(), Arrivals()
        self._freeze = FreezeCheck(robot.position_error if robot else 0.0)
        self._message: LaserScan | None = None
        self._now = self._looked_at = self._taken_at = -math.inf
        self._first_at = math.inf
        self._unpublished = self._refusal = self._late = self.mounting = ""
        self._logs_mount = not namespace

    def read(
        self, now: float, pose_at: Callable[[float], Pose | None], pose_offset: float
    ) -> Scan | None:
        """The newest scan, if a good one has come and the robot's pose at its time is known.

        ``pose_offset`` is our clock less that of the pose's sensor, or NaN.
        """
        if not self._now <= now < self._now + self._timeout:
            self._clock.forget()
            self._taken_at = -math.inf
        self._now = now
        self._polled.read()
        message, self._message = self._message, None
        if message is None:
            return None
        try:
            scan, self._refusal = self._placed(message, pose_at, pose_offset), ""
        except ValueError as error:
            scan, self._refusal = None, f"{self.topic} cannot be used: {error}"
            self._node.refuse(self.topic, error)
        return scan

    def clear(self) -> bool:
        """An operator vouches for the next scan. Return whether the last was refused."""
        self._freeze.forget()
        return bool(self._refusal)

    def problem(self) -> str:
        """Why scans are missing, as far as the graph and the last message show it."""
        if self.arrivals.slower_than(self._timeout):
            return f"{self.topic} comes at only {self.arrivals.rate:.2g} Hz; say so in scan.rate"
        if self._now - self.arrivals.last <= self._timeout:
            return self._refusal or self._late
        if not abs(self._now - self._looked_at) <= 1.0:
            self._looked_at, self._unpublished = self._now, ""
            if not wiring.publishers(self._node, self.topic):
                words = wiring.no_publisher(self._node, self.topic, "scan.topic", LaserScan)
                self._unpublished = words
        return self._unpublished or f"nothing is coming on {self.topic}; check the laser's driver"

    def _take(self, message: LaserScan) -> None:
        self.arrivals.add(self._now, seconds_of(message.header.stamp))
        self._message, self._first_at = message, min(self._first_at, self._now)

    def _placed(
        self, message: LaserScan, pose_at: Callable[[float], Pose | None], pose_offset: float
    ) -> Scan | None:
        """Raises a ValueError that names the fix."""
        time = self._time(message, pose_offset)
        mount = self._mount(message.header.frame_id.removeprefix("/"))
        if mount is None or (pose := pose_at(time)) is None:
            return None
        ranges = np.frombuffer(message.ranges, dtype=np.float32).astype(float)
        limits = message.range_min, message.range_max
        sweep = Sweep(message.angle_min, message.angle_increment, *limits, ranges)
        scan = place(sweep, mount, pose, self._radius, self._keys.range, time)
        if self._freeze.is_frozen(ranges, scan, pose):
            raise ValueError("its ranges stay the same as the robot moves; restart its driver")
        return scan

    def _time(self, message: LaserScan, pose_offset: float) -> float:
        """Of the sweep's middle beam."""
        time = self._clock.taken_at(seconds_of(message.header.stamp), self._now, pose_offset)
        if time is None:
            raise ValueError("its stamp does not advance; restart its driver")
        if 0 < (duration := message.time_increment * len(message.ranges)) < self._timeout:
            time = min(self._now, time + duration / 2)
        age, self._late = self._now - time, ""
        if age + min(time - self._taken_at, 1 / self._keys.rate) > self._timeout:
            self._late = (
                f"{self.topic} comes {age:.2f} s after its stamp; check the link to the laser, "
                "and set the clocks with chrony"
            )
        self._taken_at = time
        return time

    def _mount(self, frame: str) -> Mount | None:
        """None while TF may yet come: a laser that faces backward would show the way clear."""
        for listener in self._trees:
            listener.read(self._now)
            for base in base_frames(self._node.scenario, self._name, listener.topic):
                if listener.tree.path(base, frame) is not None:
                    return self._chosen(Mount.of(listener.tree.between(base, frame)), "from TF")
        if self._now < self._first_at + TF_PATIENCE:
            return None
        x, y = self._keys.offset
        mount = Mount(Pose(x, y, self._keys.yaw), self._keys.upside_down)
        keys = "scan.offset, scan.yaw and scan.upside_down"
        return self._chosen(mount, f"from {keys}, as static TF does not join {frame!r} to the base")

    def _chosen(self, mount: Mount, source: str) -> Mount:
        x, y, yaw = mount.pose
        side = "upside down" if mount.upside_down else "upright"
        words = f"at ({x:.2f}, {y:.2f}), yaw {yaw:.2f}, {side}, {source}"
        if self._logs_mount and words != self.mounting:
            self._node.get_logger().info(f"the laser is {words}")
        self.mounting = words
        return mount
