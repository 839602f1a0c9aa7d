import math

import numpy as np
import pytest

from ecbf_fleet.bases.estimator import Estimator, Reading
from ecbf_fleet.bases.kinematics import Pose, Twist
from ecbf_fleet.scenario import parse_scenario

SPEED = 0.1
AHEAD = Twist(SPEED, 0.0, 0.0)


def ticks(start, end):
    return np.arange(round(start * 50) + 1, round(end * 50) + 1) / 50


def northwards(time):
    return Pose(1.0, SPEED * time, math.pi / 2)


def make(start=None, **robot):
    scenario = parse_scenario({"robot": robot, "followers": [{"start": [0, 0]}]})
    design = scenario.design(scenario.followers[0])
    return Estimator(scenario.robot, design, start or northwards(0.0))


def fed(until, skew=0.0):
    estimator = make(frame="world")
    estimator.send(0.0, AHEAD)
    for time in ticks(0, until):
        estimator.observe(time, Reading(time + skew, northwards(time)))
    return estimator


@pytest.mark.parametrize("skew", [0.0, 7.0, 1.7e9])
def test_the_commands_carry_the_pose_forward_whatever_the_sensors_clock(skew):
    assert fed(1.0, skew).pose(1.2) == pytest.approx(northwards(1.2), abs=1e-5)


def test_odometry_is_counted_from_the_start():
    estimator = make(Pose(3.0, 4.0, math.pi / 2))
    estimator.observe(1.0, Reading(1.0, Pose(0.5, 0.1, 0.2)))
    assert estimator.pose(1.0) == pytest.approx((2.9, 4.5, math.pi / 2 + 0.2))


@pytest.mark.parametrize(("yaw", "needs_clearing"), [(0.08, False), (0.6, True), (-3.0, True)])
def test_a_yaw_at_the_start_is_counted_from_if_small_and_else_refused(yaw, needs_clearing):
    estimator = make()
    estimator.observe(0.0, Reading(0.0, Pose(0.0, 0.0, yaw)))
    assert (estimator.pose(0.0) is None) == needs_clearing
    if needs_clearing:
        assert f"yaw of {yaw:.2f} rad" in estimator.fault.advice
        estimator.clear()  # the operator says that it really is turned so
        estimator.observe(0.0, Reading(0.0, Pose(0.0, 0.0, yaw)))
        assert estimator.pose(0.0).yaw == pytest.approx(math.pi / 2 + yaw)
        return
    estimator.send(0.0, AHEAD)
    for time in ticks(0, 3):
        counted = SPEED * time * math.cos(yaw), SPEED * time * math.sin(yaw)
        estimator.observe(time, Reading(time, Pose(*counted, yaw)))
    assert estimator.pose(3.0) == pytest.approx(northwards(3.0))


def test_a_localiser_that_reads_zero_until_it_is_given_its_pose_is_waited_for():
    estimator = make(sensor="tf")
    estimator.observe(0.1, Reading(0.1, Pose()))
    assert estimator.pose(0.1) is None and "initial pose" in estimator.fault.advice
    for time in ticks(0.1, 2):
        estimator.observe(time, Reading(time, Pose(0.01, 0, 0) if time < 1 else northwards(0)))
    assert estimator.pose(2.0) == pytest.approx(northwards(0))


@pytest.mark.parametrize(
    ("reading", "fault"),
    [
        (lambda time: Reading(time, Pose(math.nan, 0, 0)), "not a number"),
        (lambda time: Reading(time, Pose(1e200, 0, 0)), "not a number"),
        (lambda time: Reading(1.0, northwards(1.0)), "does not advance"),
        (lambda time: Reading(time, northwards(time)._replace(x=1.5)), "jumped"),
        (lambda time: Reading(time, northwards(time)._replace(yaw=-1.5)), "jumped"),
    ],
)
def test_bad_readings_are_bridged_until_the_timeout_and_then_give_no_pose(reading, fault):
    estimator = fed(1.0)
    for time in ticks(1.0, 1.4):
        estimator.observe(time, reading(time))
        expected = pytest.approx(northwards(time)) if time < 1.25 else None
        assert estimator.pose(time) == expected
    assert fault in estimator.fault.advice
    estimator.observe(1.42, Reading(1.42, northwards(1.42)))
    assert estimator.pose(1.42) == pytest.approx(northwards(1.42))


def test_readings_that_come_seconds_late_are_not_taken_for_fresh():
    estimator = fed(1.0)
    for time in ticks(1.0, 20.0):
        estimator.observe(time + 2, Reading(time, northwards(time)))
        assert estimator.pose(time + 2) is None
    assert "late" in estimator.fault.advice


@pytest.mark.parametrize("step", [-30.0, 30.0])
def test_the_sensors_clock_may_be_set(step):
    estimator = fed(1.0, skew=100.0)
    for time in ticks(1.0, 1.5):
        estimator.observe(time, Reading(time + 100 + step, northwards(time)))
        assert estimator.pose(time) == pytest.approx(northwards(time))


def test_our_own_clock_may_be_set_back():
    estimator = fed(1.0)
    estimator.set_back(30.0)
    for time in ticks(1.0, 1.5):
        estimator.observe(time - 30, Reading(time, northwards(time)))
        assert estimator.pose(time - 30) == pytest.approx(northwards(time))


@pytest.mark.parametrize("drove_on", [True, False])
def test_after_the_agent_has_hung_the_base_may_have_stopped_or_not(drove_on):
    estimator = fed(1.0)
    estimator.resynchronize(3.0)
    estimator.observe(4.0, Reading(4.0, pose := northwards(4.0 if drove_on else 1.2)))
    assert estimator.pose(4.0) == pytest.approx(pose)


def test_a_sensor_that_does_not_stamp_is_timed_by_arrival():
    estimator = make(sensor="pose")
    estimator.send(0.0, AHEAD)
    for time in ticks(0, 1):
        estimator.observe(time, Reading(0.0, northwards(time)))
    assert estimator.pose(1.1) == pytest.approx(northwards(1.1), abs=1e-4)


def test_a_lasting_jump_is_believed_only_on_an_operators_word():
    estimator = fed(1.0)
    estimator.send(1.0, Twist())
    for time in ticks(1.0, 30.0):
        estimator.observe(time, Reading(time, Pose(1.2, 0.1, math.pi / 2)))
    assert estimator.pose(30.0) is None
    estimator.clear()
    estimator.observe(30.1, Reading(30.1, Pose(1.2, 0.1, math.pi / 2)))
    assert estimator.pose(30.1) == pytest.approx((1.2, 0.1, math.pi / 2))


@pytest.mark.parametrize("reset", [1.0, 5.0])
def test_wheel_odometry_that_is_reset_carries_on_from_where_the_robot_was(reset):
    estimator, driven, zero = make(), 0.0, 0.0
    for time in ticks(0, 8):
        zero = driven if time == reset else zero
        estimator.observe(time, Reading(time, Pose(driven - zero, 0, 0)))
        going = estimator.pose(time) is not None
        estimator.send(time, AHEAD if going else Twist())
        driven += going * SPEED / 50
    assert driven > 0.7 and estimator.pose(8.02) == pytest.approx((1.0, driven, math.pi / 2))
