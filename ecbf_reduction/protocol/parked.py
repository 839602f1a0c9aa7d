"""Robots that have left the fleet. They stand still, so they need not answer."""

from math import hypot

from ecbf_reduction.model.design import Design
from ecbf_reduction.protocol.beacon_table import BeaconTable
from ecbf_reduction.protocol.claims import Claims, ball_around
from ecbf_reduction.world.obstacles import Ball
from ecbf_reduction.world.records import Layout, Record


class ParkedRobots:
    """A robot is parked for as long as its newest beacon says so.

    Attributes:
        balls: By name, the centre and radius of those that may be passed.
        records: The same as threats.
    """

    def __init__(self, design: Design, layout: Layout, beacons: BeaconTable) -> None:
        self._design, self._layout, self._beacons = design, layout, beacons
        self.balls: dict[str, Ball] = {}
        self.records: dict[str, Record] = {}

    def update(self, claims: Claims) -> None:
        """Take over the beacons' balls.

        A ball is looser than the claim inside it, and may overlap our own claim. No plane would
        keep us out of it then, so until it is clear its robot has to answer like any other.
        """
        standing = self._beacons.standing
        for name in self.records.keys() - standing.keys():
            del self.records[name], self.balls[name]
        for name, ball in standing.items():
            if ball != self.balls.get(name):
                center, radius = ball_around(claims.current, self._design.radius)
                line = center - ball[0]
                line[2:] *= self._design.flattening
                if hypot(*line) > radius + ball[1]:
                    self.accept(name)

    def accept(self, name: str) -> None:
        """Pass this robot from now on, wherever its beacon has it standing."""
        self.balls[name] = self._beacons.standing[name]
        self.records[name] = self._layout.of_parked(name, *self.balls[name])
