"""The flat records of ``threats_kernel``, and those of the things that do not plan."""

from functools import lru_cache
from itertools import accumulate
from math import prod, tau
from zlib import crc32

import numpy as np

from ecbf_reduction.arrays import Floats, Vector
from ecbf_reduction.messages import Obstacles
from ecbf_reduction.world.solids_kernel import BLOCK, FIRST, KIND, RADIUS, SECOND
from ecbf_reduction.world.threats_kernel import BOX, CYLINDER, EDGE, HEADER, REGION, SPHERE

Record = bytearray  # of float64 values; bytes are the quickest to join into a table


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
        _, self._claim, self._states, inputs, _, self.length = accumulate(
            map(prod, self.shapes), initial=HEADER
        )
        self._velocity = self._states + size if order > 1 else inputs

    def of_region(self, name: str, position: Vector, radius: float) -> Record:
        """The record of a robot that stays within ``radius`` of a point."""
        record = self._still(np.array([position]), np.array([radius]))[0]
        record[1], record[3] = REGION, rank_of(name)
        return Record(record.tobytes())

    def of_obstacles(self, obstacles: Obstacles, chosen: list[int]) -> Floats:
        """(count, length) records of some of the discs."""
        records = self._still(obstacles.centers[chosen], obstacles.radii[chosen])
        records[:, 1] = np.where(obstacles.cylinders[chosen], CYLINDER, SPHERE)
        records[:, HEADER : self._claim] = velocities = obstacles.velocities[chosen]
        records[:, self._velocity : self._velocity + self._size] = velocities
        return records

    def of_parts(self, parts: Floats) -> Floats:
        """(count, length) records of the edges and boxes that ``Solids`` found."""
        records, size = np.zeros((len(parts), self.length)), self._size
        records[:, 0] = parts[:, RADIUS]
        records[:, 1] = np.where(parts[:, KIND] == BLOCK, BOX, EDGE)
        for end, first in enumerate((FIRST, SECOND)):
            place = self._claim + end * size
            records[:, place : place + size] = parts[:, first : first + size]
        return records

    def _still(self, centers: Floats, radii: Floats) -> Floats:
        records = np.zeros((len(radii), self.length))
        records[:, 0] = radii
        copies = (self._states - self._claim) // self._size + 1
        records[:, self._claim : self._states + self._size] = np.tile(centers, copies)
        return records


# Robots that share a process share a layout, and so read each plan only once between them.
shared_layout = lru_cache(maxsize=16)(Layout)
