"""Named nonlinear drift fields. A scenario file picks one; it never supplies code."""

from dataclasses import dataclass

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_reduction.settings import Drift


def _gust(place: Floats, phase: float) -> Floats:
    return np.zeros_like(place) + np.cos(phase - np.pi / 2 * np.arange(place.shape[-1]))


def _hills(place: Floats, phase: float) -> Floats:
    return -np.sin(place)


def _spring(place: Floats, phase: float) -> Floats:
    return -np.tanh(place)


def _vortex(place: Floats, phase: float) -> Floats:
    push = np.zeros_like(place)
    push[..., 0] = np.sin(place[..., 0]) * np.cos(place[..., 1])
    push[..., 1] = -np.cos(place[..., 0]) * np.sin(place[..., 1])
    return push


def _wave(place: Floats, phase: float) -> Floats:
    next_axis = np.arange(1, place.shape[-1] + 1) % place.shape[-1]
    return np.sin(place[..., next_axis] - phase)


# Every axis of a pattern lies in [-1, 1]. The two numbers bound its slope in place and in phase.
FIELDS = {
    "gust": (_gust, 0.0, 1.0),
    "hills": (_hills, 1.0, 0.0),
    "spring": (_spring, 1.0, 0.0),
    "vortex": (_vortex, 1.0, 0.0),
    "wave": (_wave, 1.0, 1.0),
}


@dataclass(frozen=True)
class Field:
    """A pattern of ``FIELDS``, with a wavelength in metres and a period in seconds."""

    field: str
    strength: float
    length: float
    period: float

    def __call__(self, state: Floats, time: float) -> Floats:
        """(..., dimension) for states (..., order, dimension)."""
        pattern, _, _ = FIELDS[self.field]
        place = 2 * np.pi / self.length * state[..., 0, :]
        return self.strength * pattern(place, 2 * np.pi / self.period * time)

    def drift(self, speed_limit: float) -> Drift:
        """This field with its bounds, for a robot that is never faster than ``speed_limit``."""
        _, place_slope, phase_slope = FIELDS[self.field]
        cycles = place_slope * speed_limit / self.length + phase_slope / self.period
        return Drift(self, bound=self.strength, rate=2 * np.pi * cycles * self.strength)
