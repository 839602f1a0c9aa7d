"""Where each mover may be in the next seconds, and what it costs to be there too.

The figures were tuned on recorded pedestrians; docs/results.md says which.
"""

import numpy as np

from ecbf_reduction.arrays import Floats, lengths
from ecbf_reduction.guidance import crowd_kernel as column
from ecbf_reduction.model.design import LEAST_FORESIGHT
from ecbf_reduction.world.movers import ERRATIC, RADIUS, SCALE, VELOCITY, Movers

# The times below are for a robot with the least foresight.
# Risk falls off with the gap by e in each *spread*, which grows with the time ahead.
SPREAD = 0.04  # m
SPREAD_RATE = 0.02  # m/s, and as much again for each m/s that the mover goes
LEAST_SPREAD = 0.01  # m, for a leader or a teammate
# A mover may be early by this long, and by a share of the time ahead either way. So the way
# behind it is cheaper than the way in front.
EARLY, PACE_DOUBT = 0.3, 0.1
RISK = 1.5  # s of delay that one second at a mover's edge is worth
FADING = 2.5  # s; a later risk counts less, as there is time to think again
# A gap inside a group closes with no warning, and leaves no room to dodge.
GROUP_GAP = 1.5  # m
GROUP_SPREAD_RATE, GROUP_RISK, MOST_COMPANY = 0.03, 1.5, 3


def forecasts(movers: Movers, stretch: float, stretches: int, boldness: float) -> Floats:
    """(stretches, movers, WIDTH) for ``Manoeuvres``. ``boldness`` narrows the spreads."""
    slowness = (
        stretch * stretches / LEAST_FORESIGHT
    )  # a slow robot has to start sooner, and loses more
    starts = stretch * np.arange(stretches)[:, None]
    times, erratic, velocities = (
        starts + stretch / 2,
        movers[:, ERRATIC],
        movers[:, VELOCITY:RADIUS],
    )
    speeds = lengths(velocities)
    company = speeds * _company(movers)
    growth = SPREAD_RATE * (1 + speeds) + GROUP_SPREAD_RATE * company
    spreads = erratic * (SPREAD + times * growth) / (1 + boldness)

    table = np.empty((stretches, len(movers), column.WIDTH))
    table[..., : SCALE + 1] = movers[:, : SCALE + 1]
    table[..., :VELOCITY] += starts[..., None] * velocities
    table[..., column.SPREAD] = np.maximum(spreads, LEAST_SPREAD)
    table[..., column.BEHIND] = erratic * PACE_DOUBT * times
    table[..., column.AHEAD] = table[..., column.BEHIND] + erratic * EARLY
    table[..., column.WEIGHT] = (
        slowness
        * RISK
        * stretch
        * np.exp(-times / (slowness * FADING))
        * (1 + GROUP_RISK * company)
    )
    return table


def _company(movers: Movers) -> Floats:
    """How many others are beside each, counting less the wider the gap."""
    places, radii, erratic = movers[:, 0] + 1j * movers[:, 1], movers[:, RADIUS], movers[:, ERRATIC]
    gaps = abs(places[:, None] - places) - radii[:, None] - radii
    return erratic * ((1 - gaps / GROUP_GAP).clip(0, 1) @ erratic - 1).clip(0, MOST_COMPANY)
