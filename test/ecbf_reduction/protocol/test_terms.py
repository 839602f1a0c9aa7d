"""Robots whose settings differ."""

from dataclasses import replace

import numpy as np
import pytest
from bench_fleet import Bench

from ecbf_reduction import Cause, Controller, Model, Role, Safety, Tuning, derive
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
