"""Turns a base's limits into the controller's, so that no command ever has to be clipped."""

import math
from dataclasses import replace

from ecbf_fleet.bases.robot_keys import RobotKeys
from ecbf_reduction.errors import DesignError
from ecbf_reduction.settings import Model, Safety, Tuning

LEAST_ERROR = 0.1  # of the speed limit: the velocity error of a base that states none
LAG_SHARE = 0.75  # of that error goes to lateness, which costs delay * acceleration
STOPPING_TIME = 1.0  # s from top speed that the acceleration should allow


def steered_speed_limit(robot: RobotKeys) -> float:
    """The speed that the steered point can have in every direction.

    At an angle a to the heading, speed s needs a turn rate of s sin(a) / lead, and the outer
    wheel runs at s (cos(a) + sin(a) separation / (2 lead)). Both are taken at their worst angle.
    """
    if not robot.lead:
        return robot.top_speed
    by_wheels = robot.top_speed / math.hypot(1.0, robot.wheel_separation / (2 * robot.lead))
    return min(by_wheels, robot.turn_rate * robot.lead)


def fit_to_base(
    robot: RobotKeys, model: Model, safety: Safety, tuning: Tuning
) -> tuple[Model, Safety, Tuning]:
    """The settings of the controller that plans for the steered point."""
    if model.dimension != 2:
        raise DesignError("dimension", "a robot section describes a base on a floor: use 2")
    if model.order != 2:
        raise DesignError("order", "the path of a base is planned by its acceleration: use 2")
    steps = max(1, round(tuning.period * robot.rate))
    delay = robot.lag + tuning.period / steps
    speed_limit = min(steered_speed_limit(robot), model.speed_limit or math.inf)
    disturbance = model.disturbance or speed_limit * _usual_error(delay)
    model = replace(
        model,
        velocity_base=True,
        position_error=robot.position_error,
        speed_limit=speed_limit,
        disturbance=disturbance,
        input_limit=min(model.input_limit, LAG_SHARE * disturbance / delay),
    )
    # The body's centre is always exactly `lead` from the point that is kept safe.
    radius = (safety.radius or safety.distance / 2) + robot.lead
    # The fastest pole with which a lagging base does not overshoot.
    pole = tuning.tracking_pole or 1 / (4 * delay)
    return (
        model,
        replace(safety, radius=radius),
        replace(tuning, tracking_steps=steps, tracking_pole=pole),
    )


def _usual_error(delay: float) -> float:
    """A larger bound allows harder braking, but its tube takes 2 sqrt(2) times it off the speed."""
    return max(LEAST_ERROR, 1 / (2 * math.sqrt(2) + LAG_SHARE * STOPPING_TIME / delay))
