"""Simple polygons, each given as (corners, 2) in either order."""

import numpy as np

from ecbf_reduction.arrays import Booleans, Floats, Vector


def cross(left: Floats, right: Floats) -> Floats:
    return left[..., 0] * right[..., 1] - left[..., 1] * right[..., 0]


def edges_of(polygon: Floats) -> Floats:
    """(corners, 2, 2) the two ends of each edge."""
    return np.stack([polygon, np.roll(polygon, -1, axis=0)], axis=1)


def rectangle(low: Vector, high: Vector) -> Floats:
    """A box seen from above."""
    return np.array([low[:2], (high[0], low[1]), high[:2], (low[0], high[1])], float)


def contains(polygon: Floats, points: Floats) -> Booleans:
    """(...,) for points (..., 2). One on the boundary may count either way."""
    start = polygon - points[..., None, :]
    end = np.roll(start, -1, axis=-2)
    rising = end[..., 1] > 0
    crossings = ((start[..., 1] > 0) != rising) & ((cross(start, end) > 0) == rising)
    return crossings.sum(axis=-1) % 2 == 1


def segment_distances(points: Floats, start: Floats, end: Floats) -> Floats:
    """From points to segments; the three arrays (..., 2) broadcast."""
    along, away = end - start, points - start
    squared = np.maximum((along * along).sum(axis=-1), 1e-300)
    fraction = np.clip((away * along).sum(axis=-1) / squared, 0.0, 1.0)
    return np.linalg.norm(away - fraction[..., None] * along, axis=-1)


def polygon_distances(polygon: Floats, points: Floats) -> Floats:
    """(count,) for points (count, 2); 0 inside."""
    to_edges = segment_distances(points[:, None], polygon, np.roll(polygon, -1, axis=0))
    return np.where(contains(polygon, points), 0.0, to_edges.min(axis=1))


def touching_edges(polygon: Floats) -> tuple[int, int] | None:
    """Two edges that meet other than at the corner between them; None if the polygon is simple."""
    start, end, count = polygon, np.roll(polygon, -1, axis=0), len(polygon)
    along = end - start
    following = np.roll(along, -1, axis=0)
    flat = np.abs(cross(along, following)) <= 1e-12 * np.hypot(*along.T) * np.hypot(*following.T)
    for edge in np.flatnonzero(flat & ((along * following).sum(axis=1) < 0)).tolist():
        return edge, (edge + 1) % count
    low, high = np.minimum(start, end), np.maximum(start, end)
    overlap = (low[:, None, 0] <= high[:, 0]) & (low[:, None, 1] <= high[:, 1])
    near = np.triu(overlap & overlap.T, 2)
    near[0, -1] = False
    first, second = near.nonzero()
    meet = np.ones(len(first), bool)
    for one, other in ((first, second), (second, first)):
        sides = [cross(along[one], point[other] - start[one]) for point in (start, end)]
        meet &= sides[0] * sides[1] <= 0
    return (int(first[meet][0]), int(second[meet][0])) if meet.any() else None
