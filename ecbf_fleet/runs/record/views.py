"""Plans and halfspaces as the report draws them, thinned so that a long run stays small."""

from typing import Any

import numpy as np

from ecbf_fleet.runs.record.arcs import length
from ecbf_fleet.runs.record.first_stage import FirstStage
from ecbf_reduction.messages import Plan

# How many of each a report holds at most, over the whole fleet.
BUDGETS = {"plan": 40_000, "rows": 10_000}
_LEAST_PER_ROBOT = 16
_PLAN_POINTS = 5
_NEAREST_ROWS = 16
_FAR = 99.0  # input limits


def stride(kind: str, seen: int, robots: int) -> int:
    """Keep one view in this many, for a robot that has offered ``seen`` of them.

    It is a power of two, so whatever a later stride keeps, every earlier one kept too. A file
    therefore grows with the logarithm of the duration, and covers a run that stops at any time.
    """
    allowed = max(BUDGETS[kind] // robots, _LEAST_PER_ROBOT)
    return 1 << (seen // allowed).bit_length()


def plan_view(plan: Plan, period: float) -> dict[str, Any]:
    """A few evenly timed predicted positions, the last one ``span`` seconds ahead."""
    horizon = len(plan.states) - 1
    skip = max(horizon // _PLAN_POINTS, 1)
    points = plan.states[::skip, 0]
    span = round((len(points) - 1) * skip * period, 6)
    return {"span": span, "points": points.round(3).tolist()}


def rows_view(stage: FirstStage) -> dict[str, Any]:
    """Each row is [label, kept, offset, reduced offset, unit normal...], in input limits."""
    norms = np.maximum(length(stage.normals), 1e-100)
    reduced = np.where(stage.kept, stage.kept_offsets, stage.offsets)
    offsets = np.array([stage.offsets, reduced]).T / stage.input_limit
    table = (np.hstack([offsets, stage.normals]) / norms[:, None]).clip(-_FAR, _FAR)
    # In a crowd, the dropped rows far from the input would only fill the file.
    shown = stage.kept.copy()
    shown[np.argsort((stage.normals @ stage.input - stage.offsets) / norms)[:_NEAREST_ROWS]] = True
    labels, kept = stage.labels, stage.kept.tolist()
    rows = zip(shown.nonzero()[0].tolist(), table[shown].round(4).tolist(), strict=True)
    return {
        "limit": round(stage.input_limit, 4),
        "input": (stage.input / stage.input_limit).round(4).tolist(),
        "count": len(norms),
        "rows": [[labels[j] if j < len(labels) else "", int(kept[j]), *row] for j, row in rows],
    }
