from dataclasses import replace

import numpy as np
import pytest
import sympy
from bench_fleet import Bench

from ecbf_reduction import Controller, Inbox, Model, Obstacles, Role, Safety, Tuning, derive


def symbolic_condition(gains, scale, distance, tubes):
    """The paper's equation (7), as a function of the relative motion (order + 1, dimension)."""
    order, time = len(gains), sympy.Symbol("t")
    motion = sympy.Matrix(order + 1, len(scale), lambda i, j: sympy.Symbol(f"r{i}{j}"))
    path = [
        sum(
            motion[level, axis] * time**level / sympy.factorial(level) for level in range(order + 1)
        )
        for axis in range(len(scale))
    ]
    square = sum((weight * part) ** 2 for weight, part in zip(scale, path, strict=True))
    barrier = square - distance**2
    condition = sum(gain * barrier.diff(time, level) for level, gain in enumerate([*gains, 1]))
    condition -= gains[0] * 2 * sympy.sqrt(square) * tubes
    function = sympy.lambdify(list(motion), condition.subs(time, 0))
    return lambda relative: function(*relative.ravel())


def moving_state(random, order, size):
    return random.normal(size=(order, size)) * np.array([0.5, 0.2, 0.3])[:order, None]


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize(("size", "cylinder"), [(2, False), (3, False), (3, True)])
def test_a_moving_obstacles_row_is_the_symbolic_condition(order, size, cylinder):
    random = np.random.default_rng([order, size])
    design = derive(Model(order, size, 300.0, disturbance=0.4), Safety(), Tuning())
    distance = 0.3 + design.obstacle_margin - design.tube.position + design.comfort / 4
    scale = [1, 1, 0 if cylinder else 1][:size]
    condition = symbolic_condition(design.gains, scale, distance, design.tube.position)
    for _ in range(5):
        state, other = moving_state(random, order, size), np.zeros((order + 1, size))
        other[0], other[1] = state[0] + 1.0, random.normal(size=size) * 0.2
        obstacles = Obstacles(0.0, other[:1], np.array([0.3]), other[1:2], np.array([cylinder]))
        problem = (
            Controller(design, Role("a"), 1).step(0.0, state, Inbox(obstacles=obstacles)).problem
        )
        applied = random.normal(size=size)
        row = problem.normals[0, 0] @ applied - problem.offsets[0, 0]
        assert row == pytest.approx(condition(np.vstack([state, applied]) - other))


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("shared", [True, False])
def test_a_pairs_rows_against_the_symbolic_condition(order, shared):
    """Shared, the two rows add up to it. The paper's rule gives each robot all of it."""
    safety = Safety(vertical_distance=0.4)
    design = derive(Model(order, 3, 30.0, 1.0, 0.1), safety, Tuning(share_slack=shared))
    bench = Bench(design, a=([0, 0, 0], [3, 1, 1]), b=([2, 0.5, 0.7], [-1, 0, 0]))
    before, now = bench.run(9), bench.run(1)
    tubes = 2 * design.tube.position
    distance = 2 * design.radius - tubes + design.comfort
    condition = symbolic_condition(design.gains, [1, 1, 0.5], distance, tubes)
    inputs = {"a": np.array([0.3, -1, 2]), "b": before["b"].plan.inputs[1]}
    if shared:
        inputs["b"] = np.array([1.0, 0.5, -2])
    rows = {
        n: s.problem.normals[0, 0] @ inputs[n] - s.problem.offsets[0, 0] for n, s in now.items()
    }
    motions = {name: np.vstack([step.command.state, inputs[name]]) for name, step in now.items()}
    expected = condition(motions["a"] - motions["b"])
    assert (rows["a"] + rows["b"] if shared else rows["a"]) == pytest.approx(expected)


def test_every_stage_has_its_own_rows():
    design = derive(Model(speed_limit=1.0), Safety(), replace(Tuning(), horizon=15))
    step = Bench(design, a=([0, 0], [3, 0]), b=([2, 0.5], [-1, 0.5])).run(10)["a"]
    assert len(np.unique(step.problem.normals[:, 0], axis=0)) == 15
    assert step.problem.solution.certificate.kept.shape[0] == 15
