"""Adds to a status what only the node knows, and logs each trouble once."""

import math
from dataclasses import replace

from ecbf_agent_node.bases.base import Sensed
from ecbf_agent_node.scenario_node import ScenarioNode
from ecbf_fleet.bases.arrivals import Arrivals
from ecbf_fleet.bases.fault import MISPLACED, SLOW
from ecbf_fleet.scenario.remedies import for_slow_steps
from ecbf_reduction.cause import Cause
from ecbf_reduction.outcome import Status

LASTING = 2.0  # s for which a robot is held up before it logs why
OVER = 10.0  # s without a trouble, after which it would be logged again
STEPS_JUDGED = 20


class TroubleLog:
    """``clear_service`` is named to the operator."""

    def __init__(self, node: ScenarioNode, clear_service: str) -> None:
        self._node, self._clear = node, f"ros2 service call {clear_service} std_srvs/srv/Trigger"
        self._steps, self._slow_steps = Arrivals(STEPS_JUDGED + 1), ""
        self._trouble: tuple[Cause, str] | None = None
        self._since = math.inf
        self._logged: dict[tuple[Cause, str], float] = {}  # when each was last seen

    def explain(self, now: float, status: Status, sensed: Sensed, no_input: str) -> Status:
        """The status with its advice, for a step at ``now``."""
        self._steps.add(now)
        certain, fault = False, sensed.fault
        if fault and status.cause == Cause.BAD_STATE:
            certain = fault.doubt > 0 or fault.kind in (MISPLACED, SLOW)
            advice = f"standing still: {fault.advice}"
            if fault.doubt:
                advice += f". Once its pose is right, clear it: {self._clear}"
            status = replace(status, subject=fault.kind, advice=advice)
        elif status.cause == Cause.NO_SCAN and sensed.no_scan and not status.subject:
            status = replace(status, advice=f"standing still: {sensed.no_scan}")
        elif status.cause == Cause.NO_INPUT:
            status = replace(status, advice=no_input)
        elif status.cause == Cause.MISSED_DEADLINE and (advice := self._pace()):
            status, certain = replace(status, advice=advice), True
        self._log(status, certain)
        return status

    def _pace(self) -> str:
        intervals, period = self._steps.intervals, self._node.scenario.controller.period
        if len(intervals) < STEPS_JUDGED or sum(intervals) < 1.1 * period * len(intervals):
            self._slow_steps = ""
        elif not self._slow_steps and self._steps.slower_than(1.05 * period):
            simulated = self._node.get_parameter("use_sim_time").value
            clock = bool(simulated) and min(intervals) > 1.05 * period
            usual = sorted(intervals)[len(intervals) // 2]
            self._slow_steps = for_slow_steps(self._node.scenario, usual, clock)
        return self._slow_steps

    def _log(self, status: Status, certain: bool) -> None:
        now, trouble = status.stamp, (status.cause, status.subject) if status.advice else None
        if trouble != self._trouble or now < self._since:
            self._trouble, self._since = trouble, now
        if trouble is None:
            return
        known = abs(now - self._logged.get(trouble, math.inf)) < OVER
        if known or certain or now - self._since >= LASTING:
            self._logged[trouble] = now
            if not known:
                self._node.get_logger().warning(status.advice)
