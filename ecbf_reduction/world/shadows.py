"""The edges of what a scan could not see behind things, and the hard planes that keep out of it."""

import numpy as np

from ecbf_reduction.arrays import Floats

SHORTEST = 0.1  # m; two returns that are nearer to each other guard the way between them
WIDEST = 0.2  # rad of bad beams that an edge may span; more is a blind sector


def shadow_edges(origin: Floats, angles: Floats, ranges: Floats, reach: float) -> Floats:
    """(count, 2, 2) from each return to the end of the next good beam, where that is far off."""
    good = np.flatnonzero(~np.isnan(ranges))
    beams, hit = np.exp(1j * angles[good]), ranges[good] < reach
    ends = complex(*origin) + np.minimum(ranges[good], reach) * beams
    widest = max(WIDEST, 1.5 * abs(angles[1] - angles[0]))
    adjacent = abs(np.angle(np.roll(beams, -1) / beams)) < widest
    edges = np.column_stack([ends, np.roll(ends, -1)])
    edges = edges[adjacent & (hit | np.roll(hit, -1)) & (abs(edges[:, 1] - edges[:, 0]) > SHORTEST)]
    return np.stack([edges.real, edges.imag], axis=2)


def shadow_planes(edges: Floats, anchor: Floats, radius: float, travel: float) -> Floats:
    """(count, 3) rows ``normal @ anchor >= bound`` of the edges that ``travel`` could reach."""
    if not len(edges):
        return np.zeros((0, 3))
    starts, spans = edges[:, 0], edges[:, 1] - edges[:, 0]
    shares = ((anchor - starts) * spans).sum(axis=1) / (spans * spans).sum(axis=1)
    nearest = starts + shares.clip(0, 1)[:, None] * spans
    distances = np.hypot(*(anchor - nearest).T)
    near = (distances > 0) & (distances < radius + travel)
    normals = (anchor - nearest[near]) / distances[near, None]
    return np.column_stack([normals, (normals * nearest[near]).sum(axis=1) + radius])
