"""From a preference to a checked input: halfspaces, reduction, solve, check."""

from dataclasses import dataclass
from math import inf

import numpy as np

from ecbf_reduction.arrays import Booleans, Floats, Integers
from ecbf_reduction.cause import Action, Cause, Reason
from ecbf_reduction.culled_problem import CulledProblem
from ecbf_reduction.halfspaces.rollout_kernel import Rollout
from ecbf_reduction.model.chain import held_step
from ecbf_reduction.model.cost import TrackingCost
from ecbf_reduction.model.design import Design
from ecbf_reduction.outcome import Problem
from ecbf_reduction.protocol.planes_kernel import Planes
from ecbf_reduction.protocol.surroundings import Surroundings
from ecbf_reduction.solve.horizon_qp import HorizonQP
from ecbf_reduction.vectors_kernel import Linear

ALL_WELL = Reason(Cause.NONE)


@dataclass(slots=True, eq=False)
class Decision:
    """The inputs (horizon, dimension) and how they came about; see ``Status``.

    Attributes:
        claim: What the first input needs; None for braking.
    """

    inputs: Floats
    action: Action
    reason: Reason
    claim: Floats | None = None
    problem: Problem | None = None
    rows: int = 0
    kept: Integers | None = None
    half_plane: Booleans | None = None
    escalations: int = 0
    nominal_rejected: bool = False
    row_margin: float = inf
    relaxed_stages: int = 0


class Planner:
    """One robot's MPC."""

    def __init__(self, design: Design, surroundings: Surroundings) -> None:
        self._design, self._surroundings = design, surroundings
        model, tuning, braking = design.model, design.tuning, design.braking
        threats, walls = surroundings.threats, surroundings.obstacles.walls
        self.cost = TrackingCost(design)
        self._cone = tuning.reduction == "cone"
        self._planes = Planes(design, threats, walls)
        transition, push = held_step(model.order, tuning.period)
        # A claim is the stopping path's hull, with the next anchor in the last place.
        from_state, from_input = braking.corners.copy(), np.zeros((len(braking.corners), 1))
        from_state[-1], from_input[-1] = braking.anchor @ transition, braking.anchor @ push
        shape = len(from_state), model.dimension
        self._claim = Linear(from_state, from_input, model.dimension, shape)
        self._rollout = Rollout(design, threats, walls, np.column_stack([transition, push]))
        self._qp = HorizonQP(
            self.cost.hessian,
            dimension=model.dimension,
            input_limit=design.input_limit,
            reduction=tuning.reduction if tuning.filtering else "full",
            solver=tuning.solver,
        )

    def brake(self, state: Floats, reason: Reason) -> Decision:
        """Stay inside the present claim. This needs no check, and is always possible."""
        return Decision(self.cost.braking_inputs(state), Action.BRAKING, reason)

    def plan(
        self, state: Floats, path: Floats, preferred: Floats, planned: Floats, evading: bool
    ) -> Decision:
        """Choose inputs near the ``preferred`` anchor velocities.

        ``path`` is the hull of the present stopping path, and ``planned`` what the last plan
        said that the inputs would be. ``evading`` is ``Guidance``'s.
        """
        design, around, planes, rollout = (
            self._design,
            self._surroundings,
            self._planes,
            self._rollout,
        )
        labels, claims = around.labels, around.claims
        hard_rows = planes.build(path, claims.ring, claims.place, around.planes)
        if planes.contested >= 0:
            return self.brake(state, Reason(Cause.CONTESTED, labels[planes.contested]))
        normals, offsets, filtered = rollout.build(state, preferred, planned, hard_rows, evading)
        gradient = self.cost.gradient(state, preferred)
        # The rows were built on the filtered inputs, so those are the ones for `cone` to preserve.
        solution = self._qp.solve(gradient, normals, offsets, filtered if self._cone else None)

        inputs, reason = solution.inputs.copy(), ALL_WELL
        if not (solution.solved and rollout.check(inputs)):
            inputs, reason = filtered, Reason(Cause.SOLVER_FAILED)
            if not rollout.check(inputs):
                return self.brake(state, reason)
        claim = self._claim.of(state, inputs)
        if not around.allows(claim[-1]):
            return self.brake(state, around.membership.unanswered())
        if planes.too_close >= 0:
            reason = Reason(Cause.TOO_CLOSE, labels[planes.too_close])
        elif rollout.relaxed >= 0:
            reason = Reason(Cause.EMPTY_POLYGON, labels[rollout.relaxed])

        action = Action.RELAXED if rollout.relaxed >= 0 else Action.TRACKING
        made = Decision(inputs, action, reason, claim)
        made.nominal_rejected, made.row_margin = rollout.rejected, rollout.margin
        made.relaxed_stages = rollout.relaxed_stages
        if design.tuning.filtering:
            made.problem = Problem(normals, offsets, labels, design.input_limit, solution, gradient)
            made.rows, made.escalations = rollout.rows, solution.escalations
            made.kept, made.half_plane = solution.kept_counts, solution.half_plane
            if rollout.culls:
                made.problem = CulledProblem.of(made.problem, design, around.threats, rollout)
                made.half_plane = rollout.half_plane
        return made
