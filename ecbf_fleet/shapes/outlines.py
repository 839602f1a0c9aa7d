"""A grid's cells, merged into long edges or into rectangles."""

import numpy as np

from ecbf_fleet.shapes.grids import to_world
from ecbf_fleet.shapes.polygons import edges_of, rectangle
from ecbf_reduction.arrays import Booleans, Floats, Integers
from ecbf_reduction.messages import Grid, Shapes


def grid_edges(grid: Grid) -> Floats:
    """(count, 2, 2) the world ends of each straight border between solid and free."""
    solid = np.pad(grid.solid, 1, constant_values=grid.enclosed)
    y, left, right = _runs(solid[1:, 1:-1] != solid[:-1, 1:-1])
    x, bottom, top = _runs((solid[1:-1, 1:] != solid[1:-1, :-1]).T)
    ends = np.hstack([[left, y, right, y], [x, bottom, x, top]])
    return to_world(grid, ends.T.reshape(-1, 2, 2).astype(float))


def footprints(shapes: Shapes) -> list[Floats]:
    """Each box and then each polygon, as (corners, 2)."""
    return [*(rectangle(*box) for box in shapes.boxes), *shapes.polygons]


def all_edges(shapes: Shapes) -> Floats:
    """(count, 2, 2) every border, seen from above."""
    walls = grid_edges(shapes.grid) if shapes.grid else np.empty((0, 2, 2))
    return np.concatenate([walls, *map(edges_of, footprints(shapes))])


def grid_rectangles(grid: Grid, most: int | None = None) -> Integers:
    """(count, 4) left, bottom, right and top, in cells. Together they are the solid cells.

    A solid outside is a rim of one cell. To keep to ``most``, cells are joined four at a time,
    which only ever adds to what is solid.
    """
    solid, scale = np.pad(grid.solid, 1, constant_values=grid.enclosed), 1
    size = solid.shape[::-1] * 2
    while len(found := _rectangles(solid)) > (most or np.inf):
        solid = np.pad(solid, [(0, length % 2) for length in solid.shape])
        solid, scale = solid[::2] | solid[1::2], 2 * scale
        solid = solid[:, ::2] | solid[:, 1::2]
    return np.minimum(found * scale, size) - 1


def rectangle_corners(grid: Grid, rectangles: Integers) -> Floats:
    """(count, 4, 2) in the world, anticlockwise."""
    return to_world(grid, rectangles[:, [[0, 1], [2, 1], [2, 3], [0, 3]]].astype(float))


def _rectangles(solid: Booleans) -> Integers:
    """Runs that start and end alike in rows that follow each other are one rectangle."""
    runs = np.array(_runs(solid))
    row, left, right = runs[:, np.lexsort(runs)]
    first = np.ones(len(row), bool)
    first[1:] = (np.diff(row) != 1) | (np.diff(left) != 0) | (np.diff(right) != 0)
    return np.column_stack([left[first], row[first], right[first], row[np.roll(first, -1)] + 1])


def _runs(marked: Booleans) -> tuple[Integers, Integers, Integers]:
    """The row, the first column, and the column after the last, of each run along a row."""
    padded = np.pad(marked, ((0, 0), (1, 1)))
    rows, columns = (padded[:, 1:] != padded[:, :-1]).nonzero()
    return rows[::2], columns[::2], columns[1::2]
