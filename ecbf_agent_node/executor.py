"""An executor for nodes that wake once a period.

rclpy's lists every entity, builds a wait set and waits twice for each callback, which costs about
as much as a control step. This one keeps its wait set, and calls timers and subscriptions itself.
Whatever else is ready, such as a service or an action, it leaves to rclpy's.
"""

import time
from collections.abc import Iterable
from typing import Any, Literal

from rclpy.event_handler import EventHandler
from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.task import Task
from rclpy.waitable import NumberOfEntities

HANDED_OVER = 10  # spins per node that rclpy's executor gets, to finish the tasks that it begins
EVENT_INTERVAL = 1.0  # s between looks at the QoS events, which are many and only log warnings


class _WaitSet:
    """The nodes' entities as they are now, less those whose callback group refuses them."""

    def __init__(self, nodes: list[Node], context: Any, with_events: bool) -> None:
        def listed(kind: str) -> list[Any]:
            entities: Iterable[Any] = (each for node in nodes for each in getattr(node, kind))
            return [each for each in entities if each.callback_group.can_execute(each)]

        self._subscriptions, self._timers = listed("subscriptions"), listed("timers")
        self._services, self._clients = listed("services"), listed("clients")
        self._waitables = [
            each
            for each in listed("waitables")
            if with_events or not isinstance(each, EventHandler)
        ]
        own = NumberOfEntities(
            len(self._subscriptions), 0, len(self._timers), len(self._clients), len(self._services)
        )
        count = sum((each.get_num_entities() for each in self._waitables), own)
        self._set = rclpy_implementation.WaitSet(
            count.num_subscriptions,
            count.num_guard_conditions,
            count.num_timers,
            count.num_clients,
            count.num_services,
            count.num_events,
            context.handle,
        )

    def wait(self, seconds: float) -> tuple[list[Any], list[Any], bool]:
        """The timers and the subscriptions that are ready, and whether anything else is."""
        waiting = self._set
        waiting.clear_entities()
        for add, entities in (
            (waiting.add_subscription, self._subscriptions),
            (waiting.add_timer, self._timers),
            (waiting.add_service, self._services),
            (waiting.add_client, self._clients),
        ):
            for entity in entities:
                add(entity.handle)
        for waitable in self._waitables:
            waitable.add_to_wait_set(waiting)
        waiting.wait(int(seconds * 1e9))
        others = (
            waiting.get_ready_entities("service")
            or (self._clients and waiting.get_ready_entities("client"))
            or any(each.is_ready(waiting) for each in self._waitables)
        )
        timers = self._ready("timer", self._timers)
        return timers, self._ready("subscription", self._subscriptions), bool(others)

    def _ready(self, kind: Literal["subscription", "timer"], entities: list[Any]) -> list[Any]:
        ready = self._set.is_ready
        return [each for index, each in enumerate(entities) if ready(kind, index)]


class PeriodicExecutor(SingleThreadedExecutor):
    """Timers and subscriptions take plain functions, and nodes have no guard conditions.

    Whoever completes a future that a coroutine awaits must call ``wake``. From another thread,
    that takes effect only when the present wait ends.
    """

    def __init__(self, **options: Any) -> None:
        self._waiting: _WaitSet | None = None
        self._spins_handed_over, self._events_due = 0, 0.0
        self._last_task: Task | None = None
        super().__init__(**options)

    def add_node(self, node: Node) -> bool:
        added = bool(super().add_node(node))
        self._hand_over()
        return added

    def remove_node(self, node: Node) -> None:
        super().remove_node(node)
        self._hand_over()

    def create_task(self, *arguments: Any, **options: Any) -> Any:
        self._hand_over()
        return super().create_task(*arguments, **options)

    def wake(self) -> None:
        """A node calls this whenever it gains or loses an entity."""
        self._hand_over()
        super().wake()

    def spin_once(self, timeout_sec: float | None = None) -> None:
        if self._spins_handed_over == 1:
            # Tasks run in order, so once this one is done, all before it have had their turn.
            self._last_task = super().create_task(lambda: None)
        unfinished = self._last_task is not None and not self._last_task.done()
        if self._spins_handed_over or unfinished or timeout_sec is None or not self.get_nodes():
            self._spins_handed_over = max(0, self._spins_handed_over - 1)
            super().spin_once(timeout_sec)
            return
        if self._waiting is None:
            self._waiting = _WaitSet(self.get_nodes(), self.context, with_events=False)
        waiting = self._waiting
        if (now := time.monotonic()) > self._events_due:
            self._events_due = now + EVENT_INTERVAL
            waiting = _WaitSet(self.get_nodes(), self.context, with_events=True)
        timers, subscriptions, others = waiting.wait(timeout_sec)
        if others:
            self._hand_over()
        # After a hand-over, an entity that was ready may be gone. If not, it is still ready.
        for timer in timers:
            if self._waiting and timer.is_ready():
                timer.handle.call_timer()
                timer.callback()
        for each in subscriptions:
            if self._waiting and (taken := each.handle.take_message(each.msg_type, each.raw)):
                each.callback(taken[0])

    def _hand_over(self) -> None:
        self._waiting, self._spins_handed_over = None, HANDED_OVER * len(self.get_nodes())
