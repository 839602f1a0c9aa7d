"""Brings goals into the world frame. TF is listened to only while a goal waits for it."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import PoseStamped

from ecbf_agent_node.scenario_node import ScenarioNode
from ecbf_agent_node.transport.geometry_codec import xyz
from ecbf_agent_node.transport.tf_listener import TfListener, tf_listeners
from ecbf_reduction.arrays import Floats, is_sane

PATIENCE = 3.0  # s, on the node's clock and in real time: discovery, and a localiser's next word


class _Waiting(NamedTuple):
    frame: str
    point: Floats
    since: tuple[float, float]
    take: Callable[[list[float]], None]
    refuse: Callable[[str], None]


def check_goal(goal: PoseStamped) -> None:
    """Raises ValueError, so that a bad goal does not replace a good one."""
    if not is_sane(np.array(xyz(goal.pose.position))):
        raise ValueError("it holds NaN or an absurd number")


class GoalFrames:
    """Holds one goal at a time. Call ``poll`` once a period."""

    def __init__(self, node: ScenarioNode) -> None:
        self._node, self._world, self._now = node, node.scenario.frame, 0.0
        self._listeners: list[TfListener] = []
        self._waiting: _Waiting | None = None

    def resolve(
        self, goal: PoseStamped, take: Callable[[list[float]], None], refuse: Callable[[str], None]
    ) -> None:
        """Call one of the two, now or later. A goal on the ground of its frame has no z."""
        point, frame = np.array(xyz(goal.pose.position)), goal.header.frame_id.removeprefix("/")
        self.drop()
        if frame in ("", self._world):
            take(point[: 3 if point[2] else 2].tolist())
            return
        self._listeners = tf_listeners(self._node, "tf", "/tf")
        self._waiting = _Waiting(frame, point, (self._now, time.monotonic()), take, refuse)

    def drop(self) -> None:
        """Forget the goal that is waiting, if one is."""
        for listener in self._listeners:
            listener.close()
        self._waiting, self._listeners = None, []

    def poll(self, now: float) -> None:
        self._now, waiting = now, self._waiting
        if waiting is None:
            return
        for listener in self._listeners:
            listener.read(now)
            point = listener.tree.between(self._world, waiting.frame).apply(waiting.point)
            if is_sane(point):
                self.drop()
                waiting.take(point[: 3 if waiting.point[2] else 2].tolist())
                return
        if min(abs(now - waiting.since[0]), time.monotonic() - waiting.since[1]) > PATIENCE:
            self.drop()
            waiting.refuse(
                f"TF does not join its frame {waiting.frame!r} to {self._world!r}; send it in "
                f"{self._world!r}, or set world_frame if they are the same"
            )
