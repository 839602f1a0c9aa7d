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
from ecbf_fleet.bases.sensor_clock import SensorClock
from ecbf_fleet.scenario import Follower
from ecbf_reduction.messages import Scan


class Laser:
    """The mount is taken from static TF, and from the scenario's keys if that does not have it.

    Args:
        namespace: The agent's, where ``node`` is not that agent.
    """

    def __init__(self, node: ScenarioNode, follower: Follower, namespace: str = "") -> None:
        keys = node.scenario.scan
        assert keys is not None
        self._node, self._keys, self._name = node, keys, follower.name
        self._radius = node.scenario.radius(follower)
        self._timeout = node.scenario.role(follower).scan_timeout or math.inf
        self.topic = node.resolve_topic_name(under(namespace, keys.topic_of(follower.name)))
        self._polled = PolledSubscription(node, LaserScan, self.topic, qos.NEWEST, self._take)
        self._trees = tf_listeners(node, under(namespace, "tf"), "/tf", static_only=True)
        self._clock, self.arrivals = SensorClock(), Arrivals()
        self._newest: tuple[float, Sweep, Mount] | None = None
        self._now = self._looked_at = -math.inf
        self._problem = ""

    def read(self, now: float, pose_at: Callable[[float], Pose | None]) -> Scan | None:
        """The newest scan, if one has come and the robot's pose at its time is known."""
        if not self._now <= now < self._now + self._timeout:
            self._clock.forget()
        self._now, self._newest = now, None
        self._polled.read()
        if self._newest is None or (pose := pose_at(self._newest[0])) is None:
            return None
        time, sweep, mount = self._newest
        return place(sweep, mount, pose, self._radius, self._keys.range, time)

    def problem(self) -> str:
        """Why scans are missing, as far as the graph shows it."""
        if abs(self._now - self._looked_at) > 1.0:
            self._looked_at, self._problem = self._now, ""
            if not wiring.publishers(self._node, self.topic):
                self._problem = wiring.no_publisher(self._node, self.topic, "scan.topic", LaserScan)
            elif self.arrivals.slower_than(self._timeout):
                rate = f"{self.arrivals.rate:.2g}"
                self._problem = f"{self.topic} comes at only {rate} Hz; say so in scan.rate"
            elif self._now - self.arrivals.last > self._timeout:
                self._problem = f"nothing is coming on {self.topic}; check the laser's driver"
        return self._problem

    def _take(self, message: LaserScan) -> None:
        stamp = seconds_of(message.header.stamp)
        self.arrivals.add(self._now, stamp)
        if (time := self._clock.taken_at(stamp, self._now)) is None:
            raise ValueError("its stamp does not advance")
        ranges = np.frombuffer(message.ranges, dtype=np.float32).astype(float)
        limits = message.range_min, message.range_max
        sweep = Sweep(message.angle_min, message.angle_increment, *limits, ranges)
        self._newest = time, sweep, self._mount(message.header.frame_id.removeprefix("/"))

    def _mount(self, frame: str) -> Mount:
        for listener in self._trees:
            listener.read(self._now)
            for base in base_frames(self._node.scenario, self._name, listener.topic):
                if listener.tree.path(base, frame):
                    return Mount.of(listener.tree.between(base, frame))
        x, y = self._keys.offset
        return Mount(Pose(x, y, self._keys.yaw), self._keys.upside_down)
