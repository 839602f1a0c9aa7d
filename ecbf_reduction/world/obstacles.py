"""The discs and the workspace's walls: which are near enough for a row, and which stand."""

from math import dist, inf

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_reduction.clock_offset import ABSURD_SKEW
from ecbf_reduction.messages import Obstacles
from ecbf_reduction.model.design import Design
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
        self._all_records = np.zeros((0, layout.length))
        self._stamp, self._contents, self._moving = 0.0, b"", False
        self.parts = NO_PARTS
        self._culled_at = [inf] * size

    def hear(self, obstacles: Obstacles, now: float) -> None:
        """Replace the obstacles, unless the new set is bad or older: then the last one stays."""
        if obstacles.stamp < self._newest:
            return
        parts = (obstacles.centers, obstacles.radii, obstacles.velocities, obstacles.cylinders)
        contents = b"|".join([part.tobytes() for part in parts])
        if contents == self._contents and not self._moving:
            self._newest = min(obstacles.stamp, now)
            return
        records = self._layout.of_obstacles(obstacles)
        moving = bool(obstacles.velocities.any())
        if records is None or (moving and not abs(now - obstacles.stamp) < ABSURD_SKEW):
            self.refused += 1
            return
        self.heard, self._contents, self._newest = True, contents, min(obstacles.stamp, now)
        if not self._design.tuning.filtering:
            return
        self._obstacles, self._all_records, self._moving = obstacles, records, moving
        self._stamp = obstacles.stamp if moving else now
        self._culled_at = [inf] * len(self._culled_at)
        still = of_standing(obstacles)
        # A sensor's jitter is not worth a new route.
        if still.shape != self.parts.shape or (abs(still - self.parts) > JITTER).any():
            self.parts = still

    def restamp(self, now: float) -> None:
        """Take the last set to hold ``now``."""
        self._stamp, self._newest, self._culled_at = now, -inf, [inf] * len(self._culled_at)

    def update(self, now: float, anchor: Floats) -> None:
        """Choose the obstacles near ``anchor``."""
        if not self._moving and dist(anchor.tolist(), self._culled_at) < RECULL_DISTANCE:
            return
        design, obstacles = self._design, self._obstacles
        lines = obstacles.centers + obstacles.velocities * (now - self._stamp) - anchor
        lines[obstacles.cylinders.astype(bool), 2:] = 0
        gaps = np.linalg.norm(lines, axis=1) - obstacles.radii
        gaps -= WARNING_TIME * np.linalg.norm(obstacles.velocities, axis=1)
        lookahead = design.speed * design.tuning.period * design.tuning.horizon
        within = design.reach + design.barrier_range + lookahead + RECULL_DISTANCE
        near = np.flatnonzero(gaps < within).tolist()
        self._culled_at = anchor.tolist()
        self.records = Record(self._all_records[near].tobytes())
        self.links = [self._stamp, -1] * len(near)
        leader = len(obstacles.radii) - 1 if obstacles.leader else -1
        self.labels = tuple("leader" if each == leader else f"obstacle {each}" for each in near)
