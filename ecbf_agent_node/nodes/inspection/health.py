"""Turns a robot's reports into a diagnostic level and a sentence."""

import math
from statistics import median
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from ecbf_agent_node.nodes.inspection.monitor import Report, Robot
from ecbf_reduction.cause import Cause

OK, WARN = DiagnosticStatus.OK, DiagnosticStatus.WARN
ERROR, STALE = DiagnosticStatus.ERROR, DiagnosticStatus.STALE

# An error is a fault in the robot, or a broken premise of the guarantee. Other causes only warn.
ERRORS = {Cause.TOO_CLOSE, Cause.LEFT_TUBE, Cause.BAD_STATE, Cause.SOLVER_FAILED, Cause.MISMATCH}
HARMLESS = {Cause.NONE, Cause.PARKED}
TUBE_EDGE = 1 + 1e-6


class Finding(NamedTuple):
    level: bytes
    text: str


class HealthCheck:
    """Judges robots that step every ``period`` and count as silent after ``timeout``."""

    def __init__(self, period: float, timeout: float) -> None:
        self._period, self._timeout = period, timeout

    def examine(self, robot: Robot, now: float) -> Finding:
        """The gravest finding in the recent reports, and of equally grave ones the newest."""
        if robot.latest is None:
            return Finding(STALE, "not heard")
        if robot.silence(now) > self._timeout:
            return Finding(STALE, f"silent for {robot.silence(now):.0f} s")
        findings = map(self._finding, [robot.latest, *reversed(robot.recent)])
        return max(findings, key=lambda finding: finding.level)

    def diagnose(self, name: str, robot: Robot, now: float) -> DiagnosticStatus:
        """``name`` is the robot's namespace, which tells two fleets apart."""
        level, text = self.examine(robot, now)
        values = [KeyValue(key=key, value=value) for key, value in _values(robot, now).items()]
        return DiagnosticStatus(
            level=level, name=f"ecbf: {name}", message=text, hardware_id=name, values=values
        )

    def _finding(self, report: Report) -> Finding:
        status = report.status
        cause = status.cause.name.lower().replace("_", " ")
        cause += f": {status.subject}" if status.subject else ""
        if status.cause in ERRORS:
            return Finding(ERROR, cause)
        if status.tube_ratio > TUBE_EDGE:  # another cause may have taken its place in the status
            return Finding(ERROR, "left tube")
        if status.cause not in HARMLESS:
            return Finding(WARN, cause)
        if status.blocked:
            return Finding(WARN, "cannot reach its goal or slot")
        if report.newly_refused:
            return Finding(WARN, "refused a message or state")
        if report.step_time > self._period:
            return Finding(WARN, "a step took longer than the period")
        return Finding(OK, cause if status.cause else "tracking")


def target_distance(report: Report) -> float:
    """Metres from the measured centre to the goal or slot; NaN without a measurement."""
    return math.nan if report.position is None else math.dist(report.position, report.status.target)


def _values(robot: Robot, now: float) -> dict[str, str]:
    if robot.latest is None:
        return {}
    status, reports = robot.latest.status, robot.recent or [robot.latest]
    milliseconds = [1e3 * report.step_time for report in reports]
    return {
        "Action": status.action.name,
        "Cause": status.cause.name,
        "Subject": status.subject,
        "Advice": status.advice,
        "Silent for (s)": f"{robot.silence(now):.2f}",
        "Distance to target (m)": f"{target_distance(robot.latest):.3f}",
        "Largest tube ratio": f"{max(report.status.tube_ratio for report in reports):.2f}",
        "Rows kept": f"{status.kept[:1].sum()} of {status.rows}",
        "Steps heard": str(len(robot.recent)),
        "Median step time (ms)": f"{median(milliseconds):.2f}",
        "Longest step time (ms)": f"{max(milliseconds):.2f}",
        "Refused": str(status.refused),
    }
