import math

import numpy as np
import pytest

from ecbf_fleet.bases.kinematics import Pose
from ecbf_fleet.bases.scan_checks import FreezeCheck, SweepClock
from ecbf_reduction import Scan


@pytest.mark.parametrize(
    ("stamp", "pose_offset", "taken_at"),
    [(99.8, math.nan, 99.8), (139.8, -40, 99.8), (99.8, -1000, 99.8), (7, 0, 100), (0, 0, 100)],
    ids=["our clock", "the base's", "ours, with motion capture", "its own", "no stamp"],
)
def test_a_steady_delay_is_not_taken_for_skew(stamp, pose_offset, taken_at):
    assert SweepClock().taken_at(stamp, 100.0, pose_offset) == pytest.approx(taken_at)


@pytest.mark.parametrize(
    ("body", "frozen"),
    [(Pose(), False), (Pose(0, 1, 0), False), (Pose(0.1, 0, 0), True), (Pose(0, 0, 0.2), True)],
    ids=["standing", "along the wall", "towards it", "turning"],
)
def test_the_same_ranges_are_frozen_only_if_the_motion_would_change_them(body, frozen):
    angles, check = np.linspace(-1, 1, 50), FreezeCheck(0.0)
    wall = Scan(0.0, np.zeros(2), angles, 1 / np.cos(angles), 3.5)
    assert not check.is_frozen(wall.ranges, wall, Pose())
    assert check.is_frozen(wall.ranges, wall, body) == frozen
    check.forget()
    assert not check.is_frozen(wall.ranges, wall, body)
