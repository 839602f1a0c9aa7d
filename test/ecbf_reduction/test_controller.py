from dataclasses import replace

import numpy as np
import pytest
from bench_fleet import Bench, deaf_to

from ecbf_reduction import (
    Action,
    Cause,
    Controller,
    HorizonQP,
    Inbox,
    Model,
    Obstacles,
    Reference,
    Role,
    Safety,
    Tuning,
    derive,
)

DESIGN = derive(Model(speed_limit=1.0, disturbance=0.2), Safety(), Tuning())


def head_on(design=DESIGN):
    return Bench(design, a=([-1, 0], [1, 0]), b=([1, 0], [-1, 0]))


def test_a_robot_waits_for_a_listed_one_that_it_has_never_heard():
    bench = Bench(DESIGN, a=([0, 0], [1, 0]), far=([500, 0], [500, 0]))
    bench.tamper = deaf_to("far")
    status = bench.run(120)["a"].status
    assert (status.cause, status.subject, status.blocked) == (Cause.SILENT_NEIGHBOUR, "far", True)
    assert not bench.states["a"].any()


def test_far_robots_exchange_no_plans_until_one_falls_silent():
    bench = Bench(DESIGN, a=([0, 0], [-20, 0]), far=([8, 0], [8, 0]))
    assert bench.run(10)["a"].status.action == Action.TRACKING
    assert not bench.controllers["a"].follows
    bench = Bench(DESIGN, a=([0, 0], [0, 2]), far=([8, 0], [8, 0]))
    bench.run(10)
    bench.tamper = deaf_to("far")
    assert bench.run(300)["a"].status.subject == "far"


@pytest.mark.parametrize(
    "damage",
    [
        {"states": np.full((11, 2, 2), np.nan)},
        {"states": np.zeros((4, 2, 2))},
        {"inputs": np.full((10, 2), 1e300)},
        {"claim": np.zeros((0, 2))},
        {"claim_id": 2**63},
        {"acknowledged": np.ones(1)},
        {"radius": -1.0},
        {"radius": float("nan")},
        {"stamp": 1e9},
        {"stamp": float("nan")},
    ],
    ids=lambda damage: next(iter(damage)),
)
def test_bad_plans_are_counted_and_their_sender_is_silent(damage):
    bench = head_on()
    bench.run(10)
    bench.tamper = lambda _, inbox: replace(
        inbox, plans=[replace(p, **damage) for p in inbox.plans]
    )
    status = bench.run(20)["a"].status
    assert (status.cause, status.subject, status.refused) == (Cause.SILENT_NEIGHBOUR, "b", 20)
    bench.tamper = lambda _, inbox: inbox
    bench.run(100)
    assert bench.error("a") < 0.01
    assert bench.closest >= 0.2


@pytest.mark.parametrize("field", ["stamps", "positions", "reaches", "speeds"])
@pytest.mark.filterwarnings("error")
def test_bad_beacons_do_not_count_as_hearing(field):
    bench = head_on()
    bench.tamper = lambda _, inbox: replace(
        inbox, beacons=[replace(b, **{field: getattr(b, field) * np.nan}) for b in inbox.beacons]
    )
    status = bench.run(10)["a"].status
    assert status.cause == Cause.SILENT_NEIGHBOUR
    assert status.refused > 0


@pytest.mark.parametrize(
    "bad", [np.full((2, 2), np.nan), np.zeros(3), [[0, 0], [0]], np.full((2, 2), 1e200)]
)
def test_a_bad_state_is_refused_and_the_robot_brakes(bad):
    controller = Controller(DESIGN, Role("a", goal=(1, 0)), 1)
    assert controller.step(0.0, bad, Inbox()).command is None
    controller.step(0.05, np.array([[0, 0], [0.5, 0]]), Inbox())
    step = controller.step(0.1, bad, Inbox())
    assert (step.status.cause, step.status.refused) == (Cause.BAD_STATE, 2)
    assert -4 <= step.command.input[0] < 0


