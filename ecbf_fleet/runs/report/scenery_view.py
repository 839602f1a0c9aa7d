"""A run's boxes, polygons, maps and unmapped discs, as the page and the pictures draw them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ecbf_fleet.runs.record.arcs import length
from ecbf_fleet.runs.record.scenery import Scenery
from ecbf_fleet.runs.report.bins import for_page
from ecbf_fleet.shapes.grids import to_world
from ecbf_fleet.shapes.outlines import footprints, grid_rectangles
from ecbf_fleet.shapes.polygons import rectangle
from ecbf_reduction.arrays import Floats, Integers
from ecbf_reduction.messages import Grid

MOST_RECTANGLES = 8000  # of one map; beyond that it is drawn with larger cells
MOST_MAPS = 12  # of a live map's versions


@dataclass(frozen=True, eq=False)
class Prism:
    """A box or a polygon.

    Attributes:
        corners: (count, 2).
        heights: Its bottom and its top; none if it is endless.
    """

    name: str
    corners: Floats
    heights: tuple[float, ...]
    mapped: bool


@dataclass(frozen=True, eq=False)
class MapView:
    """A map from ``stamp`` on.

    Attributes:
        rectangles: (count, 4) left, bottom, right and top, in cells.
        frame: (3, 2) where cells (0, 0), (1, 0) and (0, 1) begin in the world.
        bounds: (4, 2) world corners around what is free, and its walls.
    """

    stamp: float
    rectangles: Integers
    frame: Floats
    bounds: Floats

    @classmethod
    def of(cls, stamp: float, grid: Grid) -> "MapView":
        shown = ~grid.solid if grid.enclosed else grid.solid
        x, y = (np.flatnonzero(shown.any(axis=axis)) for axis in (0, 1))
        bounds = (
            rectangle((x[0] - 2, y[0] - 2), (x[-1] + 3, y[-1] + 3)) if len(x) else np.zeros((4, 2))
        )
        rectangles = grid_rectangles(grid, MOST_RECTANGLES)
        return cls(stamp, rectangles, to_world(grid, np.eye(3, 2, -1)), to_world(grid, bounds))


class SceneryView:
    """Watches a replay. Of the maps in each part of the run it keeps the last."""

    def __init__(self, start: float, end: float) -> None:
        self.scenery: Scenery | None = None
        self._start, self._part = start, max(end - start, 1e-9) / MOST_MAPS
        self._maps: dict[int, MapView] = {}

    def watch(self, scenery: Scenery | None) -> None:
        if scenery is not self.scenery and scenery and (grid := scenery.mapped.grid):
            part = int(np.ceil((scenery.stamp - self._start) / self._part))
            self._maps[part] = MapView.of(scenery.stamp, grid)
        self.scenery = scenery or self.scenery

    @property
    def maps(self) -> list[MapView]:
        return sorted(self._maps.values(), key=lambda each: each.stamp)

    @property
    def prisms(self) -> list[Prism]:
        if self.scenery is None:
            return []
        shapes, mapped = self.scenery.shapes, self.scenery.mapped
        boxes = [
            Prism(f"box {n}", rectangle(low, high), (*low[2:], *high[2:]), n < len(mapped.boxes))
            for n, (low, high) in enumerate(shapes.boxes)
        ]
        return boxes + [
            Prism(f"polygon {n}", corners, (), n < len(mapped.polygons))
            for n, corners in enumerate(shapes.polygons)
        ]

    def surroundings(self, points: Floats) -> Floats:
        """(count, dimension) points that bring what is beside ``points`` into a frame."""
        if self.scenery is None or not len(points):
            return points[:0]
        low, high = points.min(axis=0), points.max(axis=0)
        reach = max(0.3 * float(length(high - low)), 1.0)
        near = [
            each.clip(low[:2] - reach, high[:2] + reach)
            for each in (*footprints(self.scenery.shapes), *(m.bounds for m in self.maps[-1:]))
            if (each.min(axis=0) < high[:2] + reach).all()
            and (each.max(axis=0) > low[:2] - reach).all()
        ]
        flat = np.concatenate([np.empty((0, 2)), *near])
        return np.column_stack([flat, np.tile(low[2:], (len(flat), 1))])

    def for_page(self, points: Floats) -> dict[str, Any]:
        around = self.surroundings(points)
        return {
            "prisms": [vars(each) | {"corners": for_page(each.corners, 4)} for each in self.prisms],
            "maps": [
                {"t": m.stamp, "rectangles": m.rectangles.tolist(), "frame": m.frame.tolist()}
                for m in self.maps
            ],
            "surroundings": [f(around, axis=0).tolist() for f in (np.min, np.max) if len(around)],
        }
