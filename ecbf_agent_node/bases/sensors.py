"""Chooses a robot's source of poses by the scenario's keys."""

from collections.abc import Callable

from ecbf_agent_node.bases.pose_source import PoseSource
from ecbf_agent_node.bases.tf_poses import TfPoses
from ecbf_agent_node.bases.topic_poses import TopicPoses
from ecbf_agent_node.scenario_node import ScenarioNode
from ecbf_fleet.bases.estimator import Reading


def under(namespace: str, topic: str) -> str:
    """A topic of a robot's agent, as seen from the node above ``namespace``."""
    return topic if topic.startswith("/") or not namespace else f"{namespace}/{topic}"


def pose_source(
    node: ScenarioNode,
    name: str,
    timeout: float,
    take: Callable[[Reading], None],
    namespace: str = "",
) -> PoseSource:
    """``namespace`` is the agent's, where ``node`` is not that agent."""
    keys = node.scenario.sensor
    topic = under(namespace, keys.sensor_topic_of(name))
    if keys.sensor != "tf":
        return TopicPoses(node, topic, timeout, take)
    topics = [topic] if keys.sensor_topic else [under(namespace, "tf"), topic]
    return TfPoses(node, name, topics, timeout, take)
