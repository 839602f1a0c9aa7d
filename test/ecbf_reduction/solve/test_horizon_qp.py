"""The horizon QP against quadprog and against the optimality conditions."""

import copy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import quadprog
from row_families import BLURRED, FAMILIES, assert_certified, least, offsets_around, unit_rows
from scipy import sparse
from scipy.linalg import block_diag
from scipy.optimize import nnls

from ecbf_reduction import HorizonQP, reduce
from ecbf_reduction.certify.reducer import Reducer
from ecbf_reduction.errors import InputError
from ecbf_reduction.solve import horizon_qp
from ecbf_reduction.solve.active_set_kernel import ActiveSet
from ecbf_reduction.solve.horizon_qp import SOLVERS
from ecbf_reduction.solve.osqp_backend import OsqpBackend

dimensions = pytest.mark.parametrize("dimension", [2, 3])
solvers = pytest.mark.parametrize("solver", SOLVERS)
reductions = pytest.mark.parametrize("reduction", ["exact", "cone", "full"])
LIMIT = 3.0


def make_hessian(rng, size, condition=100.0):
    axes = np.linalg.qr(rng.normal(size=(size, size)))[0]
    return axes * np.geomspace(1, condition, size) @ axes.T


def make_problem(rng, hessian, dimension, family="scattered", tight=0.0, rows=None):
    """A feasible problem, with nothing in common with the one before."""
    stages, rows = len(hessian) // dimension, rng.integers(0, 20) if rows is None else rows
    make = (FAMILIES | BLURRED)[family]
    normals = np.array([make(rng, rows, dimension) for _ in range(stages)])
    points = rng.uniform(-LIMIT, LIMIT, (stages, dimension))
    offsets = [offsets_around(rng, *stage, tight) for stage in zip(normals, points, strict=True)]
    return (
        -hessian @ (points.ravel() + 2 * rng.normal(size=points.size)),
        normals,
        np.array(offsets),
    )


def dense_rows(normals, offsets, limit):
    matrix, lower = unit_rows(block_diag(*normals), offsets.ravel())
    if limit is None:
        return matrix, lower
    identity = np.eye(matrix.shape[1])
    return np.vstack([matrix, identity, -identity]), np.append(lower, [-limit] * 2 * len(identity))


def optimum(hessian, gradient, normals, offsets, limit=LIMIT):
    matrix, lower = dense_rows(normals, offsets, limit)
    if not matrix.any():
        return np.linalg.solve(hessian, -gradient)
    return quadprog.solve_qp(hessian.copy(), -gradient, matrix.T, lower - 1e-12)[0]


