"""Filter mode's input: the velocity that Nav2 or a joystick wants."""

import math

from geometry_msgs.msg import Twist, TwistStamped

from ecbf_agent_node.bases import wiring
from ecbf_agent_node.scenario_node import ScenarioNode
from ecbf_agent_node.transport import codec, qos
from ecbf_agent_node.transport.geometry_codec import TWISTS, xyz
from ecbf_agent_node.transport.polled_subscription import PolledSubscription

TOPIC = "cmd_vel_in"


class VelocityInput:
    """Messages are timed by their arrival, since a joystick's computer has a clock of its own."""

    def __init__(self, node: ScenarioNode, kind: str) -> None:
        self._node, self._kind = node, kind
        self._timeout = node.declare(
            "input_timeout", 0.5, "Seconds without an input, after which it brakes.", (0.01, 60.0)
        )
        self._polled = PolledSubscription(node, TWISTS[kind], TOPIC, qos.NEWEST, self._take)
        self._twist: Twist | None = None
        self._now = self._heard_at = self._looked_at = -math.inf
        self.problem = ""

    def read(self, now: float) -> Twist | None:
        """The newest one, unless it is too old."""
        self._now = now
        self._polled.read()
        if 0 <= now - self._heard_at <= self._timeout:
            self.problem = ""
            return self._twist
        self._twist = None
        if abs(now - self._looked_at) > 1.0:
            topic = self._node.resolve_topic_name(TOPIC)
            self.problem, self._looked_at = input_problem(self._node, topic, self._kind), now
        return None

    def _take(self, message: Twist | TwistStamped) -> None:
        twist, self._twist = getattr(message, "twist", message), None  # a bad one stops the robot
        codec.require_finite(xyz(twist.linear), xyz(twist.angular))
        self._twist, self._heard_at = twist, self._now


def input_problem(node: ScenarioNode, topic: str, kind: str) -> str:
    """Whether the input is published as the other type of twist."""
    for each in wiring.publishers(node, topic):
        for word, twist in TWISTS.items():
            if word != kind and each.topic_type == wiring.type_name(twist):
                return f"{topic} is a {twist.__name__}; give this follower filter: {word}"
    return ""
