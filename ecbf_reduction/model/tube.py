"""The ancillary gain and its invariant ellipsoid, the paper's equations (4) and (5)."""

from dataclasses import dataclass
from math import exp, factorial, sqrt

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_reduction.model.chain import held_step


@dataclass(frozen=True, eq=False)
class Tube:
    """Where the tracking error e stays: ``e @ metric @ e <= 1`` on each axis, at each sample.

    Attributes:
        gain: (order,) the ancillary law adds ``-gain @ e`` to the input.
        metric: (order, order).
        disturbance: The per-axis bound that it was made for. Every size is proportional to it.
        position: The largest Euclidean position error, between samples too.
        speed: The largest Euclidean velocity error, between samples too.
        input: The most that the ancillary law adds to one axis of the input.
    """

    gain: Floats
    metric: Floats
    disturbance: float
    position: float
    speed: float
    input: float


def invariant_tube(
    order: int, dimension: int, disturbance: float, pole: float, hold: float
) -> Tube:
    """The tube of a law that has all its poles at ``-pole`` and is held for ``hold`` seconds."""
    # Time is counted in units of 1 / pole, which keeps the matrices well scaled at any rate.
    step = pole * hold
    transition, push = held_step(order, step)
    gain = _place_poles(transition, push, exp(-step))
    units = np.array([pole ** (level - order) for level in range(order)], dtype=float)
    shape = _least_ellipsoid(transition - np.outer(push, gain), step)

    extents = disturbance * units * np.sqrt(np.diag(shape))
    correction = disturbance * sqrt(gain @ shape @ gain)
    derivatives = np.append(extents, correction + disturbance)
    reach = sqrt(dimension) * held_step(order + 1, hold)[0] @ derivatives
    return Tube(
        gain=gain / units,
        metric=np.linalg.inv(shape) / np.outer(units, units) / disturbance**2,
        disturbance=disturbance,
        position=float(reach[0]),
        speed=float(reach[1]),
        input=correction,
    )


def _place_poles(transition: Floats, push: Floats, decay: float) -> Floats:
    """Ackermann's formula; scipy's pole placement refuses repeated poles."""
    order = len(push)
    power = np.linalg.matrix_power
    reachable = np.column_stack([power(transition, step) @ push for step in range(order)])
    return np.linalg.solve(reachable, power(transition - decay * np.eye(order), order))[-1]


def _least_ellipsoid(closed_loop: Floats, step: float) -> Floats:
    """The invariant shape matrix with the least position extent, for a unit disturbance."""
    order = len(closed_loop)
    powers = np.arange(order)[::-1]
    scales = np.array([step ** (power + 1) / factorial(power) for power in powers])
    # By Cauchy-Schwarz this Gramian's ellipsoid holds all that one hold's disturbance can add.
    gramian = np.outer(scales, scales) / (powers[:, None] + powers + 1)

    def shape(share: float) -> Floats:
        """Solve S = A S A' / (1 - share) + gramian / share."""
        lyapunov = np.eye(order**2) - np.kron(closed_loop, closed_loop) / (1 - share)
        return np.linalg.solve(lyapunov, gramian.ravel() / share).reshape(order, order)

    shares = (1 - exp(-2 * step)) * np.linspace(0.05, 0.75, 29)
    return min(map(shape, shares), key=lambda candidate: candidate[0, 0])