def test_bad_obstacles_do_not_release_a_robot_that_awaits_them():
    controller = Controller(DESIGN, Role("a", goal=(1, 0), awaits_obstacles=True), 1)
    bad = Obstacles(0.0, np.full((1, 2), np.nan), np.ones(1), np.zeros((1, 2)), np.zeros(1, bool))
    status = controller.step(0.0, np.zeros((2, 2)), Inbox(obstacles=bad)).status
    assert (status.cause, status.refused) == (Cause.NO_OBSTACLES, 1)


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("gap", [0.0, 1e-12, 0.05])
def test_robots_inside_the_distance_move_apart_within_their_limits(order, gap):
    design = derive(Model(order, 2, 10.0, 1.0), Safety(), Tuning())
    bench = Bench(design, a=([0, 0], [0, 0]), b=([gap, 0], [gap, 0]))
    steps = [bench.run(1)["a"] for _ in range(80)]
    assert Cause.TOO_CLOSE in {step.status.cause for step in steps}
    assert all(abs(step.command.input).max() <= 10 for step in steps)
    assert np.linalg.norm(bench.states["a"][0] - bench.states["b"][0]) >= 0.2


@pytest.mark.parametrize("lie", [np.nan, 1e3, 3.0])
def test_a_lying_solver_is_caught_and_costs_no_safety(monkeypatch, lie):
    solve = HorizonQP.solve

    def lying(self, *arguments):
        solution = solve(self, *arguments)
        return replace(solution, inputs=np.full((10, 2), lie), solved=True)

    monkeypatch.setattr(HorizonQP, "solve", lying)
    bench = Bench(DESIGN, a=([-1, -1], [1, 1]), b=([0, 0], [0, 0]))
    bench.controllers["b"].halted = True
    steps = [bench.run(1)["a"] for _ in range(60)]
    assert bench.closest >= 0.2
    assert all(abs(step.command.input).max() <= 4 for step in steps)
    assert all(step.status.row_margin > -1e-7 for step in steps if not step.status.action)
    assert Cause.SOLVER_FAILED in {step.status.cause for step in steps}


def test_a_dead_robot_stops_the_other_until_it_restarts():
    bench = head_on()
    bench.run(12)
    del bench.controllers["b"]
    assert bench.run(60)["a"].status.cause == Cause.SILENT_NEIGHBOUR
    bench.controllers["b"] = Controller(DESIGN, bench.roles["b"], session=77)
    bench.run(100)
    assert max(bench.error("a"), bench.error("b")) < 0.01
    assert bench.closest >= 0.2


def test_a_retired_robot_is_driven_around():
    bench = head_on()
    bench.run(18)
    del bench.controllers["b"]
    bench.run(30)
    bench.controllers["a"].retire("b", bench.states["b"][0] + 0.03)
    bench.run(120)
    assert bench.error("a") < 0.01
    assert bench.closest >= 0.2


def test_a_halted_robot_stops_and_resumes():
    bench = head_on()
    bench.run(12)
    bench.controllers["a"].halted = True
    assert bench.run(60)["a"].status.cause == Cause.HALTED
    assert bench.controllers["a"].at_rest
    bench.controllers["a"].halted = False
    bench.run(80)
    assert bench.error("a") < 0.01


@pytest.mark.parametrize("jump", [-0.5, -100.0, 100.0])
def test_the_fleet_goes_on_after_its_clock_is_set(jump):
    bench = head_on()
    bench.time = 200.0
    bench.run(12)
    bench.time += jump
    bench.run(140)
    assert max(bench.error("a"), bench.error("b")) < 0.01
    assert bench.closest >= 0.2


def test_a_robot_that_is_carried_off_says_so_and_plans_from_there():
    bench = head_on()
    bench.run(12)
    bench.states["a"] = np.array([[0.0, 2.0], [0.0, 0.0]])
    step = bench.run(1)["a"]
    assert (step.status.action, step.status.cause) == (Action.BRAKING, Cause.LEFT_TUBE)
    assert step.command.state[0] == pytest.approx([0, 2])
    bench.run(100)
    assert bench.error("a") < 0.01


