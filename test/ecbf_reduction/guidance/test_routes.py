"""Ways past what stands still."""

import numpy as np
import pytest
import shapely
from drawn_maps import geometries

from ecbf_fleet.leader.path import find_ways
from ecbf_fleet.scenario import parse_scenario
from ecbf_reduction.guidance.router import WORK_PER_SECOND, Router
from ecbf_reduction.guidance.terrain import Terrain
from ecbf_sim.studies.buildings import indoors, maze, wall
from ecbf_sim.studies.large_worlds import disc_grid, floor_of_rooms


def world(scene):
    scenario = parse_scenario(scene)
    follower = scenario.followers[0]
    design = scenario.design(follower)
    terrain = Terrain.of(design, scenario.obstacles_at(0.0), scenario.shapes)
    return scenario, terrain, np.array(follower.start), np.array(follower.goal)


def way_of(scene):
    scenario, terrain, start, goal = world(scene)
    return scenario, list(find_ways(terrain, start, [goal], 10**6))[-1]


@pytest.mark.parametrize("seed", range(5))
def test_the_way_through_a_maze_keeps_a_radius_from_its_walls(seed):
    scenario, way = way_of(maze(seed))
    walls = shapely.union_all(list(geometries(scenario.shapes).values()))
    assert way[-1] == pytest.approx(scenario.followers[0].goal, abs=1e-5)
    assert walls.distance(shapely.LineString(way)) > 0.15


@pytest.mark.parametrize(("gap", "passes"), [(0.29, False), (0.34, True)])
@pytest.mark.parametrize("door", [0.0, 0.37, 1.234])
def test_a_gap_is_found_wherever_it_is_if_the_robot_fits(gap, passes, door):
    walls = [
        wall((0, -3), (0, door - gap / 2 - 0.05), 0.1),
        wall((0, door + gap / 2 + 0.05), (0, 3), 0.1),
    ]
    hall = {"workspace": {"min": [-2, -2], "max": [2, 2]}}
    assert (
        bool(len(way_of(indoors([[-1, -1]], [[1, -1]], obstacles=walls, safety=hall))[1])) == passes
    )


@pytest.mark.parametrize("kind", ["400 discs", "4000 discs", "map"])
def test_a_search_in_a_large_world_is_spread_over_steps(kind, tmp_path):
    scene = floor_of_rooms(tmp_path, 2000) if kind == "map" else disc_grid(int(kind.split()[0]))
    scenario, terrain, start, goal = world(scene)
    router, works = Router(scenario.design(scenario.followers[0]), 4.0), [0]
    for _ in range(20):
        leg = router.leg(terrain, start, goal)
        works.append(terrain.solids.work)
    assert leg.known
    assert leg.reaches
    assert leg.remaining < 1.6 * np.linalg.norm(goal - start)
    assert np.diff(works).max() < 1.1 * WORK_PER_SECOND * scenario.controller.period
