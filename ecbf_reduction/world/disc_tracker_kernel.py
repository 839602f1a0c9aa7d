# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, infer_types=True
"""Velocities for discs that come without names, and perhaps with noise or no velocity."""

import cython
import numpy as np
from cython import bint, double, p_double
from cython import int as index
from cython.cimports.libc.math import INFINITY

from ecbf_reduction.arrays import Floats

LONGEST_GAP = cython.declare(double, 1.5)  # s; no disc is matched across a longer one
STOPPED = cython.declare(double, 0.5)  # s without a move, after which a disc has no velocity
FASTEST = cython.declare(double, 4.0)  # m/s
SAME = cython.declare(double, 0.1)  # m; this near the one at its own index, a disc is that one
LEAST_MOVE = cython.declare(double, 0.06)  # m; less is jitter, or someone who sways
CREEP = cython.declare(double, 0.2)  # m/s; a given velocity below this may be noise
AGILITY = cython.declare(double, 0.5)  # (m/s)^2 by which a velocity's variance grows each second
SWAY = cython.declare(double, 0.05)  # m of a walker's gait, which counts as noise
VELOCITY_SWAY = cython.declare(double, 0.3)  # m/s

# A track is 22 numbers: the estimated position and velocity, the reported position and its last
# change, the given velocity, where it last stood, the estimate's covariance, and its time at rest.
VELOCITY = cython.declare(index, 3)
REPORTED = cython.declare(index, 6)
CHANGE = cython.declare(index, 9)
GIVEN = cython.declare(index, 12)
HOME = cython.declare(index, 15)
COVARIANCE = cython.declare(index, 18)
RESTED = cython.declare(index, 21)


@cython.final
@cython.cclass
class Noise:
    """A variance, from the median of recent squares, so that turns and mismatches do not count."""

    squares: double[63]
    count: index
    fresh: index
    variance: double

    @cython.cfunc
    def note(self, square: double) -> cython.void:
        if self.fresh < 6:  # so that the window spans some sets, however many discs there are
            self.squares[self.count % 63] = square
            self.count, self.fresh = self.count + 1 - 63 * (self.count >= 125), self.fresh + 1

    @cython.cfunc
    def settle(self) -> cython.void:
        """The median of a normal variable's square is 0.455 of its variance."""
        known: index = min(self.count, 63)
        for candidate in range(known if self.fresh else 0):
            below: index = 0
            equal: index = 0
            for other in range(known):
                below += self.squares[other] < self.squares[candidate]
                equal += self.squares[other] == self.squares[candidate]
            if below <= (known - 1) // 2 < below + equal:
                share: double = 1.0 if known < 63 else 0.1
                self.variance += share * (self.squares[candidate] / 0.455 - self.variance)
                break
        self.fresh = 0


