"""Reads one TF topic and its static twin into a tree."""

import math
from functools import partial

from tf2_msgs.msg import TFMessage

from ecbf_agent_node.scenario_node import ScenarioNode
from ecbf_agent_node.transport import qos
from ecbf_agent_node.transport.geometry_codec import seconds_of, xyz, xyzw
from ecbf_agent_node.transport.polled_subscription import PolledSubscription
from ecbf_fleet.bases.frames import Edge, FrameTree

BACKLOG = 500  # messages between two reads; a whole fleet may share the topic


class TfListener:
    """Call ``read`` to bring ``tree`` up to date."""

    def __init__(self, node: ScenarioNode, topic: str, static_only: bool = False) -> None:
        self.topic, self.tree, self._now = topic, FrameTree(), 0.0
        static, moving = partial(self._take, True), partial(self._take, False)
        self._polled = [
            PolledSubscription(node, TFMessage, f"{topic}_static", qos.latched(BACKLOG), static)
        ]
        if not static_only:
            self._polled.append(
                PolledSubscription(node, TFMessage, topic, qos.lossy(BACKLOG), moving)
            )

    def read(self, now: float) -> None:
        if now < self._now:
            self.tree.set_back(now)
        self._now = now
        for subscription in self._polled:
            subscription.read()

    def close(self) -> None:
        for subscription in self._polled:
            subscription.close()

    def _take(self, static: bool, message: TFMessage) -> None:
        for each in message.transforms:
            self.tree.add(
                Edge(
                    parent=each.header.frame_id.removeprefix("/"),
                    child=each.child_frame_id.removeprefix("/"),
                    translation=xyz(each.transform.translation),
                    quaternion=xyzw(each.transform.rotation),
                    stamp=seconds_of(each.header.stamp),
                    heard_at=math.inf if static else self._now,
                )
            )


def tf_listeners(node: ScenarioNode, *topics: str, static_only: bool = False) -> list[TfListener]:
    """One for each topic, though two names may resolve to the same."""
    resolved = dict.fromkeys(map(node.resolve_topic_name, topics))
    return [TfListener(node, each, static_only) for each in resolved]