def test_sources_that_were_never_compiled_say_how_to_build_them(tmp_path):
    package = Path(horizon_qp.__file__).parents[1]
    shutil.copytree(package, tmp_path / package.name, ignore=shutil.ignore_patterns("*.so", "*.c"))
    command = [sys.executable, "-c", "from ecbf_reduction import HorizonQP"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "pip install ." in result.stderr.splitlines()[-1]


@solvers
@dimensions
@pytest.mark.parametrize("reduction", ["exact", "full"])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_answer_is_the_unreduced_optimum(family, reduction, dimension, solver):
    rng = np.random.default_rng(0)
    for limit in (LIMIT, None):
        hessian = make_hessian(rng, 6 * dimension)
        qp = HorizonQP(hessian, dimension, limit, reduction, solver)
        for _ in range(4):
            problem = make_problem(rng, hessian, dimension, family)
            solution = qp.solve(*problem)
            assert solution.solved
            assert np.abs(solution.inputs.ravel() - optimum(hessian, *problem, limit)).max() < 1e-8
            assert_certified(solution.certificate, *problem[1:], limit)
            assert np.array_equal(solution.kept_counts, solution.certificate.kept.sum(axis=1))


@dimensions
@reductions
@pytest.mark.parametrize("family", FAMILIES | BLURRED)
def test_slivers_and_points_under_a_stiff_hessian_are_never_lost(family, reduction, dimension):
    rng = np.random.default_rng(1)
    hessian = np.kron(make_hessian(rng, 8, condition=1e6), np.eye(dimension))
    qp = HorizonQP(hessian, dimension, LIMIT, reduction)
    for _ in range(12):
        gradient, normals, offsets = make_problem(rng, hessian, dimension, family, rng.random())
        solution = qp.solve(gradient, normals, offsets)
        assert solution.solved
        assert_certified(solution.certificate, normals, offsets, LIMIT)
        matrix, lower = dense_rows(normals, offsets, LIMIT)
        room = matrix @ solution.inputs.ravel() - lower
        assert room.min() > -1e-8
        if reduction != "cone":  # the cost's slope must be a sum of the tight rows' normals
            slope = hessian @ solution.inputs.ravel() + gradient
            tight = np.vstack([matrix[room < 1e-7], np.zeros_like(slope)])
            weights, residual = nnls(tight.T, slope, maxiter=10_000)
            # Nearly opposite rows take weights of 1e16, so the sum has rounding of its own.
            rounding = np.finfo(float).eps * weights.max()
            assert residual < 1e-6 * np.linalg.norm(gradient) + rounding


@dimensions
def test_nearly_parallel_rows_held_on_the_way_leave_no_error_behind(dimension):
    rng = np.random.default_rng(13)
    hessian = make_hessian(rng, 6 * dimension, condition=1e4)
    qp = HorizonQP(hessian, dimension, LIMIT, "full")
    for _ in range(150):
        gradient, normals, offsets = make_problem(rng, hessian, dimension, "collinear", rows=6)
        normals += 1e-12 * np.abs(normals).max(axis=2)[..., None] * rng.normal(size=normals.shape)
        inputs = qp.solve(gradient, normals, offsets).inputs.ravel()
        assert np.abs(inputs - optimum(hessian, gradient, normals, offsets)).max() < 1e-8


@dimensions
def test_a_long_saturated_horizon_is_solved(dimension):
    rng = np.random.default_rng(2)
    sums = np.tril(np.ones((100, 100)))
    hessian = np.kron(sums.T @ sums + 0.01 * np.eye(100), np.eye(dimension))
    gradient, normals, offsets = make_problem(rng, hessian, dimension, rows=4)
    solution = HorizonQP(hessian, dimension, LIMIT).solve(5 * gradient, normals, offsets)
    expected = optimum(hessian, 5 * gradient, normals, offsets)
    assert np.abs(solution.inputs.ravel() - expected).max() < 1e-6


@solvers
@dimensions
@pytest.mark.parametrize("family", ["scattered", "clustered", "level"])
def test_cone_gives_the_optimum_of_its_reduced_rows(family, dimension, solver):
    rng = np.random.default_rng(3)
    hessian = make_hessian(rng, 5 * dimension)
    qp = HorizonQP(hessian, dimension, LIMIT, "cone", solver)
    for _ in range(8):
        gradient, normals, offsets = make_problem(rng, hessian, dimension, family)
        solution = qp.solve(gradient, normals, offsets)
        kept, reduced = solution.certificate.kept, solution.certificate.offsets
        expected = optimum(
            hessian, gradient, normals * kept[..., None], np.where(kept, reduced, -1)
        )
        assert np.abs(solution.inputs.ravel() - expected).max() < 1e-8


@dimensions
def test_cone_aims_at_the_free_optimum_unless_given_a_nominal(dimension):
    rng = np.random.default_rng(4)
    hessian = make_hessian(rng, dimension)
    gradient, normals, offsets = make_problem(rng, hessian, dimension, "clustered", rows=9)
    qp = HorizonQP(hessian, dimension, reduction="cone")
    free, other = np.linalg.solve(hessian, -gradient), np.ones(dimension)
    for nominal, passed in [(free, None), (other, [other])]:
        certificate = qp.solve(gradient, normals, offsets, passed).certificate
        expected = reduce(normals[0], offsets[0], nominal, "cone").offsets
        assert certificate.offsets[certificate.kept] == pytest.approx(expected)


def stage_rays(*stages):
    angles = np.radians(stages)
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)


def test_cone_reuses_rays_while_they_cover_and_then_reselects():
    normals = stage_rays([0, 120, 240, 20], [0, 40, 80, 20], [0, 40, 80, 100])
    solution = HorizonQP(np.eye(6), reduction="cone").solve(np.zeros(6), normals, -np.ones((3, 4)))
    kept = [set(np.flatnonzero(stage)) for stage in solution.certificate.kept]
    assert len(kept[0]) == 3
    assert kept[1] == {0, 1, 2} == kept[0]  # chosen afresh, two would do
    assert kept[2] == {0, 3}
    assert solution.half_plane.tolist() == [False, True, True]
    assert solution.escalations == 0


