"""Whole fleets, judged on true positions."""

import gc

import numpy as np
import pytest

from ecbf_fleet.runs.recorder import Recorder
from ecbf_fleet.scenario import load_scenario, parse_scenario
from ecbf_sim.fleet import Fleet, simulate
from ecbf_sim.studies.fields import has_a_way
from ecbf_sim.studies.incidents import Incident
from ecbf_sim.studies.random_scenes import anything
from ecbf_sim.studies.scenes import circle, field, grid_formation, sphere, swap, trips
from ecbf_sim.studies.trial import run_trial


def safe_run(scene):
    summary = run_trial(scene)
    assert summary["safe"], summary["closest"]
    assert not summary["speed_limit_broken"]
    return summary


def discs(centers, radius):
    return [{"center": [float(x), float(y)], "radius": radius} for x, y in centers]


def test_the_paper_scenario_matches_the_paper_in_kind():
    cone = simulate(load_scenario("paper"))
    unfiltered = simulate(load_scenario("paper", ["controller.reduction=none", "duration=20"]))
    assert cone["safe"]
    assert cone["min_clearance"] > 2 * unfiltered["min_clearance"]
    assert cone["row_violations"] == 0
    assert 2 < cone["mean_kept"] < 3.5
    assert cone["mean_rows"] == pytest.approx(13, abs=0.2)
    assert cone["final_formation_error"] < 0.1
    assert cone["suggested_disturbance"] > 0.2  # the disturbance really acted


@pytest.mark.parametrize("name", ["swap", "drones"])
def test_shipped_scenarios_end_safely_in_place(name):
    summary = simulate(load_scenario(name))
    assert summary["safe"]
    assert summary["arrived"] == summary["robots"]


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("count", [2, 8])
def test_a_perfectly_symmetric_swap_resolves(order, count):
    assert safe_run(swap(circle(count), order, seed=None))["makespan"] < 5


def test_without_the_filter_the_swap_collides():
    assert run_trial(swap(circle(4), controller={"reduction": "none"}))["safe"] is False


def test_exact_full_and_osqp_fly_the_same_paths():
    settings = [{"reduction": "exact"}, {"reduction": "full"}, {"solver": "osqp"}]
    runs = [run_trial(swap(circle(4), duration=1.5, controller=each)) for each in settings]
    assert runs[1]["errors"] == pytest.approx(runs[0]["errors"], abs=1e-6)
    assert runs[2]["errors"] == pytest.approx(runs[0]["errors"], abs=1e-6)


def test_a_crowd_arrives_on_a_lossy_network():
    assert safe_run(swap(circle(16), network={"loss": 0.3, "delay": 0.15}))["makespan"] < 18


@pytest.mark.parametrize(
    "network",
    [
        {"loss": 0.9},
        {"outages": [{"start": 0.6}]},
        {"outages": [{"start": 0.6, "senders": ["r1"]}]},
        {"outages": [{"start": 0.6, "senders": ["r1"], "receivers": ["r4"]}]},
    ],
    ids=["90% loss", "blackout", "one silent", "one-way link"],
)
def test_a_broken_network_never_ends_in_contact(network):
    assert (
        safe_run(swap(circle(6), 3, duration=4, network=network))["causes"]["silent_neighbour"] > 50
    )


def test_robots_too_far_apart_to_exchange_plans_stop_in_a_blackout_and_resume():
    scene = trips(
        [[-4, 0], [4, 0]], [[4, 0], [-4, 0]], network={"outages": [{"start": 0.5, "end": 8}]}
    )
    assert 10 < safe_run(scene)["makespan"] < 20


DEADLOCKS = {
    "obstacle in line": trips([[-2, 0]], [[2, 0]], obstacles=discs([(0, 0)], 0.5)),
    "touching row": trips(
        [[-1, 0]], [[1, 0]], obstacles=discs([(0, y) for y in range(-2, 3)], 0.5)
    ),
    "cup": trips([[0, 0]], [[3, 0]], obstacles=discs([(1, 0), (0.7, 0.7), (0.7, -0.7)], 0.5)),
    "vertical head-on": trips([[0, 0, 0], [0, 0, 2]], [[0, 0, 2], [0, 0, 0]]),
    "narrow door from both sides": trips(
        [[-1.5, 0], [1.5, 0]],
        [[1.5, 0], [-1.5, 0]],
        obstacles=discs([(0, 0.55), (0, -0.55)], 0.5),
        safety={"workspace": {"min": [-2, -1], "max": [2, 1]}},
    ),
    "goal inside a ring of resting robots": trips(
        [[-2, 0], *circle(6) / 2], [[0, 0], *circle(6) / 2]
    ),
    "corridor held by a resting robot": trips(
        [[-1.5, 0], [0, 0]],
        [[1.5, 0], [0, 0]],
        obstacles=discs([(x, y) for x in (-0.4, 0, 0.4) for y in (0.55, -0.55)], 0.5),
        safety={"workspace": {"min": [-2, -1], "max": [2, 1]}},
    ),
}


@pytest.mark.parametrize("name", DEADLOCKS)
def test_deadlocks_resolve(name):
    assert max(safe_run(DEADLOCKS[name] | {"duration": 25})["errors"]) < 0.05


