"""A smooth motion along waypoints."""

from collections.abc import Sequence

import numpy as np

from ecbf_reduction.arrays import Floats, Vector


class Route:
    """A point that runs along straight legs, seen through two moving averages of ``blend`` seconds.

    An average is never faster than the point and never leaves the hull of the waypoints. Two make
    the acceleration continuous, and the motion ends exactly, ``2 * blend`` after the point's.
    """

    def __init__(self, start: Floats, speed: float, blend: float) -> None:
        self._start, self._speed, self._blend = start, speed, blend
        self._times = np.zeros(0)  # when the point's velocity jumps,
        self._jumps = np.zeros((0, len(start)))  # and by how much

    @property
    def end(self) -> float:
        """When the motion comes to rest."""
        return float(self._times[-1]) + 2 * self._blend if len(self._times) else 0.0

    def send(self, time: float, waypoints: Sequence[Vector]) -> None:
        """From ``time`` on, visits these waypoints instead of those that were left."""
        past = self._times < time
        times, jumps = self._times[past], self._jumps[past]
        here = self._start + (time - times) @ jumps
        legs = np.diff(np.vstack([here, *waypoints]), axis=0)
        lengths = np.linalg.norm(legs, axis=1)
        real = (lengths > 1e-9) & (self._speed > 0)
        durations = lengths[real] / self._speed
        velocities = [jumps.sum(axis=0), legs[real] / durations[:, None], np.zeros_like(here)]
        self._times = np.concatenate([times, [time], time + np.cumsum(durations)])
        self._jumps = np.vstack([jumps, np.diff(np.vstack(velocities), axis=0)])

    def state(self, time: float) -> Floats:
        """(3, dimension) position, velocity and acceleration."""
        age = (time - self._times) / self._blend
        rising = np.clip(age, 0, 1)
        falling = np.clip(2 - age, 0, 1)
        early = age < 1
        position = np.where(early, rising**3 / 6, age - 1 + falling**3 / 6) * self._blend
        velocity = np.where(early, rising**2 / 2, 1 - falling**2 / 2)
        acceleration = np.where(early, rising, falling) / self._blend
        state = np.array([position, velocity, acceleration]) @ self._jumps
        state[0] += self._start
        if time >= self.end:
            state[1:] = 0.0  # not a rounding error away from it
        return state


def blend_time(order: int, input_limit: float, speed: float) -> float:
    """A blend in which turning right around takes at most half of a follower's input limit."""
    return max(0.5, (4 * speed / input_limit) ** (1 / (order - 1))) if order > 1 else 0.5
