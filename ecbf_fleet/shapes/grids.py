"""Occupancy grids: which cells are solid, and where they are."""

import math

import numpy as np
from numpy.typing import NDArray

from ecbf_reduction.arrays import Booleans, Floats, Vector
from ecbf_reduction.messages import Grid

MOST_CELLS = 25_000_000
FINEST, COARSEST = 1e-3, 100.0  # m; a cell's side
UNKNOWN = -1
# Per cent. Between the two a cell is unknown, as Nav2's map_saver has it by default.
FREE_UP_TO, OCCUPIED_FROM = 25, 65


def grid_of(occupancy: NDArray[np.int8], resolution: float, origin: Vector, unknown: str) -> Grid:
    """From the values (rows, columns) of an OccupancyGrid. ``unknown`` is solid or free."""
    enclosed = unknown == "solid"
    # As bytes, the negative values are those above 127.
    solid = occupancy.view(np.uint8) > FREE_UP_TO if enclosed else occupancy >= OCCUPIED_FROM
    solid.flags.writeable = False
    return Grid(solid, resolution, origin, enclosed)


def same_grid(one: Grid, other: Grid | None) -> bool:
    return (
        other is not None
        and (one.resolution, one.origin) == (other.resolution, other.origin)
        and one.enclosed == other.enclosed
        and np.array_equal(one.solid, other.solid)
    )


def to_cells(grid: Grid, points: Floats) -> Floats:
    """World points (..., 2) along the grid's axes, in cells from its corner."""
    return (points - grid.origin[:2]) @ _rotation(grid) / grid.resolution


def to_world(grid: Grid, cells: Floats) -> Floats:
    """The inverse of ``to_cells``."""
    return grid.resolution * cells @ _rotation(grid).T + grid.origin[:2]


def _rotation(grid: Grid) -> Floats:
    cos, sin = math.cos(grid.origin[2]), math.sin(grid.origin[2])
    return np.array([[cos, -sin], [sin, cos]])


def solid_at(grid: Grid, points: Floats) -> Booleans:
    """(...,) for world points (..., 2), on the map or off it."""
    cells, size = np.floor(to_cells(grid, points)), np.array(grid.solid.shape[::-1])
    on_map = ((cells >= 0) & (cells < size)).all(axis=-1)
    index = np.clip(cells, 0, size - 1).astype(int)
    return np.where(on_map, grid.solid[index[..., 1], index[..., 0]], grid.enclosed)


def grid_distance(grid: Grid, point: Floats, reach: float) -> float:
    """From a world point (2,) to the nearest solid; ``reach`` if that is further."""
    at, size = to_cells(grid, point), np.array(grid.solid.shape[::-1])
    least = reach / grid.resolution
    if grid.enclosed:
        least = min(least, max(min(*at, *(size - at)), 0.0))
    low, high = np.clip([at - least, at + least + 1], 0, size).astype(int)
    rows, columns = grid.solid[low[1] : high[1], low[0] : high[0]].nonzero()
    away = np.abs(np.column_stack([columns, rows]) + low + 0.5 - at) - 0.5
    return float(np.hypot(*np.maximum(away, 0.0).T).min(initial=least)) * grid.resolution
