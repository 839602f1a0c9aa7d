"""Rows that ``exact`` proves implied without building them."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from row_families import assert_certified

from ecbf_reduction import (
    Controller,
    Inbox,
    Model,
    Obstacles,
    Role,
    Safety,
    Shapes,
    Tuning,
    derive,
)


def step_among_many(seed, reduction):
    random, order = np.random.default_rng(seed), 1 + seed % 3
    model = Model(order, 2, [2.0, 4.0, 100.0][order - 1], 1.0, 0.1 * (seed % 2))
    gains = [(1.0,), (2.0, 3.0), (27.0, 27.0, 9.0)][order - 1] if seed % 5 == 0 else None
    tuning = Tuning(horizon=20, reduction=reduction, gains=gains)
    design = derive(model, Safety(workspace=None if seed % 4 else ((-3, -3), (3, 3))), tuning)
    angles = random.uniform(0, [2.5, 6.3][seed // 3 % 2], 80)
    centers = random.uniform(0.5, 2.5, (80, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    velocities = random.normal(0, 0.2, (80, 2)) * (np.arange(80) < seed % 2)[:, None]
    radii = random.uniform(0, 0.2, 80)
    boxes = [(tuple(each), tuple(each + 0.05)) for each in 0.9 * centers[:20]]
    discs = Obstacles(0.0, centers, radii, velocities, np.zeros(80, bool))
    state = random.normal(size=(order, 2)) * np.array([0.0, 0.4, 2.0])[:order, None]
    controller = Controller(design, Role("a", goal=(1.0, 2.0)), 1)
    step = controller.step(0.0, state, Inbox(obstacles=discs, shapes=Shapes(boxes)))
    controller.step(0.05, state, Inbox(obstacles=replace(discs, centers=-centers)))
    return step


@pytest.mark.parametrize("seed", range(36))
def test_a_reader_gets_the_rows_and_the_optimum_of_full_and_a_certificate_for_each(seed):
    exact, full = step_among_many(seed, "exact"), step_among_many(seed, "full")
    problem = pickle.loads(pickle.dumps(exact.problem))
    assert exact.status.rows == full.status.rows > 30
    np.testing.assert_allclose(problem.normals, full.problem.normals, atol=1e-6)
    np.testing.assert_allclose(problem.offsets, full.problem.offsets, rtol=1e-6, atol=1e-4)
    np.testing.assert_allclose(exact.plan.inputs, full.plan.inputs, atol=1e-5)
    assert exact.status.row_margin == pytest.approx(full.status.row_margin, abs=1e-6)
    assert exact.status.half_plane.tolist() == full.status.half_plane.tolist()
    certificate = problem.solution.certificate
    assert certificate.kept.sum(axis=1).tolist() == exact.status.kept.tolist()
    assert_certified(certificate, problem.normals, problem.offsets, problem.input_limit)


def test_most_of_them_are_not_built_until_they_are_read():
    problem = step_among_many(4, "exact").problem
    assert "normals" not in vars(problem)
    assert problem._notes.solved.normals.any(axis=2).sum() < problem.offsets.size / 3
    assert replace(problem, input_limit=1.0).normals is problem.normals
