import math

import numpy as np
import pytest
from drawn_maps import write_map

from ecbf_fleet.bases.kinematics import Pose, Twist, drive
from ecbf_fleet.scenario import parse_scenario

pytest.importorskip("mujoco")
from ecbf_sim.mujoco_world import MujocoWorld

TICK = 0.02


def world_of(followers, robot=None, **keys):
    scenario = parse_scenario({"robot": robot or {"lag": 0.05}, "followers": followers, **keys})
    return MujocoWorld(scenario, TICK)


def run(world, seconds):
    for _ in range(round(seconds / TICK)):
        world.advance()


@pytest.mark.parametrize(
    ("kind", "twist"), [("differential", Twist(0.15, 0, 0.5)), ("holonomic", Twist(0.1, -0.1, 0))]
)
def test_a_base_follows_a_body_frame_twist_with_a_lag(kind, twist):
    start = Pose(1.0, 2.0, math.pi / 2)
    world = world_of([{"start": [1, 2], "yaw": start.yaw}], {"drive": kind, "lag": 0.1})
    world.command(0, twist)
    run(world, 0.1)
    assert 0.4 < world.twist(0).forward / twist.forward < 0.7
    run(world, 1.9)
    assert world.twist(0) == pytest.approx(twist, rel=0.1, abs=0.005)
    assert world.pose(0)[:2] == pytest.approx(drive(start, twist, 1.9)[:2], abs=0.02)


def test_tyres_slip_when_asked_for_more_than_friction_gives():
    world = world_of([{"start": [0, 0]}], {"top_speed": 3, "lag": 0.01})
    world.command(0, Twist(3.0, 0, 0))
    run(world, 0.2)
    assert 0.1 < world.twist(0).forward < 0.6 * 9.81 * 0.2


@pytest.mark.parametrize(
    ("others", "obstacles", "pair"),
    [
        ([{"name": "b", "start": [0.6, 0]}], [], {"a", "b"}),
        ([], [{"center": [0.6, 0], "radius": 0.2}], {"a", "pillar 0"}),
        ([], [{"center": [0.6, 0], "radius": 0.2, "velocity": [-0.1, 0]}], {"a", "pillar 0"}),
    ],
)
def test_solids_touch_when_a_safety_distance_is_broken(others, obstacles, pair):
    world = world_of([{"name": "a", "start": [0, 0]}, *others], obstacles=obstacles)
    world.command(0, Twist(0.2, 0, 0))
    closing = obstacles[0].get("velocity", [0])[0] if obstacles else 0
    for tick in range(200):
        world.advance()
        gap = np.hypot(0.6 + closing * tick * TICK - world.pose(0).x, world.pose(0).y)
        if world.contacts:
            break
    assert [set(each) for each in world.contacts] == [pair]
    assert gap == pytest.approx(0.2, abs=0.008)


def test_a_base_is_stopped_by_a_box_a_polygon_and_a_map_where_they_truly_are(tmp_path):
    grey = np.full((10, 10), 254)
    grey[5] = 0  # the map is turned a quarter, so this row is the wall from x = 0.3 to 0.4
    path = write_map(tmp_path, grey, origin=[0.8, 3.5, math.pi / 2])
    obstacles = [
        {"box": {"min": [0.3, -0.5], "max": [1, 0.5]}, "mapped": False},
        {"polygon": [[0.3, 1.5], [0.3, 2.5], [1, 2]]},
    ]
    followers = [{"start": [0, y]} for y in (0, 2, 4)]
    world = world_of(followers, obstacles=obstacles, map=path, map_unknown="free")
    for index in range(3):
        world.command(index, Twist(0.15, 0, 0))
    run(world, 2.2)
    assert [world.pose(index).x for index in range(3)] == pytest.approx([0.2] * 3, abs=0.01)
    assert {frozenset(pair) for pair in world.contacts} == {
        frozenset(pair) for pair in (("r1", "box 0"), ("r2", "polygon 0"), ("r3", "map"))
    }


@pytest.mark.parametrize(("start_time", "touched"), [(0.2, [{"a", "walker 0"}]), (0.9, [])])
def test_a_walker_is_solid_only_while_it_is_there(start_time, touched):
    path = {"waypoints": [[0.5, 0.3], [0.5, 0], [0, 0]], "speed": 1, "radius": 0.2, "mapped": False}
    gone = path | {"waypoints": [[0, 0], [1, 0]], "start_time": -0.9}
    gone_to = path | {"waypoints": [[-1, 0], [-0.25, 0]]}
    obstacles = [path | {"start_time": start_time}, gone, gone_to]
    world = world_of([{"name": "a", "start": [0, 0]}], obstacles=obstacles)
    run(world, 0.9)
    assert [set(each) for each in world.contacts] == touched
