"""The verdict, against known geometry and against a fine integration."""

import json
from itertools import combinations

import numpy as np
import pytest

from ecbf_fleet.runs.record.facts import RobotFacts, RunFacts
from ecbf_fleet.runs.record.motion import Motion
from ecbf_reduction.messages import Obstacles


def facts(radii, dimension=2, speed_limit=None, **changes):
    robots = tuple(RobotFacts(f"r{i}", r, speed_limit=speed_limit) for i, r in enumerate(radii))
    return RunFacts("test", dimension, 0.05, 0.2, robots, **changes)


def obstacles(centers, radii, velocities=None, cylinders=None, stamp=0.0):
    centers = np.array(centers, float)
    velocities = np.zeros_like(centers) if velocities is None else np.array(velocities, float)
    cylinders = np.zeros(len(centers), bool) if cylinders is None else np.array(cylinders)
    return Obstacles(stamp, centers, np.array(radii, float), velocities, cylinders)


def judge(run, times, positions, velocities, sets=(), at_once=5):
    motion = Motion(run)
    for each in sets:
        motion.obstacles.add(each)
    arrays = [np.array(array, float) for array in (times, positions, velocities)]
    for first in range(0, len(times), at_once):
        motion.add(*(array[first : first + at_once] for array in arrays))
    return json.loads(json.dumps(motion.summary(), allow_nan=False))


def standing(run, positions, sets=(), seconds=1.0):
    times = np.linspace(0, seconds, 101)
    positions = np.broadcast_to(positions, (101, *np.shape(positions)))
    return judge(run, times, positions, np.zeros(positions.shape), sets)


def jerky_motion(rng, robots, dimension, intervals=60, fine=200):
    """Exact paths under held random jerks: times, positions and velocities, finely sampled."""
    position = rng.uniform(-1, 1, (robots, dimension))
    velocity, acceleration = rng.normal(0, 1, (2, robots, dimension))
    positions, velocities = [position[None]], [velocity[None]]
    t = np.linspace(0, 0.01, fine + 1)[1:, None, None]
    for jerk in rng.uniform(-300, 300, (intervals, robots, dimension)):
        positions.append(position + t * velocity + t**2 / 2 * acceleration + t**3 / 6 * jerk)
        velocities.append(velocity + t * acceleration + t**2 / 2 * jerk)
        position, velocity = positions[-1][-1], velocities[-1][-1]
        acceleration = acceleration + 0.01 * jerk
    times = np.arange(intervals * fine + 1) * 0.01 / fine
    return times, np.concatenate(positions), np.concatenate(velocities)


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("seed", range(6))
def test_every_measure_is_a_tight_lower_bound_of_a_fine_integration(seed, dimension):
    rng = np.random.default_rng(seed)
    radii = rng.uniform(0.05, 0.2, 9)
    extra = np.maximum(radii - 0.1, 0)
    vertical = 0.5 if dimension == 3 else None
    box = ((-3.0,) * dimension, (2.5,) * dimension)
    run = facts(radii, dimension, vertical_distance=vertical, workspace=box)
    cylinders = np.arange(4) < (2 if dimension == 3 else 0)
    centers, speeds = rng.uniform(-2, 2, (2, 4, dimension))
    field = obstacles(centers, rng.uniform(0.1, 0.4, 4), speeds, cylinders)
    times, positions, velocities = jerky_motion(rng, 9, dimension)

    summary = judge(run, times[::200], positions[::200], velocities[::200], [field])

    first, second = np.array(list(combinations(range(9), 2))).T
    apart = positions[:, first] - positions[:, second]
    squashed = np.linalg.norm(apart * [1, 1, 0.2 / 0.5][:dimension], axis=-1)
    away = positions[:, :, None] - (centers + times[:, None, None] * speeds)[:, None]
    away[:, :, cylinders, 2:] = 0
    clearance = np.linalg.norm(away, axis=-1) - field.radii
    truth = {
        "distance": np.linalg.norm(apart, axis=-1),
        "pair_margin": squashed - radii[first] - radii[second],
        "clearance": clearance,
        "obstacle_margin": clearance - extra[:, None],
        "wall_margin": np.minimum(positions + 3, 2.5 - positions) - extra[:, None],
    }
    for kind, values in truth.items():
        found = summary["closest"][kind]
        assert values.min() - 3e-7 < found["value"] <= round(values.min(), 9), kind
        when = np.unravel_index(values.argmin(), values.shape)[0]
        assert found["time"] == pytest.approx(times[when], abs=1e-3), kind
    pair = truth["distance"].min(axis=0).argmin()
    closest = summary["closest"]["distance"]
    assert {closest["robot"], closest["other"]} == {f"r{first[pair]}", f"r{second[pair]}"}
    top = np.linalg.norm(velocities, axis=-1).max()
    assert summary["max_speed"] == pytest.approx(top, abs=2e-6)


def test_the_closest_pair_of_a_big_moving_fleet_is_found():
    rng = np.random.default_rng(1)
    start = rng.uniform(0, 60, (400, 2))
    velocity = rng.normal(0, 1, (400, 2)) + np.array([5.0, 0.0])
    times = np.linspace(0, 1, 101)
    positions = start + times[:, None, None] * velocity
    summary = judge(facts([0.1] * 400), times, positions, np.tile(velocity, (101, 1, 1)))
    first, second = np.triu_indices(400, 1)
    apart, closing = start[first] - start[second], velocity[first] - velocity[second]
    when = np.clip(-(apart * closing).sum(1) / (closing**2).sum(1), 0, 1)
    least = np.linalg.norm(apart + when[:, None] * closing, axis=1).min()
    assert summary["min_distance"] == pytest.approx(least, abs=1e-9)


