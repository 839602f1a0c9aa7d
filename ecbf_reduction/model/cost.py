"""The horizon's cost: the anchor's velocity should be the preferred one at every stage."""

import numpy as np

from ecbf_reduction.model.chain import horizon_response
from ecbf_reduction.model.design import Design
from ecbf_reduction.vectors_kernel import Linear

# Later stages count for less. Their rows are frozen, so at full weight the solver would spend
# the first input on making up for them.
DISCOUNT = 0.5
LEAST_WEIGHT = 0.01


class TrackingCost:
    """``0.5 v' H v + g' v`` over the inputs v, stage-major, and the states that v leads to.

    Attributes:
        hessian: (horizon * dimension, horizon * dimension).
        gradient: From a state and preferred anchor velocities (horizon, dimension) to g.
        states: From a state and inputs (horizon, dimension) to (horizon + 1, order, dimension).
        braking_inputs: From a state to the inputs that hold the anchor still.
    """

    def __init__(self, design: Design) -> None:
        order, horizon = design.model.order, design.tuning.horizon
        free, forced = horizon_response(order, design.tuning.period, horizon)
        braking = design.braking
        # Stage l's residual is v_l - gain @ x_l - steer * preferred_l.
        residual = np.eye(horizon) - braking.gain @ forced[:-1]
        weighted = residual.T * np.maximum(DISCOUNT ** np.arange(horizon), LEAST_WEIGHT)
        self.hessian = np.kron(weighted @ residual, np.eye(design.model.dimension))
        size, inputs = design.model.dimension, (horizon, design.model.dimension)
        from_state, from_preferred = (
            -weighted @ (braking.gain @ free[:-1]),
            -weighted * braking.steer,
        )
        self.gradient = Linear(from_state, from_preferred, size, (horizon * size,)).of
        free, forced = free.reshape(-1, order), forced.reshape(-1, horizon)
        self.states = Linear(free, forced, size, (horizon + 1, order, size)).of
        powers = [np.linalg.matrix_power(braking.transition, stage) for stage in range(horizon)]
        self.braking_inputs = Linear(braking.gain @ np.array(powers), None, size, inputs).of
