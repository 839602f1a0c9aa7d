"""Gathers what a robot has heard into the table of what it must avoid."""

from math import inf

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_reduction.cause import Cause, Reason
from ecbf_reduction.messages import Beacon, Inbox, Region, Stance
from ecbf_reduction.model.design import Design
from ecbf_reduction.protocol import retirement
from ecbf_reduction.protocol.avoidance_kernel import Avoidance
from ecbf_reduction.protocol.claims import SETTLED, Claims
from ecbf_reduction.protocol.membership import Membership
from ecbf_reduction.protocol.neighbour_table import NeighbourTable
from ecbf_reduction.protocol.plans_kernel import SESSION_SHIFT
from ecbf_reduction.protocol.roster import Roster, derived_session
from ecbf_reduction.protocol.terms import terms_of
from ecbf_reduction.settings import Role
from ecbf_reduction.world.blind_sectors import cone_normals, is_seen
from ecbf_reduction.world.movers import NO_MOVERS, merged
from ecbf_reduction.world.obstacles import ObstacleTable
from ecbf_reduction.world.records import rank_of, shared_layout
from ecbf_reduction.world.scans import ScanTable
from ecbf_reduction.world.shapes import ShapeTable
from ecbf_reduction.world.threats_kernel import Threats

LEAST_VIEW = 0.1  # m beyond the body; with less, a robot only creeps


