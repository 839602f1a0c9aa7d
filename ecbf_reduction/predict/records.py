"""Turns plans and obstacles into the flat records of ``threats_kernel``, refusing bad ones."""

from functools import lru_cache
from math import tau
from zlib import crc32

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_reduction.messages import Obstacles, Plan
from ecbf_reduction.predict.threats_kernel import ACTIVE, CYLINDER, HEADER, PARKED, SPHERE

SESSION_SHIFT = 32  # a serial or claim id holds its session above this many bits
LARGEST = 1e9  # no honest position, speed or input is this large, and its square is finite


def is_sane(values: Floats) -> bool:
    """False for NaN, infinite and absurdly large values."""
    flat = values.ravel()
    return bool(np.vdot(flat, flat) < LARGEST**2)


@lru_cache(maxsize=4096)
def rank_of(name: str) -> float:
    """An angle of the robot's own, to break perfect ties."""
    return crc32(name.encode(errors="replace")) / 2**32 * tau


class Layout:
    """The record format of one fleet."""

    def __init__(self, order: int, size: int, horizon: int) -> None:
        self.shapes = ((horizon + 1, order, size), (horizon, size), (2 * order, size))
        self._size = size
        self._claim = HEADER + size
        self._motion = self._claim + 2 * order * size
        self.length = self._motion + (horizon + 1) * (order + 1) * size

    def of_plan(self, plan: Plan) -> Floats | None:
        """The plan's record, or None if it has a wrong length or a bad number."""
        shapes = (plan.states.shape, plan.inputs.shape, plan.claim.shape)
        if shapes != self.shapes or not plan.intent.shape == plan.slot_error.shape == (self._size,):
            return None
        record = np.zeros(self.length)
        record[:HEADER] = plan.radius, ACTIVE, plan.urgency, rank_of(plan.name)
        record[HEADER : self._claim] = plan.intent
        record[self._claim : self._motion] = plan.claim.ravel()
        motion = record[self._motion :].reshape(len(plan.states), -1, self._size)
        motion[:, :-1], motion[:-1, -1] = plan.states, plan.inputs
        good = is_sane(record) and is_sane(plan.slot_error) and plan.radius > 0
        counted = plan.acknowledged.ndim == 1 and plan.acknowledged.dtype.kind == "i"
        return record if good and counted and 0 <= plan.claim_id < 2**63 else None

    def of_parked(self, name: str, position: list[float], radius: float) -> Floats:
        """The record of a robot that stays within ``radius`` of a point."""
        record = self._still(np.array([position]), np.array([radius]))[0]
        record[1], record[3] = PARKED, rank_of(name)
        return record

    def of_obstacles(self, obstacles: Obstacles) -> Floats | None:
        """(count, length) records, or None if the set has a wrong length or a bad number."""
        count = obstacles.radii.size
        if not (
            obstacles.centers.shape == obstacles.velocities.shape == (count, self._size)
            and obstacles.radii.shape == obstacles.cylinders.shape == (count,)
        ):
            return None
        records = self._still(obstacles.centers, obstacles.radii)
        records[:, 1] = np.where(obstacles.cylinders, CYLINDER, SPHERE)
        records[:, HEADER : self._claim] = obstacles.velocities
        records[:, self._motion + self._size : self._motion + 2 * self._size] = obstacles.velocities
        return records if is_sane(records) and (obstacles.radii >= 0).all() else None

    def resting_place(self, record: Floats) -> tuple[Floats, float]:
        """The centre and radius of a parked robot's record."""
        return record[self._motion : self._motion + self._size], float(record[0])

    def _still(self, centers: Floats, radii: Floats) -> Floats:
        records = np.zeros((len(radii), self.length))
        records[:, 0] = radii
        copies = (self._motion - self._claim) // self._size + 1
        records[:, self._claim : self._motion + self._size] = np.tile(centers, copies)
        return records


# Robots that share a process share a layout, and so read each plan only once between them.
shared_layout = lru_cache(maxsize=16)(Layout)


@lru_cache(maxsize=1024)
def read_plan(layout: Layout, plan: Plan) -> tuple[Floats, dict[int, int]] | None:
    """The plan's record and the claims that it acknowledges by session, or None if it is bad."""
    record = layout.of_plan(plan)
    if record is None:
        return None
    return record, {claim >> SESSION_SHIFT: claim for claim in plan.acknowledged.tolist()}
