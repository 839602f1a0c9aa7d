"""The regions that one robot has asked for, and which of them a majority of voters has echoed."""

from typing import NamedTuple

from ecbf_reduction.arrays import Vector
from ecbf_reduction.messages import Echo, Region
from ecbf_reduction.protocol.balls import shortfall
from ecbf_reduction.protocol.regions_kernel import named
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
        self._counted_in: int | None = None  # the view of the last count, while no vote has come

    @property
    def may_ask(self) -> bool:
        """A robot that gets no answers asks for nothing new, and so stays where it is known."""
        answered = self.granted or any(voter != self.requests[0].name for voter in self.votes)
        return bool(answered) and len(self.requests) <= MOST_PENDING

    def start_over(self, region: Region) -> None:
        """Ask for a region, and give up all earlier ones."""
        self.requests, self.granted, self.votes = [region], 0, {}
        self._counted_in = None

    def hold(self, point: Vector, radius: float) -> bool:
        """Whether a body at ``point`` is inside every region."""
        for each in self.requests:  # noqa: SIM110 - all() takes twice as long, in every step
            if not shortfall(each, point, radius, self._scale) <= 0:
                return False
        return True

    def hear(self, vote: Vote) -> None:
        """Keep a vote, unless it has been overtaken."""
        held, number = self.votes.get(vote.voter), vote.echo.number
        if self.requests[0].number <= number <= self.requests[-1].number and (
            held is None
            or not self.counts(held)
            or (number, self.counts(vote)) >= (held.echo.number, True)
        ):
            self.votes[vote.voter], self._counted_in = vote, None

    def counts(self, vote: Vote) -> bool:
        """Whether its voter can vouch for it, under our own view of the roster."""
        return vote.view == self._roster.shared.view and not vote.awaits

    def count(self) -> None:
        """Take the highest region that a majority has echoed."""
        if self._counted_in == (view := self._roster.shared.view):
            return
        self._counted_in, valid = view, list(filter(self.counts, self.votes.values()))
        number, quorum, needed = 0, valid, 0
        for absent in sorted({vote.absent for vote in valid} | {frozenset()}, key=sorted):
            voters = self._roster.voters(absent)
            votes = [vote for vote in valid if vote.voter in voters and vote.absent >= absent]
            numbers = sorted((vote.echo.number for vote in votes), reverse=True)
            if len(numbers) > len(voters) // 2 and numbers[len(voters) // 2] > number:
                number, needed = numbers[len(voters) // 2], len(voters) // 2 + 1
                quorum = [vote for vote in votes if vote.echo.number >= number]
        if number >= self.requests[0].number:
            self.granted, self.named = number, named([vote.echo.regions for vote in quorum], needed)
            self.requests = [each for each in self.requests if each.number >= number]
        elif not self.granted:  # nothing rests on these, but it is time to hear their plans
            self.named = named([vote.echo.regions for vote in self.votes.values()], len(self.votes))
