"""One stage's reduction, in 2D and 3D, judged by arithmetic and by an independent LP solver."""

import numpy as np
import pytest
from row_families import (
    BLURRED,
    FAMILIES,
    assert_farkas,
    box_rows,
    least,
    offsets_around,
    unit_rows,
)
from scipy.optimize import linprog

from ecbf_reduction import reduce
from ecbf_reduction.errors import InputError

dimensions = pytest.mark.parametrize("dimension", [2, 3])
families = pytest.mark.parametrize("family", FAMILIES)
modes = pytest.mark.parametrize("mode", ["exact", "cone"])


def stages(family, dimension, count, tight=0.0):
    """Yields normals, offsets, a point that meets them, and an input limit that it is within."""
    rng = np.random.default_rng([dimension, *family.encode()])
    for index in range(count):
        normals = (FAMILIES | BLURRED)[family](rng, rng.integers(1, 14), dimension)
        point = rng.uniform(-2, 2, dimension)
        yield normals, offsets_around(rng, normals, point, tight), point, [None, 3.0][index % 2]


def assert_proved(result, normals, offsets, limit=None):
    faces, face_offsets = box_rows(normals.shape[1], limit)
    kept_normals = np.vstack([normals[result.kept], faces])
    kept_offsets = np.concatenate([result.offsets, face_offsets])
    assert_farkas(normals, offsets, kept_normals, kept_offsets, result.multipliers)


def rays(*degrees):
    angles = np.radians(degrees)
    return np.column_stack([np.cos(angles), np.sin(angles)])


@modes
@dimensions
@pytest.mark.parametrize("family", FAMILIES | BLURRED)
def test_every_row_has_a_farkas_certificate(family, dimension, mode):
    rng = np.random.default_rng(0)
    for normals, offsets, point, limit in stages(family, dimension, 60, tight=0.3):
        offsets += rng.choice([0, 1]) * rng.normal(size=len(offsets))  # some are empty
        nominal = point + rng.normal(size=dimension)
        assert_proved(reduce(normals, offsets, nominal, mode, limit), normals, offsets, limit)


@modes
@dimensions
@families
def test_the_reduced_set_lies_inside_the_full_one(family, dimension, mode):
    for normals, offsets, point, limit in stages(family, dimension, 4):
        result = reduce(normals, offsets, point, mode, limit)
        for normal, offset in zip(*unit_rows(normals, offsets), strict=True):
            assert least(normal, normals[result.kept], result.offsets, limit) >= offset - 1e-6


@dimensions
@families
def test_exact_keeps_only_true_faces_with_their_own_offsets(family, dimension):
    for normals, offsets, _, limit in stages(family, dimension, 6):
        result = reduce(normals, offsets, mode="exact", input_limit=limit)
        assert np.array_equal(result.offsets, offsets[result.kept])
        units, levels = unit_rows(normals, offsets)
        for row in result.kept:
            others = result.kept[result.kept != row]
            assert least(units[row], units[others], levels[others], limit) < levels[row] - 1e-9


@dimensions
@pytest.mark.parametrize("family", FAMILIES | BLURRED)
def test_a_set_that_is_only_a_point_or_a_sliver_is_not_empty(family, dimension):
    for normals, offsets, _, limit in stages(family, dimension, 60, tight=0.8):
        assert not reduce(normals, offsets, mode="exact", input_limit=limit).empty


@modes
@dimensions
@families
def test_empty_agrees_with_an_lp(family, dimension, mode):
    rng = np.random.default_rng(1)
    for normals, offsets, point, limit in stages(family, dimension, 8):
        offsets += rng.uniform(0, 2, len(offsets)) * np.linalg.norm(normals, axis=1)
        result = reduce(normals, offsets, point, mode, limit)
        value = least(np.zeros(dimension), normals[result.kept], result.offsets, limit)
        assert result.empty == (value == np.inf)


@dimensions
@pytest.mark.parametrize("family", FAMILIES | BLURRED)
def test_cone_preserves_a_safe_nominal_input(family, dimension):
    for normals, offsets, point, limit in stages(family, dimension, 60, tight=0.1):
        result = reduce(normals, offsets, point, "cone", limit)
        units, levels = unit_rows(normals[result.kept], result.offsets)
        assert (units @ point >= levels - 1e-9).all()
        assert not result.empty


