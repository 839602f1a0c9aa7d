"""The verdict on walkers, against motion that is sampled finely or known by hand."""

import json
import shutil

import numpy as np
import pytest

from ecbf_fleet.runs.record.arcs import Arcs
from ecbf_fleet.runs.record.walker_gaps import walker_gaps
from ecbf_fleet.runs.recorder import Recorder
from ecbf_fleet.runs.report.write import write_report
from ecbf_fleet.scenario import load_scenario, parse_scenario
from ecbf_sim.fleet import Fleet, simulate

STILL = {"duration": 2, "followers": [{"start": [0, 0]}]}
# It turns back 0.4 m from the robot at 0.53 s, which is between two samples.
TURNING = {"waypoints": [[1.46, 0], [0.4, 0], [3, 0]], "speed": 2}


def stand(recorder, start=0.0, end=2.0, spacing=0.25):
    times = np.arange(start, end + 0.01, spacing)
    recorder.add_samples(times, *np.zeros((2, len(times), 1, 2)))


def replayed(folder):
    (folder / "summary.json").unlink()
    return write_report(folder)


@pytest.mark.parametrize("seed", range(6))
def test_each_intervals_gap_is_that_of_a_fine_sampling(seed):
    random, dimension = np.random.default_rng(seed), 2 + seed % 2
    obstacles = [
        {
            "waypoints": random.uniform(-1, 1, (4, dimension)),
            "speed": random.uniform(2, 6),
            "radius": random.uniform(0.1, 0.4),
            "start_time": random.uniform(-0.5, 2),
            "loop": index == 0,
            "shape": "cylinder" if index % 2 else "sphere",
        }
        for index in range(4)
    ]
    keys = {"followers": [{"start": [9] * dimension}], "obstacles": obstacles}
    walkers, extra = parse_scenario(keys).walkers, np.array([0, 0.05, 0.1])
    cubics = random.normal(size=(4, 3 * dimension)) * [[0.02], [0.1], [0.3], [0.5]]

    def motion(times, terms=cubics):
        return np.polyval(terms, times[:, None]).reshape(-1, 3, dimension)

    times, fine = np.linspace(0, 3, 11), np.linspace(0, 3, 30_001)
    arcs = Arcs.through(times, motion(times), motion(times, cubics[:3] * [[3], [2], [1]]))
    sampled = np.full(len(fine), np.inf)
    for each in obstacles:
        points = np.vstack([each["waypoints"], each["waypoints"][: int(each["loop"])]])
        marks = np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())
        walked = (fine - each["start_time"]) * each["speed"]
        there = (walked >= 0) & (each["loop"] | (walked <= marks[-1]))
        path = np.column_stack([np.interp(walked % marks[-1], marks, x) for x in points.T])
        apart = (motion(fine) - path[:, None])[..., : 2 if each["shape"] == "cylinder" else 3]
        gaps = (np.linalg.norm(apart, axis=2) - each["radius"] - extra).min(axis=1)
        sampled[there] = np.minimum(sampled, gaps)[there]
    expected = sampled[:-1].reshape(10, -1).min(axis=1)

    found = walker_gaps(times, arcs, walkers, extra)
    assert (found.values <= expected + 1e-9).all()
    assert found.values == pytest.approx(expected, abs=0.02)  # only the least is made precise
    assert found.values.min() == pytest.approx(expected.min(), abs=1e-3)
    assert found.times[found.values.argmin()] == pytest.approx(fine[sampled.argmin()], abs=2e-3)


@pytest.mark.parametrize("mapped", [True, False])
@pytest.mark.parametrize(("radius", "safe"), [(0.399, True), (0.401, False)])
def test_a_corner_between_samples_is_neither_cut_nor_overshot(mapped, radius, safe):
    walker = TURNING | {"radius": radius, "mapped": mapped}
    stand(recorder := Recorder(parse_scenario(STILL | {"obstacles": [walker]})))
    summary = recorder.close()
    assert summary["safe"] is safe
    assert summary["closest"]["clearance"] == pytest.approx(
        {"value": 0.4 - radius, "time": 0.53, "robot": "r1", "other": "walker 0"}
    )


