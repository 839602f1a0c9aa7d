"""The braking law, and the few points whose hull holds a robot's whole stopping path.

Under held inputs the path is a B-spline. Its newest control point trails a point called the
*anchor* through ``order - 1`` first-order lags, and choosing an input is the same as choosing
the anchor's velocity. Braking holds the anchor still, and the robot comes to rest on it. A lag's
output is an average of its past inputs, which gives both facts that safety rests on: the path
stays in the hull of the lags' states, and the robot is never faster than its anchor has been.
"""

from dataclasses import dataclass

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_reduction.model.chain import held_step

# Braking from the top speed v takes an input of at most this times v / lag**(order - 1).
BRAKING_EFFORT = {1: 0.0, 2: 1.0, 3: 3.0}


@dataclass(frozen=True, eq=False)
class Braking:
    """Linear maps of a state x (order, dimension).

    Attributes:
        lag: The time constant of each lag, in s.
        gain: (order,) the input ``gain @ x + steer * g`` moves the anchor at velocity g.
        steer: See ``gain``.
        transition: (order, order) one period of braking.
        corners: (2 * order, order) the stopping path's hull. The last two are the anchor, and
            in a claim the next anchor takes the last place.
        velocities: (count, order) while these are within a speed, and the anchor keeps to it,
            so does the robot.
        reach: Per unit of that speed, how far a claim can stretch from its anchor, in s.
    """

    lag: float
    gain: Floats
    steer: float
    transition: Floats
    corners: Floats
    velocities: Floats
    reach: float

    @property
    def anchor(self) -> Floats:
        """(order,) ``anchor @ x`` is where the robot would come to rest."""
        return self.corners[-1]

    def slowed_to(self, speed: float, state: Floats) -> Floats:
        """The state with its motion scaled down, if need be, until it can brake from ``speed``."""
        fastest = np.linalg.norm(self.velocities @ state, axis=1).max(initial=speed)
        return np.vstack([state[:1], state[1:] * (speed / fastest)])


def braking_law(order: int, period: float, lag: float) -> Braking:
    """The law whose lags have the time constant ``lag``, which is at least ``period``."""
    corners, velocities = _corners_and_velocities(order, period, lag - period)
    transition, push = held_step(order, period)
    anchor = corners[-1]
    gain = (anchor - anchor @ transition) / (anchor @ push)
    return Braking(
        lag=lag,
        gain=gain,
        steer=period / float(anchor @ push),
        transition=transition + np.outer(push, gain),
        corners=np.vstack([corners, anchor]),
        velocities=velocities,
        reach=(order - 1) * lag + period,
    )


def _corners_and_velocities(order: int, period: float, lead: float) -> tuple[Floats, Floats]:
    """The Bezier points that this period's input cannot move, then each lag's input."""
    if order == 1:
        return np.ones((1, 1)), np.zeros((0, 1))
    if order == 2:
        position, velocity = np.eye(2)
        control = position + velocity * period / 2
        return np.array([position, control, control + lead * velocity]), np.array([velocity])
    position, velocity, acceleration = np.eye(3)
    control = position + velocity * period + acceleration * period**2 / 3
    control_velocity = velocity + acceleration * period / 2
    middle = control + lead * control_velocity
    middle_velocity = control_velocity + lead * acceleration
    corners = [
        position,
        position + velocity * period / 3,
        control,
        middle,
        middle + lead * middle_velocity,
    ]
    velocities = [velocity - acceleration * period / 2, control_velocity, middle_velocity]
    return np.array(corners), np.array(velocities)
