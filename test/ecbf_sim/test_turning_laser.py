"""Offline fleets among things that only their lasers show, judged on true positions."""

import pytest

from ecbf_sim.studies.scenes import circle, swap
from ecbf_sim.studies.trial import run_trial


def box(left, bottom, right, top):
    return {"box": {"min": [left, bottom], "max": [right, top]}, "mapped": False}


def trip(obstacles, scan, goal=5, duration=15, **keys):
    followers = [{"start": [0, 0], "goal": [goal, 0]}]
    keys |= {"duration": duration, "followers": followers, "obstacles": obstacles, "scan": scan}
    return run_trial(keys)


CRATE = [box(2, -0.5, 3, 0.6)]
TRIPS = {
    "box": (CRATE, {}),
    "disc": ([{"center": [2.5, 0.05], "radius": 0.6, "mapped": False}], {}),
    "spike": ([{"polygon": [[2, 0.02], [4, 0.1], [4, -0.05]], "mapped": False}], {"beams": 90}),
    "wire": ([box(2.5, 0.03, 2.505, 0.035)], {"beams": 180}),
    "sheet seen edge on": ([box(2, 0.02, 4, 0.025)], {}),
    "narrow view": (CRATE, {"field_of_view": 1.05}),
    "askew": (CRATE, {"field_of_view": 3.14, "offset": [0.1, 0], "upside_down": True}),
    "hidden behind a corner": ([box(1, -3, 1.2, 0.3), box(1.5, 0.2, 1.8, 0.9)], {"rate": 0.3}, 3),
    "far, and seldom scanned": ([box(8, -1, 8.1, 1)], {"rate": 0.1, "range": 20}, 10, 40),
}


@pytest.mark.parametrize("name", TRIPS)
def test_a_robot_drives_round_what_no_map_shows(name):
    summary = trip(*TRIPS[name])
    assert summary["safe"] and summary["makespan"], summary["closest"]


def test_a_fast_robot_does_not_outrun_a_short_laser():
    model = {"speed_limit": 2.0, "input_limit": 4}
    summary = trip([box(3, -1, 3.1, 1)], {"range": 0.5}, model=model)
    assert summary["safe"] and summary["makespan"]


@pytest.mark.parametrize("scan", [{"range": 0.15}, {"field_of_view": 2, "yaw": 3.14}])
def test_a_robot_that_cannot_see_its_way_says_so(scan):
    summary = trip(CRATE, scan, duration=1)
    assert summary["causes"]["no_scan"] > 15 and summary["errors"][0] > 4.9


@pytest.mark.parametrize("network", [{}, {"loss": 0.3, "delay": 0.15, "skew": 3}])
def test_teammates_leave_nothing_that_blocks_a_crowd(network):
    plain = run_trial(swap(circle(8), network=network))
    seeing = run_trial(swap(circle(8), network=network, scan={"field_of_view": 4}))
    assert seeing["safe"] and seeing["makespan"] < 1.5 * plain["makespan"]
