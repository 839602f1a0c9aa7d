"""Chooses the region to ask for. Safety needs only that it holds the claim in force."""

from ecbf_reduction.arrays import Floats, Vector
from ecbf_reduction.messages import Region
from ecbf_reduction.model.design import Design
from ecbf_reduction.protocol.balls import apart
from ecbf_reduction.vectors_kernel import length, moved

# In region times:
LEAD = 0.3  # of driving from the anchor to the centre
LEAST = 0.4  # at top speed in every direction, to dodge
SOON = 0.25  # a robot that would leave its regions within this is short of room


class RegionSizer:
    """A larger region rides out a worse link, but takes more room if its robot falls silent."""

    def __init__(self, design: Design, name: str, session: int) -> None:
        self._design, self._name, self._session = design, name, session

    def soon(self, claim: Floats, heading: Floats) -> Vector:
        """Where the anchor wants to be before an urgent request would be answered."""
        return moved(claim[-1], heading, SOON * self._design.region_time)

    def around(self, number: int, claim: Floats, radius: float) -> Region:
        """One that holds the claim and no more."""
        return self._region(number, moved(claim[0], claim[-1] - claim[0], 0.5), 0.0, claim, radius)

    def ahead(
        self, number: int, claim: Floats, radius: float, heading: Floats, unlinked: list[Region]
    ) -> Region:
        """One with room to drive on, as far as halfway to the nearest of the ``unlinked``.

        Without planes, a robot that finds itself inside our region could not move.
        """
        design, anchor = self._design, claim[-1]
        place = tuple(anchor.tolist())
        pace = length(heading)
        room = max((1 - LEAD) * pace, LEAST * design.speed)
        time = design.region_time
        for other in unlinked:
            free = apart(place, other.center, design.scale) - radius - other.radius
            time = min(time, max(free, 0.0) / 2 / (LEAD * pace + room))
        return self._region(number, moved(anchor, heading, LEAD * time), room * time, claim, radius)

    def _region(
        self, number: int, center: Vector, room: float, claim: Floats, radius: float
    ) -> Region:
        design = self._design
        room = max(room, *(apart(center, point, design.scale) for point in claim.tolist()))
        ranges = design.reach, design.hearing_range
        return Region(self._name, self._session, number, center, room + radius, radius, *ranges)
