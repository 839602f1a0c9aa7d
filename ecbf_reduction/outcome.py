"""What one control step returns."""

from dataclasses import dataclass

from ecbf_reduction.arrays import Booleans, Floats, Integers
from ecbf_reduction.cause import Action, Cause
from ecbf_reduction.frozen import quick_init
from ecbf_reduction.messages import Beacon, Command, Plan
from ecbf_reduction.solve.horizon_qp import Solution


@quick_init
@dataclass(frozen=True, eq=False)
class Status:
    """What happened in one step.

    Attributes:
        subject: The robot or obstacle that ``cause`` is about, or "".
        blocked: The robot cannot reach its goal or slot.
        target: (dimension,) that goal or slot; the robot's own position while it has none.
        rows: The first stage's row count; 0 when nothing was solved.
        kept: (stages,) rows kept per stage; empty when nothing was solved.
        half_plane: (stages,) the paper's regime G > pi.
        escalations: Stages whose retained set had to grow.
        relaxed_stages: Stages whose polygon was empty. Only the first one sets ``action``.
        nominal_rejected: The first input that the robot preferred broke a row.
        row_margin: The applied input's least distance inside a first-stage row as first built,
            in input units; negative when a row was relaxed, and infinite with no rows.
        tube_ratio: The tracking error in tube radii: above 1 is outside.
        disturbance_needed: The per-axis bound that would have held this error in the tube.
        refused: Messages and states refused so far.
        advice: A sentence on what holds the robot up and what would mend it, or "".
    """

    stamp: float
    action: Action
    cause: Cause
    subject: str
    blocked: bool
    target: Floats
    rows: int
    kept: Integers
    half_plane: Booleans
    escalations: int
    nominal_rejected: bool
    row_margin: float
    tube_ratio: float
    disturbance_needed: float
    refused: int
    relaxed_stages: int = 0
    advice: str = ""


@quick_init
@dataclass(frozen=True, eq=False)
class Problem:
    """The rows ``normals[l, j] @ v[l] >= offsets[l, j]`` that a step solved, after any relaxing.

    Attributes:
        normals: (horizon, rows, dimension). Hard rows come last and bind the first stage only;
            at later stages they are zero rows.
        offsets: (horizon, rows).
        labels: What each eCBF row keeps away from: a robot's name, "obstacle 3" or "wall 0".
        input_limit: The tightened per-axis limit.
        solution: The QP's answer with its certificates.
        gradient: (horizon * dimension,) of the QP's cost.
    """

    normals: Floats
    offsets: Floats
    labels: tuple[str, ...]
    input_limit: float
    solution: Solution
    gradient: Floats


@quick_init
@dataclass(frozen=True, eq=False)
class Step:
    """The command for the base, the messages for the fleet, and what happened.

    Attributes:
        command: None, like ``plan``, only until a first state has been measured.
        beacon: On the steps when it is due.
        problem: None when the robot braked without solving, or has no filter.
    """

    command: Command | None
    plan: Plan | None
    beacon: Beacon | None
    status: Status
    problem: Problem | None
