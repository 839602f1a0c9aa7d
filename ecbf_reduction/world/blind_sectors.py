"""The directions in which a laser looks, and the hard planes that keep a robot to them."""

from math import atan2, cos, sin, tau

import numpy as np

from ecbf_reduction.arrays import Booleans, Floats
from ecbf_reduction.messages import Scan

SECTORS = 72
FLANK = 6  # sectors that must be seen on each side of the way: 30 degrees


def drivable(scan: Scan) -> Booleans:
    """The sectors that are seen, and whose flanks are. A few bad beams leave no blind spot."""
    sectors = np.rint(scan.angles[scan.ranges > 0] / tau * SECTORS).astype(int)
    spread = int(abs(scan.angles[1] - scan.angles[0]) / tau * SECTORS / 2) + 1
    seen = np.zeros(SECTORS, dtype=bool)
    seen[(sectors[:, None] + np.arange(-spread, spread + 1)) % SECTORS] = True
    flank = min(FLANK, int(np.ptp(scan.angles) / tau * SECTORS / 4)) + spread
    around = (np.arange(SECTORS)[:, None] + np.arange(-flank, flank + 1)) % SECTORS
    return np.asarray(seen[around].all(axis=1))


def is_seen(seen: Booleans, direction: Floats) -> bool:
    """``seen`` has a flag for each of a number of equal sectors, the first one around angle 0."""
    return bool(seen[_sector(seen, direction)])


def cone_normals(seen: Booleans, wanted: Floats) -> Floats:
    """(count, 2) normals that allow up to half a turn of seen directions, near ``wanted``."""
    count = len(seen)
    around = sorted(range(-count // 2, count // 2), key=abs)
    first = _sector(seen, wanted)
    middle = next((first + step for step in around if seen[(first + step) % count]), None)
    if middle is None:
        return np.vstack([np.eye(2), -np.eye(2)])
    low = high = middle
    while high - middle < count // 4 and seen[(high + 1) % count]:
        high += 1
    while middle - low < count // 4 and seen[(low - 1) % count]:
        low -= 1
    angles = [
        (each / count) * tau for each in (low + count / 4, high - count / 4, (low + high) / 2)
    ]
    return np.array([[cos(angle), sin(angle)] for angle in angles])


def _sector(seen: Booleans, direction: Floats) -> int:
    return round(atan2(direction[1], direction[0]) / tau * len(seen)) % len(seen)
