"""Driving among walkers who take no notice, on seeded synthetic crowds."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from bench_fleet import Bench

from ecbf_cli.main import main
from ecbf_fleet.obstacle_reports import ObstacleReports
from ecbf_fleet.runs.recorder import Recorder
from ecbf_fleet.scenario import parse_scenario
from ecbf_reduction import Model, Obstacles, Safety, Tuning, derive
from ecbf_sim.fleet import Fleet, simulate
from ecbf_sim.studies import people
from ecbf_sim.studies.buildings import led_wedge
from ecbf_sim.studies.crowds import RADIUS, Crossing, synthetic_crowd
from ecbf_sim.studies.scenes import trips
from ecbf_sim.studies.trial import run_trial


def crossings(count):
    crowd = synthetic_crowd(1)
    return [Crossing.draw(crowd, seed) for seed in range(count)]


def walker(*waypoints, speed=1.5, **keys):
    return {"waypoints": list(waypoints), "speed": speed, "radius": RADIUS, **keys}


def fleet_of(scene):
    scenario = parse_scenario(scene)
    return Fleet(scenario, Recorder(scenario))


@pytest.mark.parametrize("tracker", people.TRACKERS)
def test_a_robot_crosses_a_crowd_that_a_straight_line_would_meet(tracker):
    times, met = np.linspace(0, 8, 200), 0
    for crossing in crossings(6):
        line = np.linspace(crossing.start, crossing.goal, 200)[:, None]
        met += crossing.closest(times, line) < RADIUS
        outcome = people.one_robot(crossing, tracker)
        assert outcome.closest >= RADIUS and outcome.time < 16
    assert met >= 2


def test_a_wedge_opens_for_a_crowd_and_forms_up_again():
    for crossing in crossings(2):
        outcome = people.wedge(crossing)
        assert outcome.safe and outcome.closest >= RADIUS and outcome.time < 25


@pytest.mark.parametrize(("order", "dimension"), [(1, 2), (2, 2), (3, 2), (2, 3)])
@pytest.mark.parametrize(
    "route", [[(12, 0), (-9, 0)], [(-4, 0), (20, 0)], [(9, 1), (3, 0), (2, -9)]]
)
def test_a_walker_twice_as_fast_who_meets_overtakes_or_turns_is_avoided(order, dimension, route):
    up = [1] * (dimension - 2)
    obstacle = walker(*([*point, *up] for point in route), speed=2.0)
    keys = {"obstacles": [obstacle], "model": {"dimension": dimension}}
    summary = run_trial(trips([[0, 0, *up]], [[6, 0, *up]], order, **keys))
    assert summary["safe"] and summary["makespan"] < 9


@pytest.mark.parametrize("side", [-1, 1])
def test_it_passes_behind_a_walker_even_when_it_is_a_little_ahead(side):
    fleet = fleet_of(
        trips([[0, 0]], [[8, 0]], obstacles=[walker([4, side * 5.2], [4, -side * 9], speed=1.2)])
    )
    while fleet.plant.states[0, 0, 0] < 4:
        fleet.advance()
    ahead = fleet.obstacles_at(fleet.plant.time).centers[0, 1] - fleet.plant.states[0, 0, 1]
    assert -side * ahead > RADIUS


def test_the_rows_of_a_walker_are_built_and_certified(tmp_path):
    scene = trips([[0, 0]], [[8, 0]], obstacles=[walker([1.5, 0], [-9, 0])], duration=2)
    summary = simulate(parse_scenario(scene), tmp_path, audit=True)
    assert summary["safe"] and summary["mean_kept"] > 0
    assert main(["verify", str(tmp_path)]) == 0


@pytest.mark.parametrize("seed", range(6))
def test_a_walker_that_only_the_laser_sees_is_avoided(seed):
    angle, speed = np.random.default_rng(seed).uniform([1, 0.7], [5.3, 1.4])
    velocity = speed * np.array([np.cos(angle), np.sin(angle)])
    ends = np.add([3, 0], np.outer([-3.25, 6], velocity)).tolist()
    obstacle = walker(*ends, speed=speed, radius=0.35, mapped=False)
    summary = run_trial(trips([[0, 0]], [[6, 0]], obstacles=[obstacle], scan={}))
    assert summary["safe"] and summary["makespan"] < 9


def test_nothing_moves_in_the_scans_of_a_formation_that_passes_a_door_and_a_box():
    fleet = fleet_of(led_wedge(0))
    for _ in range(400):
        fleet.advance()
        assert not any(len(agent.controller._around.movers) for agent in fleet.agents)


@pytest.mark.parametrize("seed", range(4))
def test_a_disc_that_keeps_out_of_the_stopping_path_is_never_touched(seed):
    """The robot is told to ram a disc that crowds it, and whose velocity is reported wrongly."""
    random = np.random.default_rng(seed)
    bench = Bench(derive(Model(2 + seed % 2, 2, 20.0, 1.0), Safety(), Tuning()), a=((0, 0), (0, 0)))
    bench.roles["a"] = replace(bench.roles["a"], goal=None, filter=True)
    bench.start("a")
    center, closest = np.array([2.0, 0.0]), np.inf

    def tamper(_, inbox):
        said = random.normal(0, 2, (1, 2))
        disc = Obstacles(bench.time, center[None], np.array([RADIUS]), said, np.zeros(1, bool))
        return replace(inbox, obstacles=disc, velocity=9 * (center - bench.states["a"][0]))

    bench.tamper = tamper
    for _ in range(200):
        claim = shapely.multipoints(bench.run(1)["a"].plan.claim).convex_hull
        closest = min(closest, claim.distance(shapely.points(center)))
        moved = center + random.normal(0, 0.1, 2)
        if claim.distance(shapely.linestrings([center, moved])) > RADIUS + 1e-3:
            center = moved
    assert RADIUS <= closest < RADIUS + 0.05


@pytest.mark.parametrize(("steps_between", "dies"), [(2, True), (10, False), (20, True)])
def test_an_estimated_velocity_does_not_uncover_someone_who_stops(steps_between, dies):
    bench = Bench(derive(Model(speed_limit=1.0), Safety(), Tuning()), a=((0, 0), (0, 0)))
    bench.roles["a"] = replace(bench.roles["a"], goal=None, filter=True)
    bench.start("a")
    reports, gaps = ObstacleReports(2), []
    for tick in range(160):
        center, still = np.array([[0.8 + 0.04 * min(tick, 100), 0.0]]), np.zeros((1, 2))
        if tick % steps_between == 0 and not (dies and tick > 100):
            reports.add(
                "", Obstacles(bench.time, center, np.array([RADIUS]), still, np.zeros(1, bool))
            )
        told = {"obstacles": reports.at(bench.time - 0.1)[0], "velocity": np.array([1.0, 0.0])}
        bench.tamper = lambda _, inbox, told=told: replace(inbox, **told)
        bench.run(1)
        gaps.append(center[0, 0] - bench.states["a"][0, 0])
    assert RADIUS <= min(gaps[101:]) < RADIUS + 0.05


def test_someone_who_sways_in_one_door_sends_the_robot_through_another():
    sway = walker([4, -0.02], [4, 0.02], speed=0.08, loop=True)
    walls = [
        {"box": {"min": [3.9, low], "max": [4.1, high]}} for low, high in ((0.5, 2), (-4, -0.5))
    ]
    hall = {"workspace": {"min": [-2, -4], "max": [10, 4]}}
    summary = run_trial(
        trips([[0, 0]], [[8, 0]], obstacles=[sway, *walls], safety=hall, duration=15)
    )
    assert summary["safe"] and summary["makespan"]


def test_a_slow_robot_makes_way_in_time():
    followers, robot = [{"start": [0, 0], "goal": [3, 0]}], {"preset": "turtlebot3_burger"}
    obstacles = [walker([12, 0], [-3, 0], speed=1.2)]
    summary = run_trial(
        {"robot": robot, "followers": followers, "obstacles": obstacles, "duration": 40}
    )
    assert summary["safe"] and summary["makespan"]
