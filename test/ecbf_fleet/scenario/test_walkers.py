from dataclasses import replace

import numpy as np
import pytest
import yaml

from ecbf_cli.main import main
from ecbf_fleet.scenario import dump_scenario, load_scenario, parse_scenario
from ecbf_reduction.errors import InputError

ONE = {"duration": 10, "followers": [{"start": [-5, -5]}]}
CORNER = {"waypoints": [[0, 0], [3, 0], [3, 0], [3, 4]], "speed": 2, "radius": 0.5}
DISC = {"center": [9, 9], "radius": 1}
PEOPLE = "time,id,x,y\n100,ann,0,0\n104,ann,4,0\n103,bob,1,1\n105,bob,1,0\n"


def written(folder, *obstacles, **keys):
    (folder / "people.csv").write_text(PEOPLE)
    (folder / "s.yaml").write_text(yaml.safe_dump(ONE | {"obstacles": list(obstacles)} | keys))
    return folder / "s.yaml"


def states(obstacles):
    return np.hstack([obstacles.centers, obstacles.velocities]).round(9).tolist()


@pytest.mark.parametrize(
    ("keys", "time", "expected"),
    [
        ({}, 1, [[2, 0, 2, 0]]),
        ({}, 2, [[3, 1, 0, 2]]),
        ({}, 3.6, []),
        ({"start_time": 2}, 1.9, []),
        ({"start_time": -2}, 0, [[3, 1, 0, 2]]),
        ({"loop": True}, 4.75, [[1.5, 2, -1.2, -1.6]]),
        ({"loop": True, "start_time": 1}, 6002, [[2, 0, 2, 0]]),
    ],
)
def test_a_walker_keeps_its_speed_along_its_waypoints(keys, time, expected):
    scenario = parse_scenario(ONE | {"obstacles": [CORNER | keys]})
    assert states(scenario.obstacles_at(time)) == expected
    assert scenario.role(scenario.followers[0]).awaits_obstacles and not scenario.has_shapes


def test_tracks_are_found_beside_the_scenario_and_start_at_the_chosen_time(tmp_path):
    path = written(tmp_path, {"tracks": "people.csv", "radius": 0.4, "file_time": 101}, DISC)
    scenario = load_scenario(path)
    assert states(scenario.obstacles_at(0)) == [[9, 9, 0, 0], [1, 0, 1, 0]]
    assert states(scenario.obstacles_at(3.5)) == [[9, 9, 0, 0], [1, 0.25, 0, -0.5]]
    assert scenario.obstacles_at(2.5).radii.tolist() == [1, 0.4, 0.4]
    assert parse_scenario(yaml.safe_load(dump_scenario(scenario))) == scenario


def test_an_unmapped_walker_is_true_but_not_told():
    scenario = parse_scenario(ONE | {"obstacles": [CORNER | {"mapped": False}]})
    assert states(scenario.obstacles_at(1)) == []
    assert states(scenario.true_obstacles_at(1)) == [[2, 0, 2, 0]]
    assert states(scenario.unmapped_obstacles_at(1)) == [[2, 0, 2, 0]]
    assert not scenario.role(scenario.followers[0]).awaits_obstacles


def test_only_the_scenarios_own_walkers_are_taken_out_of_a_set():
    scenario = parse_scenario(ONE | {"obstacles": [CORNER, DISC]})
    told = scenario.obstacles_at(1)
    assert states(scenario.without_walkers(told)) == [[9, 9, 0, 0]]
    assert states(scenario.without_walkers(replace(told, stamp=1.1))) == states(told)


def test_flat_tracks_are_cylinders_in_three_dimensions(tmp_path):
    keys, drone = {"tracks": "people.csv", "radius": 0.4}, [{"start": [5, 5, 5]}]
    with pytest.raises(InputError, match="no column z"):
        load_scenario(written(tmp_path, keys, followers=drone))
    scenario = load_scenario(written(tmp_path, keys | {"shape": "cylinder"}, followers=drone))
    assert states(scenario.obstacles_at(101)) == [[1, 0, 0, 1, 0, 0]]
    assert scenario.obstacles_at(101).cylinders.tolist() == [True]


@pytest.mark.parametrize(
    ("obstacle", "words"),
    [
        (CORNER | {"speed": None}, "speed: is required"),
        (CORNER | {"center": [1, 1]}, "two obstacles"),
        (CORNER | {"velocity": [1, 1]}, "velocity: goes with `center`, not with `waypoints`"),
        (CORNER | {"waypoints": [[1, 1], [1, 1]]}, "2 different"),
        (CORNER | {"waypoints": [[1, 1], [1, 1, 1]]}, "waypoints.1: expected 2 numbers"),
        (CORNER | {"waypoints": [[1, 1], [1, 1.001]], "loop": True}, "a lap takes less"),
        (CORNER | {"waypoints": [[-5, -5.2], [1, 1]]}, "starts inside walker 0"),
        (DISC | {"loop": True}, "loop: goes with `waypoints`"),
        ({"tracks": "people.csv"}, "radius: is required"),
        ({"tracks": "nobody.csv", "radius": 1}, r"tracks: .*nobody\.csv: no such file"),
        ({"tracks": "s.yaml", "radius": 1}, r"s\.yaml:\d+: .*s\.yaml:1: there is no header"),
    ],
)
def test_a_bad_walker_is_refused_by_name(tmp_path, obstacle, words):
    with pytest.raises(InputError, match=words):
        load_scenario(written(tmp_path, obstacle))


def test_check_describes_walkers_and_warns_of_those_who_miss_the_run_or_are_fast(tmp_path, capsys):
    tracks = {"tracks": "people.csv", "radius": 0.4}
    path = written(tmp_path, tracks, CORNER | {"speed": 50}, CORNER | {"start_time": 11})
    assert main(["check", str(path)]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert "Walkers: 1 during the run" in said and "2 walkers from 100 s to 105 s" in said
    assert "nobody in obstacles.0.tracks" in said and "start_time of obstacles.2" in said
    assert "cannot outrun an obstacle at 50 m/s" in said
