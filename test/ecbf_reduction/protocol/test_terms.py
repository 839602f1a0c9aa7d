"""Robots whose settings differ."""

from dataclasses import replace

import numpy as np
import pytest
from bench_fleet import Bench

from ecbf_reduction import Cause, Controller, Inbox, Model, Role, Safety, Tuning, derive
from ecbf_reduction.protocol import terms

MODEL = Model(dimension=3, speed_limit=1.0)
DESIGN = derive(MODEL, Safety(), Tuning())
OTHERS = {
    "distance": derive(MODEL, Safety(distance=1.0), Tuning()),
    "vertical_distance": derive(MODEL, Safety(vertical_distance=0.6), Tuning()),
    "horizon": derive(MODEL, Safety(), Tuning(horizon=5)),
    "period": derive(MODEL, Safety(), Tuning(period=0.1)),
    "reduction": derive(MODEL, Safety(), Tuning(reduction="none")),
    "order": derive(replace(MODEL, order=1), Safety(), Tuning()),
}


def crossing(design):
    return Bench(DESIGN, {"b": design}, a=([-2, 0, 0], [2, 0, 0]), b=([2, 0, 0.3], [-2, 0, 0.3]))


@pytest.mark.parametrize("setting", OTHERS)
def test_both_wait_and_name_the_setting_until_it_is_mended(setting):
    bench = crossing(OTHERS[setting])
    steps = bench.run(40)
    for name, other in ("ab", "ba"):
        status = steps[name].status
        assert (status.cause, status.subject) == (Cause.MISMATCH, f"{other} {setting}")
        assert setting in status.advice
    assert bench.closest > 3.9
    bench.designs["b"], bench.states["b"] = DESIGN, np.vstack([bench.states["b"][0], [0, 0, 0]])
    bench.start("b")
    bench.run(140)
    assert max(bench.error("a"), bench.error("b")) < 0.01


def test_another_release_is_named(monkeypatch):
    bench = crossing(DESIGN)
    monkeypatch.setattr(terms, "PROTOCOL", terms.PROTOCOL + 1)
    bench.start("b")
    assert "another release" in bench.run(5)["a"].status.advice


def test_robots_that_list_nobody_still_find_that_they_differ():
    bench = crossing(OTHERS["distance"])
    for session, name in enumerate("ab", start=7):
        role = Role(name, goal=bench.roles[name].goal)
        bench.controllers[name] = Controller(bench.designs[name], role, session)
    assert {step.status.cause for step in bench.run(100).values()} == {Cause.MISMATCH}
    assert bench.closest > 3.5


def test_a_robot_in_three_dimensions_stops_a_planar_fleet_and_crashes_nobody():
    planar = derive(Model(speed_limit=1.0), Safety(), Tuning())
    bench = Bench(planar, **{f"r{y:02}": ([0, y], [3, y]) for y in range(11)})
    odd, beacons = Controller(DESIGN, Role("r00", tuple(bench.roles)), 99), []
    del bench.controllers["r00"]
    bench.tamper = lambda _, inbox: replace(inbox, beacons=[*inbox.beacons, *beacons])
    for _ in range(20):
        heard = Inbox((), [step.beacon for step in bench.run(1).values() if step.beacon])
        beacon = odd.step(bench.time, np.zeros((2, 3)), heard).beacon
        beacons[:] = [beacon] if beacon else []
    assert {step.status.subject for step in bench.steps.values()} == {"r00 dimension"}


@pytest.mark.parametrize(
    "bad", [(np.nan,) * 8, (1.0,) * 256, (), (2.0, 2.0)], ids=["nan", "many", "none", "few"]
)
def test_one_beacon_with_corrupt_settings_does_not_stop_the_fleet_for_good(bad):
    bench = Bench(DESIGN, **{f"r{y:02}": ([0, 9 * y, 0], [2, 9 * y, 0]) for y in range(10)})
    bench.run(11)
    step = bench.steps["r09"]
    bench.steps["r09"] = replace(step, beacon=replace(step.beacon, terms=bad))
    bench.run(90)
    assert max(map(bench.error, bench.roles)) < 0.01
