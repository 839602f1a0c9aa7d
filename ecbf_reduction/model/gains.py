"""The eCBF gains: their poles, and whether they protect a given start."""

from math import comb

import numpy as np

from ecbf_reduction.arrays import Floats, Vector
from ecbf_reduction.errors import DesignError


def repeated_pole_gains(order: int, pole: float) -> Vector:
    """The gains of ``(s + pole) ** order``, lowest power first."""
    return tuple(comb(order, power) * pole ** (order - power) for power in range(order))


def poles_of(gains: Vector) -> np.ndarray:
    """The roots of ``s**n + gains[n-1] * s**(n-1) + ... + gains[0]``."""
    return np.roots([1.0, *gains[::-1]])


def check_gains(gains: Vector, order: int) -> None:
    """Refuse gains under which meeting the eCBF condition does not keep the barrier positive."""
    if len(gains) != order or not np.isfinite(gains).all():
        raise DesignError("gains", f"order {order} needs {order} finite gains, not {list(gains)}")
    if poles_of(gains).real.max() >= -1e-9:
        raise DesignError("gains", f"the gains {list(gains)} are unstable")
    # Hurwitz is not enough: spare margin acts as an input, and must never pull the barrier down.
    if not _stays_positive(gains, np.eye(order)[-1]):
        raise DesignError(
            "gains",
            f"the gains {list(gains)} oscillate enough to let the barrier go negative; "
            "choose real poles, or leave the gains out",
        )


def start_is_safe(gains: Vector, relative_state: Floats, distance: float) -> bool:
    """Whether the eCBF condition alone keeps ``distance`` from this (order, dimension) state."""
    products = relative_state @ relative_state.T
    barrier = np.array(
        [
            sum(comb(level, part) * products[part, level - part] for part in range(level + 1))
            for level in range(len(gains))
        ]
    )
    barrier[0] -= distance**2
    return _stays_positive(gains, barrier)


def _stays_positive(gains: Vector, start: Floats) -> bool:
    """Sample the free response, on a scale fit for the fastest pole and one for the slowest."""
    companion = np.eye(len(gains), k=1)
    companion[-1] = -np.asarray(gains)
    poles = poles_of(gains)
    for step in (0.02 / np.abs(poles).max(), 0.01 / -poles.real.max()):
        # The trapezoid rule: importing SciPy's expm would cost each robot 26 MB.
        half, identity = companion * step / 512, np.eye(len(gains))
        advance = np.linalg.matrix_power(np.linalg.solve(identity - half, identity + half), 256)
        response = start[:, None].astype(float)
        for _ in range(11):
            response, advance = np.hstack([response, advance @ response]), advance @ advance
        if response[0].min() < -1e-9 * np.abs(response[0]).max():
            return False
    return True
