"""Formations by name, in the leader's frame: x ahead, y to the left, level in 3D."""

import math

import numpy as np

from ecbf_reduction.arrays import Floats


def _line(count: int) -> Floats:
    return np.column_stack([np.zeros(count), np.arange(count)])


def _column(count: int) -> Floats:
    return np.column_stack([-np.arange(count), np.zeros(count)])


def _wedge(count: int) -> Floats:
    across = np.arange(count) - (count - 1) / 2  # an even count has a pair at the tip
    side = np.sign(across) * (np.abs(across) * math.sqrt(0.5))
    if count % 2 == 0:
        side += np.sign(across) * (0.5 - math.sqrt(0.125))
    return np.column_stack([-np.abs(across) * math.sqrt(0.5), side])


def _circle(count: int) -> Floats:
    angles = 2 * np.pi * np.arange(count) / count
    radius = 0.5 / math.sin(math.pi / max(count, 2))
    return radius * np.column_stack([np.cos(angles), np.sin(angles)])


def _grid(count: int) -> Floats:
    rows, columns = np.divmod(np.arange(count), math.ceil(math.sqrt(count)))
    return np.column_stack([-rows, columns]).astype(float)


SHAPES = {"line": _line, "column": _column, "wedge": _wedge, "circle": _circle, "grid": _grid}

MOST_SLOTS = 5000  # assigning them takes memory in the square of this


def slots(shape: str, count: int, spacing: float, dimension: int, behind: bool = False) -> Floats:
    """(count, dimension) offsets whose nearest pairs are ``spacing`` apart.

    They are centred on the leader, or lie one spacing ``behind`` a leader that is a real robot.
    """
    offsets = np.zeros((count, dimension))
    offsets[:, :2] = spacing * SHAPES[shape](count)
    offsets -= offsets.mean(axis=0)
    if behind:
        offsets[:, 0] -= offsets[:, 0].max() + spacing
    return offsets


def assign(places: Floats, offsets: Floats) -> Floats:
    """``offsets`` reordered so that robots at ``places`` travel the least in all, in squares.

    Plain distances would as soon send one robot past a whole row as move the row up by one.
    """
    spread = np.ptp(offsets, axis=0)
    if np.count_nonzero(spread) <= 1:  # a straight row is filled in order, and slow to solve
        axis = spread.argmax()
        ranks = places[:, axis].argsort(kind="stable").argsort()
        return offsets[offsets[:, axis].argsort()[ranks]]

    # Imported here: an agent that loads a resolved scenario never needs their memory.
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial.distance import cdist

    # Shifting or scaling either set leaves the answer as it is, and alike sets solve fastest.
    _, chosen = linear_sum_assignment(cdist(_unit(places), _unit(offsets), "sqeuclidean"))
    return offsets[chosen]


def _unit(points: Floats) -> Floats:
    centred = points - points.mean(axis=0)
    return centred / (np.linalg.norm(centred) or 1.0)


def turned(points: Floats, angle: float) -> Floats:
    """Points (..., dimension) turned about z."""
    result = np.array(points, dtype=float)
    cos, sin = math.cos(angle), math.sin(angle)
    result[..., :2] = result[..., :2] @ np.array([[cos, sin], [-sin, cos]])
    return result
