"""Distances as a pair of robots measures them: with heights flattened by ``scale``."""

from collections.abc import Callable
from functools import partial
from math import dist
from operator import mul

import numpy as np

from ecbf_reduction.arrays import Floats, Vector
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


def leading_away(region: Region, anchor: Floats, scale: Vector) -> Floats | None:
    """Planes through ``anchor`` that leave only the ways away from all places of the region's body.

    None if the anchor is among those places, or nearly.
    """
    away, doubt = (anchor - region.center) * scale, region.reach - region.radius
    distance = float(np.linalg.norm(away))
    if doubt > 0.9 * distance:
        return None
    across = np.linalg.svd(away[None])[2][1:]
    across *= doubt * distance * (len(across) / (distance**2 - doubt**2)) ** 0.5
    normals = np.vstack([away + across, away - across]) * scale
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    return np.column_stack([normals, normals @ anchor])
