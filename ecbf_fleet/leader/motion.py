"""What the leader does besides following its route: it turns, and it wanders."""

import math

import numpy as np

from ecbf_fleet.scenario.drifts import Field
from ecbf_fleet.scenario.keys import LeaderKeys
from ecbf_reduction.arrays import Floats

FASTEST_TURN = 1.0  # rad/s
TURN_LAG = 1.0  # s to reach the fastest turn
WANDER_POLE = 3.0  # 1/s


class Heading:
    """An angle that follows a wanted one the short way round, at a limited and continuous rate."""

    def __init__(self, angle: float) -> None:
        self.angle, self.rate = angle, 0.0
        self._wanted = angle

    def advance(self, wanted: float | None, fastest: float, step: float) -> None:
        """Moves on by ``step`` seconds. With None, the last wanted angle stands."""
        if wanted is not None:
            self._wanted = wanted
        fastest = min(fastest, FASTEST_TURN)
        error = math.remainder(self._wanted - self.angle, 2 * math.pi)
        # Any faster and the turn could not be braked in time.
        rate = math.copysign(
            min(fastest, abs(error) * 2 / TURN_LAG, _stoppable(error, fastest)), error
        )
        most = max(fastest, abs(self.rate)) * step / TURN_LAG
        change = min(max(rate - self.rate, -most), most)
        self.angle += (self.rate + change / 2) * step
        self.rate += change


def _stoppable(error: float, fastest: float) -> float:
    return math.sqrt(abs(error) * fastest / TURN_LAG)


class Wander:
    """The leader's deviation from its route: the paper's f0 + w0 as a jerk, against a servo.

    With the triple pole p, no axis strays further than (drift + disturbance) / p**3.

    Attributes:
        state: (3, dimension) position, velocity and acceleration.
    """

    def __init__(self, keys: LeaderKeys, seed: int) -> None:
        self.state = np.zeros((3, len(keys.waypoints[0])))
        self._field = Field(**vars(keys.drift)) if keys.drift else None
        self._bound = keys.disturbance
        self._random = np.random.default_rng([seed, *b"leader"])
        self._noise, self._noise_ends = self.state[0].copy(), -math.inf

    def advance(self, route: Floats, time: float, step: float) -> None:
        """Moves on by ``step`` seconds around ``time``, when the route's state is ``route``."""
        if time >= self._noise_ends:
            self._noise = self._random.uniform(-self._bound, self._bound, len(self._noise))
            self._noise_ends = math.floor(time) + 1.0
        push = self._noise + (self._field(route + self.state, time) if self._field else 0.0)
        # The exact response to a held push: the servo's matrix is -p plus a nilpotent one.
        p = WANDER_POLE
        nilpotent = step * np.array([[p, 1, 0], [0, p, 1], [-(p**3), -3 * p**2, -2 * p]])
        transition = math.exp(-p * step) * (np.eye(3) + nilpotent + nilpotent @ nilpotent / 2)
        rest = np.outer([p**-3, 0, 0], push)
        self.state = rest + transition @ (self.state - rest)
