"""Checks one recorded step. It is plain arithmetic, and imports nothing of the controller.

A stage's rows are a_j . v >= b_j, inside the box |v_i| <= limit. The solver saw only the kept
rows, a_k . v >= c_k. By Farkas' lemma (the paper's Lemma 1) these imply a dropped row j if
multipliers m >= 0 give  sum m_k a_k = a_j  and  sum m_k c_k >= b_j.  The box's faces count as
kept rows.

Every test is written so that NaN fails it.
"""

from collections.abc import Iterator, Mapping, Sequence
from math import hypot, inf, isfinite
from operator import mul
from typing import Any

# Directions must agree to this share of the row's normal. Offsets and inputs may miss by this
# share of the input limit, measured as a distance in input space.
TOLERANCE = 1e-6

Row = tuple[Sequence[float], float]
Fault = tuple[int, int | None, str]  # the stage, the row and what is wrong


def step_faults(step: Mapping[str, Any]) -> Iterator[Fault]:
    """Whatever is wrong with a step that has stages."""
    limit, applied = step["input_limit"], step["input"]
    if not 0 < limit < inf:
        yield 0, None, f"the input limit is {limit}"
        return
    if any("kept" in stage for stage in step["stages"]):  # a failed solve has no certificates
        for index, stage in enumerate(step["stages"]):
            yield from ((index, *fault) for fault in certificate_faults(stage, limit, len(applied)))
    if not all(abs(value) <= limit * (1 + TOLERANCE) for value in applied):
        yield 0, None, f"the applied input {applied} is outside the limit {limit:.6g}"
    if step["action"] != "braking":  # braking is safe by the claim, whatever the rows say
        for j, (normal, offset) in enumerate(_rows(step["stages"][0], len(applied))):
            if not _at_least(sum(map(mul, normal, applied)), offset, normal, limit):
                yield 0, j, "the applied input violates it"


def certificate_faults(
    stage: Mapping[str, Any], limit: float, dimension: int
) -> Iterator[tuple[int, str]]:
    """The rows of a stage that its kept rows are not shown to imply."""
    rows = _rows(stage, dimension)
    kept_offsets = dict(zip(stage["kept"], stage["kept_offsets"], strict=True))
    given = {j: (rows[j][0], kept_offsets[j]) for j in range(len(rows)) if j in kept_offsets}
    for face in range(2 * dimension):
        inward = [(-1.0) ** face * (axis == face // 2) for axis in range(dimension)]
        given[len(rows) + face] = inward, -limit

    proofs = zip(rows, stage["support"], stage["multipliers"], strict=True)
    for j, ((normal, offset), support, multipliers) in enumerate(proofs):
        terms = [(k, m) for k, m in zip(support, multipliers, strict=True) if m != 0]
        if not all(0 < m < inf for _, m in terms):
            yield j, "a multiplier is negative or not finite"
        elif not all(k in given for k, _ in terms):
            yield j, "its certificate rests on a row that was not kept"
        elif j in given:
            if not _at_least(given[j][1], offset, normal, limit):
                yield j, "it was kept with a weaker offset than its own"
        else:
            direction = [sum(m * given[k][0][i] for k, m in terms) for i in range(dimension)]
            error = hypot(*(ours - its for ours, its in zip(direction, normal, strict=True)))
            if not error <= TOLERANCE * hypot(*normal):
                yield j, "its multipliers do not give its normal"
            elif not _at_least(sum(m * given[k][1] for k, m in terms), offset, normal, limit):
                yield j, "its multipliers do not reach its offset"


def _at_least(value: float, offset: float, normal: Sequence[float], limit: float) -> bool:
    slack = TOLERANCE * limit * hypot(*normal)
    return isfinite(value) and isfinite(slack) and value >= offset - slack


def _rows(stage: Mapping[str, Any], dimension: int) -> list[Row]:
    if any(len(normal) != dimension for normal in stage["normals"]):
        raise ValueError("a normal and the input differ in length")
    return list(zip(stage["normals"], stage["offsets"], strict=True))
