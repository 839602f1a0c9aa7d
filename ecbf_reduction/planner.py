"""From a preference to a checked input: halfspaces, reduction, solve, check."""

from dataclasses import dataclass

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_reduction.cause import Action, Cause
from ecbf_reduction.halfspaces.rollout_kernel import Rollout
from ecbf_reduction.model.chain import held_step
from ecbf_reduction.model.cost import TrackingCost
from ecbf_reduction.model.design import Design
from ecbf_reduction.outcome import Problem
from ecbf_reduction.protocol.planes_kernel import Planes
from ecbf_reduction.protocol.surroundings import Surroundings
from ecbf_reduction.solve.horizon_qp import HorizonQP


@dataclass(frozen=True, eq=False)
class Decision:
    """The inputs (horizon, dimension) and how they came about; see ``Status``."""

    inputs: Floats
    action: Action
    cause: Cause
    subject: str = ""
    problem: Problem | None = None
    nominal_rejected: bool = False
    row_margin: float = np.inf
    relaxed_stages: int = 0
    advice: str = ""


class Planner:
    """One robot's MPC."""

    def __init__(self, design: Design, surroundings: Surroundings) -> None:
        self._design, self._surroundings = design, surroundings
        model, tuning = design.model, design.tuning
        threats, walls = surroundings.threats, surroundings.obstacles.walls
        self.cost = TrackingCost(design)
        self._cone = tuning.reduction == "cone"
        self._planes = Planes(design, threats, walls)
        transition, push = held_step(model.order, tuning.period)
        self._from_state, self._from_input = (
            design.braking.anchor @ transition,
            design.braking.anchor @ push,
        )
        self._rollout = Rollout(design, threats, walls, np.column_stack([transition, push]))
        self._qp = HorizonQP(
            self.cost.hessian,
            dimension=model.dimension,
            input_limit=design.input_limit,
            reduction=tuning.reduction if tuning.filtering else "full",
            solver=tuning.solver,
        )

    def brake(self, state: Floats, cause: Cause, subject: str = "", advice: str = "") -> Decision:
        """Stay inside the present claim. This needs no check, and is always possible."""
        return Decision(
            self.cost.braking_inputs(state), Action.BRAKING, cause, subject, advice=advice
        )

    def next_anchor(self, state: Floats, applied: Floats) -> Floats:
        """Where the robot would come to rest after one period of this input."""
        return self._from_state.dot(state) + self._from_input * applied

    def plan(
        self, state: Floats, path: Floats, preferred: Floats, planned: Floats, evading: bool
    ) -> Decision:
        """Choose inputs near the ``preferred`` anchor velocities.

        ``path`` is the hull of the present stopping path, and ``planned`` what the last plan
        said that the inputs would be. ``evading`` is ``Guidance``'s.
        """
        around, planes, rollout = self._surroundings, self._planes, self._rollout
        labels, claims = around.labels, around.claims
        hard_rows = planes.build(path, claims.ring, claims.place, around.planes)
        if planes.contested >= 0:
            return self.brake(state, Cause.CONTESTED, labels[planes.contested])
        normals, offsets, filtered = rollout.build(state, preferred, planned, hard_rows, evading)
        gradient = self.cost.gradient(state, preferred)
        # The rows were built on the filtered inputs, so those are the ones for `cone` to preserve.
        solution = self._qp.solve(gradient, normals, offsets, filtered if self._cone else None)

        inputs, cause, subject = solution.inputs.copy(), Cause.NONE, ""
        if not (solution.solved and rollout.check(inputs)):
            inputs, cause = filtered, Cause.SOLVER_FAILED
            if not rollout.check(inputs):
                return self.brake(state, cause)
        if not around.allows(self.next_anchor(state, inputs[0])):
            return self.brake(state, *around.membership.unanswered())
        if planes.too_close >= 0:
            cause, subject = Cause.TOO_CLOSE, labels[planes.too_close]
        elif rollout.relaxed >= 0:
            cause, subject = Cause.EMPTY_POLYGON, labels[rollout.relaxed]

        problem = Problem(normals, offsets, labels, self._design.input_limit, solution, gradient)
        return Decision(
            inputs,
            Action.RELAXED if rollout.relaxed >= 0 else Action.TRACKING,
            cause,
            subject,
            problem if self._design.tuning.filtering else None,
            rollout.rejected,
            rollout.margin,
            rollout.relaxed_stages,
        )
