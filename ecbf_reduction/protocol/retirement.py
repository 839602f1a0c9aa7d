"""An operator's word about a silent robot: an entry made in its name, as if it had parked."""

from ecbf_reduction.arrays import LARGEST, Vector
from ecbf_reduction.messages import Entry, Region
from ecbf_reduction.protocol.roster import Roster, derived_session

EYEBALL = 0.05  # m by which an operator may misjudge where a robot stands
NOWHERE = LARGEST / 10  # on every axis: where a robot is that has been taken away


def retire(roster: Roster, name: str, center: Vector, radius: float, seen: list[Region]) -> None:
    """End all of a robot's sessions that are in the roster or were ``seen`` in an echo.

    ``radius`` serves for a robot that has never been heard.
    """
    known = [each for each in (*roster.regions_of(name), *seen) if each.name == name]
    known = [each for each in known if each.session not in roster.ended]
    if known and all(each.parked and each.center == center for each in known):
        return  # the same order has come by way of another robot
    sessions = sorted({each.session for each in known})
    radius = max((each.radius for each in known), default=radius)
    # Robots that know the same make the same entry.
    session = derived_session(name, center, radius, sessions, len(roster.ended))
    region = Region(name, session, 1, center, radius + EYEBALL, radius, parked=True)
    roster.add(Entry(region, (), pinned=True))
    roster.end(sessions)
