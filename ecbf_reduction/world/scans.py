"""What the laser has shown: the points that it hit, and the room in which it hit nothing."""

from math import cos, dist, inf, pi, tau

import numpy as np

from ecbf_reduction.arrays import LARGEST, Booleans, Floats, Integers, is_sane
from ecbf_reduction.messages import Scan
from ecbf_reduction.model.design import Design
from ecbf_reduction.vectors_kernel import distance
from ecbf_reduction.world.blind_sectors import SECTORS, drivable
from ecbf_reduction.world.movers import LINGER
from ecbf_reduction.world.parts import of_balls
from ecbf_reduction.world.records import Layout
from ecbf_reduction.world.scan_motion import ScanMotion, seen_from, within
from ecbf_reduction.world.shadows import shadow_edges, shadow_planes

RANGE_NOISE = 0.03  # m
MEMORY = 60.0  # s for which a point that is out of sight is kept
PATIENCE = 1.0  # s for which beams must pass a near point; dark things return only now and then
NEAR_MISS = 0.002  # m; a beam that is further from a thin thing says nothing about it
THIN_PATIENCE = 10.0  # s for which such beams must pass it
MOST_POINTS = 3000
GRAIN = 0.02  # m; of the points out of sight, the outermost in each square of this side stay
LEAST_GAP = GRAIN / 5  # m, which covers those that do not
RECULL_DISTANCE = 0.25  # m of our own travel between two choices of the near points
SIDES = 12  # of the polygon that stands in for the laser's reach

# A point's columns, after x and y: its distance from the next beam, when it was hit, since when
# beams have passed it, whether both beams beside it went on, and whether it was on a mover.
GAP, STAMP, PASSED, THIN, MOVING, COLUMNS = 2, 3, 4, 5, 6, 7