@cython.final
@cython.cclass
class DiscTracker:
    """Matches each disc to the nearest one of the last set, and runs a Kalman filter for it.

    The noise of the positions and of the given velocities is measured as it goes. A disc that is
    given no velocity gets one only after it has moved further than that noise, and twice alike: a
    single jump may be one disc that went and another that came.

    Attributes:
        centers: (count, dimension) the estimates for the last set.
        velocities: (count, dimension).
        rested: (count,) for how long each has stood still, in s; infinite if it never moved.
    """

    centers = cython.declare(object, visibility="readonly")
    velocities = cython.declare(object, visibility="readonly")
    rested = cython.declare(object, visibility="readonly")
    tracks: double[:, ::1]
    position_noise: Noise
    velocity_noise: Noise
    size: index
    stamp: double
    step: double

    def __init__(self, dimension: int) -> None:
        self.size, self.stamp, self.tracks = dimension, -INFINITY, np.zeros((0, RESTED + 1))
        self.position_noise, self.velocity_noise = Noise(), Noise()
        self.update(-INFINITY, np.zeros((0, dimension)), np.zeros((0, dimension)))

    @property
    def noise(self) -> float:
        """The standard deviation of the reported positions."""
        return self.position_noise.variance**0.5

    def update(self, stamp: double, centers: Floats, given: Floats) -> None:
        """Take a new set, both (count, dimension). A row of zeros in ``given`` says nothing."""
        size: index = self.size
        table = np.zeros((len(centers), RESTED + 1))
        table[:, REPORTED : REPORTED + size], table[:, GIVEN : GIVEN + size] = centers, given
        tracks: double[:, ::1] = table
        step: double = stamp - self.stamp
        for new in range(tracks.shape[0]):
            self._begin(cython.address(tracks[new, 0]))
        if 0 <= step < LONGEST_GAP:
            heirs: index[::1] = self._match(tracks, step)
            for old in range(heirs.shape[0]):
                if heirs[old] >= 0:
                    track: p_double = cython.address(tracks[heirs[old], 0])
                    self._measure_noise(track, cython.address(self.tracks[old, 0]), step)
                    self._filter(track, cython.address(self.tracks[old, 0]), step)
            self.position_noise.settle()
            self.velocity_noise.settle()
        self.tracks, self.stamp, self.step = tracks, stamp, step
        self.centers, self.rested = table[:, :size], table[:, RESTED]
        moving = (self.rested < STOPPED) | given.any(axis=1)
        self.velocities = table[:, VELOCITY : VELOCITY + size] * moving[:, None]

    @cython.cfunc
    def _begin(self, track: p_double) -> cython.void:
        told: bint = _is_told(track)
        for axis in range(3):
            track[axis] = track[HOME + axis] = track[REPORTED + axis]
            track[VELOCITY + axis] = track[GIVEN + axis]
        track[COVARIANCE] = self.position_noise.variance + SWAY**2
        track[COVARIANCE + 2] = self.velocity_noise.variance + VELOCITY_SWAY**2 if told else FASTEST
        track[RESTED] = 0.0 if self._is_brisk(track) else INFINITY

    @cython.cfunc
    @cython.exceptval(check=False)
    def _is_brisk(self, track: p_double) -> bint:
        """Whether the given velocity alone shows that it moves."""
        square: double = track[GIVEN] ** 2 + track[GIVEN + 1] ** 2 + track[GIVEN + 2] ** 2
        return square > CREEP**2 + 16 * self.velocity_noise.variance

    @cython.cfunc
    def _match(self, tracks: double[:, ::1], step: double) -> index[::1]:
        """For each old track, the nearest of the new ones that it is nearest to, or -1."""
        count: index = self.tracks.shape[0]
        heirs: index[::1] = np.full(count, -1, dtype=np.intc)
        misses: double[::1] = np.full(count, (0.3 + step * FASTEST) ** 2)
        shift: index = 0  # sets mostly keep their order, even when some come or go
        for new in range(tracks.shape[0] if count else 0):
            center: p_double = cython.address(tracks[new, 0])
            best: index = max(0, min(count - 1, new + shift))
            least: double = self._miss(best, center, step)
            for old in range(count if least > SAME**2 else 0):
                miss: double = self._miss(old, center, step)
                if miss < least:
                    best, least = old, miss
            if least < misses[best]:
                heirs[best], misses[best], shift = new, least, best - new
        return heirs

    @cython.cfunc
    @cython.exceptval(check=False)
    def _miss(self, old: index, center: p_double, step: double) -> double:
        square: double = 0.0
        for axis in range(3):
            expected: double = self.tracks[old, axis] + step * self.tracks[old, VELOCITY + axis]
            square += (center[axis] - expected) ** 2
        return square

    @cython.cfunc
    def _measure_noise(self, track: p_double, old: p_double, step: double) -> cython.void:
        """A first difference has twice the variance of its terms, and a second six times."""
        for axis in range(self.size):
            change: double = track[REPORTED + axis] - old[REPORTED + axis]
            track[CHANGE + axis] = change
            if change and old[CHANGE + axis] and self.step > 0:
                self.position_noise.note((change - old[CHANGE + axis] * step / self.step) ** 2 / 6)
            if track[GIVEN + axis] and old[GIVEN + axis]:
                self.velocity_noise.note((track[GIVEN + axis] - old[GIVEN + axis]) ** 2 / 2)

    @cython.cfunc
    def _filter(self, track: p_double, old: p_double, step: double) -> cython.void:
        """Predict, correct by the position, and then by the velocity if one was given."""
        told: bint = _is_told(track)
        noise: double = self.position_noise.variance + SWAY**2
        vv: double = old[COVARIANCE + 2] + AGILITY * step
        pv: double = old[COVARIANCE + 1] + step * (vv - AGILITY * step / 2)
        pp: double = old[COVARIANCE] + step * (old[COVARIANCE + 1] + pv) - AGILITY * step**3 / 6
        first: double = pp / (pp + noise)
        second: double = pv / (pp + noise)
        pp, pv, vv = pp - first * pp, pv - first * pv, vv - second * pv
        doubt: double = vv + self.velocity_noise.variance + VELOCITY_SWAY**2 if told else INFINITY
        strayed: double = 0.0
        for axis in range(3):
            expected: double = old[axis] + step * old[VELOCITY + axis]
            miss: double = track[REPORTED + axis] - expected
            velocity: double = old[VELOCITY + axis] + second * miss
            slip: double = (track[GIVEN + axis] - velocity) / doubt
            track[axis] = expected + first * miss + pv * slip
            track[VELOCITY + axis] = velocity + vv * slip
            strayed += (track[axis] - old[HOME + axis]) ** 2
            track[HOME + axis] = track[axis]
        track[COVARIANCE] = pp - pv * pv / doubt
        track[COVARIANCE + 1] = pv - pv * vv / doubt
        track[COVARIANCE + 2] = vv - vv * vv / doubt

        jitter: double = 36 * self.position_noise.variance
        if self._is_brisk(track) or (
            strayed > max(LEAST_MOVE**2, jitter) and _is_foreseen(track, old, step, jitter)
        ):
            track[RESTED] = 0.0
            return
        track[RESTED] = old[RESTED] + step
        for axis in range(3):
            track[HOME + axis] = old[HOME + axis]


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _is_told(track: p_double) -> bint:
    return track[GIVEN] != 0 or track[GIVEN + 1] != 0 or track[GIVEN + 2] != 0


@cython.cfunc
@cython.exceptval(check=False)
def _is_foreseen(track: p_double, old: p_double, step: double, jitter: double) -> bint:
    """Whether the last change was roughly what the old velocity said."""
    miss: double = 0.0
    size: double = 0.0
    for axis in range(3):
        miss += (track[CHANGE + axis] - step * old[VELOCITY + axis]) ** 2
        size += track[CHANGE + axis] ** 2 + (step * old[VELOCITY + axis]) ** 2
    return miss < size / 2 + jitter
