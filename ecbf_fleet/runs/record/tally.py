"""Counts what the controllers did."""

import math
from collections import Counter
from typing import Any, NamedTuple

from ecbf_reduction.cause import Action, Cause
from ecbf_reduction.outcome import Status

ROW_TOLERANCE = 1e-6  # in input units
ACTIONS = [action.name.lower() for action in Action]
_CAUSES = [cause.name.lower() for cause in Cause]
_BINS_PER_E = 200  # step times are counted in bins 0.5% wide


class StepRow(NamedTuple):
    """One line of ``steps.csv``. ``kept`` and ``half_plane`` are sums over the ``stages``."""

    t: float
    robot: str
    action: str
    cause: str
    subject: str
    blocked: int
    rows: int
    stages: int
    kept: int
    half_plane: int
    escalations: int
    nominal_rejected: int
    row_margin: float
    tube_ratio: float
    disturbance_needed: float
    refused: int
    seconds: float


def step_row(name: str, status: Status, seconds: float) -> StepRow:
    return StepRow(
        status.stamp,
        name,
        ACTIONS[status.action],
        _CAUSES[status.cause],
        status.subject,
        int(status.blocked),
        status.rows,
        len(status.kept),
        sum(status.kept.tolist()),
        sum(status.half_plane.tolist()),
        status.escalations,
        int(status.nominal_rejected),
        status.row_margin,
        status.tube_ratio,
        status.disturbance_needed,
        status.refused,
        seconds,
    )


class StepTimes:
    """Quantiles of any number of durations, in fixed memory."""

    def __init__(self) -> None:
        self._bins: Counter[int] = Counter()

    def add(self, seconds: float) -> None:
        if 0 < seconds < math.inf:
            self._bins[round(math.log(seconds) * _BINS_PER_E)] += 1

    def quantile(self, share: float) -> float | None:
        wanted = share * self._bins.total()
        for index, count in sorted(self._bins.items()):
            wanted -= count
            if wanted <= 0:
                return math.exp(index / _BINS_PER_E)
        return None


class Tally:
    """Takes steps in any order; some may be missing."""

    def __init__(self) -> None:
        self._outcomes: Counter[tuple[str, str]] = Counter()
        self._latest: dict[str, StepRow] = {}
        self._times = StepTimes()
        self._rows = self._stages = self._kept = self._half_plane = self._escalations = 0
        self._rejected = self._violations = self._refused = 0
        self._disturbance = 0.0

    def add(self, step: StepRow) -> None:
        self._outcomes[step.action, step.cause] += 1
        self._times.add(step.seconds)
        self._rows += step.rows * step.stages
        self._stages += step.stages
        self._kept += step.kept
        self._half_plane += step.half_plane
        self._escalations += step.escalations
        self._rejected += step.nominal_rejected
        if step.row_margin < -ROW_TOLERANCE:
            self._violations += 1
        if self._disturbance < step.disturbance_needed < math.inf:
            self._disturbance = step.disturbance_needed
        latest = self._latest.get(step.robot)
        if latest is None or latest.t <= step.t:
            self._latest[step.robot] = step
            if step.refused:
                before = latest.refused if latest else 0
                # A count that falls is that of a restarted agent.
                self._refused += step.refused - (before if before <= step.refused else 0)

    def summary(self) -> dict[str, Any]:
        actions, causes = Counter[str](), Counter[str]()
        for (action, cause), count in sorted(self._outcomes.items()):
            actions[action] += count
            causes[cause] += count
        del causes["none"]
        steps, stages = max(actions.total(), 1), max(self._stages, 1)
        return {
            "steps": actions.total(),
            "actions": {action: actions[action] for action in ACTIONS},
            "causes": dict(causes),
            "mean_kept": float(self._kept / stages),
            "mean_rows": float(self._rows / stages),
            "nominal_rejected": self._rejected / steps,
            "row_violations": self._violations / steps,
            "escalated": float(self._escalations / stages),
            "half_plane": self._half_plane / stages,
            "blocked": sorted(name for name, step in self._latest.items() if step.blocked),
            "refused": int(self._refused),
            "suggested_disturbance": float(self._disturbance),
            "step_time": {"median": self._times.quantile(0.5), "p99": self._times.quantile(0.99)},
        }
