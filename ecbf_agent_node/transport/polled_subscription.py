"""Subscriptions that are read once a step.

Waking rclpy's executor costs far more than taking a message does, and a control step can use its
messages only all together. So these wait in the middleware's queue until they are asked for.
"""

from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from ecbf_agent_node.cdr import decoded
from ecbf_agent_node.scenario_node import BAD_MESSAGE, ScenarioNode


class _NeverWoken(MutuallyExclusiveCallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False


class PolledSubscription:
    """One topic. A message that cannot be decoded, or that ``take`` rejects, is ``refused``."""

    def __init__(
        self,
        node: ScenarioNode,
        kind: Any,
        topic: str,
        qos: QoSProfile,
        take: Callable[[Any], None],
        refused: Callable[[], None] = lambda: None,
    ) -> None:
        self._node, self._kind, self._topic, self._depth = node, kind, topic, qos.depth
        self._take, self._refused = take, refused
        # Each QoS warning is more for the executor to watch, and best effort suits any publisher.
        warnings = SubscriptionEventCallbacks(
            use_default_callbacks=qos.reliability != ReliabilityPolicy.BEST_EFFORT
        )
        self._subscription = Node.create_subscription(
            node, kind, topic, take, qos, callback_group=_NeverWoken(), event_callbacks=warnings
        )
        self._take_message: Any = self._subscription.handle.take_message

    def read(self) -> None:
        """Call ``take`` with each message that has arrived, oldest first."""
        for _ in range(self._depth):
            try:
                # As bytes: the middleware drops what it cannot decode without a word.
                taken = self._take_message(self._kind, True)
                if taken is None:
                    return
                self._take(decoded(taken[0], self._kind))
            except BAD_MESSAGE as error:
                self._node.refuse(self._topic, error)
                self._refused()

    def close(self) -> None:
        self._node.destroy_subscription(self._subscription)