@solvers
def test_cone_enlarges_only_the_stage_that_its_offsets_left_empty(solver):
    normals = stage_rays(*[[0, 70, 140, 210, 280]] * 2)
    solution = HorizonQP(np.eye(4), reduction="cone", solver=solver).solve(
        [0, 0, 3, 0], normals, -np.ones((2, 5))
    )
    assert solution.kept_counts.tolist() == [3, 5]
    assert solution.escalations == 1
    assert solution.inputs.ravel() == pytest.approx([0, 0, -1, 0])


@dimensions
@pytest.mark.parametrize("family", FAMILIES)
def test_half_plane_says_whether_some_direction_leads_away_from_every_row(family, dimension):
    rng = np.random.default_rng(5)
    hessian = np.eye(8 * dimension)
    gradient, normals, offsets = make_problem(rng, hessian, dimension, family, rows=dimension + 2)
    solution = HorizonQP(hessian, dimension, LIMIT).solve(gradient, normals, offsets)
    for stage, claimed in zip(normals, solution.half_plane, strict=True):
        value = least(np.zeros(dimension), stage, np.linalg.norm(stage, axis=1), 1e6)
        assert claimed == (value == 0)


@reductions
@pytest.mark.parametrize(("last", "one_sided"), [(20, True), (169, True), (171, False)])
def test_one_last_row_decides_half_plane_among_many(last, one_sided, reduction):
    normals = stage_rays([*np.linspace(-10, 10, 40), last])
    qp = HorizonQP(np.eye(2), 2, LIMIT, reduction)
    assert qp.solve([0, 0], normals, -np.ones((1, 41))).half_plane.tolist() == [one_sided]


@solvers
@dimensions
@reductions
def test_an_infeasible_step_is_reported_and_the_next_is_solved(reduction, dimension, solver):
    rng = np.random.default_rng(6)
    hessian = make_hessian(rng, 4 * dimension)
    qp = HorizonQP(hessian, dimension, LIMIT, reduction, solver)
    gradient, normals, offsets = make_problem(rng, hessian, dimension, rows=6)
    first = qp.solve(gradient, normals, offsets)
    before = copy.deepcopy(first)
    axis = np.eye(dimension)[0]
    for rows, levels in [([axis, -axis], [1, -1 + 1e-6]), ([axis, axis], 3.1), (0.0, 1e-9)]:
        bad_normals, bad_offsets = normals.copy(), offsets.copy()
        bad_normals[2, :2], bad_offsets[2, :2] = rows, levels
        failed = qp.solve(gradient, bad_normals, bad_offsets)
        assert not failed.solved
        assert np.isnan(failed.inputs).all()
        assert_certified(failed.certificate, bad_normals, bad_offsets, LIMIT)
        assert qp.solve(gradient, normals, offsets).inputs == pytest.approx(first.inputs)
    offsets += 1
    assert np.array_equal(first.inputs, before.inputs)
    for name, array in vars(first.certificate).items():
        assert np.array_equal(array, getattr(before.certificate, name))


@dimensions
def test_osqp_finds_the_optimum_and_its_active_rows_by_itself(dimension):
    rng = np.random.default_rng(7)
    hessian = make_hessian(rng, 5 * dimension)
    backend = OsqpBackend(hessian, dimension, LIMIT)
    for rows in (3, 3, 8, 0, 5):
        gradient, normals, offsets = make_problem(rng, hessian, dimension, rows=rows)
        inputs, binding = backend.solve(gradient, normals, offsets, np.ones(offsets.shape, bool))
        expected = optimum(hessian, gradient, normals, offsets)
        assert np.abs(inputs.ravel() - expected).max() < 1e-4
        matrix, lower = dense_rows(normals, offsets, LIMIT)
        assert binding.any(axis=2).sum() == (matrix @ expected - lower < 1e-9).sum()


def test_osqp_is_not_called_when_the_free_optimum_is_admissible(monkeypatch):
    monkeypatch.setattr(OsqpBackend, "solve", lambda *_: pytest.fail("OSQP was called"))
    solution = HorizonQP(np.eye(2), solver="osqp").solve([-1, -2], [[[1, 0]]], [[0]])
    assert solution.inputs.tolist() == [[1, 2]]


def test_a_solver_that_claims_a_wrong_answer_is_caught(monkeypatch):
    class Careless:
        def __init__(self, *arguments):
            self._real = ActiveSet(*arguments)

        def __getattr__(self, name):
            return getattr(self._real, name)

        def solve(self, *arrays):
            found = self._real.solve(*arrays)
            arrays[-1][0, 0] -= 1e-6
            return found

    monkeypatch.setattr(horizon_qp, "ActiveSet", Careless)
    for settings in ({"reduction": "cone"}, {"solver": "osqp"}):
        assert not HorizonQP(np.eye(2), **settings).solve([1, 0], [[[1, 0]]], [[0]]).solved