@pytest.mark.parametrize(
    ("rows", "clearance"),
    [
        ("0.6,ann,0.1,0", -0.4),  # is there for one instant
        ("0,ann,2,0\n0.55,ann,0.6,0", 0.1),  # vanishes just before it would hit
        ("0.7,ann,0.6,0\n1.2,ann,3,0", 0.1),  # appears on its way out
        ("3,ann,0,0\n4,ann,0,0", None),  # comes after the run
    ],
)
def test_people_count_only_while_they_are_there_in_a_folder_that_moves(tmp_path, rows, clearance):
    (tmp_path / "people.csv").write_text("t,name,x,y\n" + rows, encoding="utf-16")
    keys = STILL | {"obstacles": [{"tracks": "people.csv", "radius": 0.5}]}
    scenario = parse_scenario(keys, folder=tmp_path)
    stand(recorder := Recorder(scenario, tmp_path / "run"))
    summary = recorder.close()
    assert summary["min_clearance"] == pytest.approx(clearance)
    assert clearance is None or summary["closest"]["clearance"]["other"] == "walker 0/ann"
    (tmp_path / "people.csv").unlink()
    moved = shutil.move(tmp_path / "run", tmp_path / "elsewhere")
    assert replayed(moved)["closest"] == summary["closest"]
    copy = load_scenario(moved / "scenario.yaml").walkers.tracks
    assert copy.points.tolist() == scenario.walkers.tracks.points.tolist()


def test_walkers_begin_again_when_a_simulator_is_reset(tmp_path):
    recorder = Recorder(
        parse_scenario(STILL | {"obstacles": [TURNING | {"radius": 0.5}]}), tmp_path
    )
    stand(recorder, 0, 0.25)
    recorder.restart_walkers(0.25)
    stand(recorder, 0.25, 2)
    for summary in (recorder.close(), replayed(tmp_path)):
        assert summary["closest"]["clearance"]["time"] == pytest.approx(0.78)


@pytest.mark.parametrize(("silence", "safe"), [((9, 9), True), ((1, 1.5), None), ((1, 9), None)])
def test_on_the_wall_clock_walkers_that_are_not_heard_are_unseen(silence, safe):
    scenario = parse_scenario(STILL | {"obstacles": [TURNING | {"radius": 0.1}]})
    recorder = Recorder(scenario, shared_clock=False)
    for time in np.arange(0, 2, 0.05):
        if not silence[0] < time < silence[1]:
            recorder.add_obstacles(scenario.obstacles_at(time))
    stand(recorder, spacing=0.025)
    summary = recorder.close()
    assert summary["safe"] is safe
    assert summary["min_clearance"] == pytest.approx(0.3, abs=0.05)  # the turn is heard late


@pytest.mark.parametrize(("periods", "unseen"), [(0, []), (5, ["the walkers"])])
def test_a_late_first_message_is_a_gap_only_if_a_robot_has_set_off(periods, unseen):
    scenario = parse_scenario(STILL | {"obstacles": [TURNING | {"radius": 0.1}]})
    fleet = Fleet(scenario, recorder := Recorder(scenario, shared_clock=False))
    for _ in range(periods):
        fleet.advance()
    recorder.add_obstacles(scenario.obstacles_at(1.0))
    assert [each["robot"] for each in recorder.close()["unseen"]] == unseen


def test_offline_the_agents_are_told_of_a_walker_and_it_is_judged(tmp_path):
    walker = {"waypoints": [[1, 0.3], [0, 0.3]], "speed": 2, "radius": 0.1, "start_time": 0.2}
    summary = simulate(parse_scenario(STILL | {"duration": 1, "obstacles": [walker]}), tmp_path)
    assert summary["closest"]["clearance"]["other"] == "walker 0"
    views = map(json.loads, (tmp_path / "views.jsonl").read_text().splitlines())
    told = [v["t"] for v in views if any(row[0] == "obstacle 0" for row in v.get("rows", ()))]
    assert 0.2 <= min(told) < max(told) <= 0.7
