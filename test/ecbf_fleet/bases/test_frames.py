import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ecbf_fleet.bases.frames import Edge, FrameTree


@pytest.mark.parametrize("seed", range(10))
def test_any_two_frames_of_a_random_tree_agree_with_scipy(seed):
    random, tree, placed = np.random.default_rng(seed), FrameTree(), [np.eye(4)]
    for child in range(1, 8):
        parent, shift, turn = random.integers(child), random.normal(size=3), random.normal(size=4)
        tree.add(Edge(f"f{parent}", f"f{child}", tuple(shift), tuple(turn), 0.0, 0.0))
        step = np.eye(4)
        step[:3] = np.column_stack([Rotation.from_quat(turn).as_matrix(), shift])
        placed.append(placed[parent] @ step)
    for target, source in random.integers(8, size=(10, 2)):
        rigid = tree.between(f"f{target}", f"f{source}")
        expected = (np.linalg.inv(placed[target]) @ placed[source])[:3]
        np.testing.assert_allclose(np.column_stack(rigid), expected, atol=1e-9)


def test_frames_that_are_not_joined_or_that_loop_give_nothing():
    tree = FrameTree()
    for parent, child in ("ab", "ba", "cd"):
        tree.add(Edge(parent, child, (0, 0, 0), (0, 0, 0, 1), 0.0, 0.0))
    assert tree.path("c", "a") is tree.path("map", "d") is None
    assert np.isnan(tree.between("c", "a").translation).all()


def test_a_tracker_with_no_orientation_still_gives_a_position():
    tree = FrameTree()
    tree.add(Edge("world", "cf1", (1, 2, 3), (0, 0, 0, 0), 0.0, 0.0))
    rigid = tree.between("world", "cf1")
    assert rigid.translation.tolist() == [1, 2, 3] and math.isnan(rigid.yaw)