@pytest.mark.parametrize("reduction", ["exact", "full"])
def test_the_compiled_call_catches_an_answer_just_outside_the_box(monkeypatch, reduction):
    monkeypatch.setattr(horizon_qp, "ActiveSet", lambda *given: ActiveSet(*given[:-1], 1 + 1e-12))
    assert not HorizonQP(np.eye(2), 2, 1, reduction).solve([5, 0], [[[0, 1]]], [[-1]]).solved


@dimensions
@pytest.mark.parametrize("place", range(9))  # in a vectorised loop's body, and in its tail
def test_the_compiled_call_catches_a_row_that_was_wrongly_dropped(monkeypatch, place, dimension):
    monkeypatch.setattr(horizon_qp, "Reducer", lambda *given: Reducer(*given[:-1], 0.5))
    axis = np.eye(dimension)[0]
    offsets = np.where(np.arange(9) == place, -1 + 1e-8, -2)
    solution = HorizonQP(np.eye(dimension), dimension, LIMIT).solve(axis, [[axis] * 9], [offsets])
    assert solution.escalations == 1
    assert solution.inputs[0, 0] == pytest.approx(-1 + 1e-8, abs=1e-12)


def test_lists_integers_views_and_sparse_matrices_are_taken():
    qp = copy.deepcopy(HorizonQP(sparse.identity(4, dtype=int), input_limit=2))
    offsets = np.ones((2, 1))
    offsets.flags.writeable = False
    solution = qp.solve([0, 0, 0, 9], np.broadcast_to(np.float32([1, 0]), (2, 1, 2)), offsets)
    assert solution.inputs.tolist() == [[1, 0], [1, -2]]


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"hessian": np.eye(3)}, "hessian"),
        ({"hessian": np.ones((2, 4))}, "hessian"),
        ({"hessian": np.ones((2, 2))}, "positive definite"),
        ({"hessian": [[1, 1], [1, 1 + 1e-15]]}, "singular"),
        ({"hessian": [[2, 1], [0, 2]]}, "symmetric"),
        ({"hessian": [[np.nan, 0], [0, 1]]}, "hessian"),
        ({"dimension": 4}, "dimension"),
        ({"reduction": "fast"}, "reduction"),
        ({"solver": "magic"}, "solver"),
        ({"input_limit": np.nan}, "input_limit"),
    ],
)
def test_a_bad_setting_is_named(change, named):
    with pytest.raises(InputError, match=named):
        HorizonQP(**{"hessian": np.eye(2)} | change)


@pytest.mark.parametrize(
    "change",
    [
        {"gradient": [0, np.nan]},
        {"gradient": [0, 0, 0]},
        {"normals": [[[np.inf, 0]]]},
        {"normals": [[1, 0]]},
        {"offsets": [[np.nan]]},
        {"offsets": [[0, 0]]},
        {"nominal": [[0, np.nan]]},
    ],
)
def test_a_bad_array_is_named_and_does_no_harm(change):
    qp = HorizonQP(np.eye(2))
    good = {"gradient": [0, 0], "normals": [[[1, 0]]], "offsets": [[1]]}
    with pytest.raises(InputError, match=next(iter(change))):
        qp.solve(**good | change)
    assert qp.solve(**good).inputs.tolist() == [[1, 0]]


@dimensions
@reductions
@pytest.mark.parametrize("bad", [np.nan, -np.nan, np.inf, -np.inf, 1e100])
def test_a_bad_entry_is_found_wherever_it_is(bad, reduction, dimension):
    hessian = np.eye(2 * dimension)
    problem = make_problem(np.random.default_rng(10), hessian, dimension, rows=11)
    qp = HorizonQP(hessian, dimension, LIMIT, reduction)
    for array in problem:
        for place, good in enumerate(array.flat):
            assert qp.solve(*problem).solved
            array.flat[place] = bad
            with pytest.raises(InputError, match="must be finite"):
                qp.solve(*problem)
            array.flat[place] = good


@dimensions
@reductions
@pytest.mark.parametrize("rows", [1, 12])
def test_a_normal_that_counts_as_zero_is_padding_or_impossible(rows, reduction, dimension):
    axes = np.eye(dimension)
    normals = np.array([[axes[0], *[1e-101 * axes[0]] * rows]])
    qp = HorizonQP(axes, dimension, LIMIT, reduction)
    for offset in (0.0, 1e-200):
        solution = qp.solve(-2 * axes[0], normals, [[1, *[offset] * rows]])
        assert solution.solved == (offset == 0)
        assert solution.kept_counts.tolist() == [1 if offset == 0 else 1 + rows]


