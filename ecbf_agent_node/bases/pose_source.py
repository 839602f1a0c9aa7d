"""One robot's poses from a topic or from TF, and what is wrong when they do not come."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable

from ecbf_agent_node.scenario_node import ScenarioNode
from ecbf_fleet.bases.arrivals import Arrivals
from ecbf_fleet.bases.estimator import Reading
from ecbf_fleet.bases.fault import SILENT, SLOW, Fault
from ecbf_fleet.bases.frames import Rigid
from ecbf_fleet.bases.kinematics import Pose
from ecbf_fleet.scenario.remedies import remedy, rounded_up

LOOK_AGAIN = 0.25  # s of real time between two questions to the graph


class PoseSource(ABC):
    """``read`` passes the newest reading to ``take``, if one has come.

    Attributes:
        topic: Resolved.
    """

    topic: str

    def __init__(self, node: ScenarioNode, timeout: float, take: Callable[[Reading], None]) -> None:
        self._node, self._timeout, self._take = node, timeout, take
        self._keys = node.scenario.sensor
        self._section = "robot" if node.scenario.robot else "drone"
        self.arrivals, self._now = Arrivals(), 0.0
        self._fault: Fault | None = None
        self._looked_at = -math.inf

    @abstractmethod
    def read(self, now: float) -> None: ...

    @abstractmethod
    def _why_silent(self) -> str: ...

    def fault(self) -> Fault | None:
        """Why readings are too rare, if they are."""
        silent = self._now - self.arrivals.last > self._timeout
        slow = self.arrivals.slower_than(self._timeout)
        if slow and self._now - self.arrivals.last < 2 * max(self.arrivals.intervals):
            if not (self._fault and self._fault.kind == SLOW):
                self._fault = Fault(SLOW, self._too_slow())
        elif not silent:
            self._fault = None
        elif not self._fault or self._fault.kind == SLOW or self._may_look():
            self._fault = Fault(SILENT, self._why_silent())
        return self._fault

    def _may_look(self) -> bool:
        due = time.monotonic() > self._looked_at + LOOK_AGAIN
        if due:
            self._looked_at = time.monotonic()
        return due

    def _deliver(self, stamp: float, rigid: Rigid) -> None:
        x, y, z = rigid.translation.tolist()
        self.arrivals.add(self._now, stamp)
        self._take(Reading(stamp, Pose(x, y, rigid.yaw), z))

    def _too_slow(self) -> str:
        longer = rounded_up(2 * max(self.arrivals.intervals), digits=1)
        otherwise = "publish it more often"
        if self._keys.sensor == "pose":
            otherwise += f"; a localiser is better read with {self._section}.sensor: tf"
        if self._section == "robot":
            key = "robot.timeout"
            mend = remedy(self._node.scenario, {key: longer}, otherwise)
        else:
            key, mend = "pose_timeout", f"raise that parameter of the agent, or {otherwise}"
        return (
            f"its pose on {self.topic} comes at {self.arrivals.rate:.2g} Hz, too seldom for a "
            f"{key} of {self._timeout:g} s; {mend}"
        )
