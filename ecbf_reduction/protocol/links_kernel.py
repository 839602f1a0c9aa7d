# cython: language_level=3, annotation_typing=False
"""What a robot has promised each near neighbour, and what it may count on in return.

A link goes round three stances. It is ``FREE`` until the neighbour is near and acknowledges our
claims. Then it is ``BOUND``, and the planes follow the two claims. When the neighbour stops
answering or has gone far, it is ``FROZEN``: the last planes stay, and make a *cell*.
"""

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_reduction.messages import Region, Stance
from ecbf_reduction.model.design import Design
from ecbf_reduction.protocol.balls import measure_of
from ecbf_reduction.protocol.claims import Claims
from ecbf_reduction.protocol.grants import MOST_PENDING, Grants
from ecbf_reduction.protocol.neighbour_table import NeighbourTable
from ecbf_reduction.protocol.planes_kernel import Planes
from ecbf_reduction.vectors_kernel import lowest_room
from ecbf_reduction.world.records import Record
from ecbf_reduction.world.threats_kernel import Threats

# Aliases, whose C types Cython 3.0 leaves to the .pxd file.
Name = str
Session = int

FREE, BOUND, FROZEN = Stance
ROUNDING = 1e-7  # m
PARTING = 1.3  # a link ends at this many times the distance at which it begins
GIVE_UP = 2  # regions that a majority grants while a neighbour does not answer


class Link:
    """One that is not ``FREE``.

    Attributes:
        acknowledged: The oldest of our claims that the neighbour may be counting on.
        waiting_since: Our newest region's number when that last moved on or was recent enough.
        cell: (count, dimension + 1) rows ``normal @ point >= bound``; None if there is none.
        owed: We keep to the cell until a region after this one is granted to us.
        trusted: The neighbour keeps out of the cell in its regions up to this one.
    """

    def __init__(self, name: Name, acknowledged: int, waiting_since: int) -> None:
        self.name, self.stance = name, BOUND
        self.acknowledged, self.waiting_since = acknowledged, waiting_since
        self.cell: Floats | None = None
        self.owed = self.trusted = 0


class Links:
    """By the neighbour's session, in ``links``.

    Attributes:
        touching: The sessions whose regions overlap our newest.
    """

    def __init__(
        self, design: Design, neighbours: NeighbourTable, claims: Claims, grants: Grants
    ) -> None:
        self._design, self._neighbours, self._claims, self._grants = (
            design,
            neighbours,
            claims,
            grants,
        )
        self.links: dict[int, Link] = {}
        self._one = Threats(design, 0.0)
        self._planes = Planes(design, self._one, np.zeros((0, design.model.dimension + 1)))
        self.touching: set[int] = set()
        self._near: set[int] = set()
        self._within: set[int] = set()

    @property
    def promise(self) -> int:
        """The last region in which we keep to the planes, whatever happens from now on."""
        return self._grants.requests[-1].number + MOST_PENDING

    def measure(self, others: dict[int, Region]) -> None:
        """Find which regions are near enough for a link, and which too far."""
        own, measure = self._grants.requests[-1], measure_of(self._design.scale)
        center, own_span, own_reach = own.center, own.span, own.reach
        self.touching, self._near, self._within = set(), set(), set()
        for session, other in others.items():
            distance, reach = measure(center, other.center), own_reach + other.reach
            near = max(reach, own_span + other.span)
            if distance < reach:
                self.touching.add(session)
            if distance <= PARTING * near and not other.parked:
                self._within.add(session)
                if distance < near:
                    self._near.add(session)

    def update(self, others: dict[int, Region], ended: set[int], widening: float) -> None:
        """Move each link on."""
        claims, sessions, grants = self._claims, self._neighbours.sessions, self._grants
        number, granted = grants.requests[-1].number, grants.granted
        oldest, newest = claims.oldest, claims.newest
        self._one.widen(widening)
        for session in list(self.links):
            link, region = self.links[session], others.get(session)
            if session in ended:
                del self.links[session]
            elif link.stance is FROZEN:
                if not (self.owes(link) or (region and self.trusts(session, region))):
                    del self.links[session]
            else:
                other = sessions[session]
                if link.acknowledged < other.acknowledges <= newest:
                    link.acknowledged, link.waiting_since = other.acknowledges, number
                elif link.acknowledged >= oldest:
                    link.waiting_since = number
                far = region is None or (session not in self._within and not region.parked)
                if far or granted > link.waiting_since + GIVE_UP:
                    self.freeze(session)

        for session in self._within.difference(self.links):
            if session not in sessions:
                continue
            other = sessions[session]
            if other.plan and oldest <= other.acknowledges <= newest:
                asked = other.stance == BOUND
                if asked or (other.stance == FREE and session in self._near):
                    self.links[session] = Link(other.plan.name, other.acknowledges, number)

    def freeze(self, session: Session) -> None:
        """Turn a bound link's planes into a cell."""
        link = self.links.get(session)
        if link is None or link.stance != BOUND:
            return
        other = self._neighbours.sessions[session]
        link.stance, link.owed, link.trusted = FROZEN, self.promise, other.promise
        offered = self._claims.since(link.acknowledged)
        if offered is not None and other.record is not None:
            planes, rooms = zip(
                *[self.plane(claim, other.record) for claim in offered], strict=True
            )
            link.cell = np.array(planes) if min(rooms) > -ROUNDING else None

    def owes(self, link: Link) -> bool:
        """Whether a frozen link's neighbour may still be counting on us to keep to the cell."""
        return self._grants.granted <= link.owed

    def trusts(self, session: int, region: Region) -> bool:
        """Whether the neighbour has promised to keep to our planes in this region of its own."""
        link = self.links.get(session)
        if link is None:
            return False
        if link.stance == FROZEN:
            return link.cell is not None and region.number <= link.trusted
        return region.number <= self._neighbours.sessions[session].promise

    def plane(self, claim: Floats, record: Record) -> tuple[list[float], float]:
        """The plane between one of our claims and a threat, and the room between the two."""
        self._one.load(0.0, [record], [0.0, 0], (), 0.0)
        return self._planes.between(claim)


def is_inside(points: Floats, cell: Floats | None) -> bool:
    """Whether all points (count, dimension) are on our side of every plane."""
    return cell is not None and lowest_room(points, cell) >= -ROUNDING
