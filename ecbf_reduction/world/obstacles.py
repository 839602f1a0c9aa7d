"""The discs and the workspace's walls: which are near enough for a row, and which stand."""

from dataclasses import replace
from functools import lru_cache
from math import inf

import numpy as np

from ecbf_reduction.arrays import Floats, is_sane, lengths
from ecbf_reduction.clock_kernel import ABSURD_SKEW
from ecbf_reduction.messages import Obstacles
from ecbf_reduction.model.design import Design
from ecbf_reduction.vectors_kernel import distance, largest_difference
from ecbf_reduction.world.disc_tracker_kernel import DiscTracker
from ecbf_reduction.world.movers import ERRATIC, LINGER, NO_MOVERS, Movers, movers_of
from ecbf_reduction.world.parts import NO_PARTS, of_standing
from ecbf_reduction.world.records import Layout

JITTER = 0.005  # m
NOISE_SPAN = 6.0  # standard deviations
RECULL_DISTANCE = 0.5  # m of our own travel between two choices of the near obstacles
WARNING_TIME = 3.0  # s; a moving obstacle is near when it could arrive within this


class ObstacleTable:
    """The discs, spheres and cylinders.

    Attributes:
        walls: (count, dimension + 1) rows ``normal @ position >= offset``.
        records: The near ones', and
        labels: theirs.
        stamp: When they were where those say.
        parts: Those that stand still, for ``Solids``.
        movers: Those that move, or lately did, and could be met.
        heard: Whether a set of obstacles has come.
        refused: How many sets were refused.
    """

    def __init__(self, design: Design, layout: Layout) -> None:
        self._design, self._layout = design, layout
        size = design.model.dimension
        self.walls = np.zeros((0, size + 1))
        if design.safety.workspace is not None and design.tuning.filtering:
            low, high = np.array(design.safety.workspace, dtype=float)
            self.walls = np.column_stack([np.vstack([np.eye(size), -np.eye(size)]), [*low, *-high]])
        self.heard, self.refused, self._newest = False, 0, -inf
        self.records = self._all_records = layout.no_things
        self.labels: tuple[str, ...] = ()
        nowhere = np.zeros((0, size))
        self._obstacles = Obstacles(0.0, nowhere, np.zeros(0), nowhere, np.zeros(0, dtype=bool))
        self._tracker, self._lively = DiscTracker(size), np.zeros(0, dtype=bool)
        self.stamp = self._given = 0.0
        self._contents: tuple[bytes, ...] = ()
        self.parts, self.movers = NO_PARTS, NO_MOVERS
        self._culled_at = self._nowhere = np.full(size, inf)
        self._moving = False

    def hear(self, obstacles: Obstacles, now: float) -> None:
        """Replace the obstacles, unless the new set is bad or older: then the last one stays."""
        if obstacles.stamp < self._newest:
            return
        contents = _contents(obstacles)
        if contents == self._contents and (not self._moving or obstacles.stamp == self._given):
            self._newest = min(obstacles.stamp, now)
            return
        on_time = abs(now - obstacles.stamp) < ABSURD_SKEW
        if not _is_sound(obstacles, self._design.model.dimension) or (
            obstacles.velocities.any() and not on_time
        ):
            self.refused += 1
            return
        self.heard, self._contents, self._newest = True, contents, min(obstacles.stamp, now)
        if not self._design.tuning.filtering:
            return
        self._given = obstacles.stamp
        # The caller may write its next set into the same arrays, and that one may be refused.
        self._take(_copy(obstacles), obstacles.stamp if on_time else now)

    def _take(self, obstacles: Obstacles, stamp: float) -> None:
        """The rows rest on the set as given. What is estimated from it only steers."""
        self._obstacles, self.stamp = obstacles, stamp
        self._tracker.update(stamp, obstacles.centers, obstacles.velocities)
        self._lively = self._tracker.rested < LINGER
        self._moving = bool(self._lively.any() or obstacles.velocities.any())
        self._culled_at = self._nowhere
        self._all_records = self._layout.of_discs(obstacles)
        still = of_standing(obstacles, self._lively)
        # A sensor's jitter is not worth a new route.
        jitter = max(JITTER, NOISE_SPAN * self._tracker.noise)
        if still.shape != self.parts.shape or largest_difference(still, self.parts) > jitter:
            self.parts = still

    def restamp(self, now: float) -> None:
        """Take the last set to hold ``now``."""
        self.stamp, self._newest, self._culled_at = now, -inf, self._nowhere

    def update(self, now: float, anchor: Floats) -> None:
        """Choose the obstacles near ``anchor``."""
        if not self._moving and distance(anchor, self._culled_at) < RECULL_DISTANCE:
            return
        design, obstacles, elapsed = self._design, self._obstacles, now - self.stamp
        centers = obstacles.centers + obstacles.velocities * elapsed
        if self._moving and elapsed > LINGER:  # no estimate holds that long
            self._take(obstacles := replace(obstacles, centers=centers), now)
        lines = centers - anchor
        if len(anchor) == 3:
            lines[obstacles.cylinders.astype(bool), 2] = 0.0
        gaps = lengths(lines) - obstacles.radii
        lookahead = design.speed * design.tuning.period * design.tuning.horizon
        within = design.reach + design.barrier_range + lookahead + RECULL_DISTANCE
        near = (gaps - WARNING_TIME * lengths(obstacles.velocities) < within).nonzero()[0]
        self._culled_at, self.records = anchor, self._all_records.take(near, axis=0)
        self.labels = _labels(near.tobytes(), len(gaps) - 1 if obstacles.leader else -1)
        self.movers = self._movers(now, gaps) if self._moving else NO_MOVERS

    def _movers(self, now: float, gaps: Floats) -> Movers:
        design, obstacles, tracker = self._design, self._obstacles, self._tracker
        met = self._lively & (
            gaps < design.foresight * (design.speed + lengths(tracker.velocities))
        )
        movers = movers_of(
            tracker.centers[met] + tracker.velocities[met] * (now - self.stamp),
            tracker.velocities[met],
            obstacles.radii[met] + design.obstacle_margin + tracker.noise,
            np.where(obstacles.cylinders[met], 0.0, 1.0),
        )
        movers[-1:, ERRATIC] = not (obstacles.leader and met[-1])
        return movers


@lru_cache(maxsize=64)
def _labels(indices: bytes, leader: int) -> tuple[str, ...]:
    near = np.frombuffer(indices, np.intp).tolist()
    return tuple(["leader" if each == leader else _label(each) for each in near])


_label = lru_cache(maxsize=4096)("obstacle {}".format)


def _contents(given: Obstacles) -> tuple[bytes, ...]:
    return (
        given.centers.tobytes(),
        given.radii.tobytes(),
        given.velocities.tobytes(),
        given.cylinders.tobytes(),
    )


def _copy(given: Obstacles) -> Obstacles:
    numbers = given.centers.copy(), given.radii.copy(), given.velocities.copy()
    return Obstacles(given.stamp, *numbers, given.cylinders.copy(), given.leader)


def _is_sound(obstacles: Obstacles, dimension: int) -> bool:
    count = obstacles.radii.size
    return (
        obstacles.centers.shape == obstacles.velocities.shape == (count, dimension)
        and obstacles.radii.shape == obstacles.cylinders.shape == (count,)
        and all(map(is_sane, (obstacles.centers, obstacles.velocities, obstacles.radii)))
        and bool((obstacles.radii >= 0).all())
    )
