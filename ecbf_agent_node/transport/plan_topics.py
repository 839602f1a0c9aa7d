"""The plans that an agent sends and follows. Within a process they are handed over as they are."""

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import ClassVar

from ecbf_formation import msg

from ecbf_agent_node.scenario_node import ScenarioNode
from ecbf_agent_node.transport import codec, qos
from ecbf_agent_node.transport.polled_subscription import PolledSubscription
from ecbf_reduction.messages import Plan

LINGER = 40  # steps that a subscription outlives its use, since making one costs discovery traffic
LOOK_EVERY = 20  # steps between two looks at which plans come from this process alone
DEPTH = 4

Take = Callable[[Plan, int], None]  # gets a plan and its sender's stop count


class PlanPublisher:
    """One robot's.

    Attributes:
        in_process: Every open one, by its context and topic.
        sent: The last few plans, each with its number and its stop count.
    """

    in_process: ClassVar[dict[tuple[object, str], "PlanPublisher"]] = {}

    def __init__(self, node: ScenarioNode, topic: str) -> None:
        self._publisher = node.create_publisher(msg.Plan, topic, qos.EACH_TICK)
        self._key = node.context, self._publisher.topic_name
        self.sent: deque[tuple[int, Plan, int]] = deque(maxlen=DEPTH)
        self.count = 0
        self.in_process[self._key] = self

    def publish(self, plan: Plan, stop_count: int) -> None:
        self._publisher.publish(codec.encode_plan(plan, stop_count))
        self.count += 1
        self.sent.append((self.count, plan, stop_count))

    def close(self) -> None:
        self.in_process.pop(self._key, None)


class _DirectSubscription:
    """Reads from a publisher in this process what the topic would bring."""

    def __init__(self, publisher: PlanPublisher, latched: bool, take: Take) -> None:
        self._publisher, self._take = publisher, take
        self._taken = publisher.count - (qos.EACH_TICK.depth if latched else 0)

    def read(self) -> None:
        for number, plan, stop_count in self._publisher.sent:
            if number > self._taken:
                self._take(plan, stop_count)
        self._taken = self._publisher.count

    def close(self) -> None:
        """It holds nothing of the middleware's."""


class PlanSubscriptions:
    """Call ``follow`` after each step. A plan that cannot be decoded is ``refused``."""

    def __init__(
        self,
        node: ScenarioNode,
        fleet: str,
        lockstep: bool,
        take: Take,
        refused: Callable[[], None],
    ) -> None:
        self._node, self._fleet, self._lockstep = node, fleet, lockstep
        self._take, self._refused = take, refused
        self._subscriptions: dict[str, PolledSubscription | _DirectSubscription] = {}
        self._unused_for: dict[str, int] = {}
        self._steps = 0

    def read(self) -> None:
        for subscription in self._subscriptions.values():
            subscription.read()

    def follow(self, names: frozenset[str]) -> None:
        """Subscribe to these robots' plans, and to no others for long."""
        self._steps += 1
        if self._steps % LOOK_EVERY == 0 and len(PlanPublisher.in_process) > 1:
            for name, each in list(self._subscriptions.items()):
                if isinstance(each, _DirectSubscription) != bool(self._sole_publisher(name)):
                    self._subscriptions.pop(name).close()
        for name in names - self._subscriptions.keys():
            self._subscriptions[name] = self._subscribe(name)
        unused = self._subscriptions.keys() - names
        self._unused_for = {name: self._unused_for.get(name, 0) + 1 for name in unused}
        for name, steps in self._unused_for.items():
            if steps > LINGER:
                self._subscriptions.pop(name).close()

    def _topic(self, name: str) -> str:
        return f"{self._fleet}/{name}/plan"

    def _sole_publisher(self, name: str) -> PlanPublisher | None:
        """The one in this process, unless that robot has been started somewhere else as well."""
        topic = self._node.resolve_topic_name(self._topic(name))
        publisher = PlanPublisher.in_process.get((self._node.context, topic))
        return publisher if publisher and self._node.count_publishers(topic) <= 1 else None

    def _subscribe(self, name: str) -> PolledSubscription | _DirectSubscription:
        if publisher := self._sole_publisher(name):
            return _DirectSubscription(publisher, self._lockstep, self._take)
        queue, take = qos.listening(self._lockstep, DEPTH), partial(self._on_message, name)
        return PolledSubscription(
            self._node, msg.Plan, self._topic(name), queue, take, self._refused
        )

    def _on_message(self, name: str, message: msg.Plan) -> None:
        if message.name != name:
            raise ValueError(f"it is signed {message.name!r}")
        model = self._node.scenario.model
        self._take(codec.decode_plan(message, model.order, model.dimension), message.stop_count)
