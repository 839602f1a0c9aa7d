"""The horizon's cost: the anchor's velocity should be the preferred one at every stage."""

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_reduction.model.chain import horizon_response
from ecbf_reduction.model.design import Design

# Later stages count for less. Their rows are frozen, so at full weight the solver would spend
# the first input on making up for them.
DISCOUNT = 0.5
LEAST_WEIGHT = 0.01


class TrackingCost:
    """``0.5 v' H v + g' v`` over the inputs v, stage-major, and the states that v leads to.

    Attributes:
        hessian: (horizon * dimension, horizon * dimension).
    """

    def __init__(self, design: Design) -> None:
        order, horizon = design.model.order, design.tuning.horizon
        free, forced = horizon_response(order, design.tuning.period, horizon)
        braking = design.braking
        # Stage l's residual is v_l - gain @ x_l - steer * preferred_l.
        residual = np.eye(horizon) - braking.gain @ forced[:-1]
        weighted = residual.T * np.maximum(DISCOUNT ** np.arange(horizon), LEAST_WEIGHT)
        self.hessian = np.kron(weighted @ residual, np.eye(design.model.dimension))
        self._from_state = -weighted @ (braking.gain @ free[:-1])
        self._from_preferred = -weighted * braking.steer
        self._free, self._forced = free.reshape(-1, order), forced.reshape(-1, horizon)
        self._shape = (horizon + 1, order, design.model.dimension)
        powers = [np.linalg.matrix_power(braking.transition, stage) for stage in range(horizon)]
        self._braking = braking.gain @ np.array(powers)

    def gradient(self, state: Floats, preferred: Floats) -> Floats:
        """(horizon * dimension,) for preferred anchor velocities (horizon, dimension)."""
        return (self._from_state.dot(state) + self._from_preferred.dot(preferred)).ravel()

    def states(self, state: Floats, inputs: Floats) -> Floats:
        """(horizon + 1, order, dimension) under inputs (horizon, dimension)."""
        return (self._free.dot(state) + self._forced.dot(inputs)).reshape(self._shape)

    def braking_inputs(self, state: Floats) -> Floats:
        """(horizon, dimension) the inputs that hold the anchor still."""
        return self._braking.dot(state)
