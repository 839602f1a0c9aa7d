"""One session's part in the fleet: it asks for regions, votes on others', and keeps the roster."""

from collections.abc import Iterable, Sequence

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_reduction.cause import Reason
from ecbf_reduction.clock_kernel import ABSURD_SKEW
from ecbf_reduction.messages import Beacon, Entry, Region
from ecbf_reduction.model.design import Design
from ecbf_reduction.protocol.balls import shortfall
from ecbf_reduction.protocol.beacon_schedule import BeaconSchedule
from ecbf_reduction.protocol.grants import Grants, Vote
from ecbf_reduction.protocol.missing_votes import missing_votes
from ecbf_reduction.protocol.region_size import RegionSizer
from ecbf_reduction.protocol.roster import Roster, mentions
from ecbf_reduction.protocol.terms import mismatch, terms_of
from ecbf_reduction.protocol.voter import Voter


class Membership:
    """Each step calls ``hear``, then ``renew``, and sends what ``beacon`` gives.

    Attributes:
        others: By session, the regions that this robot must keep out of or have planes with.
            It is a new dictionary whenever it changes.
    """

    def __init__(self, design: Design, name: str, session: int, roster: Roster) -> None:
        self._design, self._name, self.session, self.roster = design, name, session, roster
        self._terms, self._sizer = terms_of(design), RegionSizer(design, name, session)
        self.grants = Grants(roster, design.scale)
        self.others: dict[int, Region] = {}
        self.refused = 0
        self._voter: Voter | None = None
        self._heard: list[Beacon] = []
        self._news: dict[int, int] = {}  # by session: our own region's number when it came
        self._schedule = BeaconSchedule(design)
        self._pinned = self._disputed = self._has_run = False
        self._agreed_view = 0

    @property
    def region(self) -> Region:
        """The newest one asked for."""
        return self.grants.requests[-1]

    @property
    def votes(self) -> bool:
        """Whether this robot is, or has been, one of the voters."""
        return self._voter is not None or self._name in self.roster.shared.voters

    @property
    def heard_out(self) -> bool:
        """Whether a robot that stays has our roster, if any does stay."""
        shared = self.roster.shared
        return self._agreed_view == shared.view or shared.departed.issuperset(self.roster.names)

    def hear(self, beacons: Sequence[Beacon], now: float) -> None:
        """Take in beacons, in any order."""
        self._heard = []
        votes = beacons and self.votes
        for beacon in beacons:
            lost = beacon.received is not None and not beacon.received.all()
            if lost or beacon.session == self.session:
                continue
            entry, echo = beacon.entry, beacon.echoes.get(self.session)
            if (
                entry is None
                or self._is_misshapen(entry)
                or not abs(now - beacon.stamp) < ABSURD_SKEW
            ):
                self.refused += 1
            elif votes or echo:
                copy = beacon.roster
                if copy is not None:
                    self.roster.merge(copy, fresh=bool(echo) or mentions(copy, self.session))
                if not entry.region.parked:  # that is taken from a fresh roster only
                    self.roster.add(entry)
                self._heard.append(beacon)

    def renew(
        self, tick: int, claim: Floats, radius: float, heading: Floats, unlinked: list[Region]
    ) -> None:
        """Ask for a region if one is due, and count the votes.

        ``heading`` is the velocity wanted. The region leaves room to the ``unlinked`` robots.
        """
        grants, schedule, sizer = self.grants, self._schedule, self._sizer
        schedule.begin(tick)
        first = not grants.requests
        if first:  # a robot that turns out to be deaf should not hold room for ever
            alone = len(self.roster.names) == 1
            grants.start_over(
                sizer.ahead(1, claim, radius, heading, [])
                if alone
                else sizer.around(1, claim, radius)
            )
        if first or self._heard or self.roster.news:
            self._settle(self._heard)
        if self.region.parked:
            return

        soon, scale = sizer.soon(claim, heading), self._design.scale
        lack = shortfall(self.region, soon, radius, scale)
        if grants.may_ask and (schedule.regular or lack > 0):
            region = sizer.ahead(self.region.number + 1, claim, radius, heading, unlinked)
            if schedule.regular or shortfall(region, soon, radius, scale) < lack / 2:
                grants.requests.append(region)
                schedule.ask_now()
                self._settle([])
        schedule.short_of_room = not (grants.granted and grants.hold(soon, radius))

    def relocate(self, claim: Floats, radius: float) -> None:
        """After a jump: unless the regions still hold the claim, ask again from there."""
        if self.grants.requests and not all(self.grants.hold(p, radius) for p in claim.tolist()):
            self._confine(claim, radius, self.region.parked)

    def park(self, claim: Floats, radius: float) -> None:
        """Ask for a last region, around this claim. It needs no grant."""
        self._confine(claim, radius, parked=True)

    def wait(self) -> Reason | None:
        """Why this robot may make no new claim, if it may not."""
        roster, grants = self.roster, self.grants
        if objector := roster.shared.objector:
            return mismatch(objector.region.name, objector.terms, self._terms)
        if not self._design.tuning.filtering:
            return None
        if grants.granted and self._schedule.lately_granted:
            return None
        return self.unanswered()

    def unanswered(self) -> Reason:
        """Whose word the next grant is waiting for."""
        return missing_votes(self.grants, self.roster, self._voter)

    def beacon(self, stamp: float, missed: tuple[int, ...]) -> Beacon | None:
        """This step's beacon, if one is due."""
        if self._schedule.asks(self.roster.shared.view):
            return self.written(stamp, self._schedule.urgent, missed)
        return self.written(stamp, False, missed) if self._voter and self._voter.pressed else None

    def written(self, stamp: float, urgent: bool = False, missed: tuple[int, ...] = ()) -> Beacon:
        """A beacon, due or not."""
        region, shared, voter = self.region, self.roster.shared, self._voter
        changed, regular = self._schedule.sends(shared.view), self._schedule.regular
        disputed, self._disputed = self._disputed, self._disputed and not regular
        speed = 0.0 if region.parked else self._design.speed
        numbers = np.array([stamp, region.reach, speed, *region.center])
        return Beacon(
            (self._name,),
            numbers[:1],
            numbers[None, 3:],
            numbers[1:2],
            numbers[2:3],
            session=self.session,
            number=region.number,
            radius=region.radius,
            span=region.span,
            hearing=region.hearing,
            terms=self._terms,
            pinned=self._pinned,
            view=shared.view,
            roster=shared.copy if changed or disputed or region.parked else None,
            urgent=urgent,
            missed=missed,
            echoes=voter.echoes(regular or changed) if voter else {},
            awaits=self._name if region.parked else voter.awaits if voter else "",
            absent=voter.absent if voter else frozenset(),
        )

    def _is_misshapen(self, entry: Entry) -> bool:
        return entry.terms == self._terms and len(entry.region.center) != len(self._design.scale)

    def _confine(self, claim: Floats, radius: float, parked: bool) -> None:
        number = self.region.number + 1 if self.grants.requests else 1
        self.grants.start_over(self._sizer.around(number, claim, radius)._replace(parked=parked))
        self._schedule.start_over()
        self._settle([])

    def _settle(self, heard: list[Beacon]) -> None:
        """Bring the roster, the votes and ``others`` up to date."""
        roster, grants = self.roster, self.grants
        echoes = [
            (b, b.echoes[self.session])
            for b in heard
            if self.session in b.echoes and b.terms == self._terms
        ]
        name = self._name
        self._enter([each for _, echo in echoes for each in echo.regions if each.name == name])
        view = roster.shared.view
        for beacon in heard:
            self._disputed |= beacon.view != view
            if beacon.view == view != self._agreed_view and beacon.speeds[0] > 0:
                self._agreed_view = view
        for beacon, echo in echoes:
            grants.hear(Vote(beacon.names[0], echo, beacon.view, beacon.awaits, beacon.absent))
        if voter := self._voter:
            voter.hear(heard)
            own = voter.answer([self.session])[self.session]
            grants.hear(Vote(self._name, own, view, voter.awaits, voter.absent))
        granted = grants.granted
        grants.count()
        if grants.granted > granted:
            self._schedule.note_grant()
            self._has_run |= not self.region.parked
        self._list_others(own.regions if voter else roster.near([self.region])[0])

    def _enter(self, earlier: Iterable[Region]) -> None:
        """Put our own entry in the roster, in place of any other that has our name."""
        roster = self.roster
        others = {each.session for each in (*earlier, *roster.regions_of(self._name))}
        # One that has run and is leaving may be hearing its own successor.
        others = set() if self.region.parked and self._has_run else others - {self.session}
        if self._voter is None and self.votes:
            self._voter = Voter(roster, self.session)
        self._pinned |= bool(others or self._voter or self.region.parked)
        roster.add(Entry(self.region, self._terms, self._pinned))
        roster.end(others)

    def _list_others(self, heard_near: tuple[Region, ...]) -> None:
        """What the grant named, and what has been heard since, which may be a new arrival."""
        roster, granted = self.roster, self.grants.granted
        self._news.update(dict.fromkeys(roster.news, self.region.number))
        roster.news.clear()
        # A robot is inside its later regions too, so the newest one known will do.
        others, before, ended = {}, self.others, roster.ended
        for session, region in self.grants.named.items():
            if region.name != self._name and not (
                session in ended and roster.regions_of(region.name)
            ):
                held = before.get(session)
                others[session] = held if held and held.number > region.number else region
        for region in heard_near:
            if held := others.get(session := region.session):
                others[session] = held if held.number > region.number else region
            elif region.parked or self._news.get(session, 0) >= granted:
                others[session] = region
        self.others = others
