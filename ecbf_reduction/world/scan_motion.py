"""Finds the things in a laser's scans that move."""

from collections import deque
from math import tau

import numpy as np

from ecbf_reduction.arrays import Booleans, Floats, Integers
from ecbf_reduction.messages import Scan
from ecbf_reduction.model.design import Design
from ecbf_reduction.world.disc_tracker_kernel import DiscTracker
from ecbf_reduction.world.movers import LINGER, NO_MOVERS, RADIUS, VELOCITY, Movers, movers_of

JOIN = 0.3  # m between neighbouring returns of one thing, such as from leg to leg
WIDEST = 1.5  # m; anything wider is taken to stand
THINNEST = 0.2  # m; a body is wider than the leg that shows
BASELINE = 0.3  # s between two scans that are compared
SURELY = 0.06  # m beyond a point at which a beam has passed it


class ScanMotion:
    """Cuts each scan into segments, and tracks the compact ones as discs.

    A segment also shifts when the robot's view of it changes. So it counts as moving only once it
    has entered room that an earlier scan saw empty, or has left room that this one does.
    """

    def __init__(self, design: Design) -> None:
        self._design, self._tracker = design, DiscTracker(2)
        self._past: deque[tuple[Scan, Floats]] = deque()
        self._movers, self._stamp = NO_MOVERS, 0.0

    def at(self, time: float) -> Movers:
        """The last scan's, moved on."""
        if not len(self._movers):
            return NO_MOVERS
        movers = self._movers.copy()
        movers[:, :VELOCITY] += (time - self._stamp) * movers[:, VELOCITY:RADIUS]
        return movers

    def hear(self, scan: Scan, stamp: float, points: Floats, teammates: Floats) -> Booleans:
        """Which of the scan's ``points``, given in the order of its beams, are on a mover."""
        while len(self._past) > 1 and self._past[1][0].stamp <= stamp - BASELINE:
            self._past.popleft()
        # The caller may write its next scan into the same arrays, and its own stamp may be ahead.
        arrays = scan.origin.copy(), scan.angles.copy(), scan.ranges.copy()
        self._past.append((Scan(stamp, *arrays, scan.reach, scan.least), points))
        segments = _segments(points)
        centers, widths = _discs(points, segments, scan.origin)
        ours = within(centers, teammates[:, :2], teammates[:, 2] + teammates[:, 3] + JOIN / 2)
        compact = np.flatnonzero((widths < WIDEST) & ~ours)
        centers, widths, tracker = centers[compact], widths[compact], self._tracker
        tracker.update(stamp, centers, np.zeros_like(centers))

        moving = tracker.rested < LINGER
        if moving.any():
            earlier, before = self._past[0]
            margin = SURELY + 2 * self._design.noise
            entered = np.isin(compact, segments[_is_empty(earlier, points, margin)])
            traces = np.vstack([before[_is_empty(scan, before, margin)], self.at(stamp)[:, :2]])
            moving &= entered | within(centers, traces, widths[:, None] / 2 + JOIN)
        radii = np.maximum(widths[moving], THINNEST) / 2 + self._design.radius + tracker.noise
        self._movers = movers_of(tracker.centers[moving], tracker.velocities[moving], radii, 0.0)
        self._stamp = stamp
        return np.isin(segments, compact[moving & (tracker.rested < BASELINE)])


def _segments(points: Floats) -> Integers:
    """A number for each point, from 0. The last beam is next to the first."""
    breaks = np.hypot(*(points - np.roll(points, 1, axis=0)).T) > JOIN
    return breaks.cumsum() % max(breaks.sum(), 1)


def _discs(points: Floats, segments: Integers, origin: Floats) -> tuple[Floats, Floats]:
    """Each segment's centre and width, taking it for the near side of something round."""
    counts = np.bincount(segments)
    middles = np.column_stack([np.bincount(segments, axis) / counts for axis in points.T])
    widths = np.zeros(len(counts))
    np.maximum.at(widths, segments, 2 * np.hypot(*(points - middles[segments]).T))
    rays = middles - origin
    return middles + rays * (widths / 3 / np.hypot(*rays.T).clip(1e-9))[:, None], widths


def _is_empty(scan: Scan, points: Floats, margin: float) -> Booleans:
    """Whether the beams on both sides of each point went on past it."""
    distances, beams, _ = seen_from(scan, points)
    ends = np.append(np.minimum(scan.ranges, scan.reach), [0.0, 0.0])
    return np.minimum(ends[beams], ends[beams + 1]) > distances + margin


def seen_from(scan: Scan, points: Floats) -> tuple[Floats, Integers, Floats]:
    """Each point's distance, the beam before it, and its angle past that one.

    Beyond the field of view, the beam is the count of beams.
    """
    offsets, step = points - scan.origin, scan.angles[1] - scan.angles[0]
    turned = (np.arctan2(offsets[:, 1], offsets[:, 0]) - scan.angles[0]) * np.sign(step)
    whole, part = np.divmod(turned % tau, abs(step))
    return np.hypot(*offsets.T), np.minimum(whole, len(scan.ranges)).astype(int), part


def within(points: Floats, centers: Floats, radii: Floats) -> Booleans:
    """Whether each point is inside any of the discs."""
    return (np.linalg.norm(points[:, None] - centers, axis=2) < radii).any(axis=1)
