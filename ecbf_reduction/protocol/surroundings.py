"""Gathers what a robot has heard into the table of what it must avoid."""

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_reduction.cause import Cause, Reason
from ecbf_reduction.messages import Beacon, Inbox, Stance
from ecbf_reduction.model.design import Design
from ecbf_reduction.protocol import retirement
from ecbf_reduction.protocol.avoidance import Avoidance
from ecbf_reduction.protocol.claims import SETTLED, Claims
from ecbf_reduction.protocol.membership import Membership
from ecbf_reduction.protocol.neighbour_table import NeighbourTable
from ecbf_reduction.protocol.plans_kernel import SESSION_SHIFT
from ecbf_reduction.protocol.roster import Roster, derived_session
from ecbf_reduction.protocol.terms import terms_of
from ecbf_reduction.settings import Role
from ecbf_reduction.world.obstacles import ObstacleTable
from ecbf_reduction.world.records import Record, rank_of, shared_layout
from ecbf_reduction.world.threats_kernel import Threats


class Surroundings:
    """The other robots, obstacles and walls.

    Attributes:
        threats: The table, as of the last ``update``.
        labels: What each threat is, and then each wall.
        planes: (count, dimension + 1) hard planes that no threat in the table gives.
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
        self.threats = Threats(design, rank_of(role.name))
        self.labels: tuple[str, ...] = ()
        self.planes = self._no_planes = np.zeros((0, model.dimension + 1))
        self.parking = self.replaced = self._settled = False
        self._refused, self._radius = 0, design.radius
        self._begin(session)

    @property
    def refused(self) -> int:
        """How many messages have been refused."""
        parts = (self.membership, self.neighbours, self.obstacles)
        return self._refused + sum(part.refused for part in parts)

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
        self.neighbours.hear(inbox.plans, now, roster.ended, self.avoidance.pairs.freeze)
        if inbox.obstacles is not None:
            self.obstacles.hear(inbox.obstacles, now)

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

        standing = (*self._roster.shared.parked, *avoidance.silent)
        balls = [
            (r.center, r.reach)
            for r in standing
            if r.name != self._role.name and r.center[0] != retirement.NOWHERE
        ]
        obstacles = self.obstacles
        obstacles.update(now, path[-1], balls)
        table = np.frombuffer(Record().join([*avoidance.records, obstacles.records]))
        links = np.array(avoidance.links + obstacles.links).reshape(-1, 2)
        self.threats.load(now, table.reshape(-1, self._layout.length), links)
        self.threats.widen(design, widening)
        self.labels = (*avoidance.labels, *obstacles.labels)
        self.planes = np.vstack(avoidance.planes) if avoidance.planes else self._no_planes

    def keep_ahead(self, anchor: Floats, facing: Floats) -> None:
        """Add a plane that keeps the anchor from moving backward, until the next ``update``.

        The body turns towards the path's velocity, so that never points backward either.
        """
        ahead = facing / np.linalg.norm(facing)
        self.planes = np.vstack([self.planes, [*ahead, ahead.dot(anchor)]])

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
