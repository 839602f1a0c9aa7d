"""What the inspector has heard. It subscribes to a topic only while that is wanted."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from ecbf_formation import msg

from ecbf_agent_node.scenario_node import ScenarioNode
from ecbf_agent_node.transport import codec, qos
from ecbf_agent_node.transport.polled_subscription import PolledSubscription
from ecbf_agent_node.transport.status_codec import decode_status
from ecbf_reduction.arrays import Floats
from ecbf_reduction.messages import Obstacles, Plan
from ecbf_reduction.outcome import Status


@dataclass(frozen=True, eq=False)
class Report:
    """One status message.

    Attributes:
        heard_at: s on this computer's steady clock, since the robots' clocks need not agree.
        position: (dimension,) the measured centre; None without a measurement.
        kept: Whether the first stage kept the row against each robot, obstacle and wall.
        newly_refused: Messages and states refused since the report before.
    """

    heard_at: float
    status: Status
    position: Floats | None
    kept: dict[str, bool]
    step_time: float
    newly_refused: int


@dataclass
class Robot:
    """What is known of one robot.

    Attributes:
        position: The last one that was measured, however long ago.
        recent: The reports since the last diagnosis, so that a fault of one step is not missed.
    """

    latest: Report | None = None
    position: Floats | None = None
    plan: Plan | None = None
    recent: list[Report] = field(default_factory=list)

    def silence(self, now: float) -> float:
        """Seconds since its last report."""
        return now - self.latest.heard_at if self.latest else math.inf


class FleetMonitor:
    """Its subscriptions are best-effort: no agent ever waits for it, or sends to it twice."""

    def __init__(self, node: ScenarioNode, interval: float) -> None:
        """``interval`` is the time between two calls of ``read``."""
        self._node, self._model = node, node.scenario.model
        self._subscriptions: dict[str, PolledSubscription] = {}
        self.robots = {name: Robot() for name in node.scenario.names}
        self.obstacles: Obstacles | None = None
        self.leader: Floats | None = None

        # A simulation may run far faster than real time.
        backlog = 50 + math.ceil(interval / node.scenario.controller.period)
        self._sources: dict[str, tuple[Any, int, Callable[[Any], None]]] = {
            "obstacles": (msg.Obstacles, 1, self._on_obstacles),
            "reference": (msg.Reference, 1, self._on_reference),
        }
        for name in self.robots:
            self._sources[f"{name}/status"] = msg.Status, backlog, partial(self._on_status, name)
            self._sources[f"{name}/plan"] = msg.Plan, 1, partial(self._on_plan, name)

    def read(self, topics: set[str]) -> None:
        """Take in what has arrived on these topics, and unsubscribe from all others."""
        for topic in self._subscriptions.keys() - topics:
            self._subscriptions.pop(topic).close()
        for topic in topics - self._subscriptions.keys():
            kind, depth, take = self._sources[topic]
            self._subscriptions[topic] = PolledSubscription(
                self._node, kind, topic, qos.lossy(depth), take
            )
        for subscription in self._subscriptions.values():
            subscription.read()

        # What is no longer kept up to date must not be shown to whoever looks next.
        for name, robot in self.robots.items():
            if f"{name}/status" not in topics:
                robot.latest, robot.position, robot.recent = None, None, []
            if f"{name}/plan" not in topics:
                robot.plan = None
        if "obstacles" not in topics:
            self.obstacles = None
        if "reference" not in topics:
            self.leader = None

    def _on_status(self, name: str, message: msg.Status) -> None:
        robot, dimension = self.robots[name], self._model.dimension
        status = decode_status(message, dimension)
        position = codec.floats(message.position, dimension) if message.position else None
        if not np.isnan(status.target).all():  # as it is before a first measurement
            codec.require_finite(status.target)
        if position is not None:
            codec.require_finite(position)
            robot.position = position
        before = robot.latest.status.refused if robot.latest else status.refused
        robot.latest = Report(
            heard_at=time.monotonic(),
            status=status,
            position=position,
            kept=dict(zip(message.labels, map(bool, message.row_kept), strict=False)),
            step_time=message.solve_time,
            newly_refused=max(0, status.refused - before),
        )
        robot.recent.append(robot.latest)

    def _on_plan(self, name: str, message: msg.Plan) -> None:
        plan = codec.decode_plan(message, self._model.order, self._model.dimension)
        codec.require_finite(plan.states, plan.radius)
        if not (len(plan.states) and plan.radius > 0 and abs(plan.stamp) < 2**31 - 3600):
            raise ValueError("it has no states, no radius or an absurd stamp")
        self.robots[name].plan = plan

    def _on_obstacles(self, message: msg.Obstacles) -> None:
        obstacles = codec.decode_obstacles(message, self._model.dimension)
        codec.require_finite(obstacles.centers, obstacles.radii)
        self.obstacles = obstacles

    def _on_reference(self, message: msg.Reference) -> None:
        position = codec.decode_reference(message, self._model.dimension).state[0]
        codec.require_finite(position)
        self.leader = position
