"""Defaults, distances and warnings."""

import itertools
import math

import numpy as np
import pytest

from ecbf_fleet.advice import warnings
from ecbf_fleet.scenario import parse_scenario
from ecbf_fleet.scenario.geometry import Layout
from ecbf_reduction.errors import InputError

LEADER = {"waypoints": [[0, 0], [0, 5]]}


def scenario(*followers, **keys):
    followers = [each if isinstance(each, dict) else {"start": each} for each in followers]
    return parse_scenario({"followers": followers, **keys})


def test_starts_alone_make_a_scenario_in_which_everyone_holds_still():
    still = scenario([0, 0, 1], [1, 0, 1])
    assert (still.model.order, still.model.dimension, still.names) == (2, 3, ("r1", "r2"))
    assert [still.role(each).goal for each in still.followers] == [(0, 0, 1), (1, 0, 1)]
    assert warnings(still) == []


def test_with_a_leader_a_follower_keeps_its_starting_offset():
    assert scenario([1, 2], leader=LEADER).followers[0].offset == (1, 2)
    turning = scenario([1, 2], leader={**LEADER, "turn": True})
    assert turning.followers[0].offset == (2, -1)  # the leader faces along y


def test_the_duration_and_the_leaders_speed_suit_slow_robots():
    slow = {"speed_limit": 0.2}
    assert scenario({"start": [0, 0], "goal": [10, 0]}, model=slow).duration > 10 / 0.2
    led = scenario([0, 0], leader=LEADER, model=slow)
    assert 0 < led.leader.speed < 0.2
    assert led.duration > 5 / led.leader.speed


def test_obstacles_move_and_a_start_state_has_the_models_order():
    moving = scenario(
        {"start": [0, 0], "velocity": [0.5, 0]},
        model={"order": 3},
        obstacles=[{"center": [5, 5], "radius": 1, "velocity": [0, -0.5]}],
    )
    assert moving.obstacles_at(4.0).centers.tolist() == [[5, 3]]
    assert moving.start_state(moving.followers[0]).tolist() == [[0, 0], [0.5, 0], [0, 0]]


@pytest.mark.parametrize("seed", range(5))
def test_close_pairs_are_those_that_trying_every_pair_finds(seed):
    random = np.random.default_rng(seed)
    radii = random.choice([0.05, 0.1, 0.4], 40)
    fleet = scenario(
        *({"start": [index, 0, 0], "radius": radius} for index, radius in enumerate(radii)),
        safety={"distance": 0.2, "vertical_distance": 0.5},
    )
    points = random.uniform(0, 2, (40, 3))
    expected = [
        (one, other)
        for one, other in itertools.combinations(range(40), 2)
        if math.hypot(*(points[one] - points[other]) / [1, 1, 2.5]) < radii[one] + radii[other]
    ]
    found = [(each.other, each.follower) for each in Layout.at(fleet, points).close_pairs()]
    assert expected and sorted(found) == expected


TALL = {"safety": {"vertical_distance": 0.6}}
ROOM = {"safety": {"workspace": {"min": [0, 0], "max": [2, 2]}}}
POLE = {"obstacles": [{"center": [0, 0, 0], "radius": 1, "shape": "cylinder"}]}
ROCK = {"obstacles": [{"center": [0, 0], "radius": 1}]}
SLOW_GAINS = {"controller": {"gains": [1, 2]}}


@pytest.mark.parametrize(
    ("refused", "accepted", "keys", "words"),
    [
        ([[0, 0], [0, 0]], [[0.1, 0], [0.3, 0]], {}, "r2 starts next to r1"),
        ([[0, 0, 0], [0, 0, 0.5]], [[0, 0, 0], [0.2, 0, 0]], TALL, "distance of 0.6 m"),
        ([[0, 0], {"start": [0.5, 0], "radius": 0.5}], [[0, 0], [0.5, 0]], {}, "of 0.6 m"),
        ([[1, 2.1]], [[1, 2]], ROOM, "outside the workspace"),
        ([[0.5, 0, 9]], [[1.5, 0, 0]], POLE, "inside obstacle 0"),
        ([{"start": [1.1, 0], "radius": 0.3}], [[1.1, 0]], ROCK, "not 1.2 m or more"),
        (
            [{"start": [0, 0], "velocity": [9, 0]}],
            [{"start": [0, 0], "velocity": [1, 0]}],
            {},
            "faster",
        ),
        (
            [[0, 0], {"start": [0.5, 0], "velocity": [-1, 0]}],
            [[0, 0], {"start": [0.5, 0], "velocity": [1, 0]}],
            SLOW_GAINS,
            "unsafe for the start state",
        ),
        (
            [{"start": [1.3, 0], "velocity": [-1, 0]}],
            [{"start": [9, 0], "velocity": [-1, 0]}],
            SLOW_GAINS | ROCK,
            "r1 come too close to obstacle 0",
        ),
        (
            [{"start": [0, 0], "offset": [1, 1]}, {"start": [1, 0], "offset": [1, 1]}],
            [
                {"start": [0, 0], "offset": [1, 1], "leaves": 2},
                {"start": [1, 0], "offset": [1, 1], "joins": 3},
            ],
            {"leader": LEADER},
            "slots of r1 and r2",
        ),
        (
            [[0, 0], {"start": [1, 0], "radius": 0.5}],
            [[0, 0], [1, 0]],
            {
                "leader": LEADER,
                "formation": {"changes": [{"time": 1, "shape": "grid", "spacing": 0.5}]},
            },
            "changes.0.spacing",
        ),
    ],
)
def test_the_real_distances_decide_what_is_refused(refused, accepted, keys, words):
    scenario(*accepted, **keys)
    with pytest.raises(InputError, match=words):
        scenario(*refused, **keys)


@pytest.mark.parametrize(
    ("followers", "keys", "words"),
    [
        (
            [{"start": [0, 0], "goal": [3, 0]}, [0.2, 0]],
            {"model": {"disturbance": 0.4}},
            "tubes, r2 starts",
        ),
        (
            [{"start": [3, 0], "goal": [0.2, 0]}, [0, 0]],
            {"model": {"disturbance": 0.4}},
            "a little short",
        ),
        ([{"start": [3, 0], "goal": [0.5, 0]}], ROCK, "r1 would end inside obstacle 0"),
        ([[0, -5]], {"leader": {"waypoints": [[0, -5], [0, 0]]}} | ROCK, "blocked"),
        ([[0, 0]], {"leader": {**LEADER, "speed": 2}, "model": {"speed_limit": 1}}, "fall behind"),
        ([[0, 0]], {"leader": LEADER, "duration": 2}, "ends after 1 m"),
        ([[0, 0]], {"controller": {"reduction": "none"}}, "filter is off"),
        ([[0, 0]], {"network": {"delay": 1}}, "controller.latency"),
        ([[0, 0], {"start": [0.3, 0], "velocity": [-1.5, 0]}], {}, "before it can brake"),
        (
            [{"start": [0, 0], "velocity": [1.9, 0], "goal": [-1, 0]}],
            {
                "model": {"speed_limit": 2},
                "safety": {"workspace": {"min": [-2, -2], "max": [0.3, 2]}},
            },
            "can take it outside the workspace",
        ),
    ],
)
def test_what_works_but_may_disappoint_gets_one_warning(followers, keys, words):
    (warning,) = warnings(scenario(*followers, **keys))
    assert words in warning


def test_one_close_pair_is_found_in_a_fleet_of_thousands():
    starts = [[index % 60, index // 60] for index in range(3000)]
    with pytest.raises(InputError, match="r3001 starts next to r62"):
        scenario(*starts, [1.1, 1])
