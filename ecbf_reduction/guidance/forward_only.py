"""What a base that cannot reverse would like instead of reversing."""

from math import hypot

import numpy as np

from ecbf_reduction.arrays import Floats


def ahead_only(preferred: Floats, facing: Floats, velocity: Floats, turn_round: bool) -> Floats:
    """Anchor velocities (stages, dimension) with no backward part.

    The steered point then swings about the axle. To ``turn_round`` it does so at the full pace.
    """
    ahead = facing / hypot(*facing.tolist())
    backward = np.minimum(preferred @ ahead, 0.0)[:, None]
    allowed = preferred - backward * ahead
    if turn_round and backward[0] < 0:
        left = np.zeros_like(ahead)
        left[:2] = -ahead[1], ahead[0]
        # The present velocity counts too, or a target straight behind would make it dither.
        side = left if (preferred[0] + velocity).dot(left) > 0 else -left
        allowed = np.where(backward < 0, np.linalg.norm(preferred, axis=1)[:, None] * side, allowed)
    return allowed
