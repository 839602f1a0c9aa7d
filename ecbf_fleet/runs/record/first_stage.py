"""The halfspaces on the input that a robot applies: what the report draws."""

from dataclasses import dataclass

from ecbf_reduction.arrays import Booleans, Floats
from ecbf_reduction.outcome import Problem


@dataclass(frozen=True, eq=False)
class FirstStage:
    """The rows ``normals[j] @ v >= offsets[j]`` of a step's first stage.

    Attributes:
        normals: (rows, dimension).
        offsets: (rows,).
        kept: (rows,).
        kept_offsets: (rows,) the reduced offsets; read only where ``kept``.
        labels: What each eCBF row keeps away from. The rows after those are hard rows.
        input_limit: The tightened per-axis limit.
        input: (dimension,) the solution's first input; NaN if the solver failed.
    """

    normals: Floats
    offsets: Floats
    kept: Booleans
    kept_offsets: Floats
    labels: tuple[str, ...]
    input_limit: float
    input: Floats

    @classmethod
    def of(cls, problem: Problem) -> "FirstStage":
        certificate = problem.solution.certificate
        return cls(
            normals=problem.normals[0],
            offsets=problem.offsets[0],
            kept=certificate.kept[0],
            kept_offsets=certificate.offsets[0],
            labels=problem.labels,
            input_limit=problem.input_limit,
            input=problem.solution.inputs[0],
        )
