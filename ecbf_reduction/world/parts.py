"""Turns discs and shapes into the parts that ``Solids`` indexes."""

from functools import lru_cache

import numpy as np

from ecbf_reduction.arrays import LARGEST, Booleans, Floats, is_sane
from ecbf_reduction.messages import Grid, Obstacles, Shapes
from ecbf_reduction.world.solids_kernel import (
    BLOCK,
    FIRST,
    KIND,
    LABEL,
    MAP_LABEL,
    RADIUS,
    SCALE,
    SECOND,
    WIDTH,
)

LABELS = {0: "box", 1: "polygon", MAP_LABEL: "map"}
NO_PARTS = np.zeros((0, WIDTH))
UNBOUNDED = np.array([[-np.inf] * 3, [np.inf] * 3])
FINEST = 1e-3  # m; with smaller cells, even what is near would be too much to trace


def of_balls(centers: Floats, radii: Floats | float, scales: Floats | float) -> Floats:
    """Heights are multiplied by ``scales``, so 0 gives an endless cylinder."""
    parts = np.zeros((len(centers), WIDTH))
    for first in (FIRST, SECOND):
        parts[:, first : first + centers.shape[1]] = centers
    parts[:, RADIUS], parts[:, SCALE] = radii, scales
    return parts


def of_standing(discs: Obstacles, moving: Booleans | None = None) -> Floats:
    """Those that are not ``moving``: by default, those with no velocity."""
    balls = of_balls(discs.centers, discs.radii, np.where(discs.cylinders, 0.0, 1.0))
    return balls[~(discs.velocities.any(axis=1) if moving is None else moving)]


def outlines(shapes: Shapes, dimension: int) -> list[tuple[int, Floats]]:
    """The corners (count, 2) of each prism, with its label."""
    flat = [(low, high) for low, high in shapes.boxes if len(low) == 2 or dimension == 2]
    return [
        *((0, np.array([lo[:2], (hi[0], lo[1]), hi[:2], (lo[0], hi[1])])) for lo, hi in flat),
        *((1, np.asarray(polygon, dtype=float)) for polygon in shapes.polygons),
    ]


@lru_cache(maxsize=8)  # robots that share a process share them
def of_shapes(shapes: Shapes, dimension: int, skin: float) -> Floats:
    """The boxes' and polygons' parts. Raises ValueError for a shape that is malformed."""
    _check(shapes)
    groups = [NO_PARTS]
    for label, corners in outlines(shapes, dimension):
        edges = of_balls(corners, skin, 0.0)
        edges[:, SECOND : SECOND + 2], edges[:, LABEL] = np.roll(corners, 1, axis=0), label
        groups.append(edges)
    for low, high in shapes.boxes:
        if len(low) == dimension == 3:
            groups.append(block := of_balls(np.array([low]), skin, 1.0))
            block[:, KIND], block[:, SECOND:RADIUS] = BLOCK, high
    return np.vstack(groups)


def _check(shapes: Shapes) -> None:
    boxes = [np.asarray(each, dtype=float) for each in shapes.boxes]
    polygons = [np.asarray(each, dtype=float) for each in shapes.polygons]
    if not (
        all(box.shape in ((2, 2), (2, 3)) and (box[0] <= box[1]).all() for box in boxes)
        and all(each.ndim == 2 and len(each) > 1 and each.shape[1] == 2 for each in polygons)
        and all(map(is_sane, (*boxes, *polygons)))
        and (shapes.grid is None or _is_sound(shapes.grid))
    ):
        raise ValueError("a box, a polygon or the grid is malformed")


def _is_sound(grid: Grid) -> bool:
    placed = len(grid.origin) == 3 and is_sane(np.array(grid.origin, dtype=float))
    return placed and np.ndim(grid.solid) == 2 and FINEST <= grid.resolution < LARGEST**0.5
