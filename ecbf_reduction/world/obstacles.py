"""The discs and the workspace's walls: which are near enough for a row, and which stand."""

from dataclasses import replace
from math import dist, inf

import numpy as np

from ecbf_reduction.arrays import Floats, is_sane
from ecbf_reduction.clock_offset import ABSURD_SKEW
from ecbf_reduction.messages import Obstacles
from ecbf_reduction.model.design import Design
from ecbf_reduction.world.disc_tracker_kernel import DiscTracker
from ecbf_reduction.world.movers import ERRATIC, LINGER, NO_MOVERS, movers_of
from ecbf_reduction.world.parts import NO_PARTS, of_standing
from ecbf_reduction.world.records import Layout, Record

JITTER = 0.005  # m
RECULL_DISTANCE = 0.5  # m of our own travel between two choices of the near obstacles
WARNING_TIME = 3.0  # s; a moving obstacle is near when it could arrive within this


class ObstacleTable:
    """The discs, spheres and cylinders.

    Attributes:
        walls: (count, dimension + 1) rows ``normal @ position >= offset``.
        records: The near obstacles' records, end to end.
        links: Their stamps and acknowledgements, end to end.
        labels: Theirs.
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
        self.records, self.links = Record(), list[float]()
        self.labels: tuple[str, ...] = ()
        nowhere = np.zeros((0, size))
        self._obstacles = Obstacles(0.0, nowhere, np.zeros(0), nowhere, np.zeros(0, dtype=bool))
        self._tracker, self._lively = DiscTracker(size), np.zeros(0, dtype=bool)
        self._stamp, self._given, self._contents = 0.0, 0.0, b""
        self.parts, self.movers = NO_PARTS, NO_MOVERS
        self._culled_at = [inf] * size

    def hear(self, obstacles: Obstacles, now: float) -> None:
        """Replace the obstacles, unless the new set is bad or older: then the last one stays."""
        if obstacles.stamp < self._newest:
            return
        parts = (obstacles.centers, obstacles.radii, obstacles.velocities, obstacles.cylinders)
        contents = b"|".join([part.tobytes() for part in parts])
        if contents == self._contents and (
            not self._lively.any() or obstacles.stamp == self._given
        ):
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
        self._take(obstacles, obstacles.stamp if on_time else now)

    def _take(self, obstacles: Obstacles, stamp: float) -> None:
        """The rows rest on the set as given. What is estimated from it only steers."""
        self._obstacles, self._stamp = obstacles, stamp
        self._tracker.update(stamp, obstacles.centers, obstacles.velocities)
        self._lively = self._tracker.rested < LINGER
        self._culled_at = [inf] * len(self._culled_at)
        still = of_standing(obstacles, self._lively)
        # A sensor's jitter is not worth a new route.
        if still.shape != self.parts.shape or (abs(still - self.parts) > JITTER).any():
            self.parts = still

    def restamp(self, now: float) -> None:
        """Take the last set to hold ``now``."""
        self._stamp, self._newest, self._culled_at = now, -inf, [inf] * len(self._culled_at)

    def update(self, now: float, anchor: Floats) -> None:
        """Choose the obstacles near ``anchor``."""
        if dist(anchor.tolist(), self._culled_at) < RECULL_DISTANCE and not self._lively.any():
            return
        design, obstacles, tracker = self._design, self._obstacles, self._tracker
        centers = obstacles.centers + obstacles.velocities * (now - self._stamp)
        if now - self._stamp > LINGER and self._lively.any():  # no estimate holds that long
            self._take(obstacles := replace(obstacles, centers=centers), now)
        scales = np.where(obstacles.cylinders, 0.0, 1.0)
        lines = centers - anchor
        lines[:, 2:] *= scales[:, None]
        gaps = np.linalg.norm(lines, axis=1) - obstacles.radii
        speeds = np.linalg.norm(obstacles.velocities, axis=1)
        lookahead = design.speed * design.tuning.period * design.tuning.horizon
        within = design.reach + design.barrier_range + lookahead + RECULL_DISTANCE
        near = np.flatnonzero(gaps - WARNING_TIME * speeds < within).tolist()
        self._culled_at = anchor.tolist()
        self.records = Record(self._layout.of_obstacles(obstacles, near).tobytes())
        self.links = [self._stamp, -1] * len(near)
        leader = len(obstacles.radii) - 1 if obstacles.leader else -1
        self.labels = tuple("leader" if each == leader else f"obstacle {each}" for each in near)

        speeds = np.linalg.norm(tracker.velocities, axis=1)
        met = self._lively & (gaps < design.foresight * (design.speed + speeds))
        self.movers = movers_of(
            tracker.centers[met] + tracker.velocities[met] * (now - self._stamp),
            tracker.velocities[met],
            obstacles.radii[met] + design.obstacle_margin + tracker.noise,
            scales[met],
        )
        self.movers[-1:, ERRATIC] = not (obstacles.leader and met[-1:].any())


def _is_sound(obstacles: Obstacles, dimension: int) -> bool:
    count = obstacles.radii.size
    return (
        obstacles.centers.shape == obstacles.velocities.shape == (count, dimension)
        and obstacles.radii.shape == obstacles.cylinders.shape == (count,)
        and all(map(is_sane, (obstacles.centers, obstacles.velocities, obstacles.radii)))
        and bool((obstacles.radii >= 0).all())
    )
