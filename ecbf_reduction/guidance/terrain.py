"""Everything that stands still, as one index to plan routes in."""

from functools import lru_cache
from math import prod

import numpy as np

from ecbf_reduction.arrays import Booleans, Floats
from ecbf_reduction.guidance.search_kernel import Search
from ecbf_reduction.messages import Obstacles, Shapes
from ecbf_reduction.model.design import Design
from ecbf_reduction.vectors_kernel import distance
from ecbf_reduction.world import parts
from ecbf_reduction.world.solids_kernel import FIRST, RADIUS, Solids

LEAST_SPACING = {2: 0.1, 3: 0.2}  # m between a search's nodes, by dimension
MOST_CELLS = 400_000  # a larger world gets a coarser lattice
RINGS, SPOKES = 24, 16  # of the places that are tried around a point that is covered


class Terrain:
    """It never changes. Room is what a robot's centre has beyond the distance that it must keep.

    Args:
        balls: The parts of discs, scanned points and robots that stand.
        berth: The room that a route keeps where there is any; by default, enough to be passed.
    """

    def __init__(
        self, design: Design, balls: Floats, shapes: Shapes | None, berth: float | None = None
    ) -> None:
        size, shapes = design.model.dimension, shapes or _NO_SHAPES
        self._size, self._radius, self._grid = size, design.radius, shapes.grid
        self.berth = berth or design.radius + design.comfort
        self._parts = np.vstack([balls, parts.of_shapes(shapes, size, design.skin)])
        self._outlines, self._extents = _outlines(shapes, size)
        self.is_empty = not (len(self._parts) or shapes.grid)
        self._workspace = parts.UNBOUNDED.copy()
        self._bounded = design.safety.workspace is not None and design.tuning.filtering
        if self._bounded:
            self._workspace[:, :size] = design.safety.workspace
        self._margin = design.obstacle_margin + design.comfort / 4
        self.solids = Solids(self._parts, shapes.grid, design.skin, self._margin, self._workspace)

    @classmethod
    def of(
        cls, design: Design, discs: Obstacles, shapes: Shapes | None, berth: float | None = None
    ) -> "Terrain":
        """Of these shapes, and of those discs that stand still."""
        return cls(design, parts.of_standing(discs), shapes, berth)

    def sees(self, start: Floats, end: Floats, needed: float = 0.0) -> bool:
        """Whether the straight way has this much room, or no less than ``start`` has."""
        return self.is_empty or self.solids.sees(start, end, needed)

    def are_free(self, points: Floats) -> Booleans:
        """Whether a robot can stand at each of the points (count, dimension)."""
        free = self.solids.clearances(points, 0.01) >= 0
        if self._outlines and free.any():
            low, high = points[:, :2].min(axis=0), points[:, :2].max(axis=0)
            overlap = ((self._extents[:, 0] < high) & (low < self._extents[:, 1])).all(axis=1)
            for index in np.flatnonzero(overlap).tolist():
                free &= ~_encloses(self._outlines[index], points)
        return free

    def nearest_free(self, point: Floats) -> Floats:
        """The point itself if it is free, or if nothing near it is."""
        inside = point
        if self._bounded:
            low, high = self._workspace[:, : self._size]
            clipped = point.clip(low + self._margin + 1e-9, high - self._margin - 1e-9)
            inside = clipped if distance(clipped, point) else point
        if self.is_empty or self.are_free(inside[None])[0]:
            return inside
        angles = np.arange(SPOKES) * 2 * np.pi / SPOKES
        spokes = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
        spokes = np.vstack([spokes, [0, 0, 1], [0, 0, -1]]) if self._size == 3 else spokes[:, :2]
        for reach in 0.005 * 1.35 ** np.arange(RINGS):
            ring = inside + reach * spokes
            if (free := self.are_free(ring)).any():
                rooms = np.where(free, self.solids.clearances(ring, self.berth), -1)
                return ring[rooms.argmax()] - rooms.max() * 0.99 * spokes[rooms.argmax()]
        return point

    def search(self, source: Floats, other: Floats) -> Search:
        """One from ``source``, in a box that holds every solid and the ``other`` point."""
        corners = [np.pad([source, other], [(0, 0), (0, 3 - self._size)])]
        ends, radii = self._parts[:, FIRST:RADIUS], self._parts[:, RADIUS].max(initial=0.0)
        corners.append(ends.reshape(-1, 3))
        if grid := self._grid:
            rows, columns = np.multiply(grid.solid.shape, grid.resolution)
            outline = np.array([0, columns, rows * 1j, columns + rows * 1j])
            outline = outline * np.exp(1j * grid.origin[2]) + complex(*grid.origin[:2])
            corners.append(
                np.column_stack([outline.real, outline.imag, np.full(4, corners[0][0, 2])])
            )
        points, beyond = np.vstack(corners), radii + self._margin + 4 * self.berth + 1.0
        bounds = np.array([points.min(axis=0) - beyond, points.max(axis=0) + beyond])
        bounds = bounds.clip(*self._workspace)
        volume = prod((bounds[1] - bounds[0])[: self._size].tolist())
        spacing = max(
            self._radius, LEAST_SPACING[self._size], (volume / MOST_CELLS) ** (1 / self._size)
        )
        return Search(self.solids, source, spacing, self.berth, bounds)


_NO_SHAPES = Shapes()


@lru_cache(maxsize=8)
def _outlines(shapes: Shapes, size: int) -> tuple[list[Floats], Floats]:
    """Each prism's corners, and (count, 2, 2) their bounds."""
    outlines = [corners for _, corners in parts.outlines(shapes, size)]
    return outlines, np.array([[each.min(axis=0), each.max(axis=0)] for each in outlines])


def _encloses(corners: Floats, points: Floats) -> Booleans:
    """By the number of a polygon's edges that lie to the right of each point."""
    (x, y), (east, north) = corners.T, (np.roll(corners, 1, axis=0) - corners).T
    heights = points[:, 1:2] - y
    level = (heights < 0) != (heights < north)
    crossings = x + east * heights / np.where(north, north, 1.0)
    return (level & (crossings > points[:, :1])).sum(axis=1) % 2 == 1
