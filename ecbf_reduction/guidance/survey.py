"""Keeps the terrain up to date with what the robot has heard and seen."""

from operator import is_not

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_reduction.guidance.terrain import Terrain
from ecbf_reduction.messages import Gait
from ecbf_reduction.model.design import Design
from ecbf_reduction.protocol.surroundings import Surroundings
from ecbf_reduction.world.parts import NO_PARTS, of_balls

EXPLAINED = 0.05  # m; a scanned point this near a shape is that shape
GRAIN = 0.05  # m; one scanned point in each square of this side is enough for a route


class Survey:
    """``terrain`` is a new object whenever something in it has changed.

    Attributes:
        has_lanes: It is planar, and holds more than robots.
    """

    def __init__(self, design: Design, around: Surroundings) -> None:
        self._design, self._around = design, around
        self.terrain = Terrain(design, NO_PARTS, None)
        self._points, self._scanned = around.scans.standing, NO_PARTS
        self._sources: tuple[object, ...] = (around.obstacles.parts, None, self._scanned)
        self.has_lanes = False
        self._standing: list[tuple[float, ...]] = []

    def update(self) -> None:
        design, around = self._design, self._around
        if not design.tuning.filtering:
            return
        if around.scans.standing is not self._points:
            self._points = around.scans.standing
            scanned = self._unexplained(self._points)
            self._scanned = scanned if len(scanned) else NO_PARTS
        sources = around.obstacles.parts, around.shapes.shapes, self._scanned
        standing = [(*each.center, each.reach) for each in around.standing]
        for other in around.neighbours.followed.values() if self.has_lanes else ():
            plan = other.plan
            if plan and plan.route and plan.route.gait == Gait.STOPPED:
                standing.append((*plan.claim[-1].round(2).tolist(), round(plan.radius, 2)))
        if standing != self._standing or any(map(is_not, sources, self._sources)):
            self._sources, self._standing = sources, standing
            solid = len(sources[0]) or sources[1] or len(sources[2])
            self.has_lanes = bool(solid) and design.model.dimension == 2
            balls = np.array(standing).reshape(-1, design.model.dimension + 1)
            reaches = balls[:, -1] + design.skin + 0.75 * design.comfort
            robots = of_balls(balls[:, :-1], reaches, design.flattening)
            self.terrain = Terrain(design, np.vstack([sources[0], robots, sources[2]]), sources[1])

    def _unexplained(self, scanned: Floats) -> Floats:
        """A route keeps a point's gap too, as the rows do."""
        scanned = scanned[np.unique((scanned[:, :2] // GRAIN) @ [1, 1j], return_index=True)[1]]
        if (index := self._around.shapes.index) is not None:
            beyond = EXPLAINED + self._design.sensing - self._design.skin
            rooms = index.clearances(scanned[:, :2].copy(), max(beyond, 0.0) + 0.01)
            scanned = scanned[rooms > beyond]
        return of_balls(scanned[:, :2], self._design.skin + scanned[:, 2].clip(0, GRAIN / 2), 0.0)
