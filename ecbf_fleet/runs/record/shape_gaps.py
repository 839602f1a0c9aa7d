"""How near robots come to boxes, polygons and a map in one block of samples."""

from dataclasses import replace

import numpy as np

from ecbf_fleet.runs.record.arcs import Arcs, distance_to_box, length
from ecbf_fleet.runs.record.gaps import Gaps, least_of, obstacle_code
from ecbf_fleet.shapes.grids import solid_at
from ecbf_fleet.shapes.index import SpatialIndex
from ecbf_fleet.shapes.outlines import grid_edges
from ecbf_fleet.shapes.polygons import contains, edges_of
from ecbf_reduction.arrays import Floats, Integers
from ecbf_reduction.messages import Shapes

_ENDLESS = 1e13  # m; half a prism's height, which is beyond every sample that is judged


class ShapeGaps:
    """Every part is a box turned about z: an edge of a polygon or of the map is one of no width.

    A path that gets into a shape crosses an edge, unless a sample already lies inside.
    """

    def __init__(self, shapes: Shapes, dimension: int) -> None:
        self._shapes = shapes
        parts = [_box_part(*box, obstacle_code("box", n)) for n, box in enumerate(shapes.boxes)]
        for number, polygon in enumerate(shapes.polygons):
            parts.append(_edge_parts(edges_of(polygon), obstacle_code("polygon", number)))
        walls = grid_edges(shapes.grid) if shapes.grid else np.empty((0, 2, 2))
        parts.append(_edge_parts(walls, obstacle_code("map")))
        centers, halves, self._headings, self._codes = map(np.concatenate, zip(*parts, strict=True))
        self._centers, self._halves = centers[:, :dimension], halves[:, :dimension]
        self._parts = SpatialIndex(centers[:, :2], length(halves[:, :2]))
        bounds = np.reshape([(p.min(axis=0), p.max(axis=0)) for p in shapes.polygons], (-1, 2, 2))
        self._polygons = SpatialIndex(bounds.mean(axis=1), length(np.ptp(bounds, axis=1)) / 2)

    def measure(self, times: Floats, arcs: Arcs, radii: Floats) -> Gaps | None:
        """Each centre's distance, which is 0 inside a shape, less the robot's radius."""
        reach = arcs.reach(np.zeros((len(times), 1)))
        inside = self._inside(times, arcs.terms[0, ..., :2], radii, reach)
        if not len(self._codes):
            return inside
        starts = arcs.terms[0, :, 0]

        def at_start(robots: Integers, parts: Integers) -> Floats:
            local = self._turned((starts[robots] - self._centers[parts])[:, None], parts)[:, 0]
            return length(np.maximum(np.abs(local) - self._halves[parts], 0.0)) - radii[robots]

        def relative(robots: Integers, parts: Integers) -> Arcs:
            terms = arcs.terms[:, robots]
            terms[0] -= self._centers[parts, None]
            return Arcs(self._turned(terms, parts))

        # Every gap changes by at most one reach, so none that starts wider can become the least.
        widest = at_start(*self._parts.nearby(starts[:, :2])).min() + 2 * reach + 1e-9
        robots, parts = self._parts.within(starts[:, :2], np.maximum(widest + radii, 0.0))
        gaps = at_start(robots, parts)
        close = gaps <= gaps.min() + 2 * reach
        robots, parts = robots[close], parts[close]
        sizes = self._halves[parts, None]
        found = least_of(times, relative, robots, parts, radii[robots], distance_to_box, sizes)
        return replace(found, others=self._codes[found.others]).or_less(inside)

    def _turned(self, vectors: Floats, parts: Integers) -> Floats:
        """Vectors (..., parts, intervals, dimension) along the axes of each one's part."""
        cos, sin = self._headings[parts].T[..., None]
        x, y, turned = vectors[..., 0], vectors[..., 1], vectors.copy()
        turned[..., 0], turned[..., 1] = cos * x + sin * y, cos * y - sin * x
        return turned

    def _inside(self, times: Floats, points: Floats, radii: Floats, reach: float) -> Gaps | None:
        """The intervals that begin inside; ``points`` is (robots, intervals, 2)."""
        codes = np.full(points.shape[:2], -1)
        if self._shapes.grid:
            codes[solid_at(self._shapes.grid, points)] = obstacle_code("map")
        robots, polygons = self._polygons.within(points[:, 0], reach)
        for robot, number in zip(robots.tolist(), polygons.tolist(), strict=True):
            held = contains(self._shapes.polygons[number], points[robot])
            codes[robot, held] = obstacle_code("polygon", number)
        if (codes < 0).all():
            return None
        values = np.where(codes < 0, np.inf, -radii[:, None])
        worst = values.argmin(axis=0)
        return Gaps(values.min(axis=0), times[:-1], worst, codes[worst, np.arange(len(worst))])


Parts = tuple[Floats, Floats, Floats, Integers]  # centres, half sizes, unit x axes and codes


def _box_part(low: tuple[float, ...], high: tuple[float, ...], code: int) -> Parts:
    lowest, highest = np.array([[(*low, -_ENDLESS)[:3]], [(*high, _ENDLESS)[:3]]])
    return (lowest + highest) / 2, (highest - lowest) / 2, np.eye(1, 2), np.array([code])


def _edge_parts(edges: Floats, code: int) -> Parts:
    along, none = edges[:, 1] - edges[:, 0], np.zeros(len(edges))
    sizes = np.hypot(*along.T)
    return (
        np.column_stack([edges.mean(axis=1), none]),
        np.column_stack([sizes / 2, none, none + _ENDLESS]),
        along / sizes[:, None],
        np.full(len(edges), code),
    )
