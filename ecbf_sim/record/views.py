"""Plans and halfspaces as the report draws them, thinned so that a long run stays small."""

from typing import Any

import numpy as np

from ecbf_reduction.messages import Plan
from ecbf_sim.record.arcs import length
from ecbf_sim.record.first_stage import FirstStage

# How many of each a report holds at most, over the whole fleet.
BUDGETS = {"plan": 40_000, "rows": 10_000}
_LEAST_PER_ROBOT = 16
_PLAN_POINTS = 5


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
    return {"span": span, "points": np.nan_to_num(points).round(3).tolist()}


def rows_view(stage: FirstStage) -> dict[str, Any]:
    """Each row is [label, kept, offset, reduced offset, unit normal...], in input limits."""
    norms = length(stage.normals)
    scale = np.where(norms > 0, norms, 1.0)
    reduced = np.where(stage.kept, stage.kept_offsets, stage.offsets)
    offsets = np.stack([stage.offsets, reduced], axis=1) / (scale[:, None] * stage.input_limit)
    table = np.nan_to_num(np.hstack([offsets.clip(-99, 99), stage.normals / scale[:, None]]))
    hard = len(stage.labels)
    # The many hard rows that miss the input box altogether would only fill the file.
    shown = (
        (np.arange(len(norms)) < hard) | stage.kept | (table[:, 0] > -np.abs(table[:, 2:]).sum(1))
    )
    return {
        "limit": round(stage.input_limit, 4),
        "input": np.nan_to_num(stage.input / stage.input_limit).round(3).tolist(),
        "count": len(norms),
        "rows": [
            [stage.labels[j] if j < hard else "", int(stage.kept[j]), *table[j].round(3).tolist()]
            for j in np.flatnonzero(shown)
        ],
    }