class ScanTable:
    """A point is kept until beams reach or pass it, so what has left the view still counts.

    Attributes:
        points: (count, 2), a new array whenever it changes.
        standing: (count, 3) those that were not on something that moved, each with its gap.
        motion: What does move.
        stamp: Of the last good scan.
        reach: How far that one is trusted.
        records: The near points'.
        seen: (SECTORS,) by angle, the directions in which the robot may drive.
        refused: How many scans were refused.
    """

    def __init__(self, design: Design, layout: Layout) -> None:
        self._design, self._layout = design, layout
        # Further away, a teammate's plans are not heard, so it would be taken for a wall.
        self._furthest = max(design.hearing_range - design.radius, design.wall_range)
        self._nowhere = np.full(design.model.dimension, inf)
        self._culled_at: Floats = self._nowhere
        self._keep(np.zeros((0, COLUMNS)))
        self.motion = ScanMotion(design)
        self.stamp, self.records, self.refused = -inf, layout.no_things, 0
        self.seen: Booleans = np.zeros(SECTORS, dtype=bool)
        self._origin, self.reach, self._shadows = np.zeros(2), 0.0, np.zeros((0, 2, 2))
        self._inward = _directions(np.arange(SIDES) * tau / SIDES)

    def forget(self) -> None:
        """The robot has been put somewhere else."""
        self._keep(self._table[:0])
        self.stamp, self.motion = -inf, ScanMotion(self._design)

    def hear(self, scan: Scan, now: float, teammates: Floats) -> None:
        """``teammates`` are as ``NeighbourTable.bodies`` gives them, for when it was taken."""
        if not _is_sound(scan):
            self.refused += 1
        elif scan.stamp > self.stamp:
            self.stamp, self._origin = min(scan.stamp, now), scan.origin.copy()
            self.reach, self.seen = min(scan.reach, self._furthest), drivable(scan)
            self._merge(scan, teammates)

    def explain(self, teammates: Floats) -> None:
        """Drop the points that are surely on a teammate, which was scanned before it was heard."""
        ours = within(self.points, teammates[:, :2], teammates[:, 2] - teammates[:, 3])
        if ours.any():
            self._keep(self._table[~ours])

    def update(self, anchor: Floats) -> None:
        """Choose the points near ``anchor``."""
        if distance(anchor, self._culled_at) < RECULL_DISTANCE or not self._design.tuning.filtering:
            return
        self._culled_at, gaps = anchor, self._table[:, GAP]
        within = self._design.wall_range + RECULL_DISTANCE
        near = np.hypot(*(self.points - anchor[:2]).T) - gaps < within
        balls = of_balls(self.points[near], gaps[near] + self._design.skin, 0.0)
        self.records = self._layout.of_parts(balls)

    def view_planes(self, anchor: Floats, radius: float) -> Floats:
        """(count, 3) rows ``normal @ anchor >= bound`` that keep the body within the last scan."""
        room = (self.reach - radius) * cos(pi / SIDES)
        travel = 2 * self._design.speed * self._design.tuning.period
        planes = shadow_planes(self._shadows, anchor[:2], radius, travel)
        if dist(anchor[:2], self._origin) + travel < room:
            return planes
        rim = np.column_stack([self._inward, self._inward @ self._origin - room])
        return np.vstack([rim, planes])

    def _keep(self, table: Floats) -> None:
        self._table: Floats = table
        self._culled_at = self._nowhere
        self.points: Floats = table[:, :2].copy()
        self.standing: Floats = table[table[:, MOVING] == 0, : GAP + 1]

    def _merge(self, scan: Scan, teammates: Floats) -> None:
        ranges = np.where(scan.ranges > 0, scan.ranges, np.nan)
        self._shadows = shadow_edges(scan.origin, scan.angles, ranges, self.reach)
        hit = np.flatnonzero(ranges < scan.reach)
        points = scan.origin + ranges[hit, None] * _directions(scan.angles[hit])
        ours = within(points, teammates[:, :2], teammates[:, 2] + teammates[:, 3])
        moving, trusted = np.zeros(len(hit)), ranges[hit] < self.reach
        moving[~ours] = self.motion.hear(scan, self.stamp, points[~ours], teammates)
        hit, points, ours, moving = hit[trusted], points[trusted], ours[trusted], moving[trusted]
        beside = np.fmin(np.roll(ranges, 1), np.roll(ranges, -1))[hit]

        # A corner may stand out between two beams by as much as they are apart.
        gaps = np.maximum(ranges[hit] * abs(scan.angles[1] - scan.angles[0]), LEAST_GAP)
        fresh = np.empty((len(hit), COLUMNS))
        fresh[:, :2], fresh[:, GAP] = points, gaps
        fresh[:, STAMP], fresh[:, PASSED], fresh[:, MOVING] = self.stamp, inf, moving
        fresh[:, THIN] = beside > ranges[hit] + RANGE_NOISE + gaps

        ranges[hit[ours]] -= 3 * RANGE_NOISE  # so that it erases no wall beside that robot
        self.explain(teammates)
        self._keep(np.vstack([fresh[~ours], self._remembered(scan, ranges, hit[moving > 0])]))

    def _remembered(self, scan: Scan, ranges: Floats, on_movers: Integers) -> Floats:
        """The old points that this scan neither replaces nor disproves.

        Those of the beams ``on_movers`` are soon forgotten, so they replace none that stood.
        """
        old, step = self._table, scan.angles[1] - scan.angles[0]
        distances, beams, part = seen_from(scan, self.points)
        whole_turn = len(ranges) * abs(step) > tau - abs(step) / 2
        ends = np.append(ranges, [ranges[0] if whole_turn else np.nan, np.nan])
        free = np.minimum(np.minimum(ends[beams], ends[beams + 1]), scan.reach)
        stood = old[:, MOVING] == 0
        if len(on_movers):
            marked = np.isin(np.array([beams, beams + 1]) % len(ranges), on_movers).any(axis=0)
            free[stood & marked] -= 3 * RANGE_NOISE

        # Many drivers report what is too near as nothing at all.
        too_near = distances < scan.least + RANGE_NOISE
        # Only a new point within its gap replaces it, or a face seen aslant would lose its far end.
        slack = distances * abs(step) / 2
        reached = (free > distances - slack) & ~too_near
        passed = reached & (free > distances + slack)
        old[:, PASSED] = np.where(passed, np.minimum(old[:, PASSED], self.stamp), inf)
        missed = (old[:, THIN] > 0) & (np.minimum(part, abs(step) - part) * distances > NEAR_MISS)
        # What is broad and far off will be scanned again before it matters.
        near = distances < self._design.wall_range + self._design.stopping_distance
        patience = np.where(missed, THIN_PATIENCE, PATIENCE * near)
        spared = passed & (self.stamp - old[:, PASSED] < patience) & stood
        memory = np.where(stood, MEMORY, LINGER)
        stays = (spared | ~reached) & (too_near | (old[:, STAMP] > self.stamp - memory))

        old = old[stays][np.argsort(distances[stays], kind="stable")]
        return old[_outermost(old[:, :2], old[:, MOVING])][:MOST_POINTS]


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
        and 0 <= scan.least < scan.reach < LARGEST
        and bool((scan.ranges > 0).any())
    )


def _outermost(points: Floats, moving: Floats) -> Booleans:
    """In each square, the furthest in each of eight directions, so that no corner is lost.

    Those that are ``moving`` have squares of their own, since they will not be kept as long.
    """
    squares = np.unique((points // GRAIN) @ [1, 1j] + moving / 2, return_inverse=True)[1]
    counts, kept = np.bincount(squares), np.zeros(len(points), dtype=bool)
    ends = counts.cumsum()
    for heights in np.array([[1, 0], [0, 1], [1, 1], [1, -1]]) @ points.T:
        order = np.lexsort((heights, squares))
        kept[order[ends - counts]] = kept[order[ends - 1]] = True
    return kept


def _directions(angles: Floats) -> Floats:
    return np.column_stack([np.cos(angles), np.sin(angles)])
