"""Poses from TF: a topic of the robot's own, or one that the fleet shares."""

import math
from collections.abc import Callable

from ecbf_agent_node.bases.pose_source import PoseSource
from ecbf_agent_node.scenario_node import ScenarioNode
from ecbf_agent_node.transport.tf_listener import TfListener, tf_listeners
from ecbf_fleet.bases.estimator import Reading
from ecbf_fleet.bases.frames import Edge
from ecbf_fleet.scenario import Scenario

PLAIN_FRAMES = ("base_link", "base_footprint")


class TfPoses(PoseSource):
    """A reading is the newest value of each transform, timed by the one that moves with the body.

    Args:
        topics: The first that has the robot's frame is used.
    """

    def __init__(
        self,
        node: ScenarioNode,
        name: str,
        topics: list[str],
        timeout: float,
        take: Callable[[Reading], None],
    ) -> None:
        super().__init__(node, timeout, take)
        self._name, self._world = name, node.scenario.frame
        self._listeners = tf_listeners(node, *topics)
        self.topic = self._listeners[-1].topic
        self._base: str | None = None
        self._last: Edge | None = None

    def read(self, now: float) -> None:
        self._now = now
        for listener in self._listeners:
            listener.read(now)
        if self._base is None and not self._find_base():
            return
        assert self._base is not None
        tree = self._listeners[0].tree
        edges = tree.path(self._world, self._base)
        timer = _timer_of(edges) if edges else None
        if edges and timer and timer is not self._last and not self._stale(edges):
            self._last = timer
            self._deliver(timer.stamp, tree.between(self._world, self._base))

    def _find_base(self) -> bool:
        for listener in self._listeners:
            for frame in self._candidates(listener):
                if listener.tree.path(self._world, frame):
                    for other in self._listeners:
                        if other is not listener:
                            other.close()
                    self._listeners, self._base, self.topic = [listener], frame, listener.topic
                    return True
        return False

    def _candidates(self, listener: TfListener) -> list[str]:
        return base_frames(self._node.scenario, self._name, listener.topic)

    def _stale(self, edges: list[Edge]) -> Edge | None:
        oldest = min(edges, key=lambda edge: edge.heard_at)
        return oldest if self._now - oldest.heard_at > self._keys.localiser_timeout else None

    def _why_silent(self) -> str:
        section, world = self._section, self._world
        if self._base is not None:
            edges = self._listeners[0].tree.path(world, self._base) or []
            timer = _timer_of(edges)
            if timer is None:
                return f"nothing on {self.topic} moves {self._base} in {world}; check the driver"
            if self._now - timer.heard_at < self._timeout and (edge := self._stale(edges)):
                return (
                    f"{edge.parent} to {edge.child} has stopped on {self.topic}; restart the "
                    f"localiser, or raise {section}.localiser_timeout"
                )
            return f"{timer.parent} to {timer.child} has stopped on {self.topic}; check its driver"
        for listener in self._listeners:
            for frame in self._candidates(listener):
                if edges := listener.tree.above(frame):
                    return (
                        f"{listener.topic} has {frame} under {edges[-1].parent}, not {world}; "
                        "start the localiser and give it its initial pose, or set world_frame"
                    )
        topics = " or ".join(listener.topic for listener in self._listeners)
        frames = sorted({frame for each in self._listeners for frame in each.tree.frames})
        if not frames:
            return f"nothing has come on {topics}; start the driver, or set {section}.sensor_topic"
        frames.sort(key=lambda frame: (self._name not in frame, "base" not in frame))
        return (
            f"{topics} has no frame of this robot's; set {section}.base_frame "
            f"(there is {', '.join(frames[:4])})"
        )


def base_frames(scenario: Scenario, name: str, topic: str) -> list[str]:
    """A robot's frame may be any of these. One with no name in it needs a topic of its own."""
    given, own = scenario.sensor.base_frame, len(scenario.names) == 1 or topic != "/tf"
    if given:
        return [given.replace("{name}", name)] if own or "{name}" in given else []
    return [*(f"{name}/{each}" for each in PLAIN_FRAMES), name, *(PLAIN_FRAMES if own else ())]


def _timer_of(edges: list[Edge]) -> Edge | None:
    """The nearest to the body that is not static. Those above it are a localiser's corrections."""
    return next((edge for edge in edges if edge.heard_at < math.inf), None)
