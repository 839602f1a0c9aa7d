"""Filter mode: the anchor velocities that give the robot the velocity that someone else wants."""

from math import hypot, sqrt

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_reduction.model.design import Design


def to_reach(design: Design, state: Floats, wanted: Floats) -> Floats:
    """(horizon, dimension) for a nominal ``state``, and a velocity within the top speed.

    The robot's velocity trails its anchor's. At order 2 the first stage overshoots, as far as the
    limits allow, so that a change arrives in one period and not after the braking law's lag.
    """
    stages = np.tile(wanted, (design.tuning.horizon, 1))
    if design.model.order != 2:
        return stages
    change, steer = wanted - state[1], design.braking.steer
    size = hypot(*change.tolist())
    if size > 1e-9:
        way = change / size
        along = float(state[1].dot(way))
        by_speed = sqrt(max(along**2 + design.speed**2 - state[1].dot(state[1]), 0.0)) - along
        by_input = design.input_limit / steer / float(abs(way).max())
        stages[0] = state[1] + way * min(size / (steer * design.tuning.period), by_speed, by_input)
    return stages
