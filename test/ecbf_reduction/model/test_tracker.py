"""The time between a measurement and its command."""

from math import factorial

import numpy as np
import pytest

from ecbf_reduction import Cause, Controller, Inbox, Model, Role, Safety, Tracker, Tuning, derive


def swap_with_late_commands(order, lateness):
    """``lateness`` gives the holds for which the base is still on the command before."""
    design = derive(Model(order, input_limit=4.0**order, speed_limit=1.0), Safety(), Tuning())
    goals = {"a": (1, 0), "b": (-1, 0)}
    states = {
        name: np.vstack([[-x, y], np.zeros((order - 1, 2))]) for name, (x, y) in goals.items()
    }
    controllers = {
        name: Controller(design, Role(name, tuple(goals), goal), session)
        for session, (name, goal) in enumerate(goals.items(), start=1)
    }
    trackers = {name: Tracker(design) for name in goals}
    taylor = sum(0.01**power / factorial(power) * np.eye(order + 1, k=power) for power in range(4))
    inbox, commands, causes, speeds, gaps = Inbox(), {}, set(), [], []
    for time in np.arange(120) * 0.05:
        steps = {name: each.step(time, states[name], inbox) for name, each in controllers.items()}
        causes |= {step.status.cause for step in steps.values()}
        inbox = Inbox(
            [s.plan for s in steps.values()], [s.beacon for s in steps.values() if s.beacon]
        )
        late = {name: lateness() for name in goals}
        for hold in range(5):
            for name, state in states.items():
                if hold >= late[name] or name not in commands:
                    commands[name] = steps[name].command
                push = trackers[name].input(commands[name], time + 0.01 * hold, state)
                states[name] = (taylor @ np.vstack([state, push]))[:-1]
                speeds.append(np.linalg.norm(states[name][0] - state[0]) / 0.01)
            gaps.append(np.linalg.norm(states["a"][0] - states["b"][0]))
    assert np.allclose(states["a"][0], goals["a"], atol=0.01)
    return causes, max(speeds), min(gaps)


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("holds", [[1], [2], [0, 1, 2]], ids=["10 ms", "20 ms", "varying"])
def test_a_command_that_is_late_within_the_bound_changes_nothing(order, holds):
    random = np.random.default_rng(order)
    causes, fastest, closest = swap_with_late_commands(order, lambda: random.choice(holds))
    assert Cause.LEFT_TUBE not in causes
    assert 0.9 < fastest <= 1 + 1e-6 and closest >= 0.2


def test_one_that_is_later_still_is_reported():
    assert Cause.LEFT_TUBE in swap_with_late_commands(1, lambda: 3)[0]
