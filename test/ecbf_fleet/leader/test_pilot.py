"""A leader that finds its own way."""

from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from drawn_maps import geometries

from ecbf_fleet.advice import warnings
from ecbf_fleet.leader.leader import Leader
from ecbf_fleet.scenario import parse_scenario
from ecbf_fleet.scenario.formations import turned
from ecbf_reduction import Cause, Shapes
from ecbf_sim.studies.buildings import led_wedge, wall
from ecbf_sim.studies.trial import run_trial


def lead(leader, start, end, trouble=None):
    """The slots (steps, robots, 2), with followers that are always in theirs but for r1."""
    slots = []
    for tick in range(round(start * 10), round(end * 10)):
        reference = leader.reference(tick / 10)
        offsets = np.array(list(reference.offsets.values()))
        slots.append(reference.state[0] + turned(offsets, reference.heading))
        for name, slot in zip(reference.offsets, slots[-1], strict=True):
            status = {"target": slot, "blocked": False, "cause": Cause.NONE, "place": slot}
            if name == "r1" and trouble == "silent":
                continue
            if name == "r1" and trouble is not None:
                status |= {"place": np.zeros(2), **trouble}
            leader.pilot.hear(name, SimpleNamespace(**status), status["place"])
    return np.array(slots)


@pytest.mark.parametrize("seed", range(6))
def test_slots_go_through_the_door_in_file_and_end_in_shape(seed):
    scenario = parse_scenario(led_wedge(seed))
    slots = lead(Leader(scenario), 0, scenario.duration)
    walls = shapely.union_all(list(geometries(scenario.shapes).values()))
    assert walls.distance(shapely.multipoints(slots.reshape(-1, 2))) > 0.15
    assert slots[-1].mean(axis=0) == pytest.approx([12, 0], abs=1e-6)
    for first, second in combinations(range(5), 2):
        apart = np.linalg.norm(slots[:, first] - slots[:, second], axis=1)
        assert apart[-1] == pytest.approx(apart[0])


def test_a_wedge_passes_a_door_and_an_unmapped_box_and_stays_together():
    summary = run_trial(led_wedge(0) | {"duration": 38})
    assert summary["safe"]
    assert summary["arrived"] == 5
    assert summary["spread"] < 3


@pytest.mark.parametrize(
    ("trouble", "waits"),
    [({}, True), ("silent", False), ({"blocked": True}, False), ({"cause": Cause.NO_SCAN}, False)],
)
def test_it_waits_for_one_that_lags_but_not_for_one_that_cannot_come(trouble, waits):
    leader = Leader(parse_scenario(led_wedge(0)))
    lead(leader, 0, 50, trouble)
    assert (leader.pilot.position[0] < 3) if waits else (leader.pilot.position[0] > 11.9)


def test_it_does_not_wait_inside_an_unmapped_thing_that_a_follower_is_going_round():
    leader = Leader(parse_scenario(led_wedge(0)))
    lead(leader, 0, 1)
    before = leader.pilot.position
    lead(leader, 1, 2.5, {"place": np.array([0.0, 9.0])})
    assert np.linalg.norm(leader.pilot.position - before) > 0.5


def test_no_slot_is_called_blocked_where_the_file_stays():
    scene = led_wedge(0) | {"obstacles": [wall((9, y), (15, y), 2) for y in (-1.3, 1.3)]}
    assert warnings(parse_scenario(scene)) == []


def test_a_goal_is_reached_back_through_the_door():
    scenario = parse_scenario(led_wedge(0))
    leader = Leader(scenario)
    lead(leader, 0, 20)
    assert leader.pilot.position[0] > 5
    leader.go_to([0, -4])
    slots = lead(leader, 20, 70)
    walls = shapely.union_all(list(geometries(scenario.shapes).values()))
    assert walls.distance(shapely.multipoints(slots.reshape(-1, 2))) > 0.15
    assert slots[-1].mean(axis=0) == pytest.approx([0, -4], abs=1e-6)


def test_a_live_map_that_blocks_the_way_gives_another():
    leader = Leader(parse_scenario(led_wedge(0)))
    lead(leader, 0, 1)
    leader.pilot.set_shapes(Shapes([((4, -3), (4.2, 9))]))
    slots = lead(leader, 1, 60)
    assert slots[abs(slots[..., 0] - 4.1) < 0.2][:, 1].max() < -3.15
    assert leader.pilot.position == pytest.approx([12, 0])


def test_a_waypoint_that_a_live_map_shuts_off_is_visited_when_another_opens_it():
    leader = Leader(parse_scenario(led_wedge(0)))
    room = [((10, -2), (14, -1)), ((10, 1), (14, 2)), ((10, -2), (11, 2)), ((13, -2), (14, 2))]
    for second in range(3):
        leader.pilot.set_shapes(Shapes(room))
        lead(leader, second, second + 1)
    assert len(leader.pilot.problems) == 1 and leader.pilot.position[0] < 1
    leader.pilot.set_shapes(Shapes())
    lead(leader, 3, 40)
    assert leader.pilot.position == pytest.approx([12, 0])


def test_a_waypoint_with_no_way_is_named_and_left_out():
    corners = [(10, -2), (14, -2), (14, 2), (10, 2)]
    scene = led_wedge(0) | {"obstacles": [wall(corners[n - 1], corners[n], 0.1) for n in range(4)]}
    scene["leader"]["waypoints"].append([3, 0])
    scenario = parse_scenario(scene)
    assert "no way to waypoint 1. " in " ".join(warnings(scenario))  # and to no other
    leader = Leader(scenario)
    lead(leader, 0, 20)
    assert leader.pilot.problems == ["the leader has no way to (12, 0), and leaves it out"]
    assert leader.pilot.position == pytest.approx([3, 0])


@pytest.mark.parametrize("route", [None, True])
def test_among_discs_alone_it_routes_only_if_asked(route):
    scene = led_wedge(0) | {"obstacles": [{"center": [5, 0], "radius": 1}], "scan": None}
    scene["leader"]["route"] = route
    assert (Leader(parse_scenario(scene)).pilot is not None) == bool(route)
