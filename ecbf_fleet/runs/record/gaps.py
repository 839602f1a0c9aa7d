"""How near robots come to each other, to obstacles and to walls in one block of samples."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ecbf_fleet.runs.record.arcs import (
    Arcs,
    ChordMeasure,
    distance_to_origin,
    height_above_zero,
    least_gaps,
    length,
)
from ecbf_fleet.runs.record.scenery import Scenery
from ecbf_reduction.arrays import Floats, Integers, Vector
from ecbf_reduction.messages import Obstacles

_PATHS_AT_ONCE = 256  # bounds the memory, and keeps the arrays in the cache
_KINDS = ("obstacle", "unmapped obstacle", "box", "polygon", "map", "walker")
_OF_A_KIND = 2**32


def obstacle_code(kind: str, index: int = 0) -> int:
    """One number for an obstacle of any kind. A mapped disc's is its index."""
    return _KINDS.index(kind) * _OF_A_KIND + index


def obstacle_name(code: int, scenery: Scenery | None = None) -> str:
    kind, index = divmod(code, _OF_A_KIND)
    if _KINDS[kind] == "walker" and scenery and scenery.walkers:
        return scenery.walkers.names[index]
    return "map" if _KINDS[kind] == "map" else f"{_KINDS[kind]} {index}"


@dataclass(frozen=True, eq=False)
class Gaps:
    """The least gap of each interval, in metres. All arrays are (intervals,).

    Attributes:
        robots: Whose gap it is.
        others: The index of the robot or wall at its other end, or the ``obstacle_code``.
    """

    values: Floats
    times: Floats
    robots: Integers
    others: Integers

    def or_less(self, other: "Gaps | None") -> "Gaps":
        """The lesser of the two in each interval."""
        if other is None:
            return self
        less = other.values < self.values
        pairs = zip(vars(other).values(), vars(self).values(), strict=True)
        return Gaps(*(np.where(less, theirs, ours) for theirs, ours in pairs))


def pair_gaps(times: Floats, arcs: Arcs, radii: Floats) -> Gaps | None:
    """Centre distances less both ``radii``."""
    if len(radii) < 2:
        return None
    start, chord = arcs.terms[:2]
    # Motion that the whole fleet shares brings no pair nearer.
    shared = np.cumsum(np.vstack([np.zeros(start.shape[-1]), chord.mean(axis=0)]), axis=0)
    tree = cKDTree(start[:, 0])
    distances, nearest = tree.query(start[:, 0], k=[2])
    least = (distances[:, 0] - radii - radii[nearest[:, 0]]).min()
    # Every gap changes by at most two reaches, so no pair beyond this range can become the least.
    reach = max(least, 0.0) + 2 * radii.max() + 4 * arcs.reach(shared) + 1e-9
    first, second = tree.query_pairs(reach, output_type="ndarray").T
    limits = radii[first] + radii[second]
    return least_of(times, arcs.between, first, second, limits, distance_to_origin)


def obstacle_gaps(times: Floats, arcs: Arcs, obstacles: Obstacles, extra: Floats) -> Gaps | None:
    """Distances beyond each obstacle's radius, less the robot's ``extra``."""
    if not len(obstacles.radii):
        return None
    axes = np.ones_like(obstacles.centers)
    axes[:, 2:] = ~obstacles.cylinders[:, None]
    elapsed = (times - obstacles.stamp)[:, None]
    centers = obstacles.centers[:, None] + elapsed * obstacles.velocities[:, None]

    def relative(robots: Integers, others: Integers) -> Arcs:
        terms = arcs.terms[:, robots]
        terms[0] -= centers[others, :-1]
        terms[1] -= np.diff(centers[others], axis=1)
        return Arcs(terms * axes[others, None])

    at_start = length((arcs.terms[0, :, :1] - centers[:, 0]) * axes)
    at_start -= obstacles.radii + extra[:, None]
    reach = arcs.reach(np.zeros_like(centers[0])) + length(centers[:, -1] - centers[:, 0])
    robots, others = (at_start - reach <= (at_start + reach).min()).nonzero()
    limits = obstacles.radii[others] + extra[robots]
    return least_of(times, relative, robots, others, limits, distance_to_origin)


def wall_gaps(times: Floats, arcs: Arcs, workspace: Sequence[Vector], extra: Floats) -> Gaps:
    """Distances inside the workspace, less ``extra``. Wall 2 * axis is low, the next one high."""
    axes = np.repeat(np.arange(arcs.terms.shape[-1]), 2)
    inward = np.resize([1.0, -1.0], len(axes))
    levels = np.transpose(workspace).ravel() * inward

    def heights(robots: Integers, walls: Integers) -> Arcs:
        along = arcs.terms[:, robots, :, axes[walls]] * inward[walls, None, None]
        return Arcs(along.transpose(1, 0, 2)[..., None])

    at_start = arcs.terms[0, :, 0][:, axes] * inward - levels - extra[:, None]
    reach = arcs.reach(np.zeros((len(times), 1)))
    robots, walls = (at_start <= at_start.min() + 2 * reach).nonzero()
    return least_of(times, heights, robots, walls, levels[walls] + extra[robots], height_above_zero)


def least_of(
    times: Floats,
    relative: Callable[[Integers, Integers], Arcs],
    robots: Integers,
    others: Integers,
    limits: Floats,
    measure: ChordMeasure,
    *sizes: Floats,
) -> Gaps:
    """Searches the candidates ``robots[i]`` against ``others[i]``."""
    intervals = np.arange(len(times) - 1)
    values, fractions = np.full(len(intervals), np.inf), np.zeros(len(intervals))
    winners = np.zeros_like(intervals)
    for part in _parts(len(robots)):
        arcs = relative(robots[part], others[part])
        gaps, within = least_gaps(arcs, limits[part], measure, *(each[part] for each in sizes))
        best = gaps.argmin(axis=0)
        better = gaps[best, intervals] < values
        values[better] = gaps[best, intervals][better]
        fractions[better] = within[best, intervals][better]
        winners[better] = best[better] + part.start
    return Gaps(values, times[:-1] + fractions * np.diff(times), robots[winners], others[winners])


def _parts(count: int) -> Iterator[slice]:
    return (slice(first, first + _PATHS_AT_ONCE) for first in range(0, count, _PATHS_AT_ONCE))