def test_a_robot_that_nobody_listed_is_avoided():
    bench = head_on()
    bench.controllers["a"] = Controller(DESIGN, Role("a", goal=(1, 0)), 9)
    bench.run(100)
    assert bench.error("a") < 0.01
    assert bench.closest >= 0.2


def test_a_robot_that_was_taken_away_is_not_waited_for_even_if_never_heard():
    bench = Bench(DESIGN, a=([0, 0], [1, 0]), b=([0.5, 0], [0.5, 0]))
    del bench.controllers["b"]
    assert bench.run(10)["a"].status.cause == Cause.SILENT_NEIGHBOUR
    bench.controllers["a"].retire("b", None)
    bench.run(50)
    assert bench.error("a") < 0.01


def only(kind):
    return lambda _, inbox: Inbox(**{kind: getattr(inbox, kind)})


@pytest.mark.parametrize("heard", ["beacons", "plans"])
def test_a_robot_that_parked_and_came_back_is_not_taken_for_parked(heard):
    bench = Bench(DESIGN, a=([-9, 0], [4, 0]), b=([0, 3], [0, 0]))
    if heard == "plans":
        bench.states["a"][0], bench.states["b"][0] = [-1, 0], [-1, 1]
        bench.controllers["a"].halted = True
    bench.controllers["b"].park()
    bench.run(10)
    bench.controllers["b"] = Controller(DESIGN, bench.roles["b"], session=50)
    bench.tamper = lambda name, inbox: only(heard)(name, inbox) if name == "a" else inbox
    bench.run(80)
    bench.controllers["a"].halted, bench.tamper = False, deaf_to("b")
    bench.run(250)
    assert bench.closest >= 0.2


def test_a_straggler_from_before_a_restart_is_ignored():
    bench = Bench(DESIGN, a=([-2, 0], [2, 0]), b=([0, 1], [0, 0]))
    bench.controllers["a"].halted = bench.controllers["b"].halted = True
    bench.run(10)
    bench.controllers["b"].park()
    old = bench.run(1)["b"]
    bench.controllers["b"] = Controller(DESIGN, bench.roles["b"], session=50)
    bench.run(50)
    bench.controllers["a"].halted, bench.tamper = False, deaf_to("b")
    bench.run(15)
    bench.tamper = lambda *_: Inbox([old.plan], [old.beacon])
    assert bench.run(60)["a"].status.cause == Cause.SILENT_NEIGHBOUR
    assert bench.closest >= 0.2


def test_one_plan_with_a_corrupt_serial_does_not_silence_its_sender_for_good():
    bench = head_on()
    bench.run(8)
    plan = bench.steps["b"].plan
    bench.steps["b"] = replace(bench.steps["b"], plan=replace(plan, serial=plan.serial + 10**6))
    bench.run(220)
    assert bench.error("a") < 0.01


@pytest.mark.parametrize(
    "damage",
    [{"turn_rate": 1e200}, {"heading": np.nan}, {"state": np.zeros((2, 2))}, {"stamp": -1e6}],
    ids=lambda damage: next(iter(damage)),
)
def test_a_bad_reference_is_refused(damage):
    controller = Controller(DESIGN, Role("a", offset=(1, 0)), 1)
    reference = replace(Reference(0.0, np.zeros((3, 2))), **damage)
    status = controller.step(0.0, np.zeros((2, 2)), Inbox(reference=reference)).status
    assert (status.cause, status.refused) == (Cause.LEADER_LOST, 1)


def test_an_old_set_of_obstacles_that_comes_late_is_ignored():
    def disc(stamp, x):
        return Obstacles(
            stamp, np.array([[x, 0.0]]), np.full(1, 0.3), np.zeros((1, 2)), np.zeros(1, bool)
        )

    bench = Bench(DESIGN, a=([-1, 0], [1, 0]))
    bench.time = 2.0
    for obstacles in (disc(2.0, 0.0), disc(1.0, 9.0)):
        bench.tamper = lambda *_, obstacles=obstacles: Inbox(obstacles=obstacles)
        bench.run(1)
    assert min(np.linalg.norm(bench.run(1)["a"].command.state[0]) for _ in range(100)) >= 0.3
    assert bench.error("a") < 0.01
