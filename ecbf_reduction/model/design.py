"""Everything that follows from a robot's limits, worked out once."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import ceil, isfinite

import numpy as np

from ecbf_reduction.arrays import Vector
from ecbf_reduction.errors import DesignError
from ecbf_reduction.model.braking import BRAKING_EFFORT, Braking, braking_law
from ecbf_reduction.model.gains import check_gains, poles_of, repeated_pole_gains
from ecbf_reduction.model.tube import Tube, invariant_tube
from ecbf_reduction.settings import Model, Safety, Tuning, tracking_period

ROUNDING_MARGIN = 5e-5  # m per robot, far above any solver tolerance
LEAST_DISTURBANCE = 1e-5  # keeps rounding errors inside the tube of an undisturbed robot
UNLIMITED_SPEED = 2.0  # m/s, the top speed of a robot that was given no limit
LONGEST_LAG = 1.0  # s; a robot that would brake more slowly drives more slowly instead
BEACON_INTERVAL = 0.25  # s
LEAST_FORESIGHT = 4.0  # s
COMPUTING_SHARE = 0.4  # of a period
REST = 5e-4  # m that the nominal path may creep while a base stands still


@dataclass(frozen=True, eq=False)
class Design:
    """A robot's settings with what was derived from them. SI units.

    Attributes:
        input_limit: Per axis, on the nominal input: what the tube and the drift leave.
        speed: The top nominal speed.
        gains: The eCBF gains, lowest derivative first.
        wall_gains: Those against shapes and scanned points, which are everywhere indoors. Unless
            the gains were given, these are twice as quick, or lanes would be driven at a crawl.
        radius: The robot's share of a pair's distance, tube included.
        obstacle_margin: What the nominal path keeps from obstacles and walls, tube included.
        comfort: What the eCBF rows ask of a pair beyond that, so that they act first.
        flattening: Heights are multiplied by this before a pair's distance is measured.
        sensing: What the sensor's error adds to the tube around the true position.
        window: How many claims a robot may be ahead of a neighbour's acknowledgement.
    """

    model: Model
    safety: Safety
    tuning: Tuning
    tube: Tube
    tracking_pole: float
    braking: Braking
    input_limit: float
    speed: float
    gains: Vector
    wall_gains: Vector
    radius: float
    obstacle_margin: float
    comfort: float
    flattening: float
    sensing: float
    window: int

    @property
    def poles(self) -> np.ndarray:
        """The eCBF's poles."""
        return poles_of(self.gains)

    @property
    def noise(self) -> float:
        """How far beyond the tube a measured position can be while all is well."""
        return self.sensing + self.model.position_error

    @cached_property
    def scale(self) -> Vector:
        """Each axis is multiplied by this before a pair's distance is measured."""
        return (1.0, 1.0, self.flattening)[: self.model.dimension]

    @cached_property
    def stopping_distance(self) -> float:
        """The longest claim: one more period at top speed, then braking."""
        return self.speed * self.braking.reach

    @cached_property
    def reach(self) -> float:
        """How far from its anchor the robot can get without being acknowledged."""
        return self.radius + self.stopping_distance + self.speed * self.window * self.tuning.period

    @cached_property
    def beacon_steps(self) -> int:
        """Periods between two beacons."""
        return max(1, round(BEACON_INTERVAL / self.tuning.period))

    @cached_property
    def region_time(self) -> float:
        """How much driving a region holds: until the next one is granted, with one beacon lost."""
        return (2 * self.beacon_steps + 5) * self.tuning.period + self.tuning.latency

    @cached_property
    def computing_time(self) -> float:
        """How long after its measurement a command may reach the ``Tracker``: whole holds."""
        steps = self.tuning.tracking_steps
        return ceil(COMPUTING_SHARE * steps - 1e-9) * self.tuning.period / steps

    @cached_property
    def notice(self) -> float:
        """How long before a robot could matter its plans are asked for."""
        return 2.5 * self.beacon_steps * self.tuning.period + self.tuning.latency

    @cached_property
    def barrier_range(self) -> float:
        """Beyond this, the eCBF row of something that stands still does not bind."""
        return float(-2 * self.model.order * self.speed / self.poles.real.max())

    @cached_property
    def wall_range(self) -> float:
        """From the anchor: a flat face beyond this has no hard row, and its eCBF row is slack."""
        binding = -2 * self.model.order * self.speed / poles_of(self.wall_gains).real.max()
        travel = 2 * self.speed * self.tuning.period
        return 1.5 * self.radius + max(float(binding), self.stopping_distance + travel)

    @cached_property
    def foresight(self) -> float:
        """How far ahead moving obstacles are forecast, in s: longer for a slow robot."""
        return min(12.0, max(LEAST_FORESIGHT, 1.5 / self.speed))

    @property
    def skin(self) -> float:
        """The radius that makes an obstacle of a shape that is given at its true size."""
        return self.radius - self.obstacle_margin

    @cached_property
    def hearing_range(self) -> float:
        """Robots like this one exchange plans within this level distance."""
        return self.reach + max(self.reach + 2 * self.speed * self.notice, self.barrier_range)


