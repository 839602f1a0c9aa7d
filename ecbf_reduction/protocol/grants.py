"""The regions that one robot has asked for, and which of them a majority of voters has echoed."""

from collections import Counter
from itertools import chain
from math import dist
from operator import attrgetter, mul
from typing import NamedTuple

from ecbf_reduction.arrays import Vector
from ecbf_reduction.messages import Echo, Region
from ecbf_reduction.protocol.roster import Roster

MOST_PENDING = 4  # regions beyond the granted one


class Vote(NamedTuple):
    """An echo, with what its beacon said of the voter."""

    voter: str
    echo: Echo
    view: int
    awaits: str
    absent: frozenset[str]


class Grants:
    """A robot stays inside the granted region, and inside every one that it has asked for since.

    Attributes:
        requests: Those regions, oldest first.
        granted: The first one's number, or 0 if even that has not been granted.
        named: By session, the other robots' regions that came with the grant.
        votes: Each voter's newest.
    """

    def __init__(self, roster: Roster, scale: Vector) -> None:
        self._roster, self._scale = roster, scale
        self.requests: list[Region] = []
        self.granted = 0
        self.named: dict[int, Region] = {}
        self.votes: dict[str, Vote] = {}

    @property
    def may_ask(self) -> bool:
        """A robot that gets no answers asks for nothing new, and so stays where it is known."""
        return 0 < self.granted > self.requests[-1].number - MOST_PENDING

    def start_over(self, region: Region) -> None:
        """Ask for a region, and give up all earlier ones."""
        self.requests, self.granted, self.votes = [region], 0, {}

    def hold(self, point: Vector, radius: float) -> bool:
        """Whether a body at ``point`` is inside every region."""
        return all(shortfall(each, point, radius, self._scale) <= 0 for each in self.requests)

    def hear(self, vote: Vote) -> None:
        """Keep a vote, unless it has been overtaken."""
        held, number = self.votes.get(vote.voter), vote.echo.number
        if self.requests[0].number <= number <= self.requests[-1].number:
            current = vote.view == self._roster.shared.view and not vote.awaits
            if (
                held is None
                or number > held.echo.number
                or (number == held.echo.number and current)
                or held.view != self._roster.shared.view
            ):
                self.votes[vote.voter] = vote

    def count(self) -> None:
        """Take the highest region that a majority has echoed under our own view of the roster."""
        view = self._roster.shared.view
        valid = [vote for vote in self.votes.values() if vote.view == view and not vote.awaits]
        number, quorum, needed = 0, valid, 0
        for absent in sorted({vote.absent for vote in valid} | {frozenset()}, key=sorted):
            voters = self._roster.voters(absent)
            votes = [vote for vote in valid if vote.voter in voters and vote.absent >= absent]
            numbers = sorted((vote.echo.number for vote in votes), reverse=True)
            if len(numbers) > len(voters) // 2 and numbers[len(voters) // 2] > number:
                number, needed = numbers[len(voters) // 2], len(voters) // 2 + 1
                quorum = [vote for vote in votes if vote.echo.number >= number]
        if number >= self.requests[0].number:
            self.granted, self.named = number, _named(quorum, needed)
            self.requests = [each for each in self.requests if each.number >= number]
        elif not self.granted:  # nothing rests on these, but it is time to hear their plans
            self.named = _named(list(self.votes.values()), len(self.votes))


def _named(votes: list[Vote], majority: int) -> dict[int, Region]:
    """The newest region of each session, but for those that a whole majority does not name."""
    regions = list(chain.from_iterable(vote.echo.regions for vote in votes))
    regions.sort(key=attrgetter("number"))
    named = {region.session: region for region in regions}
    if len(regions) < len(named) * len(votes):
        for session, count in Counter(map(attrgetter("session"), regions)).items():
            if len(votes) - count >= majority:
                del named[session]
    return named


def apart(first: Vector, second: Vector, scale: Vector) -> float:
    """The distance between two points, with heights flattened."""
    if scale[-1] == 1:
        return dist(first, second)
    return dist(tuple(map(mul, first, scale)), tuple(map(mul, second, scale)))


def shortfall(region: Region, point: Vector, radius: float, scale: Vector) -> float:
    """How far a body at ``point`` sticks out of the region; not above 0 if it is inside."""
    return apart(region.center, point, scale) + radius - region.reach - 1e-9
