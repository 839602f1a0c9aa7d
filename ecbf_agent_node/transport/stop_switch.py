"""The fleet-wide stop.

Anyone may publish on ``stop`` and go away, so each node counts the changes that it has heard, and
its messages carry that count. The highest count wins. A robot that starts late or missed the order
therefore learns of it from the very messages that it needs before it may move.
"""

from std_msgs.msg import Bool

from ecbf_agent_node.scenario_node import ScenarioNode
from ecbf_agent_node.transport import qos

MOST_CHANGES = 2**31  # a count above this is garbage, and would leave no room to resume


class StopSwitch:
    def __init__(self, node: ScenarioNode, topic: str) -> None:
        self._node = node
        self.count = 0
        node.create_subscription(Bool, topic, self._on_order, qos.ORDERS)

    @property
    def stopped(self) -> bool:
        return self.count % 2 == 1

    def hear(self, count: int) -> None:
        if self.count < count < MOST_CHANGES:
            self._set(count)

    def _on_order(self, message: Bool) -> None:
        if message.data != self.stopped:
            self._set(self.count + 1)

    def _set(self, count: int) -> None:
        self.count = count
        self._node.get_logger().info("the fleet stops" if self.stopped else "the fleet resumes")
