"""The way among things that move and do not negotiate, such as people."""

from math import cos, sin

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_reduction.guidance.crowd_kernel import WEIGHT, Manoeuvres
from ecbf_reduction.guidance.forecast import forecasts
from ecbf_reduction.guidance.router import Leg
from ecbf_reduction.guidance.terrain import Terrain
from ecbf_reduction.model.design import Design
from ecbf_reduction.protocol.surroundings import Surroundings
from ecbf_reduction.world.movers import RADIUS, VELOCITY, Movers, movers_of

STRETCHES = 16  # into which the foresight is cut
MOST_MOVERS = 24
NEGLIGIBLE = 0.01  # s of risk
LOYALTY = 0.02  # s by which a new manoeuvre must beat the last one
TEAMMATE_WEIGHT = 1.0
_NO_MANOEUVRE = [0.0] * 4


class Crowd:
    """Forecasts each mover, and chooses a manoeuvre when plain pursuit would be risky.

    Attributes:
        alert: Plain pursuit had some risk in the last step, so manoeuvres were tried.
    """

    def __init__(self, design: Design, around: Surroundings, gain: float) -> None:
        self._design, self._around = design, around
        self._stretch = design.foresight / STRETCHES
        lag = float(np.append(design.braking.anchor, 0.0)[1])
        self._manoeuvres = Manoeuvres(design.speed, gain, lag, self._stretch)
        self._last, self.alert = _NO_MANOEUVRE, False

    def evade(
        self, terrain: Terrain, position: Floats, leg: Leg, carry: Floats, boldness: float
    ) -> tuple[float, float] | None:
        """A level velocity to take in place of pursuit along ``leg``, if that is better."""
        last, self._last, self.alert = self._last, _NO_MANOEUVRE, False
        if not len(movers := self._around.movers):
            return None
        size, period = self._design.model.dimension, self._design.tuning.period
        motion, way = np.zeros((3, 3)), np.zeros((len(leg.way) - 1, 4))
        motion[:, :size], way[:, :size] = (position, leg.way[0], carry), leg.way[1:]
        if len(way) > 1:
            way[:-1, 3] = np.linalg.norm(np.diff(leg.way[1:], axis=0), axis=1)[::-1].cumsum()[::-1]
        table = forecasts(self._nearest(movers, position), self._stretch, STRETCHES, boldness)
        if self._manoeuvres.load(table, terrain.solids, motion, way) < NEGLIGIBLE:
            return None

        self.alert = True
        if len(teammates := self._nearest(self._teammates(), position)):
            others = forecasts(teammates, self._stretch, STRETCHES, boldness)
            others[..., WEIGHT] *= TEAMMATE_WEIGHT
            self._manoeuvres.load(np.hstack([table, others]), terrain.solids, motion, way)
        angle, speed, hold, delay = self._manoeuvres.cheapest(last, LOYALTY)
        if delay > period / 2:
            self._last = [angle, speed, hold, delay - period]
        elif hold >= period:
            self._last = [angle, speed, hold - period, 0.0]
            return speed * cos(angle), speed * sin(angle)
        return None

    def _teammates(self) -> Movers:
        design = self._design
        plans = [each.plan for each in self._around.neighbours.followed.values() if each.plan]
        motions = np.array([(plan.states[1, 0], plan.intent) for plan in plans])
        motions = motions.reshape(-1, 2, design.model.dimension)
        radii = np.array([plan.radius for plan in plans]) + design.radius + design.comfort
        return movers_of(motions[:, 0], motions[:, 1], radii, design.flattening, erratic=False)

    def _nearest(self, movers: Movers, position: Floats) -> Movers:
        """Those that the robot could meet soonest."""
        if len(movers) <= MOST_MOVERS:
            return movers
        times = self._stretch * np.arange(STRETCHES)[:, None]
        paths = movers[:, :2] + times[..., None] * movers[:, VELOCITY : VELOCITY + 2] - position[:2]
        gaps = np.linalg.norm(paths, axis=2) - movers[:, RADIUS] + 0.3 * self._design.speed * times
        return movers[gaps.min(axis=0).argsort()[:MOST_MOVERS]]
