"""What the ROS graph says about a robot's topics. The agent and ``ecbf doctor`` both ask here."""

from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.topic_endpoint_info import TopicEndpointInfo

from ecbf_agent_node.transport.geometry_codec import TWISTS

OUR_NODES = ("agent", "watchdog", "doctor")


def type_name(kind: Any) -> str:
    """As the graph spells it: geometry_msgs/msg/Twist."""
    return f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"


def name_of(endpoint: TopicEndpointInfo) -> str:
    return f"{endpoint.node_namespace.rstrip('/')}/{endpoint.node_name}"


def publishers(node: Node, topic: str) -> list[TopicEndpointInfo]:
    """Those that are not this package's."""
    return _foreign(node.get_publishers_info_by_topic(topic))


def listeners(node: Node, topic: str) -> list[TopicEndpointInfo]:
    """Likewise."""
    return _foreign(node.get_subscriptions_info_by_topic(topic))


def command_problem(node: Node, topic: str, kind: Any, key: str | None) -> str:
    """Why commands on a topic would not reach a base, or "". A drone has no ``key`` to change."""
    found = listeners(node, topic)
    fitting = [each for each in found if each.topic_type == type_name(kind)]
    others = {each.topic_type: each for each in found if each not in fitting}
    for word, twist in TWISTS.items() if key else ():
        if other := others.get(type_name(twist)):
            return (
                f"{name_of(other)} takes {twist.__name__} on {topic}, and is sent {kind.__name__}; "
                f"set {key}: {word}"
            )
    if not fitting and key:
        return (
            f"nothing takes {kind.__name__} on {topic}; start the base's driver, or set "
            f"{key}_topic{_candidates(node, topic, *TWISTS.values())}"
        )
    if not fitting:
        return f"nothing takes {kind.__name__} on {topic}; start the flight controller's relay"
    if all(_asks_too_much(each.qos_profile) for each in fitting):
        return (
            f"{name_of(fitting[0])} asks for a QoS that {topic} does not offer; give it a volatile "
            "one with no deadline"
        )
    return ""


def rival_problem(node: Node, topic: str) -> str:
    """Who else commands this base, or ""."""
    if rivals := publishers(node, topic):
        return (
            f"{name_of(rivals[0])} also publishes on {topic}, past the safety filter; end it, or "
            "remap it to cmd_vel_in and give this follower the key filter"
        )
    return ""


def no_publisher(node: Node, topic: str, key: str, *kinds: Any) -> str:
    return f"nothing publishes on {topic}; start it, or set {key}{_candidates(node, topic, *kinds)}"


def _asks_too_much(profile: QoSProfile) -> bool:
    """For a publisher that is reliable and volatile, and promises no rate."""
    latched = profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
    return latched or 0 < profile.deadline.nanoseconds < 1e18


def _candidates(node: Node, topic: str, *kinds: Any) -> str:
    """Other topics of these types, those that share the most of the name first."""
    wanted, words = set(map(type_name, kinds)), set(topic.split("/"))
    found = [
        name
        for name, types in node.get_topic_names_and_types()
        if wanted.intersection(types) and (publishers(node, name) or listeners(node, name))
    ]
    found = sorted(set(found) - {topic}, key=lambda name: (-len(words & {*name.split("/")}), name))
    return f" (there is {', '.join(found[:3])})" if found else ""


def _foreign(endpoints: list[TopicEndpointInfo]) -> list[TopicEndpointInfo]:
    return [each for each in endpoints if each.node_name not in OUR_NODES]
