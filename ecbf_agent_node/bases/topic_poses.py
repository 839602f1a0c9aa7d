"""Poses from odometry or a pose topic."""

import math
import time
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry

from ecbf_agent_node.bases import wiring
from ecbf_agent_node.bases.pose_source import LOOK_AGAIN, PoseSource
from ecbf_agent_node.scenario_node import ScenarioNode
from ecbf_agent_node.transport import qos
from ecbf_agent_node.transport.geometry_codec import rigid_of, seconds_of
from ecbf_agent_node.transport.polled_subscription import PolledSubscription
from ecbf_fleet.bases.estimator import Reading

TYPES = {"odometry": [Odometry], "pose": [PoseStamped, PoseWithCovarianceStamped]}


class TopicPoses(PoseSource):
    """A process can take only one type on a topic, so it changes to the one that is published."""

    def __init__(
        self, node: ScenarioNode, topic: str, timeout: float, take: Callable[[Reading], None]
    ) -> None:
        super().__init__(node, timeout, take)
        self.topic, self._types = node.resolve_topic_name(topic), TYPES[self._keys.sensor]
        self._typed_at = -math.inf
        self._subscribe(self._types[0])

    def read(self, now: float) -> None:
        self._now = now
        self._subscription.read()
        silent = not 0 <= now - self.arrivals.last < self._timeout
        if silent and len(self._types) > 1 and time.monotonic() > self._typed_at + LOOK_AGAIN:
            self._typed_at = time.monotonic()
            offered = [kind for kind in self._types if wiring.type_name(kind) in self._offered()]
            if offered and self._type not in offered:
                self._subscription.close()
                self._subscribe(offered[0])

    def _subscribe(self, kind: Any) -> None:
        self._type = kind
        self._subscription = PolledSubscription(self._node, kind, self.topic, qos.NEWEST, self._on)

    def _on(self, message: Any) -> None:
        pose = getattr(message.pose, "pose", message.pose)
        self._deliver(seconds_of(message.header.stamp), rigid_of(pose))

    def _offered(self) -> set[str]:
        return {each.topic_type for each in wiring.publishers(self._node, self.topic)}

    def _why_silent(self) -> str:
        offered, section = self._offered(), self._section
        if not offered:
            missing = wiring.no_publisher(
                self._node, self.topic, f"{section}.sensor_topic", *self._types
            )
            return missing + (
                f", or {section}.sensor: tf" * bool(self._node.count_publishers("/tf"))
            )
        if offered.isdisjoint(map(wiring.type_name, self._types)):
            for sensor, kinds in TYPES.items() if section == "robot" else ():
                if not offered.isdisjoint(map(wiring.type_name, kinds)):
                    return f"{self.topic} is a {min(offered)}; set robot.sensor: {sensor}"
            return f"{self.topic} is a {min(offered)}, which is no pose; set {section}.sensor_topic"
        what = "has stopped" if self.arrivals.last > -math.inf else "has sent nothing yet"
        if self._type is PoseWithCovarianceStamped:
            return f"{self.topic} {what}. A localiser is better read with {section}.sensor: tf"
        return f"{self.topic} {what}; check the sensor's driver and the link to it"