@pytest.mark.parametrize("centers", [[(2, 0)], circle(8) + np.array([2, 0])], ids=["under", "ring"])
def test_a_robot_that_cannot_reach_its_goal_says_so(centers):
    scene = trips([[-1, 0]], [[2, 0]], duration=4, obstacles=discs(centers, 0.4))
    assert safe_run(scene)["blocked"] == ["r1"]


def formation(followers, **keys):
    leader = {"waypoints": [[0, 0], [4, 0]], "speed": 0.5}
    return {"duration": 12, "leader": leader, "followers": followers, **keys}


def test_a_slot_that_runs_through_an_obstacle_is_rejoined():
    summary = safe_run(formation([{"start": [0, 0]}], obstacles=discs([(2, 0)], 0.8)))
    assert summary["final_formation_error"] < 0.01
    assert summary["blocked"] == []


def test_followers_with_no_leader_link_hold_formation_through_a_chain():
    chain = [
        {"start": [0, place], "leader_weight": 0, "neighbours": {f"r{place}": 1}}
        for place in range(1, 5)
    ]
    summary = safe_run(formation([{"start": [0, 0]}, *chain], duration=6))
    assert summary["final_formation_error"] < 0.02  # while the leader is still under way


def test_a_lost_leader_means_a_smooth_stop_and_the_fleet_resumes():
    loop = [{"start": [0, y], "neighbours": {f"r{2 - y}": 1}, "leader_weight": y} for y in (0, 1)]
    outage = {"start": 2, "end": 6, "senders": ["leader"]}
    scenario = parse_scenario(formation(loop, network={"outages": [outage]}))
    recorder = Recorder(scenario)
    fleet, speeds = Fleet(scenario, recorder), []
    for _ in range(240):
        fleet.advance()
        speeds.append(np.linalg.norm(fleet.plant.states[:, 1], axis=1).max())
    assert speeds[39] > 0.45
    assert speeds[115] < 0.01
    assert abs(np.diff(speeds[40:115])).max() / 0.05 < 1  # m/s², of the 4 that it has
    summary = recorder.close()
    assert summary["causes"]["leader_lost"] > 100
    assert summary["final_formation_error"] < 0.01


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("goal", [[0, 0], [6, 0]], ids=["at rest", "head-on"])
def test_a_moving_obstacle_is_dodged(order, goal):
    obstacle = {"center": [3, 0], "radius": 0.4, "velocity": [-0.6, 0]}
    scene = trips([[0, 0]], [goal], order, obstacles=[obstacle], duration=10)
    summary = simulate(parse_scenario(scene))
    assert summary["safe"]
    assert summary["arrived"] == 1


def test_robots_join_leave_and_differ():
    scene = trips([[-2, 0], [0, 0], [2, 0], [0, -2]], [[2, 1], [0, 3], [-2, 0], [0, 2]])
    quirks = [
        {"radius": 0.3},
        {"leaves": 0.3},
        {"joins": 4},
        {"speed_limit": 0.4, "input_limit": 1},
    ]
    for follower, quirk in zip(scene["followers"], quirks, strict=True):
        follower.update(quirk)
    errors = safe_run(scene | {"duration": 14})["errors"]
    assert [error < 0.05 for error in errors] == [True, False, True, True]


def test_a_field_of_obstacles_is_crossed():
    assert has_a_way(field(1))
    assert max(safe_run(field(1, order=3))["errors"]) < 0.05


def test_drones_swap_across_a_sphere_and_keep_out_of_the_downwash():
    scene = swap(sphere(8), model={"disturbance": 0.4}, safety={"vertical_distance": 0.4})
    assert safe_run(scene)["makespan"] < 6


@pytest.mark.parametrize("seed", range(30))
def test_a_slice_of_the_soak(seed):
    summary = safe_run(anything(seed))
    assert not {"left_tube", "too_close", "solver_failed"} & set(summary["causes"])


def test_restarts_do_not_let_a_steady_push_walk_a_robot_through_a_wall():
    model = {"disturbance": 0.4, "disturbance_shape": "constant"}
    walls = {"workspace": {"min": [-0.01, -0.01], "max": [0.01, 0.01]}}
    scene = trips([[0, 0]], [[1, 1]], model=model, safety=walls, duration=4)
    scene["followers"][0]["joins"] = 9
    safe_run(scene | {"incidents": [Incident(time, "restart") for time in (0.7, 1.4, 2.1, 2.8)]})


def test_two_robots_that_join_together_in_an_outage_wait_for_each_other():
    scene = swap(circle(2), duration=4, network={"outages": [{"start": 0.8}]})
    for follower in scene["followers"]:
        follower["joins"] = 1
    assert safe_run(scene)["arrived"] == 0


def test_memory_does_not_grow_as_a_run_goes_on():
    scenario = parse_scenario(grid_formation(4, duration=60) | {"network": {"delay": 0.1}})
    fleet, objects = Fleet(scenario, Recorder(scenario)), []
    for _ in range(2):
        for _ in range(300):  # long enough to fill the cache of plans
            fleet.advance()
        gc.collect()
        objects.append(len(gc.get_objects()))
    assert objects[1] - objects[0] < 300


def test_a_robot_that_gains_slowly_on_its_slot_is_not_blocked():
    model = {"speed_limit": 0.515}
    summary = safe_run(formation([{"start": [-1, 0], "offset": [0, 0]}], model=model, duration=7))
    assert summary["blocked"] == []
