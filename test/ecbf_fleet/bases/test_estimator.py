import math

import numpy as np
import pytest

from ecbf_fleet.bases.estimator import Estimator, Reading
from ecbf_fleet.bases.kinematics import Pose, Twist
from ecbf_fleet.bases.robot_keys import RobotKeys

SPEED = 0.2
AHEAD = Twist(SPEED, 0.0, 0.0)


def ticks(start, end):
    return np.arange(round(start * 50) + 1, round(end * 50) + 1) / 50


def northwards(time):
    return Pose(1.0, SPEED * time, math.pi / 2)


def fed(until, skew=0.0, **keys):
    estimator = Estimator(RobotKeys(frame="world", **keys), Pose())
    for time in ticks(0, until):
        estimator.observe(time, Reading(time + skew, northwards(time), AHEAD))
    return estimator


@pytest.mark.parametrize("skew", [0.0, 7.0, 1.7e9])
def test_a_body_frame_twist_carries_the_pose_forward_whatever_the_sensors_clock(skew):
    assert fed(1.0, skew).pose(1.2) == pytest.approx(northwards(1.2), abs=1e-5)


def test_odometry_that_starts_at_zero_is_placed_at_the_start():
    estimator = Estimator(RobotKeys(), Pose(3.0, 4.0, math.pi / 2))
    estimator.observe(1.0, Reading(1.0, Pose(0.5, 0.1, 0.2), Twist()))
    assert estimator.pose(1.0) == pytest.approx((2.9, 4.5, math.pi / 2 + 0.2))


@pytest.mark.parametrize("twist", [None, Twist(math.nan, 0, 0), Twist(0, 0, 1e6)])
def test_a_missing_or_absurd_twist_is_found_from_noisy_poses(twist):
    estimator, random = Estimator(RobotKeys(sensor="pose"), Pose()), np.random.default_rng(0)
    for time in ticks(0, 1):
        noisy = Pose(*(northwards(time) + random.normal(0, 5e-4, 3)))
        estimator.observe(time, Reading(time, noisy, twist))
    assert estimator.twist == pytest.approx(AHEAD, abs=0.03)


@pytest.mark.parametrize(
    ("reading", "fault"),
    [
        (lambda time: Reading(time, Pose(math.nan, 0, 0), AHEAD), "not a number"),
        (lambda time: Reading(1.0, northwards(1.0), AHEAD), "does not advance"),
        (lambda time: Reading(time, northwards(time)._replace(x=1.5), AHEAD), "jumped"),
        (lambda time: Reading(time, northwards(time)._replace(yaw=-1.5), AHEAD), "jumped"),
    ],
)
def test_bad_readings_are_bridged_until_the_timeout_and_then_give_no_pose(reading, fault):
    estimator = fed(1.0)
    for time in ticks(1.0, 1.4):
        estimator.observe(time, reading(time))
        expected = pytest.approx(northwards(time)) if time < 1.25 else None
        assert estimator.pose(time) == expected
    assert fault in estimator.fault
    estimator.observe(1.42, Reading(1.42, northwards(1.42), AHEAD))
    assert estimator.pose(1.42) == pytest.approx(northwards(1.42))


def test_readings_that_come_seconds_late_are_not_taken_for_fresh():
    estimator = fed(1.0)
    for time in ticks(1.0, 20.0):
        estimator.observe(time + 2, Reading(time, northwards(time), AHEAD))
        assert estimator.pose(time + 2) is None
    assert "late" in estimator.fault


@pytest.mark.parametrize("step", [-30.0, 30.0])
def test_the_sensors_clock_may_be_set(step):
    estimator = fed(1.0, skew=100.0)
    for time in ticks(1.0, 1.5):
        estimator.observe(time, Reading(time + 100 + step, northwards(time), AHEAD))
        assert estimator.pose(time) == pytest.approx(northwards(time))


def test_a_sensor_that_does_not_stamp_is_timed_by_arrival():
    estimator = Estimator(RobotKeys(sensor="pose"), Pose())
    for time in ticks(0, 1):
        estimator.observe(time, Reading(0.0, northwards(time)))
    assert estimator.pose(1.1) == pytest.approx(northwards(1.1), abs=1e-4)


def test_a_lasting_jump_in_the_world_frame_is_believed():
    estimator = fed(1.0)
    for time in ticks(1.0, 2.0):
        estimator.observe(time, Reading(time, Pose(5.0, 5.0, 0.0), Twist()))
    assert estimator.pose(2.0) == pytest.approx((5.0, 5.0, 0.0))


def test_a_pose_that_keeps_jumping_is_never_believed():
    estimator = fed(1.0)
    for count, time in enumerate(ticks(1.0, 4.0)):
        estimator.observe(time, Reading(time, Pose(5.0 + count % 2, 5.0, 0.0), Twist()))
    assert estimator.pose(4.0) is None


@pytest.mark.parametrize("reset", [0.5, 5.0])  # a short jump is soon within driving reach
def test_wheel_odometry_that_is_reset_carries_on_from_where_the_robot_was(reset):
    estimator = Estimator(RobotKeys(), northwards(0.0))
    for time in ticks(0, 6):
        counted = SPEED * (time if time <= reset else time - reset)
        estimator.observe(time, Reading(time, Pose(counted, 0, 0), AHEAD))
    assert estimator.pose(6.0) == pytest.approx(northwards(6.0))
