"""Who goes first in a door, a lane or a dead end: priority inheritance, as in PIBT.

Each robot publishes the next few metres of its route, with a priority. Where two routes cannot
pass, the lower robot waits off the other's route, or backs out of it to a *refuge*. It inherits
the priority for that, so those behind it back out too. One that has no refuge takes the priority
itself, and drives out until the two have changed places.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from math import dist, inf, tau

import numpy as np

from ecbf_reduction.arrays import LARGEST, Floats, is_sane
from ecbf_reduction.guidance.refuge import ROUTE_POINTS, Other, find_refuge, is_off
from ecbf_reduction.guidance.router import Leg, Router
from ecbf_reduction.guidance.routes_kernel import meeting, published
from ecbf_reduction.guidance.search_kernel import Search
from ecbf_reduction.guidance.terrain import Terrain
from ecbf_reduction.messages import Gait, Plan, Route
from ecbf_reduction.model.design import Design
from ecbf_reduction.world.records import rank_of

FIRST = 1e6  # a robot's priority falls by one with each trip that it ends
MOST_HOPS = 12  # so that a priority whose owner has gone dies out
CONVOY = 6.0  # pair distances within which robots that go the same way share a priority
PASSING = 1.15  # pair distances of room across, in which two robots can pass
# In units of patience:
RETHINK = 0.3  # between two searches for a refuge
REMEMBER = 5.0  # for which a robot says that it is cornered
LONGEST_ESCAPE = 40.0

_NO_TURN = (0.0, 0)
_NO_LANES = np.zeros((0, 5))


@dataclass
class _Escape:
    """From a dead end, past the robot ``name``. ``search`` measures how far out each one is."""

    name: str
    priority: float
    search: Search
    until: float
    aim: Floats | None = None


class Passage:
    """Call ``steer``, ``drive_alone`` or ``stand`` once a period.

    Attributes:
        route: To publish.
        is_narrow: Nobody could pass the robot here or just ahead.
    """

    def __init__(self, design: Design, rank: float, patience: float) -> None:
        self._design, self._rank, self._patience = design, rank, patience
        self._distance = 2 * design.radius + design.comfort
        self.horizon = max(min(design.hearing_range, 13 * self._distance), 8 * self._distance)
        self._router = Router(design, self.horizon)
        self._now, self._trips, self._arrived = 0.0, 0, True
        self._turn = _NO_TURN  # a convoy's priority, and minus the hops to its owner
        self._refuge: Floats | None = None
        self._escape: _Escape | None = None
        self._rethink_at = self._cornered_until = 0.0
        self.route: Route | None = None
        self.is_narrow = False

    def stand(self, anchor: Floats, stopped: bool) -> None:
        """The robot cannot plan. Unless it is ``stopped`` for longer, it keeps its turn."""
        if stopped:
            self.route = Route(np.array([[*anchor, 0.0]]), 0.0, 0, Gait.STOPPED)

    def give_up(self) -> None:
        """It gets nowhere, so let the others try."""
        self._trips, self._escape, self._turn = self._trips + 1, None, _NO_TURN

    def drive_alone(self, leg: Leg) -> None:
        """No robot is near enough to read a route."""
        self._now += self._design.tuning.period
        self._own_priority(leg)
        self.route, self._refuge, self._escape, self.is_narrow = None, None, None, False

    def steer(self, terrain: Terrain, leg: Leg, plans: Iterable[Plan], held: bool) -> Leg:
        """The leg to drive: ``leg`` itself, unless the robot has to make way.

        For a robot that is ``held`` up, any place counts as narrow.
        """
        self._now += self._design.tuning.period
        anchor, plans = leg.way[0], [each for each in plans if _is_sound(each.route)]
        priority, gait = self._own_priority(leg), Gait.GOING
        if (way_out := self._way_out(terrain, anchor, plans)) is not None:
            assert self._escape is not None
            leg, priority, gait = way_out, self._escape.priority, Gait.ESCAPING
        points = self._points(terrain, leg, held) if priority else np.array([[*anchor, 0.0]])
        others = [self._other(points, each) for each in plans]
        own = Route(points, priority, 0, gait)
        if priority and gait == Gait.GOING:
            own = self._in_convoy(own, others)
        self.is_narrow = any(points[:3, 2].tolist()) and not held

        standing = _standing(own, self._rank)
        rivals = [each for each in others if each.blocks and each.standing > standing]
        rivals = [each for each in rivals if each.route.hops < MOST_HOPS]
        near = [each for each in rivals if each.entry < 2 * self._distance]
        if not near:
            self._refuge, self.route = None, own
            if not priority and self._now < self._cornered_until:
                self.route = own._replace(gait=Gait.CORNERED)
            return leg
        return self._give_way(terrain, anchor, max(near, key=lambda each: each.standing), others)

    def _own_priority(self, leg: Leg) -> float:
        """0 while the robot is at its goal, or has no way to it."""
        there = leg.remaining < self._distance * (0.5 if self._arrived else 0.15)
        there |= not (leg.known and leg.reaches)
        self._trips += there and not self._arrived
        self._arrived, self._turn = there, _NO_TURN if there else self._turn
        return 0.0 if there else FIRST - self._trips + self._rank / tau

    def _points(self, terrain: Terrain, leg: Leg, held: bool) -> Floats:
        spacing, width = self.horizon / (ROUTE_POINTS - 1), PASSING * self._distance
        points = published(terrain.solids, leg.way, spacing, ROUTE_POINTS, width)
        if held:
            points[:4, 2] = 1.0
        return points

    def _other(self, points: Floats, plan: Plan) -> Other:
        assert plan.route is not None
        distance = self._design.radius + plan.radius + self._design.comfort
        standing = _standing(plan.route, rank_of(plan.name))
        found = meeting(points, plan.route.points, distance)
        return Other(plan.name, plan.route, distance, standing, *found)

    def _in_convoy(self, own: Route, others: list[Other]) -> Route:
        """Robots that follow each other share one turn for the trip, so nobody comes between."""
        for each in others:
            theirs = each.route
            if theirs.gait != Gait.GOING:
                continue
            turn = theirs.priority, -theirs.hops - 1
            if each.blocks and theirs.priority == self._turn[0] and turn >= self._turn:
                self._turn = _NO_TURN  # its own convoy comes the other way
            elif not each.blocks and abs(each.ahead) < CONVOY * each.distance:
                self._turn = max(self._turn, turn) if theirs.hops < MOST_HOPS - 4 else self._turn
        priority, hops = max(self._turn, (own.priority, 0))
        return Route(own.points, priority, -hops, own.gait)

    def _give_way(self, terrain: Terrain, anchor: Floats, first: Other, others: list[Other]) -> Leg:
        here = np.array([[*anchor, 0.0]])
        self.route = route = Route(here, first.route.priority, first.route.hops + 1, Gait.YIELDING)
        standing = _standing(route, self._rank)
        before = [each for each in others if each.standing > standing]
        in_the_way = [each for each in before if each.blocks and each.off < each.distance]
        if not in_the_way and self._refuge is None:
            return _staying(anchor)

        if self._refuge is not None and not is_off(self._refuge, before):
            self._rethink_at = min(self._rethink_at, self._now + 2 * self._design.tuning.period)
        if in_the_way and self._now >= self._rethink_at:
            after = [each for each in others if each not in before]
            self._refuge = find_refuge(terrain, anchor, before, after, self.horizon)
            self._rethink_at = self._now + RETHINK * self._patience
            if self._refuge is None:
                self._cornered(terrain, anchor, in_the_way)
        if self._refuge is not None and dist(self._refuge, anchor) < 0.1 * self._distance:
            self._refuge = None
        if self._refuge is None:
            if self._now < self._cornered_until:
                self.route = route._replace(gait=Gait.CORNERED)
            return _staying(anchor)
        leg = self._router.leg(terrain, anchor, self._refuge)
        self.route = route._replace(points=self._points(terrain, leg, held=True))
        return leg

    def _cornered(self, terrain: Terrain, anchor: Floats, pushers: list[Other]) -> None:
        """One that is only yielding can look for another refuge. Anyone else has to back out."""
        self._cornered_until = self._now + REMEMBER * self._patience
        going = [
            each
            for each in pushers
            if each.route.gait <= Gait.ESCAPING and dist(each.position, anchor) < 3 * each.distance
        ]
        if going and self._escape is None:
            first = max(going, key=lambda each: each.standing)
            nearest = min(going, key=lambda each: dist(each.position, anchor))
            search, until = (
                terrain.search(anchor, anchor),
                self._now + LONGEST_ESCAPE * self._patience,
            )
            self._escape = _Escape(nearest.name, first.route.priority + 1e-6, search, until)

    def _way_out(self, terrain: Terrain, anchor: Floats, plans: list[Plan]) -> Leg | None:
        """Ever further from the dead end, until the robot that wants to get in is behind."""
        escape = self._escape
        if escape is None:
            return None
        out = escape.search.cost_from(anchor)
        if escape.aim is None or dist(escape.aim, anchor) < self.horizon / 3:
            beyond = (out if out < inf else 0.0) + self.horizon
            if (node := escape.search.leave(_NO_LANES, beyond, inf)) >= 0:
                escape.aim = escape.search.point(node)
        other = next((each.claim[-1] for each in plans if each.name == escape.name), None)
        passed = other is None or inf > out > escape.search.cost_from(other) + 1.5 * self._distance
        if escape.aim is None or passed or self._now > escape.until:
            self._escape, self._cornered_until = None, 0.0
            return None
        return self._router.leg(terrain, anchor, escape.aim)


def _standing(route: Route, rank: float) -> tuple[float, ...]:
    return route.priority, route.gait <= Gait.ESCAPING, -route.hops, rank


def _staying(anchor: Floats) -> Leg:
    return Leg(np.array([anchor, anchor]), 0.0)


def _is_sound(route: Route | None) -> bool:
    return (
        route is not None
        and route.points.ndim == 2
        and route.points.shape[1] == 3
        and 0 < len(route.points) <= ROUTE_POINTS
        and is_sane(route.points)
        and 0 <= route.priority < LARGEST
    )
