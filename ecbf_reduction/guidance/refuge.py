"""Where a robot can stand so that others get by."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_reduction.guidance.terrain import Terrain
from ecbf_reduction.messages import Gait, Route

ROUTE_POINTS = 14  # in a route that goes on beyond them
CLEAR = 1.25  # of a pair's distance: how far off a route a refuge is
BODY = 0.85  # likewise, how near another robot the way there may lead


@dataclass(frozen=True, eq=False)
class Other:
    """A neighbour's route, and how it bears on ours: see ``routes_kernel.meeting``.

    Attributes:
        distance: That the two keep.
        standing: Its place in the order of passage; the greater goes first.
    """

    name: str
    route: Route
    distance: float
    standing: tuple[float, ...]
    blocks: bool
    off: float
    entry: float
    ahead: float

    @property
    def position(self) -> Floats:
        return self.route.points[0, :2]


def is_off(point: Floats, others: Sequence[Other]) -> bool:
    """Whether a point is still well off these robots' routes."""
    lanes = _lanes(others)
    along, offsets = lanes[:, 2:4] - lanes[:, :2], point - lanes[:, :2]
    shares = ((offsets * along).sum(axis=1) / (np.square(along).sum(axis=1) + 1e-12)).clip(0, 1)
    return bool((np.hypot(*(offsets - shares[:, None] * along).T) > lanes[:, 4] / 1.15).all())


def find_refuge(
    terrain: Terrain, start: Floats, before: Sequence[Other], after: Sequence[Other], most: float
) -> Floats | None:
    """The nearest place off the routes of those who go ``before`` us, or None.

    First choice is one that needs no race with them, and pushes none of those ``after`` us away.
    """
    fixed = [_ball(each.position, each) for each in before]
    fixed += [_ball(each.position, each) for each in after if each.route.gait >= Gait.CORNERED]
    for each in before:
        points = each.route.points
        # Beyond a goal in a lane, we would be shut in by whoever parks there.
        if each.blocks and each.route.gait == Gait.GOING and 1 < len(points) < ROUTE_POINTS:
            fixed += [_ball(points[-1, :2], each)] * bool(points[-1, 2])
    wary = [_ball(each.position, each) for each in after if len(each.route.points) == 1]
    for each in before:
        points = each.route.points[:, :2]
        halfway = int(np.hypot(*(points - start).T).argmin()) // 2
        wary += [_ball(point, each) for point in points[1:halfway]]

    lanes = _lanes(before)
    for balls, furthest in ((fixed + wary, most), (fixed, 3 * most)):
        search = terrain.search(start, start)
        search.bar(np.array(balls).reshape(-1, 4))
        if (node := search.leave(lanes, 0.0, furthest)) >= 0:
            return search.point(node)
    return None


def _ball(point: Floats, other: Other) -> list[float]:
    return [*point.tolist(), 0.0, BODY * other.distance]


def _lanes(others: Sequence[Other]) -> Floats:
    """(count, 5) the legs of their routes, each with the distance to keep from it."""
    lanes = []
    for each in others:
        points = each.route.points[:, :2]
        ends = np.vstack([points[1:], points[-1:]])
        lanes.append(np.column_stack([points, ends, np.full(len(points), CLEAR * each.distance)]))
    return np.vstack(lanes)
