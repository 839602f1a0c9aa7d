# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, infer_types=True
"""Tries manoeuvres against forecasts of what moves. ``forecast.py`` makes those.

A *manoeuvre* pursues the target, holds one level velocity for a time, and pursues it again. Its
cost is the time that it loses, plus a risk that falls off with the gap to each forecast.
"""

import cython
from cython import double, p_double
from cython import int as index
from cython.cimports.ecbf_reduction.world.solids_kernel import Solids
from cython.cimports.libc.math import INFINITY, atan2, cos, exp, pi, sin, sqrt

from ecbf_reduction.arrays import Floats

# The columns of a forecast, which is for one mover over one stretch of time.
CENTER, VELOCITY, RADIUS, SCALE, SPREAD, AHEAD, BEHIND, WEIGHT, WIDTH = 0, 3, 6, 7, 8, 9, 10, 11, 12

ANGLES = cython.declare(index, 16)
PACES = cython.declare(index, 3)
HOLDS = cython.declare(double[4], [0.08, 0.2, 0.4, 0.7])  # shares of the horizon
DELAYS = cython.declare(double[3], [0.0, 0.125, 0.3125])
REFINEMENTS = cython.declare(index, 4)
TAIL = cython.declare(double, 8.0)  # spreads, beyond which there is no risk


