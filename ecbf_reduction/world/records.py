"""The flat records of ``threats_kernel``, and those of the things that do not plan."""

from array import array
from functools import lru_cache
from itertools import accumulate
from math import prod, tau
from zlib import crc32

import numpy as np

from ecbf_reduction.arrays import Floats, Vector
from ecbf_reduction.messages import Obstacles
from ecbf_reduction.world.solids_kernel import BLOCK, FIRST, KIND, RADIUS, SECOND
from ecbf_reduction.world.threats_kernel import BOX, CYLINDER, EDGE, HEADER, REGION, SPHERE

Record = bytearray  # of float64 values; a robot's


@lru_cache(maxsize=4096)
def rank_of(name: str) -> float:
    """An angle of the robot's own, to break perfect ties."""
    return crc32(name.encode(errors="replace")) / 2**32 * tau


class Layout:
    """The record format of one fleet."""

    def __init__(self, order: int, size: int, horizon: int) -> None:
        self.shapes = (
            (size,),
            (2 * order, size),
            (horizon + 1, order, size),
            (horizon, size),
            (size,),
        )
        self._size = size
        _, self._claim, self._states, _, _, self.length = accumulate(
            map(prod, self.shapes), initial=HEADER
        )
        self.no_things = np.zeros((0, HEADER + 3 * size))

    def of_region(self, name: str, position: Vector, radius: float) -> Record:
        """The record of a robot that stays within ``radius`` of a point."""
        points = position * ((self._states - self._claim) // self._size + 1)
        head = array("d", (radius, REGION, 0.0, rank_of(name), *(0.0,) * self._size, *points))
        return Record(head).ljust(8 * self.length, b"\0")

    def of_discs(self, discs: Obstacles) -> Floats:
        records = np.zeros((len(discs.radii), self.no_things.shape[1]))
        records[:, 0], records[:, 1] = discs.radii, np.where(discs.cylinders, CYLINDER, SPHERE)
        records[:, HEADER : self._claim] = discs.velocities
        records[:, self._claim : self._claim + self._size] = discs.centers
        return records

    def of_parts(self, parts: Floats) -> Floats:
        """The records of the edges and boxes that ``Solids`` found."""
        records, size = np.zeros((len(parts), self.no_things.shape[1])), self._size
        records[:, 0] = parts[:, RADIUS]
        records[:, 1] = np.where(parts[:, KIND] == BLOCK, BOX, EDGE)
        for end, first in enumerate((FIRST, SECOND)):
            place = self._claim + end * size
            records[:, place : place + size] = parts[:, first : first + size]
        return records


# Robots that share a process share a layout, and so read each plan only once between them.
shared_layout = lru_cache(maxsize=16)(Layout)
