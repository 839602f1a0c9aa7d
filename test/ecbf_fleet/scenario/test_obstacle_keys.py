from pathlib import Path

import numpy as np
import pytest
import shapely
import yaml
from drawn_maps import HOOK, cluttered, geometries, write_map

from ecbf_cli.main import main
from ecbf_fleet.scenario import dump_scenario, load_scenario, parse_scenario
from ecbf_fleet.scenario.geometry import Layout
from ecbf_fleet.scenario.remedies import accepts
from ecbf_reduction.errors import InputError

ONE = {"followers": [{"start": [0, 0]}]}
BOX = {"min": [1, 1], "max": [2, 2]}


def test_what_is_unmapped_is_true_but_not_told(tmp_path):
    scenario = parse_scenario(cluttered(tmp_path))
    assert scenario.shapes.boxes == (((2, 1), (2.2, 3)),)
    assert scenario.true_shapes.boxes == (((2, 1), (2.2, 3)), ((-3, 1), (-2, 2.5)))
    assert scenario.shapes.polygons[0].tolist() == HOOK
    assert scenario.obstacles_at(10).centers.tolist() == [[-1, -2]]
    assert scenario.true_obstacles_at(10).centers.tolist() == [[-1, -2], [2, 2]]
    hidden = [{"center": [3, 3], "radius": 1, "mapped": False}, {"box": BOX, "mapped": False}]
    scenario = parse_scenario(ONE | {"obstacles": hidden})
    assert scenario.shapes is None
    assert not scenario.role(scenario.followers[0]).awaits_obstacles


def test_a_map_is_found_beside_its_scenario_and_survives_a_dump(tmp_path, monkeypatch):
    keys = cluttered(tmp_path, scan={"offset": [0.1, 0], "field_of_view": 3}, map="map.yaml")
    (tmp_path / "s.yaml").write_text(yaml.safe_dump(keys))
    monkeypatch.chdir(tmp_path.parent)
    scenario = load_scenario(Path(tmp_path.name, "s.yaml"))
    assert parse_scenario(keys | {"map": Path(tmp_path.name, "map.yaml")}, "s") == scenario
    monkeypatch.chdir(tmp_path)
    assert parse_scenario(yaml.safe_load(dump_scenario(scenario))) == scenario
    assert accepts(scenario, {"model.disturbance": 0.1})


@pytest.mark.parametrize(
    ("keys", "route"),
    [
        ({"obstacles": [{"center": [3, 3], "radius": 1}]}, False),
        ({"obstacles": [{"box": BOX}]}, True),
        ({"map_topic": "map"}, True),
        ({"map_topic": "map", "leader": {"route": False}}, False),
    ],
)
def test_a_leader_routes_by_default_only_among_shapes(keys, route):
    scenario = parse_scenario(ONE | {"leader": {}} | keys)
    assert bool(parse_scenario(yaml.safe_load(dump_scenario(scenario))).leader.route) == route


def test_conflicts_with_shapes_are_shapelys(tmp_path):
    scenario, found = parse_scenario(cluttered(tmp_path)), 0
    solid = shapely.union_all(list(geometries(scenario.true_shapes).values()))
    for points in np.random.default_rng(0).uniform(-5, 5, (200, 2, 2)):
        expected = shapely.distance(solid, shapely.points(points)) < [0.1, 0.2]
        conflicts = {each.follower for each in Layout.at(scenario, list(points)).near_shapes()}
        assert conflicts == set(np.flatnonzero(expected))
        found += len(conflicts)
    assert 50 < found < 350


def test_in_three_dimensions_only_a_planar_box_is_endless():
    keys = {"followers": [{"start": [1.5, 1.5, 3]}]}
    parse_scenario(keys | {"obstacles": [{"box": {"min": [1, 1, 0], "max": [2, 2, 2.9]}}]})
    with pytest.raises(InputError, match="starts inside box 0"):
        parse_scenario(keys | {"obstacles": [{"box": BOX}]})
    with pytest.raises(InputError, match="scan: a level laser"):
        parse_scenario(keys | {"scan": {}})


@pytest.mark.parametrize(
    ("obstacle", "words"),
    [
        ({"polygon": [[1, 1], [2, 2], [2, 1], [1, 2]]}, r"0.polygon: not a simple .* \[1, 1\]"),
        ({"polygon": [[1, 1], [2, 2], [1, 1]]}, "at least 3 different"),
        ({"polygon": [[1, 1, 0], [2, 2, 0], [1, 2, 0]]}, "expected 2 numbers"),
        ({"box": {"min": [1, 1], "max": [2, 1]}}, "box.max: y is 1, and must be above 1"),
        ({"box": {"min": [1, 1, 1], "max": [2, 2, 2]}}, "2D scenario"),
        ({"box": BOX, "polygon": HOOK}, "two obstacles"),
        ({"box": BOX, "velocity": [1, 0]}, "velocity: is for discs only"),
        ({"center": [1, 1]}, "radius: is required"),
        ({"mapped": False}, "or give a box or a polygon"),
        ({"box": {"min": [0.05, -1], "max": [1, 1]}}, "starts too near box 0: 0.05 m"),
        ({"center": [0, 0], "radius": 1, "mapped": False}, "inside unmapped obstacle 0"),
    ],
)
def test_a_bad_obstacle_is_refused_by_name(obstacle, words):
    with pytest.raises(InputError, match=words):
        parse_scenario(ONE | {"obstacles": [obstacle]})


def test_the_outside_of_a_map_is_solid_unless_the_scenario_frees_it(tmp_path):
    keys = ONE | {"map": write_map(tmp_path, [[254]], origin=[5, 5, 0])}
    parse_scenario(keys | {"map_unknown": "free"})
    with pytest.raises(InputError, match="its outside"):
        parse_scenario(keys)


@pytest.mark.parametrize("scan", [None, {"range": 2}])
def test_check_describes_shapes_and_warns_of_what_nobody_sees(tmp_path, capsys, scan):
    (tmp_path / "s.yaml").write_text(yaml.safe_dump(cluttered(tmp_path, scan=scan)))
    assert main(["check", str(tmp_path / "s.yaml")]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert "50 x 40 cells of 0.25 m" in said
    assert "2 boxes, 1 polygon, the map" in said
    assert ("(obstacles.0, obstacles.1), so they may drive" in said) == (scan is None)