def test_a_pass_between_two_safe_samples_is_a_breach():
    positions = [[[0, 0], [-0.3, 0.19]], [[0, 0], [0.3, 0.19]]]
    summary = judge(facts([0.1, 0.1]), [0, 0.01], positions, [[[0, 0], [60, 0]]] * 2, at_once=1)
    assert summary["safe"] is False
    assert summary["closest"]["pair_margin"] == pytest.approx(
        {"value": -0.01, "time": 0.005, "robot": "r0", "other": "r1"}
    )


def test_a_dip_off_the_chord_is_a_breach():
    positions = [[[0, 0], [0.2001, 0]]] * 2
    velocities = [[[0, 0], [-0.1, 0]], [[0, 0], [0.1, 0]]]
    summary = judge(facts([0.1, 0.1]), [0, 0.01], positions, velocities)
    assert summary["safe"] is False
    assert summary["min_distance"] == pytest.approx(0.2001 - 0.1 * 0.01 / 4, abs=1e-7)


@pytest.mark.parametrize(("apart", "safe"), [(0.20001, True), (0.3 - 0.1, True), (0.19999, False)])
def test_resting_at_the_distance_is_safe_and_ten_micrometres_inside_is_not(apart, safe):
    assert standing(facts([0.1, 0.1]), [[0, 0], [apart, 0]])["safe"] is safe


def test_speeding_away_from_a_start_exactly_on_every_limit_is_safe():
    times = np.arange(6)[:, None, None] / 100
    start, acceleration = np.array([[0, 0], [0.2, 0]]), np.array([[0, 20.0], [15.0, 20.0]])
    run, touching = facts([0.1, 0.1], workspace=((0, 0), (1, 1))), obstacles([[0, -0.5]], [0.5])
    positions = start + acceleration * times**2 / 2
    summary = judge(run, times.ravel(), positions, acceleration * times, [touching])
    assert (summary["safe"], summary["min_distance"], summary["min_clearance"]) == (True, 0.2, 0.0)


@pytest.mark.parametrize("speeds", [(-1, -1, 0), (-1, 0, 0)], ids=["before", "after"])
def test_a_velocity_input_that_stops_dead_at_the_distance_is_safe(speeds):
    positions = [[[0, 0], [x, 0]] for x in (0.21001, 0.20001, 0.20001)]
    velocities = [[[0, 0], [speed, 0]] for speed in speeds]
    summary = judge(facts([0.1, 0.1], velocity_jumps=True), [0, 0.01, 0.02], positions, velocities)
    assert summary["min_distance"] == pytest.approx(0.20001, abs=1e-9)


def test_downwash_is_a_breach_though_the_centre_distance_is_large():
    run = facts([0.1, 0.1], 3, vertical_distance=0.6)
    above = standing(run, [[0, 0, 1], [0, 0, 1.5]])
    assert (above["safe"], above["min_distance"]) == (False, 0.5)
    assert standing(run, [[0, 0, 1], [0.21, 0, 1]])["safe"]


def test_a_live_obstacle_counts_from_its_stamp_until_it_is_withdrawn():
    passing = obstacles([[1.0, 0]], [0.25], [[-1.0, 0]], stamp=0.3)
    gone = obstacles(np.zeros((0, 2)), [], stamp=0.8)
    summary = standing(facts([0.1]), [[0, 0]], [gone, passing], seconds=2.0)
    assert summary["min_clearance"] == pytest.approx(0.25)
    assert standing(facts([0.1]), [[0, 0]], [passing], seconds=2.0)["safe"] is False


def test_leaving_the_workspace_names_the_wall():
    summary = standing(facts([0.1], workspace=((0, 0), (1, 1))), [[0.5, 1.01]])
    assert summary["breaches"] == ["wall_margin"]
    assert summary["closest"]["wall_margin"]["other"] == "wall y max"


def test_a_speed_peak_between_samples_breaks_the_limit():
    moving = [[[0.999, 0]]] * 2
    summary = judge(facts([0.1], speed_limit=1.0), [0, 0.01], [[[0, 0]], [[0.01001, 0]]], moving)
    assert summary["speed_limit_broken"]
    assert summary["max_speed"] == pytest.approx(0.999 + 1.5 * 0.002)


def test_one_robot_alone_has_nothing_to_measure():
    summary = standing(facts([0.1]), [[0, 0]])
    assert (summary["safe"], summary["min_distance"], summary["min_clearance"]) == (
        True,
        None,
        None,
    )


def test_no_samples_or_unreadable_ones_are_never_called_safe():
    assert judge(facts([0.1]), [], [], [])["safe"] is None
    positions = np.zeros((9, 1, 2))
    positions[4] = np.nan
    summary = judge(facts([0.1]), np.arange(9) / 100, positions, np.zeros((9, 1, 2)))
    assert (summary["safe"], summary["unreadable_samples"]) == (None, 1)


def test_a_breach_after_the_clock_was_set_back_still_counts():
    positions = [[[0, 0], [x, 0]] for x in (1, 1, 0.1, 0.1)]
    summary = judge(facts([0.1, 0.1]), [5, 5.01, 0, 0.01], positions, np.zeros((4, 2, 2)))
    assert summary["safe"] is False
