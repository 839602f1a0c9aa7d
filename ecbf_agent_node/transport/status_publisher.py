"""An agent's status, built only when someone listens."""

from collections import deque
from collections.abc import Callable

from ecbf_formation import msg
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy

from ecbf_agent_node.transport import qos


class StatusPublisher:
    """The topic is latched, so a recorder that comes late still gets the steps just before."""

    def __init__(self, node: Node, topic: str) -> None:
        self._node = node
        self._publisher = node.create_publisher(msg.Status, topic, qos.RECORDED)
        self._unheard: deque[Callable[[], msg.Status]] = deque(maxlen=qos.RECORDED.depth - 1)

    def publish(self, build: Callable[[], msg.Status]) -> None:
        if not self._publisher.get_subscription_count():
            self._unheard.append(build)
            return
        if self._unheard and self._history_is_wanted():
            for earlier in self._unheard:
                self._publisher.publish(earlier())
        self._unheard.clear()
        self._publisher.publish(build())

    def _history_is_wanted(self) -> bool:
        """Yes in doubt: the graph may not list a listener yet."""
        listeners = self._node.get_subscriptions_info_by_topic(self._publisher.topic_name)
        return {each.qos_profile.durability for each in listeners} != {DurabilityPolicy.VOLATILE}