@dimensions
@pytest.mark.parametrize("stages", [1, 2, 7, 13])
def test_an_isotropic_hessian_gives_the_optimum_step_after_step(stages, dimension):
    rng = np.random.default_rng(11)
    hessian = np.kron(make_hessian(rng, stages), np.eye(dimension))
    qp = HorizonQP(hessian, dimension, LIMIT)
    gradient, normals, offsets = make_problem(rng, hessian, dimension, rows=9)
    for _ in range(15):
        gradient = gradient + 10 * rng.normal(size=gradient.shape)
        expected = optimum(hessian, gradient, normals, offsets)
        assert np.abs(qp.solve(gradient, normals, offsets).inputs.ravel() - expected).max() < 1e-8


@dimensions
def test_a_right_guess_is_factored_at_once_and_needs_one_round(dimension):
    rng = np.random.default_rng(12)
    for stages in range(4, 12):  # so that the factors' blocks leave every remainder
        hessian = make_hessian(rng, stages * dimension)
        gradient, normals, offsets = make_problem(rng, hessian, dimension, rows=9)
        solver = ActiveSet(np.linalg.inv(hessian), stages, dimension, LIMIT)
        inputs = np.empty((stages, dimension))
        solver.set_gradient(gradient, inputs)
        for _ in range(2):
            assert solver.solve(normals, offsets, np.ones(offsets.shape, bool), inputs)
        assert solver.rounds == 1
        assert np.abs(inputs.ravel() - optimum(hessian, gradient, normals, offsets)).max() < 1e-8


@dimensions
def test_hundreds_of_rows_that_are_all_faces_are_all_kept(dimension):
    rng = np.random.default_rng(8)
    normals = rng.normal(size=(2, 200, dimension))
    offsets = -np.linalg.norm(normals, axis=2)  # each touches the unit ball
    hessian = make_hessian(rng, 2 * dimension)
    gradient = -hessian @ np.full(2 * dimension, 2.0)
    solution = HorizonQP(hessian, dimension, LIMIT).solve(gradient, normals, offsets)
    assert solution.kept_counts.tolist() == [200, 200]
    assert solution.inputs.ravel() == pytest.approx(optimum(hessian, gradient, normals, offsets))


@dimensions
@pytest.mark.parametrize("reduction", ["exact", "cone"])
def test_earlier_calls_change_neither_the_kept_rows_nor_the_answer(reduction, dimension):
    rng = np.random.default_rng(9)
    hessian = make_hessian(rng, 6 * dimension)
    used = HorizonQP(hessian, dimension, LIMIT, reduction)
    gradient, normals, offsets = make_problem(rng, hessian, dimension, rows=25)
    for step in range(12):
        normals = normals + 0.01 * rng.normal(size=normals.shape)
        if step % 3 == 0:
            order = rng.permutation(25)
            normals, offsets = normals[:, order], offsets[:, order]
        padded = normals * (rng.random((6, 25, 1)) > 0.1)
        problem = gradient, padded, np.where(padded.any(axis=2), offsets - 0.3, 0.0)
        warm = used.solve(*problem)
        cold = HorizonQP(hessian, dimension, LIMIT, reduction).solve(*problem)
        assert warm.solved
        assert np.array_equal(warm.certificate.kept, cold.certificate.kept)
        assert np.abs(warm.inputs - cold.inputs).max() < 1e-9
        assert_certified(warm.certificate, *problem[1:], LIMIT)


def test_ctrl_c_is_not_swallowed_by_osqp():
    script = """
import os, signal, subprocess, numpy as np, osqp
from scipy import sparse
from ecbf_reduction.solve.osqp_backend import run_osqp
solver, one = osqp.OSQP(), sparse.identity(200, format="csc")
never = {"max_iter": 10**7, "check_termination": 0, "verbose": False}
solver.setup(one, np.ones(200), one, np.zeros(200), np.ones(200), **never)
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
subprocess.Popen(["sh", "-c", f"sleep 0.3; kill -INT {os.getpid()}"])
run_osqp(solver)
"""
    root = Path(horizon_qp.__file__).parents[2]
    result = subprocess.run([sys.executable, "-c", script], cwd=root, capture_output=True)
    assert b"KeyboardInterrupt" in result.stderr