@cython.final
@cython.cclass
class Manoeuvres:
    """Points have three coordinates here, and z is 0 in 2D.

    Args:
        gain: Of the pursuit, near the target.
        lag: By which the robot trails its anchor, in s.
        stretch: The time that one forecast covers.
    """

    forecasts: double[:, :, ::1]
    way: double[:, ::1]
    solids: Solids
    position: double[3]
    anchor: double[3]
    carry: double[3]
    best: double[4]
    delay: double
    turning: double[3]
    speed: double
    gain: double
    lag: double
    decay: double
    stretch: double
    horizon: double
    least: double
    risk: double

    def __init__(self, speed: float, gain: float, lag: float, stretch: float) -> None:
        self.speed, self.gain, self.stretch = speed, min(gain, 1 / stretch), stretch
        self.lag, self.decay = lag, exp(-stretch / lag) if lag else 0.0

    def load(self, forecasts: Floats, solids: Solids, motion: Floats, way: Floats) -> float:
        """Return the risk of plain pursuit.

        Args:
            forecasts: (stretches, movers, WIDTH).
            motion: (3, 3) the robot's position, its anchor, and the target's velocity.
            way: (count, 4) the points to pass, each with the length that is left from there.
        """
        self.forecasts, self.solids, self.way = forecasts, solids, way
        self.position = motion[0].tolist()
        self.anchor = motion[1].tolist()
        self.carry = motion[2].tolist()
        self.horizon, self.least = self.stretch * len(forecasts), INFINITY
        self.delay = 0.0
        self._try(0.0, 0.0, 0.0, 0.0)
        return self.risk

    def cheapest(self, last: list[float], loyalty: double) -> list[float]:
        """An angle, a speed, for how long, and how soon. ``last`` gets ``loyalty`` off its cost."""
        self.solids.gather(self.anchor, self.speed * self.horizon + self.solids.margin)
        if last[2] > 0:
            self.least += loyalty
            self._postpone(last[3])
            self._try(last[0], last[1], last[2], self._free(last[0]))
            self._refine(2)
            self.least -= loyalty
        ahead: double = atan2(self.way[0, 1] - self.anchor[1], self.way[0, 0] - self.anchor[0])
        if self.carry[0] or self.carry[1]:
            ahead = atan2(self.carry[1], self.carry[0])
        for delay in range(3):
            self._postpone(DELAYS[delay] * self.horizon)
            for hold in range(4):
                self._try(ahead, 0.0, HOLDS[hold] * self.horizon, 0.0)
            for turn in range(ANGLES):
                angle: double = ahead - 2 * pi * turn / ANGLES
                free: double = self._free(angle)
                for pace in range(0, PACES, 2 if delay else 1):
                    for hold in range(4):
                        speed: double = self.speed * (PACES - pace) / PACES
                        self._try(angle, speed, HOLDS[hold] * self.horizon, free)
        self._refine(0)
        return self.best

    @cython.cfunc
    def _postpone(self, delay: double) -> cython.void:
        """Have the next ones begin this late, from about where pursuit leads."""
        wanted = cython.declare(double[3])
        left: double = self._pursue(self.anchor, 0, 0.0, wanted) - self.way[0, 3]
        self.delay = delay
        for axis in range(3):
            self.turning[axis] = self.anchor[axis] + wanted[axis] * min(delay, left / self.speed)

    @cython.cfunc
    def _refine(self, first: index) -> cython.void:
        """Try the best one's neighbours, in steps that halve."""
        self._postpone(self.best[3])
        for level in range(first, REFINEMENTS if self.best[2] > 0 else 0):
            for side in range(-1, 2, 2):
                step: double = side * 0.5 ** (level + 1)
                angle: double = self.best[0] + step * 2 * pi / ANGLES
                self._try(angle, self.best[1], self.best[2], self._free(angle))
                free: double = self._free(self.best[0])
                speed: double = max(0.0, min(self.speed, self.best[1] + step * self.speed / PACES))
                self._try(self.best[0], speed, self.best[2], free)
                self._try(self.best[0], self.best[1], self.best[2] * (1 + step), free)

    @cython.cfunc
    def _free(self, angle: double) -> double:
        """How far the anchor can go that way before it meets what stands."""
        at = cython.declare(double[3], [self.turning[0], self.turning[1], self.turning[2]])
        most: double = self.speed * self.horizon
        needed: double = min(0.0, self.solids.room(at, most)) - 1e-6
        gone: double = 0.0
        while gone < most:
            at[0], at[1] = self.turning[0] + gone * cos(angle), self.turning[1] + gone * sin(angle)
            room: double = self.solids.room(at, most)
            if room < needed:
                return gone - most / 64
            gone += max(room, most / 64)
        return INFINITY

    @cython.cfunc
    def _try(self, angle: double, speed: double, hold: double, free: double) -> cython.void:
        """Play one out, and keep it if it is the cheapest so far."""
        position = cython.declare(double[3])
        anchor = cython.declare(double[3])
        wanted = cython.declare(double[3])
        moved = cython.declare(double[3])
        position[:], anchor[:] = self.position, self.anchor
        held = cython.declare(double[2], [speed * cos(angle), speed * sin(angle)])
        stretches: index = self.forecasts.shape[0]
        point: index = 0
        cost: double = 0.0
        self.risk = 0.0
        for stretch in range(stretches):
            time: double = stretch * self.stretch
            while self._pursue(anchor, point, time, wanted) < self.way[point, 3] + self.speed / 2:
                if point == self.way.shape[0] - 1:
                    break
                point += 1
            share: double = self._share(time, hold)
            driven: double = self._share(time, min(hold, free / max(speed, 1e-9)))
            for axis in range(2):
                wanted[axis] += driven * held[axis] - share * wanted[axis]
            for axis in range(3):
                excess: double = anchor[axis] - position[axis] - self.lag * wanted[axis]
                moved[axis] = self.stretch * wanted[axis] + (1 - self.decay) * excess
                anchor[axis] += self.stretch * wanted[axis]
            self.risk += self._risk(stretch, position, moved)
            for axis in range(3):
                position[axis] += moved[axis]
            left: double = self._pursue(anchor, point, time + self.stretch, wanted)
            cost += left / self.speed * (0.5 / stretches + 0.5 * (stretch == stretches - 1))
            if cost + self.risk >= self.least:
                return
        self.least = cost + self.risk
        self.best[0], self.best[1], self.best[2], self.best[3] = angle, speed, hold, self.delay

    @cython.cfunc
    @cython.exceptval(check=False)
    def _share(self, time: double, hold: double) -> double:
        """Of the stretch from ``time``, the part that lies within the hold."""
        overlap: double = min(time + self.stretch, self.delay + hold) - max(time, self.delay)
        return max(0.0, overlap / self.stretch)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _pursue(self, anchor: p_double, point: index, time: double, wanted: p_double) -> double:
        """Write the velocity towards a point of the way, and return the length that is left."""
        square: double = 0.0
        for axis in range(3):
            wanted[axis] = self.way[point, axis] + time * self.carry[axis] - anchor[axis]
            square += wanted[axis] ** 2
        left: double = sqrt(square) + self.way[point, 3]
        pace: double = min(self.gain * left, 2 * self.speed) / max(sqrt(square), 1e-9)
        square = 0.0
        for axis in range(3):
            wanted[axis] = self.carry[axis] + pace * wanted[axis]
            square += wanted[axis] ** 2
        if square > self.speed**2:
            pace = self.speed / sqrt(square)
            for axis in range(3):
                wanted[axis] *= pace
        return left

    @cython.cfunc
    @cython.exceptval(check=False)
    def _risk(self, stretch: index, position: p_double, moved: p_double) -> double:
        apart = cython.declare(double[3])
        closing = cython.declare(double[3])
        total: double = 0.0
        for mover in range(self.forecasts.shape[1]):
            forecast: p_double = cython.address(self.forecasts[stretch, mover, 0])
            velocity: p_double = forecast + 3
            for axis in range(3):
                apart[axis] = position[axis] - forecast[axis]
                closing[axis] = moved[axis] - self.stretch * velocity[axis]
            apart[2] *= forecast[7]
            closing[2] *= forecast[7]
            _shorten(apart, closing, -1.0, 0.0)  # to the closest approach in this stretch
            _shorten(apart, velocity, -forecast[10], forecast[9])  # it may be early or late
            square: double = apart[0] ** 2 + apart[1] ** 2 + apart[2] ** 2
            if square < (forecast[6] + TAIL * forecast[8]) ** 2:
                gap: double = (sqrt(square) - forecast[6]) / forecast[8]
                total += forecast[11] * (exp(-gap) if gap > 0 else 1 - gap)
        return total


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _shorten(vector: p_double, along: p_double, least: double, most: double) -> cython.void:
    """Take off the multiple of ``along``, within bounds, that leaves the vector shortest."""
    share: double = vector[0] * along[0] + vector[1] * along[1] + vector[2] * along[2]
    share = max(least, min(most, share / (along[0] ** 2 + along[1] ** 2 + along[2] ** 2 + 1e-12)))
    for axis in range(3):
        vector[axis] -= share * along[axis]
