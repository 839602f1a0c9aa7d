"""Restarts, parking and retiring."""

from dataclasses import replace

import numpy as np
import pytest
from bench_fleet import Bench, deaf_to, late_by, only_links

from ecbf_reduction import Action, Cause, Inbox, Model, Safety, Tuning, derive
from ecbf_sim.studies.trial import run_trial

DESIGN = derive(Model(speed_limit=1.0), Safety(), Tuning())


def head_on(**others):
    return Bench(DESIGN, a=([-3, 0], [3, 0]), b=([3, 0], [-3, 0]), **others)


def set_halted(bench, halted):
    for controller in bench.controllers.values():
        controller.halted = halted


def test_a_retired_robot_that_still_hears_stands_still_until_it_is_heard():
    bench = head_on()
    bench.run(20)
    bench.tamper = deaf_to("b")
    set_halted(bench, True)
    bench.run(60)
    place = bench.states["b"][0].copy()
    for controller in bench.controllers.values():
        controller.retire("b", place)
    set_halted(bench, False)
    bench.run(200)
    assert np.linalg.norm(bench.states["b"][0] - place) < 1e-3 and bench.error("a") < 0.01
    bench.tamper = only_links(lambda *_: True)
    bench.run(200)
    assert bench.error("b") < 0.01 and bench.closest >= 0.2


def test_a_far_robot_is_retired_at_its_own_size():
    wide = derive(Model(speed_limit=1.0), Safety(radius=0.5), Tuning())
    bench = Bench(DESIGN, {"b": wide}, a=([-8, 0], [3, 0]), b=([0, 0], [0, 0]))
    bench.run(10)
    del bench.controllers["b"]
    bench.run(40)
    bench.controllers["a"].retire("b", [0, 0])
    bench.run(300)
    assert bench.error("a") < 0.01 and bench.closest >= 0.6


@pytest.mark.parametrize("error", [[0.049, 0], [0, 0.049], [0, -0.049], [-0.049, 0]])
def test_a_robot_right_beside_a_retired_one_backs_away_from_wherever_that_may_be(error):
    bench = Bench(DESIGN, a=([-0.201, 0], [2, 0]), b=([0, 0], [0, 0]))
    del bench.controllers["b"]
    bench.controllers["a"].retire("b", error)
    bench.run(150)
    assert bench.error("a") < 0.01 and bench.closest >= 0.2


def test_no_acknowledgement_from_an_earlier_start_counts():
    bench = Bench(DESIGN, a=([0, 0], [4, 0]), b=([0, 1], [0, 1]))
    bench.controllers["a"].halted = True
    bench.run(20)
    bench.controllers["b"].park()
    bench.run(20)
    bench.states["b"][0] = [0.5, 0]
    bench.roles["b"] = replace(bench.roles["b"], goal=(0.5, 0))
    bench.start("b")
    bench.tamper = lambda _, inbox: Inbox((), inbox.beacons)
    bench.run(2)
    bench.controllers["a"].halted = False
    bench.run(200)
    assert bench.closest >= 0.2


@pytest.mark.parametrize("end", [4.1, 9])
def test_a_farewell_is_repeated_until_it_is_heard(end):
    followers = [
        {"name": "a", "start": [0, 0], "goal": [10, 0], "joins": 6},
        {"name": "b", "start": [0, 8], "goal": [0, 8], "leaves": 2},
    ]
    network = {"outages": [{"start": 2, "end": end}]}
    assert (
        run_trial({"duration": 20, "followers": followers, "network": network})["errors"][0] < 0.05
    )


@pytest.mark.parametrize("how", ["retired", "parked"])
def test_an_agent_that_starts_later_learns_who_has_left(how):
    bench = Bench(DESIGN, a=([0, 5], [0, 5]), b=([0, 0], [0, 0]), late=([-2, 0], [2, 0]))
    del bench.controllers["late"]
    bench.run(10)
    if how == "retired":
        bench.controllers["a"].retire("b", [0, 0])
    else:
        bench.controllers["b"].park()
        bench.run(10)
    del bench.controllers["b"]
    bench.run(100)
    bench.start("late")
    bench.run(150)
    assert bench.error("late") < 0.01 and bench.closest >= 0.2


def test_the_last_robot_of_a_large_fleet_takes_over_from_voters_that_leave_one_by_one():
    bench = Bench(DESIGN, **{f"r{y:02}": ([0, 4 * y], [6, 4 * y]) for y in range(11)})
    bench.run(10)
    assert not bench.controllers["r10"].votes
    for name in list(bench.roles)[:-1]:
        bench.controllers[name].park()
        while not bench.controllers[name].has_left:
            bench.run(1)
            assert bench.time < 30
        del bench.controllers[name]
    bench.run(150)
    assert bench.controllers["r10"].votes and bench.error("r10") < 0.01


