import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from ecbf_fleet.bases.kinematics import (
    Pose,
    Twist,
    drive,
    steer,
    steered_point,
    wheel_speeds,
)
from ecbf_fleet.bases.limits import steered_speed_limit
from ecbf_fleet.bases.robot_keys import RobotKeys

numbers = st.floats(-3, 3)
quick = settings(max_examples=40, derandomize=True, deadline=None)


@quick
@given(st.builds(Pose, numbers, numbers, numbers), st.builds(Twist, numbers, numbers, numbers))
def test_driving_matches_a_fine_integration(pose, twist):
    def motion(_, state):
        world = complex(twist.forward, twist.left) * np.exp(1j * state[2])
        return world.real, world.imag, twist.turn

    x, y, yaw = solve_ivp(motion, (0, 0.7), pose, rtol=1e-10, atol=1e-10).y[:, -1]
    end = drive(pose, twist, 0.7)
    assert (end.x, end.y, math.remainder(end.yaw - yaw, math.tau)) == pytest.approx(
        (x, y, 0), abs=1e-6
    )


@quick
@given(numbers, numbers, numbers, st.sampled_from([0.0, 0.05, 0.3]))
def test_the_steered_point_moves_at_the_wanted_velocity(east, north, yaw, lead):
    pose = Pose(1.0, 2.0, yaw)
    twist = steer(np.array([east, north]), yaw, lead)
    moved = steered_point(drive(pose, twist, 1e-7), lead) - steered_point(pose, lead)
    assert moved / 1e-7 == pytest.approx([east, north], abs=1e-3)
    assert twist.left == 0 or lead == 0


@quick
@given(st.floats(0.1, 2), st.floats(0.5, 6), st.floats(0.1, 0.6), st.floats(0.02, 0.4))
def test_the_speed_limit_is_the_largest_that_no_direction_clips(top, turn, separation, lead):
    robot = RobotKeys(
        top_speed=top, turn_rate=turn, wheel_separation=separation, steering_offset=lead
    )
    velocity = np.array([steered_speed_limit(robot), 0.0])
    twists = [steer(velocity, yaw, lead) for yaw in np.linspace(-np.pi, np.pi, 361)]
    wheels = np.abs([wheel_speeds(twist, separation) for twist in twists]).max() / top
    turning = max(abs(twist.turn) for twist in twists) / turn
    assert 0.999 < max(wheels, turning) <= 1 + 1e-12
