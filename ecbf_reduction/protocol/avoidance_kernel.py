# cython: language_level=3, annotation_typing=False
"""Decides, for each other robot, what keeps the two apart: planes, a cell, or its whole region."""

from math import inf

import cython
from cython.cimports.ecbf_reduction.protocol.links_kernel import Link, Links
from cython.cimports.ecbf_reduction.protocol.plans_kernel import Neighbour

from ecbf_reduction.arrays import Floats
from ecbf_reduction.cause import Cause, Reason
from ecbf_reduction.messages import Region, Stance
from ecbf_reduction.model.design import Design
from ecbf_reduction.protocol.balls import leading_away
from ecbf_reduction.protocol.claims import Claims
from ecbf_reduction.protocol.links_kernel import ROUNDING, Name, Session, is_inside
from ecbf_reduction.protocol.membership import Membership
from ecbf_reduction.protocol.neighbour_table import NeighbourTable
from ecbf_reduction.protocol.plans_kernel import SESSION_SHIFT
from ecbf_reduction.world.records import Layout, Record

FREE, BOUND, FROZEN = Stance
SILENCE = 3  # regions granted to us while another robot asks for none


class Avoidance:
    """Rebuilt by ``update`` in every step.

    Attributes:
        records: Rows of the threat table: plans, and regions to keep out of.
        links: For each, its time and how many of our claims it has yet to acknowledge, or -1.
        labels: Whose each is.
        planes: Further hard planes, each (count, dimension + 1).
        stances: By claim id heard, our stance towards its robot.
        unlinked: Regions of robots that are under way and have promised us nothing.
        silent: Regions of silent robots that have to be driven around.
        missed: The sessions of all silent robots that are near.
        escapes: For each silent robot's region that we are inside, the direction away from it.
        wait: Why no new claim may be made, if that is so.
        detour: The same for a silent robot that is only in the way.
    """

    def __init__(
        self,
        design: Design,
        layout: Layout,
        claims: Claims,
        membership: Membership,
        neighbours: NeighbourTable,
    ) -> None:
        self._design, self._layout, self._claims = design, layout, claims
        self._membership, self._neighbours = membership, neighbours
        self.pairs = Links(design, neighbours, claims, membership.grants)
        self._others: dict[int, Region] = {}
        self._order: list[tuple[str, int]] = []  # by name, so that sessions do not shape a run
        self._renewed: dict[int, tuple[int, int]] = {}  # its region's number, and ours back then
        self._leaving: set[int] = set()
        self._is_clear = True
        self._clear()

    def _clear(self) -> None:
        self.records: list[Record] = []
        self.links: list[float] = []
        self.labels: list[str] = []
        self.planes: list[Floats] = []
        self.stances: dict[int, int] = {}
        self.unlinked: list[Region] = []
        self.silent: list[Region] = []
        self.missed: tuple[int, ...] = ()
        self.escapes: list[Floats] = []
        self.wait: Reason | None = None
        self.detour: Reason | None = None

    def update(self, now: float, path: Floats, aim: Floats | None, widening: float) -> None:
        """``path`` is our stopping path's hull, and ``aim`` where we would like to be."""
        membership, pairs = self._membership, self.pairs
        if membership.others is not self._others:
            self._measure(membership.others)
        others, links, sessions = self._others, pairs.links, self._neighbours.sessions
        if others or links:
            pairs.update(others, membership.roster.ended, widening)
        elif self._is_clear:
            return
        self._clear()
        self._is_clear = not (others or links)
        stale = now - self._design.window * self._design.tuning.period
        unnamed = sorted([(links[each].name, each) for each in links.keys() - others.keys()])
        for _, session in self._order + unnamed:
            region, link, other = others.get(session), links.get(session), sessions.get(session)
            fresh_after = stale
            if region is not None:
                bound = link is not None and link.stance is BOUND
                covered = bound and other is not None and region.number <= other.promise
                if region.parked or not covered:
                    self._keep_from(region, path, aim, covered)
                    link, fresh_after = links.get(session), inf if region.parked else stale
            self._keep_promise(session, link, other, path, fresh_after)

    def _keep_promise(
        self,
        session: Session,
        link: Link | None,
        other: Neighbour | None,
        path: Floats,
        fresh_after: float,
    ) -> None:
        """State our stance and keep to it. Without planes, a fresh plan still gets an eCBF row."""
        stance = FREE if link is None else link.stance
        if link is not None and stance is FROZEN:
            self.stances[session << SESSION_SHIFT] = FROZEN
            if self.pairs.owes(link):
                self._keep_in(link.cell, path, link.name)
        if other is None or (plan := other.plan) is None:
            return
        if stance is not FROZEN:
            self.stances[plan.claim_id] = stance
        if link is not None and stance is BOUND:
            if link.acknowledged < self._claims.oldest:
                self.wait = _silent(link.name, "does not acknowledge our plans")
            else:
                behind = self._claims.newest - link.acknowledged
                self._add(other.record, other.time, behind, link.name)
        elif other.time > fresh_after:
            self._add(other.record, other.time, -1, plan.name)

    def _measure(self, others: dict[int, Region]) -> None:
        number, before = self._membership.region.number, self._renewed
        self._others, self._renewed = others, {}
        for session, other in others.items():
            held = before.get(session)
            self._renewed[session] = (
                held if held and held[0] >= other.number else (other.number, number)
            )
        if others.keys() != before.keys():
            self._order = sorted([(region.name, session) for session, region in others.items()])
        self._leaving &= others.keys()
        self.pairs.measure(others)

    def _keep_from(self, region: Region, path: Floats, aim: Floats | None, covered: bool) -> None:
        """Keep out of a region, or else to the cell that we have inside it."""
        session, pairs = region.session, self.pairs
        silent = self._membership.grants.granted > self._renewed[session][1] + SILENCE
        if not (region.parked or silent):
            self.unlinked.append(region)
            if session not in pairs.touching:
                return
        elif not region.parked:
            self.missed += (session,)
            if session in pairs.touching:
                self.detour = _silent(region.name, "is silent, and this robot keeps out of its way")
        record = self._layout.of_region(region.name, region.center, region.reach)
        room = pairs.plane(path, record)[1]
        link = pairs.links.get(session)
        if region.parked and room > -ROUNDING:
            pairs.links.pop(session, None)  # it counts on nothing but its region
        elif covered:
            return
        elif (
            link
            and link.cell is not None
            and pairs.trusts(session, region)
            and is_inside(path, link.cell)
        ):
            arrives = aim is not None and is_inside(aim.reshape(1, -1), link.cell)
            if arrives or room < (self._design.comfort if session in self._leaving else -ROUNDING):
                self._leaving.add(session)
                self.planes.append(link.cell)
                if not arrives and (silent or region.parked):
                    self.escapes.append(link.cell[:, :-1].mean(axis=0))
                return
        self._leaving.discard(session)
        if room < -ROUNDING and not (region.parked and self._back_away(region, path[-1])):
            self.wait = _silent(region.name, "could be anywhere in a region that this robot is in")
        elif silent and not region.parked:
            self.silent.append(region)
        self._add(record, 0.0, -1, region.name)

    def _keep_in(self, cell: Floats | None, path: Floats, name: str) -> None:
        if cell is not None and is_inside(path, cell):
            self.planes.append(cell)
        else:
            self.wait = self.wait or Reason(Cause.CONTESTED, name)

    def _back_away(self, region: Region, anchor: Floats) -> bool:
        """Allow only the directions that lead away from every place where a parked robot may be."""
        planes = leading_away(region, anchor, self._design.scale)
        if planes is None:  # if its place is known well enough, the usual way out will do
            return region.reach - region.radius < 1e-3
        self.planes.append(planes)
        return True

    def _add(self, record: Record, time: float, behind: cython.int, label: Name) -> None:
        self.records.append(record)
        self.links.append(time)
        self.links.append(behind)
        self.labels.append(label)


def _silent(name: str, trouble: str) -> Reason:
    return Reason(Cause.SILENT_NEIGHBOUR, name, f"{name} {trouble}; restore its link, or retire it")
