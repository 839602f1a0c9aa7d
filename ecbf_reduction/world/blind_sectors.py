"""Hard planes that keep a robot from driving where its laser does not look."""

from math import atan2, cos, sin, tau

import numpy as np

from ecbf_reduction.arrays import Booleans, Floats


def is_seen(seen: Booleans, direction: Floats) -> bool:
    """``seen`` has a flag for each of a number of equal sectors, the first one around angle 0."""
    return bool(seen[_sector(seen, direction)])


def cone_normals(seen: Booleans, wanted: Floats) -> Floats:
    """(count, 2) normals that allow the seen directions nearest to ``wanted``, up to half a turn."""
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
