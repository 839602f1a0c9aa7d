"""A drone that follows its setpoints exactly, behind a tracker that does not always see it."""

import numpy as np
import pytest

from ecbf_fleet.bases.estimator import Reading
from ecbf_fleet.bases.flight import FlightDriver
from ecbf_fleet.bases.kinematics import Pose
from ecbf_reduction import Controller, Inbox, Model, Role, Safety, Tuning, derive

DESIGN = derive(Model(3, 3, 60, speed_limit=1.0, disturbance=2.0), Safety(0.3), Tuning())
START, GOAL, HOLD = (1.0, 1.0, 1.0), (4.0, 1.0, 1.0), 0.01


def fly(sensor, goal=GOAL, clear_at=None, set_back=0.0):
    """The setpoints, the steps and the driver, after 8 s."""
    driver, at = FlightDriver(DESIGN, START, 0.5, simulated=False), np.array(START)
    controller, path, steps = Controller(DESIGN, Role("a", goal=goal), 1), [], []
    for tick in range(800):
        driver.tick(now := tick * HOLD - set_back * (tick >= 250))
        if tick == clear_at:
            driver.clear()
        if (setpoint := driver.setpoint(now)) is not None:
            path.append(at := setpoint[0])
        x, y, z = sensor(tick * HOLD, at)
        driver.observe(Reading(now, Pose(x, y), z))
        if tick % 5 == 0:
            state = driver.state()
            doubt = driver.fault.doubt if driver.fault else 0.0
            steps.append(
                controller.step(
                    now,
                    state,
                    Inbox(executing=driver.executing, nominal=driver.nominal, doubt=doubt),
                )
            )
            if steps[-1].command:
                driver.command(steps[-1].command)
    return np.array(path), steps, driver


def largest_step(path):
    return np.linalg.norm(np.diff(path, axis=0), axis=1).max()


@pytest.mark.parametrize("goal", [START, GOAL], ids=["hovering", "flying"])
@pytest.mark.parametrize("lost", [(1, 1.005), (1, 1.3), (1, 3), (0, 1)])
@pytest.mark.parametrize("reading", [0.0, np.nan])
def test_a_lost_trackers_reading_is_refused_and_the_setpoint_is_continuous(reading, lost, goal):
    path, steps, _ = fly(lambda now, at: [reading] * 3 if lost[0] <= now < lost[1] else at, goal)
    assert largest_step(path) <= HOLD * DESIGN.model.speed_limit
    assert path[0] == pytest.approx(START, abs=1e-3) and path[-1] == pytest.approx(goal, abs=0.01)
    assert "LEFT_TUBE" not in {step.status.cause.name for step in steps}


@pytest.mark.parametrize(
    ("sensor", "kind"),
    [
        (lambda now, at: np.minimum(at, 2.0), "stalled"),
        (lambda now, at: at + np.array([0, at[0] > 2, 0]), "jumped"),
        (lambda now, at: at + np.array([0, max(at[0] - 2, 0), 0]), "strayed"),
    ],
)
def test_a_drone_that_disagrees_brakes_for_good_and_the_fleet_is_told(sensor, kind):
    path, steps, driver = fly(sensor)
    assert driver.fault.kind == kind and steps[-1].status.blocked
    assert 2 < path[-1, 0] < 2.3 + DESIGN.stopping_distance and largest_step(path[-300:]) < 1e-5
    assert steps[-1].plan.radius > DESIGN.radius + 0.1


def test_after_an_operators_word_it_goes_on_from_the_pose():
    def carried(now, at):
        return (2.0, 3.0, 1.0) if now > 1 and at[1] < 1.001 and now < 3.1 else at

    path, _, driver = fly(carried, clear_at=300)
    assert driver.fault is None and path[:, 1].max() == pytest.approx(3, abs=0.01)
    assert path[-1] == pytest.approx(GOAL, abs=0.01)


@pytest.mark.parametrize("seconds", [0.02, 0.2, 100.0])
@pytest.mark.parametrize("swapped", [False, True])
def test_a_wall_clock_that_is_set_back_moves_no_setpoint(seconds, swapped):
    path, _, _ = fly(lambda now, at: at + 2 * (swapped and now > 1), set_back=seconds)
    assert largest_step(path) <= HOLD * DESIGN.model.speed_limit
    assert (path[-1] == pytest.approx(GOAL, abs=0.01)) != swapped


def test_no_operators_word_makes_a_lost_trackers_zeros_a_pose():
    path, _, _ = fly(lambda now, at: at * (now < 1), clear_at=200)
    assert largest_step(path) <= HOLD * DESIGN.model.speed_limit
