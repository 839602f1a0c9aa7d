"""The integrator chain under a held input. States are (order, dimension): axes move alike."""

from math import factorial

import numpy as np

from ecbf_reduction.arrays import Floats


def held_step(order: int, duration: float) -> tuple[Floats, Floats]:
    """Return A (order, order) and b (order,) such that the next state is ``A @ x + b * u``."""
    taylor = [duration**power / factorial(power) for power in range(order + 1)]
    transition = [[0.0] * row + taylor[: order - row] for row in range(order)]
    return np.array(transition), np.array(taylor[:0:-1])


def horizon_response(order: int, period: float, horizon: int) -> tuple[Floats, Floats]:
    """Return F and G such that the state at stage l is ``F[l] @ x + G[l] @ inputs``.

    F is (horizon + 1, order, order) and G is (horizon + 1, order, horizon).
    """
    transition, push = held_step(order, period)
    free = np.zeros((horizon + 1, order, order))
    forced = np.zeros((horizon + 1, order, horizon))
    free[0] = np.eye(order)
    for stage in range(horizon):
        free[stage + 1] = transition @ free[stage]
        forced[stage + 1] = transition @ forced[stage]
        forced[stage + 1, :, stage] = push
    return free, forced
