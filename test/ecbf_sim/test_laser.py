import math

import numpy as np
import pytest
import shapely
from drawn_maps import cluttered, geometries

from ecbf_fleet.scenario import parse_scenario
from ecbf_sim.laser import Laser


@pytest.mark.parametrize(
    "scan",
    [
        {"beams": 90},
        {"beams": 41, "upside_down": True, "range": 6, "yaw": 2},
        {"beams": 60, "field_of_view": 4, "offset": [0.15, -0.05], "yaw": -1},
        {"beams": 60, "field_of_view": 1, "upside_down": True, "range": 20},
    ],
)
def test_ranges_are_shapelys(tmp_path, scan):
    scenario = parse_scenario(cluttered(tmp_path, scan=scan))
    keys, laser, random = scenario.scan, Laser(scenario), np.random.default_rng(0)
    discs = [((1.5, 2), 0.4), ((-1, -2), 0.5), ((0.9, 0.3), 0.2)]  # at 5 s, and the other robot
    solids = [shapely.Point(at).buffer(radius, quad_segs=256) for at, radius in discs]
    solid = shapely.union_all([*solids, *geometries(scenario.true_shapes).values()])
    for _ in range(3):
        positions, yaw = np.array([random.uniform(-0.5, 0.4, 2), [0.9, 0.3]]), random.uniform(-4, 4)
        seen = laser.sweep(5.0, 0, positions, yaw)
        origin = complex(*positions[0]) + complex(*keys.offset) * np.exp(1j * yaw)
        view = scan.get("field_of_view", math.tau)
        bearings = np.linspace(-view / 2, view / 2, keys.beams, endpoint=view < 6)
        angles = yaw + keys.yaw + (-bearings if keys.upside_down else bearings)
        ends = origin + keys.range * np.exp(1j * angles)
        rays = shapely.linestrings([[(z.real, z.imag) for z in (origin, end)] for end in ends])
        expected = shapely.distance(shapely.Point(origin.real, origin.imag), rays & np.array(solid))
        assert seen.origin == pytest.approx([origin.real, origin.imag])
        assert seen.angles == pytest.approx(angles)
        assert seen.ranges == pytest.approx(np.nan_to_num(expected, nan=np.inf), abs=2e-4)


def test_no_beam_slips_through_a_corner_and_an_empty_world_is_empty():
    keys = {"followers": [{"start": [0, 0]}], "scan": {"beams": 8}}
    assert np.isinf(Laser(parse_scenario(keys)).sweep(0, 0, np.zeros((1, 2)), 0).ranges).all()
    keys["obstacles"] = [
        {"box": {"min": [1, 1], "max": [2, 2]}},
        {"box": {"min": [3, 0], "max": [4, 1]}},
    ]
    ranges = Laser(parse_scenario(keys)).sweep(0, 0, np.zeros((1, 2)), 0).ranges
    assert ranges[4:6] == pytest.approx([3, math.sqrt(2)])


def test_an_unmapped_walker_is_seen_where_it_is_while_it_is_there():
    walker = {"waypoints": [[3, 0], [1, 0], [1, 1]], "speed": 1, "radius": 0.5, "start_time": 1}
    keys = {"followers": [{"start": [0, 0]}], "safety": {"distance": 0.2}, "scan": {}}
    laser = Laser(parse_scenario(keys | {"obstacles": [walker | {"mapped": False}]}))
    nearest = [laser.sweep(t, 0, np.zeros((1, 2)), 0.0).ranges.min() for t in (0.9, 2, 4, 4.1)]
    assert nearest == pytest.approx([np.inf, 1.6, 2**0.5 - 0.4, np.inf])
