"""A certificate that is written when it is read is as good as one written at once."""

import copy
import dataclasses
import pickle

import numpy as np
import pytest
from row_families import BLURRED, FAMILIES, assert_certified, offsets_around

from ecbf_reduction import HorizonQP, Solution
from ecbf_reduction.certify import certificate as certificate_module
from ecbf_reduction.certify.reducer import Certificate

LIMIT = 3.0
STAGES = 4
FIELDS = ["kept", "offsets", "support", "multipliers"]


def drifting(family, dimension, rows, tight=0.0):
    """Feasible steps whose rows move by anything from a rounding error to a tenth."""
    rng = np.random.default_rng([rows, *family.encode()])
    normals = np.array([(FAMILIES | BLURRED)[family](rng, rows, dimension)] * STAGES)
    offsets = np.array([offsets_around(rng, normals[0], np.zeros(dimension), tight)] * STAGES)
    for drift in np.geomspace(1e-15, 0.1, 8):
        sizes = np.abs(normals).sum(axis=2)
        normals = normals + drift * sizes[..., None] * rng.normal(size=normals.shape)
        offsets = offsets - drift * sizes * rng.random(offsets.shape)
        yield 3 * rng.normal(size=STAGES * dimension), normals, offsets


def make_qp(dimension=2, reduction="exact"):
    return HorizonQP(np.eye(STAGES * dimension), dimension, LIMIT, reduction)


def solve_one():
    return make_qp().solve(*next(drifting("scattered", 2, 12)))


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("family", FAMILIES | BLURRED)
def test_the_multipliers_rest_on_the_rows_that_the_solve_kept(family, dimension):
    qp = make_qp(dimension)
    for rows, tight in [(3, 0.0), (40, 0.0), (12, 0.3)]:
        steps = list(drifting(family, dimension, rows, tight))
        solutions = [qp.solve(*step) for step in steps]
        for (_, normals, offsets), solution in zip(steps, solutions, strict=True):
            certificate = solution.certificate
            assert_certified(certificate, normals, offsets, LIMIT)
            assert np.array_equal(certificate.kept, certificate.support[..., 0] == np.arange(rows))


@pytest.mark.parametrize("depth", [-1e-3, -1e-8, -1e-11, 0, 1e-11, 1e-8, 1e-3])
@pytest.mark.parametrize("copies", [1, 12])
def test_a_row_is_kept_if_it_cuts_a_corner_by_however_little(depth, copies):
    diamond = [[1, 1], [-1, 1], [-1, -1], [1, -1]]
    normals = np.array([[*diamond, *[[1, 0]] * copies]] * STAGES, float)
    offsets = np.full(normals.shape[:2], -1.0)
    qp = make_qp()
    for cut in (-0.5, depth):
        offsets[:, 4:] = -1 + cut - 1e-5 * np.arange(copies)
        solution = qp.solve(np.zeros(2 * STAGES), normals, offsets)
    assert solution.certificate.kept[:, 4].all() == (depth > 0)
    assert solution.kept_counts.tolist() == [4 + (depth > 0)] * STAGES
    assert_certified(solution.certificate, normals, offsets, LIMIT)


def test_old_edges_that_now_wind_twice_are_not_taken_for_a_polygon():
    qp = make_qp()
    for turns in (1, 2):  # a heptagon, and then a star
        angles = 2 * np.pi * turns * np.arange(7) / 7 + 0.1
        normals = np.array([np.column_stack([np.cos(angles), np.sin(angles)])] * STAGES)
        offsets = np.full((STAGES, 7), -0.5)
        offsets[:, 3] -= 0.4 * (turns - 1)  # an edge of the star, but not of its core
        solution = qp.solve(np.zeros(2 * STAGES), normals, offsets)
    assert solution.kept_counts.tolist() == [6] * STAGES


@pytest.mark.parametrize("reduction", ["exact", "cone", "full"])
@pytest.mark.parametrize("dimension", [2, 3])
def test_writing_to_the_arguments_afterwards_changes_nothing(dimension, reduction):
    step = next(drifting("scattered", dimension, 12))
    expected = copy.deepcopy(make_qp(dimension, reduction).solve(*step))
    solution = make_qp(dimension, reduction).solve(*step)
    for array in step:
        array.fill(np.nan)
    for name in FIELDS:
        array = getattr(solution.certificate, name)
        assert np.array_equal(array, getattr(expected.certificate, name))
        array.fill(0)  # nor does writing to one field change the next


def test_multipliers_are_written_only_when_read_and_only_once(monkeypatch):
    calls, write = [], certificate_module.write_certificate
    monkeypatch.setattr(
        certificate_module, "write_certificate", lambda *given: calls.append(1) or write(*given)
    )
    certificate = solve_one().certificate
    assert certificate.kept.shape == certificate.offsets.shape
    assert not calls
    assert certificate.support.shape == certificate.multipliers.shape
    assert len(calls) == 1


@pytest.mark.parametrize(
    "duplicate",
    [
        copy.copy,
        copy.deepcopy,
        dataclasses.replace,
        lambda record: pickle.loads(pickle.dumps(record)),
        lambda record: type(record)(**vars(record)),
    ],
)
def test_unread_results_are_copied_like_any_dataclass(duplicate):
    expected = dataclasses.asdict(solve_one())
    solution = duplicate(solve_one())
    assert isinstance(solution, Solution)
    np.testing.assert_equal(dataclasses.asdict(solution), expected)
    certificate = duplicate(solve_one().certificate)
    assert isinstance(certificate, Certificate)
    np.testing.assert_equal(vars(certificate), expected["certificate"])
    with pytest.raises(dataclasses.FrozenInstanceError):
        solve_one().certificate.kept = None