def test_a_voter_that_restarts_does_not_grant_what_it_has_granted_before():
    """c echoes a's region and forgets it. b, which has never heard of that region, asks c."""
    bench = Bench(DESIGN, a=([-2, 0], [0, 0]), b=([2, 0], [-2, 0]), c=([0, 9], [0, 9]))
    set_halted(bench, True)
    bench.run(10)
    bench.controllers["a"].halted = False
    bench.tamper = only_links(lambda *pair: "b" not in pair)
    bench.run(100)
    assert bench.error("a") < 0.01
    bench.start("c")
    bench.controllers["b"].halted = False
    bench.tamper = only_links(lambda *pair: "a" not in pair)
    status = bench.run(150)["b"].status
    assert (status.action, status.subject) == (Action.BRAKING, "a") and bench.closest >= 0.2


def test_farewells_from_before_a_restart_do_not_let_both_robots_go_on_alone():
    bench = head_on()
    bench.run(10)
    farewells = [controller.farewell() for controller in bench.controllers.values()]
    bench.controllers.clear()
    bench.run(40)
    bench.start("a")
    bench.start("b")
    bench.tamper = lambda *_: Inbox((), farewells)
    steps = bench.run(200)
    assert {step.status.action for step in steps.values()} == {Action.BRAKING}
    assert bench.closest > 4


def test_a_robot_that_parks_where_it_was_carried_is_passed_at_its_new_place():
    bench = Bench(DESIGN, a=([0, 0], [3, 0]), b=([0, 2], [0, 2]))
    bench.controllers["a"].halted = True
    bench.run(10)
    bench.controllers["b"].park()
    bench.run(10)
    bench.states["b"][0] = [0.21, 0]
    bench.run(10)
    bench.controllers["a"].halted = False
    bench.run(150)
    assert bench.error("a") < 0.01 and bench.closest >= 0.2


def test_an_agent_whose_name_is_taken_stops_and_says_so():
    bench = head_on()
    set_halted(bench, True)
    bench.run(10)
    old, state = bench.controllers["b"], bench.states["b"]
    bench.start("b")
    old.halted = False
    for _ in range(10):
        beacons = [step.beacon for step in bench.run(1).values() if step.beacon]
        step = old.step(bench.time, state, Inbox((), beacons))
    assert (step.status.cause, step.beacon) == (Cause.MISMATCH, None)
    assert "also called b" in step.status.advice


@pytest.mark.parametrize("parking", [False, True], ids=["launched twice", "relaunched at once"])
@pytest.mark.parametrize("launch", range(24, 44, 3))
def test_two_starts_of_one_robot_that_overlap_do_not_erase_it(parking, launch):
    bench = Bench(DESIGN, a=([-2, 0], [0, 0]), b=([0, 0], [0, 0]), twin=([0, 0], [0, 0]))
    bench.roles = {
        name: replace(bench.roles[name[0].replace("t", "b")], fleet=("a", "b"))
        for name in bench.roles
    }
    bench.controllers.clear()
    bench.start("a")
    bench.start("b")
    bench.tamper, bench.controllers["b"].halted = late_by(2), True
    bench.run(launch)
    if parking:
        bench.controllers["b"].park()
    bench.start("twin")
    bench.controllers["twin"].halted = True
    assert min(np.linalg.norm(bench.run(1)["a"].command.state[0]) for _ in range(60)) >= 0.2
    assert any(bench.run(1)["twin"].beacon for _ in range(5)) == parking


@pytest.mark.parametrize("then", ["restarts", "parks"])
def test_the_robot_that_is_named_is_the_dead_one(then):
    bench = Bench(DESIGN, **{name: ([0, 5 * y], [50, 5 * y]) for y, name in enumerate("abc")})
    bench.run(10)
    del bench.controllers["c"]
    bench.run(40)
    if then == "restarts":
        bench.start("a")
    else:
        bench.controllers["a"].park()
    steps = bench.run(80)
    assert steps["b"].status.subject == "c" and (
        then == "parks" or steps["a"].status.subject == "c"
    )
    bench.controllers["b"].retire("c", None)
    assert bench.run(20)["b"].status.action == Action.TRACKING


def test_a_mistyped_name_in_a_retirement_costs_no_majority():
    bench = Bench(DESIGN, **{name: ([0, 5 * y], [50, 5 * y]) for y, name in enumerate("abc")})
    bench.run(10)
    del bench.controllers["c"]
    bench.controllers["a"].retire("C", [0, 10])
    assert {step.status.action for step in bench.run(80).values()} == {Action.TRACKING}


def test_a_session_that_parks_at_once_still_ends_the_one_that_crashed():
    bench = Bench(DESIGN, a=([0, 0], [9, 0]), b=([0, 5], [0, 5]))
    bench.run(10)
    bench.start("b")
    bench.controllers["b"].park()
    assert bench.run(60)["a"].status.action == Action.TRACKING
