"""The leader's motion, against finite differences."""

import math

import numpy as np
import pytest

from ecbf_fleet.leader.leader import Leader
from ecbf_fleet.scenario import parse_scenario
from ecbf_reduction.errors import InputError

STEP = 0.01
CORNER = [[0, 0], [2, 0], [2, 0], [2, 0.05], [2, 1]]


def leader(offsets=([-1, 1], [-1, -1]), formation=None, seed=0, **keys):
    followers = [{"start": offset, "offset": offset} for offset in offsets]
    return Leader(
        parse_scenario(
            {
                "seed": seed,
                "model": {"speed_limit": 1},
                "leader": {"waypoints": CORNER, "speed": 0.5, **keys},
                "formation": formation,
                "followers": followers,
            }
        )
    )


def states(moving, start, end, step=STEP):
    ticks = range(round(start / step), round(end / step))
    return np.array([moving.reference(tick * step).state for tick in ticks])


def assert_smooth(motion):
    slopes = np.diff(motion, axis=0) / STEP
    means = (motion[1:] + motion[:-1]) / 2
    assert slopes[:, 0] == pytest.approx(means[:, 1], abs=1e-3)
    assert slopes[:, 1] == pytest.approx(means[:, 2], abs=2e-2)
    assert np.abs(slopes[:, 2]).max() < 10  # a jump in acceleration would show as 1 / STEP


def test_it_runs_smoothly_at_its_speed_and_rests_on_the_last_waypoint():
    motion = states(leader(), 0, 9)
    assert_smooth(motion)
    assert np.linalg.norm(motion[:, 1], axis=1).max() == pytest.approx(0.5)
    assert not motion[0].any()
    assert motion[-1, 0] == pytest.approx([2, 1])
    assert not motion[-1, 1:].any()


def test_a_goal_in_mid_run_replaces_the_waypoints_without_a_jolt():
    moving = leader()
    before = states(moving, 0, 2)
    moving.go_to([-0.5, 0.5, 0])
    motion = np.concatenate([before, states(moving, 2, 8)])
    assert_smooth(motion)
    assert np.linalg.norm(motion[:, 1], axis=1).max() <= 0.5 + 1e-9
    assert motion[-1, 0] == pytest.approx([-0.5, 0.5])
    with pytest.raises(InputError, match="finite"):
        moving.go_to([math.nan, 0])


def test_a_planar_goal_keeps_the_height():
    flying = leader([[1, 0, 0]], waypoints=[[0, 0, 1.5]])
    flying.go_to([1, 0])
    assert flying.reference(10).state[0] == pytest.approx([1, 0, 1.5])


def test_drift_and_disturbance_are_smooth_bounded_and_seeded():
    keys = {"drift": {"field": "wave", "strength": 1.0}, "disturbance": 0.5}
    motion = states(leader(**keys), 0, 6)
    assert_smooth(motion)
    assert 0.01 < np.abs(motion - states(leader(), 0, 6))[:, 0].max() <= 1.5 / 27
    assert np.array_equal(motion[:100], states(leader(**keys), 0, 1))
    assert not np.array_equal(motion[:100], states(leader(seed=1, **keys), 0, 1))


def test_time_set_back_starts_the_run_again():
    moving = leader(disturbance=0.5)
    first = states(moving, 0, 3, 0.05)
    assert np.array_equal(states(moving, 0, 3, 0.05), first)


def test_a_turning_formation_leaves_its_outer_slot_within_the_speed_limit():
    turning = leader([[0, 3]], waypoints=[[0, 0], [-2, 0], [-2, -2]], turn=True)
    references = [turning.reference(tick * 0.05) for tick in range(600)]
    headings = np.array([each.heading for each in references])
    rates = np.array([each.turn_rate for each in references])
    slots = np.array([each.state[0] for each in references])
    slots += 3 * np.column_stack([-np.sin(headings), np.cos(headings)])
    assert np.linalg.norm(np.diff(slots, axis=0), axis=1).max() / 0.05 < 1
    assert np.diff(headings) / 0.05 == pytest.approx((rates[1:] + rates[:-1]) / 2)
    assert headings[[0, -1]] == pytest.approx([math.pi, 1.5 * math.pi], abs=1e-3)  # the short way
    assert headings.max() < 1.5 * math.pi + 1e-3


def test_a_real_leader_gives_references_only_while_its_odometry_is_fresh():
    real = leader(odometry="/boss/odom", turn=True)
    assert real.reference(0.0) is None
    real.observe(1.0, [3, 4], [0.5, 0], yaw=0.3)
    reference = real.reference(1.2)
    assert reference.state == pytest.approx(np.array([[3.1, 4], [0.5, 0], [0, 0]]))
    assert reference.heading == pytest.approx(0.3)
    real.observe(1.5, [math.nan, 4], [0.5, 0], yaw=0.3)
    assert real.reference(1.6) is None
    real.observe(2.0, [5, 4], [0, 0], yaw=0.3)
    assert real.reference(2.0).state[0] == pytest.approx([5, 4])


def test_a_timed_change_hands_out_the_nearest_slots():
    changing = leader(formation={"changes": [{"time": 1, "shape": "line", "spacing": 3}]})
    assert not changing.reference(0.95).offsets
    offsets = changing.reference(1.0).offsets
    assert {name: list(each) for name, each in offsets.items()} == {"r1": [0, 1.5], "r2": [0, -1.5]}


def test_a_live_change_uses_where_the_robots_really_are():
    changing = leader()
    changing.set_formation("Line", 2, {"r1": [0, -5], "r2": [0, 5]})
    assert list(changing.reference(0.0).offsets["r1"]) == [0, -1]
    for shape, spacing in [("blob", 1), ("grid", 0.1), ("grid", math.nan)]:
        with pytest.raises(InputError):
            changing.set_formation(shape, spacing)
    assert list(changing.reference(0.05).offsets["r1"]) == [0, -1]
