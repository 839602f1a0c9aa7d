"""A real leader's odometry, in the world frame."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from nav_msgs.msg import Odometry

from ecbf_agent_node.scenario_node import ScenarioNode
from ecbf_agent_node.transport import qos
from ecbf_agent_node.transport.geometry_codec import rigid_of, xyz
from ecbf_agent_node.transport.polled_subscription import PolledSubscription
from ecbf_agent_node.transport.tf_listener import TfListener, tf_listeners
from ecbf_reduction.arrays import Floats, is_sane


class Sighting(NamedTuple):
    """A position (3,), a velocity (3,) and a yaw."""

    position: Floats
    velocity: Floats
    yaw: float


class LeaderOdometry:
    """In a fleet that reads TF, the odometry's frame is looked up there too."""

    def __init__(self, node: ScenarioNode, topic: str, take: Callable[[Sighting], None]) -> None:
        self._world, self._take = node.scenario.frame, take
        self._polled = PolledSubscription(node, Odometry, topic, qos.NEWEST, self._on_odometry)
        self._timeout, self._oldest = node.scenario.sensor.localiser_timeout, 0.0
        self._listeners: list[TfListener] = []
        if node.scenario.sensor.sensor == "tf":
            beside = f"{node.resolve_topic_name(topic).rpartition('/')[0]}/tf"
            self._listeners = tf_listeners(node, beside, "/tf")

    def read(self, now: float) -> None:
        self._oldest = now - self._timeout
        for listener in self._listeners:
            listener.read(now)
        self._polled.read()

    def _on_odometry(self, message: Odometry) -> None:
        body, frame = rigid_of(message.pose.pose), message.header.frame_id.removeprefix("/")
        if self._listeners and frame not in ("", self._world):
            trees = [each.tree for each in self._listeners if each.tree.path(self._world, frame)]
            if not trees:
                raise ValueError(f"TF does not join {frame!r} to {self._world!r}; localise it")
            if any(
                edge.heard_at < self._oldest for edge in trees[0].path(self._world, frame) or ()
            ):
                raise ValueError(f"the correction of {frame!r} has stopped; restart its localiser")
            body = trees[0].between(self._world, frame).then(body)
        velocity = body.rotation @ xyz(message.twist.twist.linear)  # given in the body's frame
        if not is_sane(np.array([body.translation, velocity])):
            raise ValueError("it holds NaN or an absurd number")
        self._take(Sighting(body.translation, velocity, body.yaw))
