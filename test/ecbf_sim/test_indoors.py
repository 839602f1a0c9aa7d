"""Whole fleets among walls, judged on true positions."""

import numpy as np
import pytest
from drawn_maps import HOOK, write_map

from ecbf_fleet.advice import warnings
from ecbf_fleet.scenario import load_scenario, parse_scenario
from ecbf_sim.fleet import simulate
from ecbf_sim.laser import Laser
from ecbf_sim.studies.buildings import errands, indoors, maze, rooms, wall
from ecbf_sim.studies.incidents import Incident
from ecbf_sim.studies.trial import run_trial


def arrives(scene):
    summary = run_trial(scene)
    assert summary["safe"], summary["closest"]
    assert max(summary["errors"]) < 0.05
    return summary


@pytest.mark.parametrize("order", [1, 2, 3])
def test_a_robot_pushed_at_its_bound_leaves_a_hollow_polygon_and_rounds_it(order):
    model = {"order": order, "input_limit": [2, 2, 100][order - 1], "speed_limit": 1}
    model |= {"disturbance": 0.1, "disturbance_shape": "extreme"}
    arrives(indoors([[4.1, -1]], [[5.6, -1]], obstacles=[{"polygon": HOOK}]) | {"model": model})


def test_a_drone_flies_over_a_box_and_round_a_prism():
    obstacles = [{"box": {"min": [1, -9, -9], "max": [1.2, 9, 0.5]}}, wall((3, -1), (3, 1), 0.1)]
    assert arrives(indoors([[0, 0, 0]], [[4, 0, 0]], obstacles=obstacles))["makespan"] < 10


def test_a_goal_that_is_walled_in_is_not_reached_and_the_robot_says_so():
    corners = [(1, -1), (3, -1), (3, 1), (1, 1)]
    room = [wall(corners[side - 1], corners[side], 0.002) for side in range(4)]
    summary = run_trial(indoors([[0, 0]], [[2, 0]], obstacles=room, duration=4))
    assert summary["safe"]
    assert summary["blocked"] == ["r1"]


def test_two_robots_back_out_of_an_aisle_and_enter_in_the_right_order():
    sides = [{"center": [x / 4, y], "radius": 0.2} for x in range(8) for y in (0.3, -0.3)]
    aisle = [*sides, {"center": [1.85, 0], "radius": 0.25}]
    scene = indoors([[-1, 0], [-2, 0]], [[0.6, 0], [1.4, 0]], obstacles=aisle)
    assert arrives(scene | {"model": {"speed_limit": 0.5}})["makespan"] < 20


LANE = {
    "obstacles": [{"box": {"min": [0, y], "max": [3, y + 2]}} for y in (0.25, -2.25)],
    "safety": {"workspace": {"min": [-2.5, -2], "max": [5.5, 2]}},
}


def test_a_queue_backs_out_of_a_lane():
    starts = [[x, 0] for x in (0.2, 0.6, 1.0, 2.0, 2.4, 2.8)]
    goals = [[x, y] for x in (5, -2) for y in (-1, 0, 1)]
    assert arrives(indoors(starts, goals, **LANE))["makespan"] < 30


def test_a_robot_at_its_goal_in_a_lane_steps_aside_and_returns():
    assert arrives(indoors([[-1, 0], [1.5, 0]], [[5, 0], [1.5, 0]], **LANE))["makespan"] < 20


@pytest.mark.parametrize("lost", [0, 1])
def test_a_robot_with_no_way_to_its_goal_does_not_shut_a_lane(lost):
    corners = [(0, 0.3), (3, 0.3), (3, 2), (0, 2)]
    room = [wall(corners[side - 1], corners[side], 0.1) for side in range(4)]
    starts, goals = np.roll([[[1.5, 0], [4, 0]], [[1.5, 1], [-2, 0]]], lost, axis=1)
    lane = LANE | {"obstacles": [*room, LANE["obstacles"][1]]}
    assert run_trial(indoors(starts, goals, duration=20, **lane))["errors"][1 - lost] < 0.05


def test_a_run_too_short_for_the_way_round_is_warned_of():
    scene = indoors([[-1, 0]], [[1, 0]], obstacles=[wall((0, -15), (0, 15), 0.1)], duration=20)
    assert "ends too soon: r1 has 3" in " ".join(warnings(parse_scenario(scene)))


def test_every_goal_inside_a_shape_is_named():
    scene = indoors([[0, 0], [0, 1]], [[4, 0], [3, 1]], obstacles=[wall((4, 0), (4, 0), 4)])
    said = " ".join(warnings(parse_scenario(scene)))
    assert "r1" in said
    assert "r2" in said


def test_a_dead_robot_in_one_door_sends_the_others_to_the_next():
    walls = [wall((0, low), (0, high), 0.1) for low, high in ((-9, -0.35), (0.35, 3), (3.7, 9))]
    scene = indoors([[-3, 0], [-3, 1], [0, 0]], [[3, 0], [3, 1], [0, 0]], obstacles=walls)
    arrives(scene | {"incidents": [Incident(0.2, "kill", 2)]})


def test_robots_pass_each_other_in_a_maze():
    assert arrives(maze(0, cells=5, each_way=3))["makespan"] < 35


def test_errands_through_doors_end_on_a_lossy_network():
    arrives(rooms(0, robots=6, across=2) | {"network": {"loss": 0.2, "delay": 0.1}})


def test_errands_on_a_turned_map(tmp_path):
    grey = np.where(np.random.default_rng(0).random((30, 30)) < 0.06, 0, 254)
    arrives(errands(0, write_map(tmp_path, grey, resolution=0.2, origin=[1.0, -2.0, 0.7]), 4))


@pytest.mark.parametrize("seed", range(2))
def test_a_noisy_laser_with_false_returns_still_finds_an_unmapped_door(monkeypatch, seed):
    random, clean = np.random.default_rng(seed), Laser.sweep

    def dirty(*arguments):
        scan = clean(*arguments)
        scan.ranges[:] *= random.normal(1, 0.02, len(scan.ranges))
        if random.random() < 0.2:
            beam = random.integers(len(scan.ranges))
            scan.ranges[beam] = min(scan.ranges[beam], random.uniform(0.5, 3.5))
        return scan

    monkeypatch.setattr(Laser, "sweep", dirty)
    walls = [wall((2, -4), (2, 0.5), 0.1), wall((2, 1.3), (2, 4), 0.1)]
    unmapped = [each | {"mapped": False} for each in walls]
    arrives(indoors([[0, 0], [0, 1]], [[4, 0], [4, 1]], obstacles=unmapped, scan={}))


def test_the_office_is_crossed_and_the_wedge_restored():
    summary = simulate(load_scenario("office"))
    assert summary["safe"]
    assert summary["arrived"] == 5
    assert summary["restored_at"] > 60
