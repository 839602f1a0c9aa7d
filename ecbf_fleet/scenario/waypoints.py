"""Measures of the straight legs between waypoints."""

import math
from collections.abc import Sequence
from itertools import pairwise

from ecbf_reduction.arrays import Vector


def first_heading(waypoints: Sequence[Vector]) -> float:
    """The direction of the first leg that is not vertical; 0 if there is none."""
    x, y = waypoints[0][:2]
    legs = ((point[0] - x, point[1] - y) for point in waypoints)
    return next((math.atan2(dy, dx) for dx, dy in legs if dx or dy), 0.0)


def route_length(waypoints: Sequence[Vector]) -> float:
    """Along the straight legs."""
    return sum(math.dist(start, end) for start, end in pairwise(waypoints))