@dimensions
@pytest.mark.parametrize("family", ["scattered", "clustered", "tilted", "closed half"])
def test_cone_offsets_solve_the_papers_lp(family, dimension):
    rng = np.random.default_rng(2)
    for normals, offsets, point, _ in stages(family, dimension, 15):
        nominal = point + rng.normal(size=dimension)
        result = reduce(normals, offsets, nominal, "cone")
        count, reached = len(result.kept), normals[result.kept] @ nominal
        best = linprog(  # over (reduced offsets, epsilon)
            np.eye(count + 1)[-1],
            np.block(
                [
                    [np.eye(count), -np.ones((count, 1))],
                    [-result.multipliers, np.zeros((len(normals), 1))],
                ]
            ),
            np.concatenate([reached, -offsets]),
            bounds=[(offset, None) for offset in offsets[result.kept]] + [(None, None)],
        )
        expected = offsets if count == len(normals) else reached + best.fun
        assert result.offsets == pytest.approx(expected, abs=1e-7)
        assert (result.offsets - reached).max() == pytest.approx(best.fun, abs=1e-7)


def test_cone_keeps_the_two_rays_beside_a_gap_over_pi_and_otherwise_three():
    for normals, offsets, point, _ in stages("scattered", 2, 300):
        kept = reduce(normals, offsets, point, "cone").kept
        angles = np.arctan2(normals[:, 1], normals[:, 0])
        order = np.argsort(angles)
        gaps = np.diff(angles[order], append=angles[order[0]] + 2 * np.pi)
        if gaps.max() > np.pi:
            assert set(kept) == {order[gaps.argmax()], order[(gaps.argmax() + 1) % len(order)]}
        else:
            assert len(kept) == 3


@pytest.mark.parametrize(
    ("normals", "count"),
    [
        (rays(30), 1),
        (rays(30, 30, 30), 2),
        (rays(0, 180), 2),
        (rays(0, 180, 0, 180), 3),  # the paper starts every G <= pi with three
        (rays(0, 0, 40, 90, 180, 180), 3),  # a gap of exactly pi
        (rays(20, 110, 200, 290, 20, 110), 4),  # no three span the plane, so it escalates
        (np.vstack([np.eye(3), np.ones(3), [1, 2, 0]]), 3),
        (np.vstack([np.eye(3), -np.ones(3), [1, 2, 3]]), 4),
        (np.vstack([np.eye(3), -np.eye(3), np.eye(3)]), 6),
        (np.pad(rays(10, 50, 90, 130), [(0, 0), (0, 1)]), 2),
    ],
)
def test_cone_keeps_as_many_rays_as_the_geometry_needs(normals, count):
    offsets = -np.ones(len(normals))
    result = reduce(normals, offsets, np.zeros(normals.shape[1]), "cone")
    assert len(result.kept) == count
    assert_proved(result, normals, offsets)


@modes
@dimensions
def test_no_rows_and_padding_keep_nothing(dimension, mode):
    origin = np.zeros(dimension)
    assert reduce([], [], origin, mode).multipliers.shape == (0, 0)
    result = reduce(np.zeros((2, dimension)), [0, -1], origin, mode, input_limit=1)
    assert (len(result.kept), result.empty) == (0, False)
    assert result.multipliers.shape == (2, 2 * dimension)


@modes
@dimensions
def test_a_zero_normal_with_a_positive_offset_is_empty(dimension, mode):
    normals = np.outer([1, 0, 2], np.ones(dimension))
    offsets = np.array([-1, 1e-12, -5])
    result = reduce(normals, offsets, np.zeros(dimension), mode)
    assert result.empty
    assert_proved(result, normals, offsets)


def test_the_box_certifies_a_row_that_cannot_bind():
    result = reduce([[2, -1], [0, 1]], [-4, 0], mode="exact", input_limit=1)
    assert result.kept.tolist() == [1]
    assert result.multipliers == pytest.approx(np.array([[0, 2, 0, 0, 1], [1, 0, 0, 0, 0]]))


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"normals": [[np.nan, 0]]}, "normals"),
        ({"normals": [[1, 0, 0, 0]]}, "normals"),
        ({"normals": [[1, 0], [1]]}, "normals"),
        ({"offsets": [np.inf]}, "offsets"),
        ({"offsets": [0, 0]}, "offsets"),
        ({"nominal": [0, 0, 0]}, "nominal"),
        ({"nominal": None}, "nominal"),
        ({"mode": "fast"}, "mode"),
        ({"input_limit": -1}, "input_limit"),
        ({"input_limit": [1, 2]}, "input_limit"),
    ],
)
def test_a_bad_argument_is_named(change, named):
    good = {"normals": [[1, 0]], "offsets": [0], "nominal": [0, 0], "mode": "cone"}
    with pytest.raises(InputError, match=named):
        reduce(**good | change)
