"""Discs that move, or lately did, as rows for whoever looks ahead."""

import numpy as np

from ecbf_reduction.arrays import Floats

Movers = Floats  # (count, ERRATIC + 1)
# The columns. SCALE multiplies heights, and ERRATIC is 0 for a leader, whom the fleet follows.
CENTER, VELOCITY, RADIUS, SCALE, ERRATIC = 0, 3, 6, 7, 8
NO_MOVERS = np.zeros((0, ERRATIC + 1))
LINGER = 3.0  # s for which one that has stopped may set off again


def movers_of(
    centers: Floats, velocities: Floats, radii: Floats, scales: Floats | float, erratic: bool = True
) -> Movers:
    """``radii`` are what a robot's nominal path has to keep."""
    rows, size = np.zeros((len(centers), ERRATIC + 1)), centers.shape[1]
    rows[:, CENTER : CENTER + size], rows[:, VELOCITY : VELOCITY + size] = centers, velocities
    rows[:, RADIUS], rows[:, SCALE], rows[:, ERRATIC] = radii, scales, erratic
    return rows


def merged(reported: Movers, scanned: Movers) -> Movers:
    """One that is both reported and scanned counts once."""
    if not len(scanned):
        return reported
    apart = np.linalg.norm(scanned[:, None, :2] - reported[:, :2], axis=2)
    return np.vstack([reported, scanned[(apart > reported[:, RADIUS]).all(axis=1)]])
