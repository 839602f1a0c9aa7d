"""Robots that are late, cut off or dead, and the rest of the fleet."""

import numpy as np
import pytest
from bench_fleet import Bench, deaf_to, late_by, only_links

from ecbf_reduction import Action, Cause, Model, Safety, Tuning, derive
from ecbf_sim.studies.incidents import Incident
from ecbf_sim.studies.scenes import trips
from ecbf_sim.studies.silence import FAULTS, marching_square, slot_errors
from ecbf_sim.studies.trial import run_trial

DESIGN = derive(Model(speed_limit=1.0), Safety(), Tuning())


def abreast(count, length=6):
    return Bench(DESIGN, **{f"r{y:02}": ([0, y], [length, y]) for y in range(count)})


@pytest.mark.parametrize(
    ("fault", "robot"), [(fault, (4, 7, 6, 1)[place]) for place, fault in enumerate(FAULTS)]
)
def test_a_marching_square_outlives_one_of_its_robots(fault, robot):
    scene = marching_square(robot, fault, length=4)
    summary = run_trial(scene)
    assert summary["safe"]
    errors = slot_errors(scene, summary)
    assert errors[robot] > 1 and np.delete(errors, robot).max() < 0.05


def test_a_robot_that_was_cut_off_rejoins():
    scene = marching_square(4, "cut off", length=4)
    for outage in scene["network"]["outages"]:
        outage["end"] = 8
    summary = run_trial(scene)
    assert summary["safe"] and summary["arrived"] == 9


@pytest.mark.parametrize("dead", ["r00", "r10"], ids=["a voter", "no voter"])
def test_a_fleet_with_more_robots_than_voters_carries_on(dead):
    bench = abreast(11, length=4)
    bench.run(20)
    del bench.controllers[dead]
    bench.run(170)
    assert max(map(bench.error, bench.controllers)) < 0.05 and bench.closest >= 0.2


@pytest.mark.parametrize(("count", "first"), [(5, 2), (4, 2), (3, 1)])
def test_after_a_split_only_a_majority_carries_on(count, first):
    bench = abreast(count)
    bench.run(15)
    minority = list(bench.roles)[:first]
    bench.tamper = only_links(lambda one, other: (one in minority) == (other in minority))
    steps = bench.run(200)
    for name, step in steps.items():
        if name in minority or 2 * first == count:
            assert bench.states[name][0, 0] < 2
            assert step.status.action == Action.BRAKING and "no majority" in step.status.advice
        else:
            assert bench.error(name) < 0.05
    bench.tamper = only_links(lambda *_: True)
    bench.run(200)
    assert max(map(bench.error, bench.roles)) < 0.05 and bench.closest >= 0.2


def test_a_fleet_of_two_waits_and_names_the_other():
    bench = Bench(DESIGN, a=([0, 0], [0, 20]), b=([12, 0], [12, 0]))
    bench.run(20)
    bench.tamper = deaf_to("b")
    status = bench.run(60)["a"].status
    assert (status.action, status.cause, status.subject) == (
        Action.BRAKING,
        Cause.SILENT_NEIGHBOUR,
        "b",
    )
    assert "1 of 2 voters" in status.advice and "retire" in status.advice


def test_two_robots_that_hear_only_the_others_still_pass():
    bench = Bench(DESIGN, a=([-2, 0], [2, 0]), b=([2, 0], [-2, 0]), c=([0, 9], [0, 9]))
    bench.run(10)
    bench.tamper = only_links(lambda *pair: set(pair) != {"a", "b"})
    bench.run(200)
    assert max(bench.error("a"), bench.error("b")) < 0.05 and bench.closest >= 0.2


@pytest.mark.parametrize("seconds", [0.5, 1, 4])
@pytest.mark.parametrize("from_the_start", [True, False])
def test_a_constant_delay_makes_robots_slow_and_never_unsafe(seconds, from_the_start):
    bench = Bench(DESIGN, a=([-1.5, 0], [1.5, 0]), b=([1.5, 0], [-1.5, 0]))
    bench.run(0 if from_the_start else 8)
    bench.tamper = late_by(round(seconds / 0.05))
    for _ in range(80):
        if max(bench.error("a"), bench.error("b")) > 0.05:
            bench.run(round(20 * seconds))
    assert max(bench.error("a"), bench.error("b")) < 0.05 and bench.closest >= 0.2


@pytest.mark.parametrize("seed", [11, 12])
def test_few_and_very_late_messages_give_no_contact(seed):
    scene = trips([[-12, 0], [12, 0.02]], [[12, 0], [-12, 0.02]], order=1, seed=seed, duration=22)
    scene["model"]["speed_limit"] = 2
    late = {"delay": 5, "loss": 0.9}
    assert run_trial(scene | {"network": late})["safe"]
    under_way = {"network": {"duplicates": 0.1}, "incidents": [Incident(4, "network", keys=late)]}
    summary = run_trial(scene | under_way)
    assert summary["safe"] and summary["min_distance"] < 10


def test_a_slow_patient_robot_is_not_held_up_by_a_fast_one():
    slow = derive(Model(speed_limit=0.2), Safety(), Tuning(latency=1.0))
    fast = derive(Model(speed_limit=2.0), Safety(), Tuning())
    bench = Bench(slow, {"b": fast}, a=([0, 0], [1, 0]), b=([5, 0], [5, 0]))
    assert bench.run(160)["a"].status.cause == Cause.NONE
    assert bench.error("a") < 0.01
