"""Named shapes, and who takes which slot."""

import itertools

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from ecbf_fleet.scenario.formations import SHAPES, assign, slots


@pytest.mark.parametrize("shape", SHAPES)
def test_every_slot_is_one_spacing_from_its_nearest(shape):
    assert slots(shape, 1, 0.7, 2) == pytest.approx(np.zeros((1, 2)))
    for count in range(2, 14):
        offsets = slots(shape, count, 0.7, 3)
        distances = squareform(pdist(offsets)) + 99 * np.eye(count)
        assert distances.min(axis=1) == pytest.approx(0.7)
        assert offsets.mean(axis=0) == pytest.approx([0, 0, 0])
        assert not offsets[:, 2].any()


@pytest.mark.parametrize("shape", SHAPES)
def test_a_real_leader_is_left_room(shape):
    assert np.linalg.norm(slots(shape, 9, 0.7, 2, behind=True), axis=1).min() >= 0.7 - 1e-9


@pytest.mark.parametrize("shape", SHAPES)
def test_no_other_assignment_travels_less(shape):
    places = np.random.default_rng(0).uniform(2, 8, (6, 2))
    offsets = slots(shape, 6, 1.0, 2)
    orders = np.array(list(itertools.permutations(range(6))))
    least = ((offsets[orders] - places) ** 2).sum(axis=(1, 2)).min()
    chosen = assign(places, offsets)
    assert sorted(chosen.tolist()) == sorted(offsets.tolist())
    assert ((chosen - places) ** 2).sum() == pytest.approx(least)
