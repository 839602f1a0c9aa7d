"""Gathers what a robot has heard into the table of what it must avoid."""

from math import dist

import numpy as np

from ecbf_reduction.arrays import LARGEST, Floats
from ecbf_reduction.messages import Inbox
from ecbf_reduction.model.design import Design
from ecbf_reduction.protocol.beacon_table import BeaconTable
from ecbf_reduction.protocol.claims import Claims
from ecbf_reduction.protocol.neighbour_table import NeighbourTable
from ecbf_reduction.protocol.parked import ParkedRobots
from ecbf_reduction.settings import Role
from ecbf_reduction.world.obstacles import ObstacleTable
from ecbf_reduction.world.records import Record, rank_of, shared_layout
from ecbf_reduction.world.threats_kernel import Threats

EYEBALL = 0.05  # m by which an operator may misjudge where a robot stands


class Surroundings:
    """NeighbourTable, the rest of the fleet, obstacles and walls.

    Attributes:
        threats: The table, as of the last ``update``.
        labels: What each threat is, and then each wall.
        follows: The robots whose plans are wanted.
        silent: A robot that could be near and does not answer, or "".
    """

    def __init__(self, design: Design, role: Role, session: int) -> None:
        self._design, self._role = design, role
        self._layout = shared_layout(
            design.model.order, design.model.dimension, design.tuning.horizon
        )
        self.beacons = BeaconTable(design, role.name, role.fleet)
        self.neighbours = NeighbourTable(design, self._layout, session)
        self._parked = ParkedRobots(design, self._layout, self.beacons)
        self.obstacles = ObstacleTable(design, self._layout)
        self.threats = Threats(design, rank_of(role.name))
        self.labels: tuple[str, ...] = ()
        self.follows: frozenset[str] = frozenset()
        self.silent = ""
        self._near: frozenset[str] = frozenset()
        self._surveyed_from = [np.inf] * design.model.dimension

    @property
    def refused(self) -> int:
        """How many messages have been refused."""
        return self.beacons.refused + self.neighbours.refused + self.obstacles.refused

    def hear(self, inbox: Inbox, now: float) -> None:
        """Take in everything but the reference."""
        self.neighbours.hear(inbox.plans, now)
        for batch in inbox.beacons:
            self.beacons.hear(batch, now)
        if inbox.obstacles is not None:
            self.obstacles.hear(inbox.obstacles, now)

    def update(self, now: float, anchor: Floats, widening: float, claims: Claims) -> None:
        """Rebuild the table for a robot whose tube is ``widening`` metres wider than designed."""
        jumped = claims.oldest == claims.newest and dist(anchor, self._surveyed_from) > 0
        if self.beacons.survey(now, anchor, self._design.radius + widening, again=jumped):
            self._surveyed_from = anchor.tolist()
            self._near = frozenset(self.beacons.near)
            follows = frozenset([*self.beacons.approaching, *self._role.neighbour_weights])
            if follows != self.follows:
                self.follows = follows
                self.neighbours.follow(follows)

        if self.beacons.standing or self._parked.records:
            self._parked.update(claims)
        records, links, labels = (
            self._robots(now, claims) if self._design.tuning.filtering else ([], [], [])
        )
        obstacles = self.obstacles
        obstacles.update(now, anchor, list(self._parked.balls.values()))
        table = np.frombuffer(Record().join([*records, obstacles.records])).reshape(
            -1, self._layout.length
        )
        self.threats.load(now, table, np.array(links + obstacles.links).reshape(-1, 2))
        self.threats.widen(self._design, widening)
        self.labels = (*labels, *obstacles.labels)

    def _robots(self, now: float, claims: Claims) -> tuple[list[Record], list[float], list[str]]:
        """The followed robots' records, links and names. Also finds who is silent."""
        records, links, names = [], list[float](), []
        oldest, newest, parked = claims.oldest, claims.newest, self._parked.records
        self.silent = self.beacons.unheard[0] if self.beacons.unheard else ""
        for name, neighbour in self.neighbours.followed.items():
            record, time, behind = neighbour.record, neighbour.time, -1
            if name in parked:
                record, time = parked[name], now
            elif record is not None and oldest <= neighbour.acknowledges <= newest:
                behind = newest - neighbour.acknowledges
            elif name in self._near:
                self.silent = name
            if record is not None:
                records.append(record)
                links += (time, behind)
                names.append(name)
        return records, links, names

    def acknowledgements(self) -> list[int]:
        """The id of each followed robot's newest claim.

        A robot that we have down as parked gets none: its ball must grow before it may move.
        """
        standing = self.beacons.standing
        return [
            other.plan.claim_id
            for name, other in self.neighbours.followed.items()
            if other.plan and name not in standing
        ]

    def retire(self, name: str, position: Floats | None, now: float) -> None:
        """Take a silent robot to be parked at ``position``, or to be gone."""
        neighbour = self.neighbours.followed.get(name)
        radius = neighbour.plan.radius if neighbour and neighbour.plan else self._design.radius
        if position is None:
            position = np.full(self._design.model.dimension, LARGEST / 10)
        self.beacons.place(name, position, radius + EYEBALL, now)
        self._parked.accept(name)

    def forget_times(self, now: float) -> None:
        """After our clock was set back: wait to hear again from everyone who has not parked."""
        self.beacons.forget_times()
        self.neighbours.forget_times()
        self.obstacles.restamp(now)
