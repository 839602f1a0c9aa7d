"""What the laser has shown: the points that it hit, and the room in which it hit nothing."""

from math import cos, inf, pi, tau

import numpy as np

from ecbf_reduction.arrays import LARGEST, Booleans, Floats, is_sane
from ecbf_reduction.messages import Scan
from ecbf_reduction.model.design import Design
from ecbf_reduction.world.blind_sectors import SECTORS, drivable
from ecbf_reduction.world.parts import of_balls
from ecbf_reduction.world.records import Layout, Record

RANGE_NOISE = 0.03  # m
MEMORY = 60.0  # s for which a point that is out of sight is kept
MOST_POINTS = 3000
GRAIN = 0.02  # m; of the points out of sight, one is kept in each square of this side
SIDES = 12  # of the polygon that stands in for the laser's reach


class ScanTable:
    """A point is kept until a beam reaches or passes it, so what has left the view still counts.

    Attributes:
        points: (count, 2), a new array whenever it changes.
        stamp: Of the last good scan.
        records: The near points', end to end.
        count: How many those are.
        seen: (SECTORS,) by angle, the directions in which the robot may drive.
        refused: How many scans were refused.
    """

    def __init__(self, design: Design, layout: Layout) -> None:
        self._design, self._layout = design, layout
        # Further away, a teammate's plans are not heard, so it would be taken for a wall.
        self._furthest = max(design.hearing_range - design.radius, design.wall_range)
        self.points, self._gaps, self._stamps = np.zeros((0, 2)), np.zeros(0), np.zeros(0)
        self.stamp, self.records, self.count, self.refused = -inf, Record(), 0, 0
        self.seen: Booleans = np.zeros(SECTORS, dtype=bool)
        self._origin, self._reach = np.zeros(2), 0.0

    def forget(self) -> None:
        """The robot has been put somewhere else."""
        self.points, self._gaps, self._stamps = self.points[:0], self._gaps[:0], self._stamps[:0]
        self.stamp = -inf

    def hear(self, scan: Scan, now: float, teammates: Floats) -> None:
        """``teammates`` (count, 3) are discs that hold the other robots when it was taken."""
        if not _is_sound(scan):
            self.refused += 1
        elif scan.stamp > self.stamp:
            self.stamp, self._origin, self._reach = min(scan.stamp, now), scan.origin, scan.reach
            self.seen = drivable(scan)
            self._merge(scan, teammates)

    def update(self, anchor: Floats) -> None:
        """Choose the points near ``anchor``."""
        if not (self._design.tuning.filtering and (len(self.points) or self.count)):
            return
        near = np.hypot(*(self.points - anchor[:2]).T) - self._gaps < self._design.wall_range
        records = self._layout.of_parts(
            of_balls(self.points[near], self._gaps[near] + self._design.skin, 0.0)
        )
        self.records, self.count = Record(records.tobytes()), len(records)

    def reach_planes(self) -> Floats:
        """(SIDES, 3) rows ``normal @ anchor >= bound`` that keep the body within the last scan."""
        normals = _directions(np.arange(SIDES) * tau / SIDES)
        room = (self._reach - self._design.radius) * cos(pi / SIDES)
        return np.column_stack([normals, normals @ self._origin - room])

    def _merge(self, scan: Scan, teammates: Floats) -> None:
        ranges = np.where(scan.ranges > 0, scan.ranges, np.nan)
        hit = np.flatnonzero(ranges < min(scan.reach, self._furthest))
        points = scan.origin + ranges[hit, None] * _directions(scan.angles[hit])
        ours = _inside(points, teammates, RANGE_NOISE)
        ranges[hit[ours]] -= 3 * RANGE_NOISE  # so that it erases no wall beside that robot

        step = scan.angles[1] - scan.angles[0]
        offsets = self.points - scan.origin
        turned = (np.arctan2(offsets[:, 1], offsets[:, 0]) - scan.angles[0]) * np.sign(step)
        beams = np.minimum(turned % tau // abs(step), len(ranges)).astype(int)
        whole_turn = len(ranges) * abs(step) > tau - abs(step) / 2
        free = np.minimum(
            np.append(ranges, [ranges[0] if whole_turn else np.nan, np.nan]), scan.reach
        )
        passed = np.minimum(free[beams], free[beams + 1]) > np.hypot(*offsets.T) - RANGE_NOISE
        stays = ~passed & (self._stamps > self.stamp - MEMORY)
        stays &= ~_inside(self.points, teammates, -2 * RANGE_NOISE)
        old = np.flatnonzero(stays)
        squares = (self.points[old] // GRAIN) @ [1, 1j]
        old = old[np.sort(np.unique(squares, return_index=True)[1])][:MOST_POINTS]

        # A corner may stand out between two beams by as much as they are apart.
        gaps = ranges[hit[~ours]] * abs(step)
        self.points = np.vstack([points[~ours], self.points[old]])
        self._gaps = np.append(gaps, self._gaps[old])
        self._stamps = np.append(np.full(len(gaps), self.stamp), self._stamps[old])


def _is_sound(scan: Scan) -> bool:
    """A scan in which no beam says anything is no scan."""
    return (
        scan.origin.shape == (2,)
        and scan.angles.shape == scan.ranges.shape == (scan.ranges.size,)
        and scan.ranges.size > 1
        and is_sane(scan.origin)
        and is_sane(scan.angles)
        and 1e-6 < abs(scan.angles[1] - scan.angles[0]) <= pi
        and abs(scan.stamp) < LARGEST**2
        and 0 < scan.reach < LARGEST
        and bool((scan.ranges > 0).any())
    )


def _directions(angles: Floats) -> Floats:
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _inside(points: Floats, discs: Floats, beyond: float) -> Booleans:
    distances = np.linalg.norm(points[:, None] - discs[:, :2], axis=2)
    return (distances < discs[:, 2] + beyond).any(axis=1)