class Surroundings:
    """The other robots, obstacles and walls.

    Attributes:
        threats: The table, as of the last ``update``.
        labels: What each threat is, and then each wall.
        planes: (count, dimension + 1) hard planes that no threat in the table gives.
        standing: The regions of the robots that have parked or fallen silent.
        movers: Everything near that moves and does not negotiate.
        parking: Set this to leave the fleet.
        replaced: Another controller has taken this robot's name, so this one says nothing more.
    """

    def __init__(self, design: Design, role: Role, session: int) -> None:
        self._design, self._role = design, role
        model = design.model
        self._layout = shared_layout(model.order, model.dimension, design.tuning.horizon)
        names = tuple(role.fleet) if role.name in role.fleet else (*role.fleet, role.name)
        self._roster = Roster(names, terms_of(design), design.scale)
        self.obstacles = ObstacleTable(design, self._layout)
        self.shapes, self.scans = ShapeTable(design, self._layout), ScanTable(design, self._layout)
        self._wall_labels = tuple(f"wall {index}" for index in range(len(self.obstacles.walls)))
        self.standing: list[Region] = []
        self.threats = Threats(design, rank_of(role.name))
        self.labels: tuple[str, ...] = ()
        self._labelled: tuple[object, ...] = ()
        self.movers = NO_MOVERS
        self.planes = self._no_planes = np.zeros((0, model.dimension + 1))
        self.parking = self.replaced = self._settled = False
        self._refused, self._radius = 0, design.radius
        self._begin(session)

    @property
    def refused(self) -> int:
        """How many messages have been refused."""
        things = self.obstacles.refused + self.shapes.refused + self.scans.refused
        return self._refused + self.membership.refused + self.neighbours.refused + things

    @property
    def has_left(self) -> bool:
        """Whether the robot has parked, and the fleet knows where."""
        return self._settled and self.membership.heard_out

    def hear(self, inbox: Inbox, now: float) -> None:
        """Take in everything but the reference."""
        roster = self._roster
        self.membership.hear(inbox.beacons, now)
        if self.membership.session in roster.ended and not self.replaced:
            successors = roster.regions_of(self._role.name)
            retired = successors and all(each.parked for each in successors)
            if retired and not self.parking:
                self.restart()
            else:
                self.replaced = True
        known = len(self.neighbours.followed)
        if inbox.plans:
            self.neighbours.hear(inbox.plans, now, roster.ended, self.avoidance.pairs.freeze)
        if len(self.scans.points) and len(self.neighbours.followed) > known:
            self.scans.explain(self.neighbours.bodies(now))
        if inbox.obstacles is not None:
            self.obstacles.hear(inbox.obstacles, now)
        if inbox.shapes is not None:
            self.shapes.hear(inbox.shapes)
        if inbox.scan is not None:
            self.scans.hear(inbox.scan, now, self.neighbours.bodies(min(inbox.scan.stamp, now)))

    def update(
        self,
        now: float,
        tick: int,
        path: Floats,
        widening: float,
        jumped: bool,
        heading: Floats,
        aim: Floats | None,
    ) -> None:
        """Renew our region and rebuild the table.

        Args:
            path: The hull of the stopping path.
            widening: How much wider than designed the tube is, in m.
            jumped: The path does not follow from the last claim.
            heading: The velocity wanted, and
            aim: the point wanted. They only choose among safe things.
        """
        design, membership, avoidance = self._design, self.membership, self.avoidance
        self._radius = design.radius + widening
        if jumped or self.claims.empty:
            self.claims.start_over(path)
            if not self.replaced:
                membership.relocate(path, self._radius)
        if not self.replaced:
            claim, before = self.claims.current, membership.others
            if self.parking:
                self._park(claim)
            membership.renew(tick, claim, self._radius, heading, avoidance.unlinked)
            if design.tuning.filtering:
                avoidance.update(now, path, aim, widening)
            if membership.others is not before:
                self._follow()

        still = self._roster.shared.parked + avoidance.silent
        if still or self.standing:
            name, nowhere = self._role.name, retirement.NOWHERE
            self.standing = [e for e in still if e.name != name and e.center[0] != nowhere]
        obstacles, shapes, scans, anchor = self.obstacles, self.shapes, self.scans, path[-1]
        obstacles.update(now, anchor)
        shapes.update(anchor)
        self.movers = obstacles.movers
        if scans.stamp > -inf or len(scans.records):
            scans.update(anchor)
            self.movers = merged(obstacles.movers, scans.motion.at(now))
        labels = avoidance.labels, obstacles.labels, shapes.labels, len(scans.records)
        if labels != self._labelled:  # among hundreds of things, joining them is not free
            self._labelled, scanned = labels, ("scan",) * len(scans.records)
            self.labels = (*labels[0], *labels[1], *labels[2], *scanned, *self._wall_labels)
        things = obstacles.records, shapes.records, scans.records
        self.threats.load(now, avoidance.records, avoidance.links, things, obstacles.stamp)
        self.threats.widen(widening)
        self.planes = np.concatenate(avoidance.planes) if avoidance.planes else self._no_planes

    def keep_ahead(self, anchor: Floats, facing: Floats) -> None:
        """Keep the anchor from moving backward, until the next ``update``.

        The body turns towards the path's velocity, so that never points backward either.
        """
        self._confine(anchor, facing[None, :2] / np.linalg.norm(facing[:2]))

    def keep_in_view(self, anchor: Floats, wanted: Floats, facing: Floats | None) -> Reason | None:
        """Likewise keep it to what the last scan saw. Say so if the way that is wanted was not.

        A base with a ``facing`` moves only that way, and may always turn on the spot.
        """
        scans = self.scans
        if not self._design.tuning.filtering:
            return None
        self._add_planes(scans.view_planes(anchor, self._radius))
        if scans.reach < (needed := self._radius + LEAST_VIEW):
            advice = f"its laser sees {scans.reach:.2f} m and must see {needed:.2f} m"
            return Reason(Cause.NO_SCAN, "range", f"{advice}; raise scan.range, or its range_max")
        if scans.seen.all():
            return None
        if facing is None:
            self._confine(anchor, cone_normals(scans.seen, wanted))
        elif not is_seen(scans.seen, facing):
            self.keep_ahead(anchor, -facing)
        if is_seen(scans.seen, wanted if facing is None else facing) or not wanted[:2].any():
            return None
        advice = "its laser does not look the way that it would go; turn it, or clear its view"
        return Reason(Cause.NO_SCAN, "view", advice)

    def _confine(self, anchor: Floats, normals: Floats) -> None:
        self._add_planes(np.column_stack([normals, normals @ anchor[:2]]))

    def _add_planes(self, upright: Floats) -> None:
        """(count, 3) planes that have no z."""
        if not len(upright):
            return
        planes = np.zeros((len(upright), self.planes.shape[1]))
        planes[:, :2], planes[:, -1] = upright[:, :2], upright[:, -1]
        self.planes = np.vstack([self.planes, planes])

    def wait(self) -> Reason | None:
        """Why the robot may make no new claim, if it may not."""
        if self.replaced:
            name = self._role.name
            advice = f"another agent is also called {name}; end both, and start one"
            return Reason(Cause.MISMATCH, f"{name} name", advice)
        return self.membership.wait() or self.avoidance.wait

    def allows(self, anchor: Floats) -> bool:
        """Whether a claim with this next anchor stays inside our regions."""
        filtering = self._design.tuning.filtering
        return not filtering or self.membership.grants.hold(anchor.tolist(), self._radius)

    def next_serial(self) -> int:
        """Of this session's next plan."""
        self._serial += 1
        return self._serial

    def beacon(self, stamp: float) -> Beacon | None:
        """This step's, if one is due."""
        return None if self.replaced else self.membership.beacon(stamp, self.avoidance.missed)

    def farewell(self, stamp: float) -> Beacon | None:
        """Park at once, around the last claim."""
        self.parking = True
        if self.replaced or self.claims.empty:
            return None
        self._park(self.claims.current)
        return self.membership.written(stamp)

    def retire(self, name: str, position: Floats | None, radius: float) -> None:
        """Take a silent robot to stand at ``position``, or to be gone."""
        nowhere = (retirement.NOWHERE,) * self._design.model.dimension
        center = nowhere if position is None else tuple(position.tolist())
        seen = list(self.membership.others.values())
        retirement.retire(self._roster, name, center, radius, seen)

    def restart(self) -> None:
        """Go on as a new session, which moves only once a majority has heard it."""
        if not (self.parking or self.replaced):
            self._refused += self.membership.refused + self.neighbours.refused
            before = self.claims
            self._begin(derived_session(self._role.name, self.membership.session))
            if not before.empty:
                self.claims.start_over(before.current)

    def _begin(self, session: int) -> None:
        design = self._design
        self._serial = session << SESSION_SHIFT
        self.claims = Claims(design, session)
        self.membership = Membership(design, self._role.name, session, self._roster)
        self.neighbours = NeighbourTable(design, self._layout, session)
        self.avoidance = Avoidance(
            design, self._layout, self.claims, self.membership, self.neighbours
        )

    def _park(self, claim: Floats) -> None:
        """Announce the stopping path at once, and the place of rest when it is reached."""
        requests = self.membership.grants.requests
        settled = bool(np.ptp(claim, axis=0).max() < 2 * SETTLED)
        if not (requests and requests[-1].parked) or (settled and not self._settled):
            self.membership.park(claim, self._radius)
        self._settled |= settled

    def _follow(self) -> None:
        links = self.avoidance.pairs.links.values()
        near = (each.name for each in self.membership.others.values() if not each.parked)
        bound = (link.name for link in links if link.stance == Stance.BOUND)
        follows = frozenset([*near, *bound, *self._role.neighbour_weights])
        if follows != self.neighbours.follows:
            self.neighbours.follow(follows)