@lru_cache(maxsize=256)
def derive(model: Model, safety: Safety, tuning: Tuning) -> Design:
    """Work out the tube, the braking law and the gains, or say which setting rules them out."""
    _check_ranges(model, safety, tuning)
    hold = tracking_period(tuning)
    pole = tuning.tracking_pole or min(4.0 if model.velocity_base else 10.0, 0.25 / hold)
    disturbance = model.disturbance + (model.drift.rate * hold if model.drift else 0.0)
    error_order = 1 if model.velocity_base else model.order
    tube = invariant_tube(
        error_order, model.dimension, max(disturbance, LEAST_DISTURBANCE), pole, hold
    )
    input_limit = _tightened_input_limit(model, tube)
    speed = _top_speed(model, tuning, tube, input_limit)

    lag = 2 * tuning.period
    if model.order > 1:
        effort = BRAKING_EFFORT[model.order] * speed / input_limit
        lag = max(lag, effort ** (1 / (model.order - 1)))
    braking = braking_law(model.order, tuning.period, lag)
    barrier_pole = min(0.5 / tuning.period, model.order / braking.reach)
    gains = tuning.gains or repeated_pole_gains(model.order, barrier_pole)
    check_gains(gains, model.order)
    wall_pole = min(0.5 / tuning.period, 2 * barrier_pole)

    body = safety.distance / 2 if safety.radius is None else safety.radius
    sensing = _sensing_margin(model.position_error, tube)
    margin = tube.position + sensing + ROUNDING_MARGIN
    if model.velocity_base:
        margin += input_limit * hold**2 / 4  # a held velocity cuts the nominal path's curves
    return Design(
        model=model,
        safety=safety,
        tuning=tuning,
        tube=tube,
        tracking_pole=pole,
        braking=braking,
        input_limit=input_limit,
        speed=speed,
        gains=tuple(gains),
        wall_gains=tuple(tuning.gains or repeated_pole_gains(model.order, wall_pole)),
        radius=body + margin,
        obstacle_margin=max(0.0, body - safety.distance / 2) + margin,
        comfort=min(0.1 * safety.distance, 0.03),
        flattening=safety.distance / (safety.vertical_distance or safety.distance),
        sensing=sensing,
        window=ceil(2 * tuning.latency / tuning.period - 1e-9) + 2,
    )


def _sensing_margin(error: float, tube: Tube) -> float:
    """The correction is at most twice the disturbance, and the error can turn it aside.

    From ``error / cos(30 deg)`` away it is turned by 60 degrees at most, and so still wins.
    """
    return max(error, error / (3**0.5 / 2) - tube.position) + REST if error else 0.0


def _tightened_input_limit(model: Model, tube: Tube) -> float:
    if model.velocity_base:
        return model.input_limit
    reserved = tube.input + (model.drift.bound if model.drift else 0.0)
    if reserved >= model.input_limit:
        raise DesignError(
            "input_limit",
            f"rejecting the disturbance and the drift takes an input of {reserved:.3g}, "
            f"which uses up the input limit of {model.input_limit:g}",
        )
    return model.input_limit - reserved


def _top_speed(model: Model, tuning: Tuning, tube: Tube, input_limit: float) -> float:
    if model.order == 1:
        nimble = input_limit * model.dimension**0.5
    else:
        nimble = input_limit * LONGEST_LAG ** (model.order - 1) / BRAKING_EFFORT[model.order]
    if model.speed_limit is None:
        return max(min(nimble, UNLIMITED_SPEED), 2 * tuning.leader_speed)
    if tube.speed >= model.speed_limit:
        raise DesignError(
            "speed_limit",
            f"the disturbance and its rejection can add {tube.speed:.3g} m/s, "
            f"which uses up the speed limit of {model.speed_limit:g} m/s",
        )
    return min(model.speed_limit - tube.speed, max(nimble, 2 * tuning.leader_speed))


def _check_ranges(model: Model, safety: Safety, tuning: Tuning) -> None:
    def require(holds: bool, field: str, expected: str) -> None:
        if not holds:
            raise DesignError(field, f"{field} must be {expected}")

    require(model.order in (1, 2, 3), "order", "1, 2 or 3")
    require(model.dimension in (2, 3), "dimension", "2 or 3")
    require(0 <= model.disturbance < np.inf, "disturbance", "zero or more")
    require(0 <= model.position_error < np.inf, "position_error", "zero or more")
    require(
        model.velocity_base or not model.position_error, "position_error", "for a velocity base"
    )
    require(tuning.horizon >= 1, "horizon", "at least 1")
    require(tuning.tracking_steps >= 1, "tracking_steps", "at least 1")
    positive = {
        "input_limit": model.input_limit,
        "speed_limit": model.speed_limit,
        "distance": safety.distance,
        "radius": safety.radius,
        "period": tuning.period,
        "latency": tuning.latency,
        "tracking_pole": tuning.tracking_pole,
    }
    for field, value in positive.items():
        require(value is None or (isfinite(value) and value > 0), field, "a positive number")
    if safety.vertical_distance is not None:
        require(model.dimension == 3, "vertical_distance", "left out in 2D")
        taller = safety.distance <= safety.vertical_distance < np.inf
        require(taller, "vertical_distance", "at least the safety distance")
    if safety.workspace is not None:
        low, high = safety.workspace
        sized = len(low) == len(high) == model.dimension and bool(np.less(low, high).all())
        require(sized, "workspace", f"two corners of {model.dimension} numbers, lowest first")
