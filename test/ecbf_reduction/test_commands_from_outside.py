"""Filter mode, errands and resets, through the public controller."""

from dataclasses import replace

import numpy as np
import pytest
from bench_fleet import Bench

from ecbf_reduction import (
    Cause,
    Controller,
    Inbox,
    InputError,
    Model,
    Reference,
    Role,
    Safety,
    Tracker,
    Tuning,
    derive,
)


def design_of(order=2, dimension=2):
    return derive(Model(order, dimension, [2, 4, 300][order - 1], 1.0), Safety(), Tuning())


def filtered(design, starts, wish):
    bench = Bench(design, **{f"r{index}": (at, at) for index, at in enumerate(starts)})
    for name, role in bench.roles.items():
        bench.roles[name] = replace(role, goal=None, filter=True)
        bench.start(name)
    bench.tamper = lambda name, inbox: replace(inbox, velocity=wish(bench.states[name][0]))
    return bench


@pytest.mark.parametrize(("order", "dimension"), [(1, 2), (2, 2), (3, 2), (2, 3)])
def test_eight_robots_told_to_drive_at_one_point_at_full_speed_never_touch(order, dimension):
    angles = np.arange(8) * np.pi / 4
    starts = np.column_stack([np.cos(angles), np.sin(angles), 0.1 * angles])[:, :dimension] * 1.5
    bench = filtered(design_of(order, dimension), starts, lambda at: -5 * at / np.linalg.norm(at))
    bench.run(120)
    assert 0.2 <= bench.closest < 0.25


def test_with_nothing_near_a_velocity_is_reached_as_fast_as_the_limits_allow_and_then_kept():
    wish, design = np.array([0.3, -0.4]), design_of()
    bench = filtered(design, [(0, 0)], lambda _: wish)
    bench.run(4)  # the braking law's own lag would take thirty
    for _ in range(40):
        assert bench.states["r0"][1] == pytest.approx(wish, abs=1e-6)
        assert bench.run(1)["r0"].status.cause == Cause.NONE
    wish = 10 * wish
    bench.run(60)
    assert bench.states["r0"][1] == pytest.approx([0.6, -0.8], abs=1e-3)


@pytest.mark.parametrize("ending", [None, [np.nan, 0], [1.0]])
def test_when_the_input_stops_or_is_bad_the_robot_stops(ending):
    bench = filtered(design_of(), [(0, 0)], lambda at: [1, 0] if at[0] < 1 else ending)
    assert bench.run(100)["r0"].status.cause == Cause.NO_INPUT
    assert 1 < bench.states["r0"][0, 0] < 1 + bench.design.stopping_distance + 0.05


def test_a_robot_goes_to_a_point_and_back_to_its_goal():
    bench = Bench(design_of(), a=((0, 0), (0, 0)), b=((1, 0), (1, 0)))
    bench.controllers["a"].go_to([2, 0])
    bench.run(120)
    assert bench.states["a"][0] == pytest.approx([2, 0], abs=0.01)
    with pytest.raises(InputError, match="2 finite numbers"):
        bench.controllers["a"].go_to([np.inf, 0])
    bench.controllers["a"].go_to(None)
    bench.run(120)
    assert bench.error("a") < 0.01 and bench.closest >= 0.2


def test_a_robot_that_does_not_move_is_blocked_whatever_its_plans_say():
    model = Model(speed_limit=1.0, disturbance=0.05, velocity_base=True)
    controller = Controller(derive(model, Safety(), Tuning()), Role("a", goal=(0.3, 0)), 1)
    steps = [controller.step(0.05 * tick, np.zeros((2, 2)), Inbox()) for tick in range(120)]
    assert not steps[60].status.blocked and steps[-1].status.blocked


@pytest.mark.parametrize("episode", [0.8, 12.0, 50.0])
def test_a_reference_from_before_a_simulators_reset_does_not_lose_the_leader(episode):
    design = design_of()
    controller, tracker = Controller(design, Role("a", offset=(0, 0)), 1), Tracker(design)

    def leader(time):
        return Reference(time, np.array([[0.5 * time, 0], [0.5, 0], [0, 0]]))

    controller.step(episode, np.zeros((2, 2)), Inbox(reference=leader(episode)))
    state, causes = np.zeros((2, 2)), set()
    for tick in range(60):
        heard = leader(episode + 0.05 if tick == 1 else 0.05 * tick)
        step = controller.step(0.05 * tick, state, Inbox(reference=heard))
        state = tracker.nominal(step.command, 0.05 * (tick + 1))
        causes.add(step.status.cause)
    assert causes == {Cause.NONE} and state[0, 0] == pytest.approx(1.5, abs=0.02)
