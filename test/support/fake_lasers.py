"""A laser among round things, written apart from the product. Positions are complex numbers."""

import cmath
import math
from dataclasses import dataclass

import numpy as np


@dataclass
class FakeLaser:
    """``driver`` turns the time and the true ranges into the reported ones, or None."""

    offset: complex = 0j
    yaw: float = 0.0
    upside_down: bool = False
    view: float = math.tau
    beams: int = 180
    least: float = 0.0
    most: float = 3.5
    driver: object = lambda now, ranges: ranges

    @property
    def first(self):
        return -self.view / 2

    @property
    def step(self):
        return self.view / self.beams

    def ranges(self, now, position, yaw, discs):
        """``discs`` are pairs of a centre and a radius."""
        bearings = (self.first + self.step * np.arange(self.beams)) * (-1) ** self.upside_down
        origin = position + self.offset * cmath.exp(1j * yaw)
        ranges = np.full(self.beams, np.inf)
        for center, radius in discs:
            seen = (center - origin) * np.exp(-1j * (yaw + self.yaw + bearings))
            depth = np.sqrt(np.maximum(radius**2 - seen.imag**2, 0))
            ranges = np.where(
                (depth > 0) & (seen.real > 0), np.fmin(ranges, seen.real - depth), ranges
            )
        return self.driver(now, np.where(ranges < self.most, ranges, np.inf))


def clearance(path, discs):
    """The least distance from a path of times and positions to the discs' surfaces."""
    return min(abs(point - center) - radius for _, point in path for center, radius in discs)
