"""Distances as a pair of robots measures them: with heights flattened by ``scale``."""

from collections.abc import Callable
from functools import partial
from math import dist
from operator import mul

from ecbf_reduction.arrays import Vector
from ecbf_reduction.messages import Region


def apart(first: Vector, second: Vector, scale: Vector) -> float:
    """The distance between two points."""
    if scale[-1] == 1:
        return dist(first, second)
    return dist(tuple(map(mul, first, scale)), tuple(map(mul, second, scale)))


def measure_of(scale: Vector) -> Callable[[Vector, Vector], float]:
    """``apart``, for use in a loop."""
    return dist if scale[-1] == 1 else partial(apart, scale=scale)


def shortfall(region: Region, point: Vector, radius: float, scale: Vector) -> float:
    """How far a body at ``point`` sticks out of the region; not above 0 if it is inside."""
    return apart(region.center, point, scale) + radius - region.reach - 1e-9
