"""Finds what is near among many things of very different sizes."""

from itertools import chain

import numpy as np
from scipy.spatial import cKDTree

from ecbf_reduction.arrays import Floats, Integers

Pairs = tuple[Integers, Integers]  # indices of points, and of the things near them


class SpatialIndex:
    """Holds each thing as a disc around it. Each range of sizes has a k-d tree of its own, or one
    long wall would widen every search.
    """

    def __init__(self, centers: Floats, radii: Floats) -> None:
        sizes = np.ceil(np.log2(np.maximum(radii, 0.25)) / 2)
        groups = (np.flatnonzero(sizes == size) for size in np.unique(sizes))
        self._trees = [
            (cKDTree(centers[members], balanced_tree=False), members, radii[members].max())
            for members in groups
        ]

    def within(self, points: Floats, reaches: Floats | float) -> Pairs:
        """Every thing within each point's reach, and some that are a little further."""
        pairs = [np.empty((2, 0), np.int64)]
        for tree, members, radius in self._trees:
            found = tree.query_ball_point(points, reaches + radius, return_sorted=False)
            which = np.repeat(np.arange(len(points)), [len(each) for each in found])
            pairs.append(np.array([which, members[np.fromiter(chain(*found), np.int64)]]))
        which, things = np.hstack(pairs)
        return which, things

    def nearby(self, points: Floats) -> Pairs:
        """For each point, the thing of each size whose centre is nearest."""
        things = [members[tree.query(points)[1]] for tree, members, _ in self._trees]
        return np.tile(np.arange(len(points)), len(things)), np.array(things, np.int64).ravel()
