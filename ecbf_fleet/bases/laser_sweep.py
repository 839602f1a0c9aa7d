"""From a laser's raw sweep, in its own frame, to a scan in the world frame."""

from typing import NamedTuple

import numpy as np

from ecbf_fleet.bases.frames import Rigid
from ecbf_fleet.bases.kinematics import Pose, compose
from ecbf_reduction.arrays import Floats
from ecbf_reduction.messages import Scan
from ecbf_reduction.world.blind_sectors import drivable, is_seen

MOST_TILT = 0.2  # rad
OWN_BODY = 0.95  # of the body's radius: anything nearer is the robot itself


class Mount(NamedTuple):
    """Where a laser is on its body. One that is upside down sweeps the other way."""

    pose: Pose
    upside_down: bool

    @classmethod
    def of(cls, rigid: Rigid) -> "Mount":
        """Raises ValueError for a laser that is not level."""
        if not abs(rigid.rotation[2, 2]) > np.cos(MOST_TILT):
            raise ValueError("TF has the laser tilted; mount it level, or correct its transform")
        x, y, _ = rigid.translation.tolist()
        return cls(Pose(x, y, rigid.yaw), bool(rigid.rotation[2, 2] < 0))


class Sweep(NamedTuple):
    """As in ``sensor_msgs/LaserScan``."""

    first_angle: float
    step: float
    least: float
    most: float
    ranges: Floats


def place(sweep: Sweep, mount: Mount, body: Pose, radius: float, reach: float, time: float) -> Scan:
    """The scan that a body of this ``radius`` took at ``time``, trusted as far as ``reach``.

    Drivers say "nothing there" with +inf, zero, or a range past the greatest, and "too near" with
    -inf. NaN, and a return from the body itself, say nothing. Nor does a sweep of zeros alone.
    Raises a ValueError that names the fix.
    """
    _check(sweep, reach)
    angles = sweep.first_angle + sweep.step * np.arange(len(sweep.ranges))
    angles = mount.pose.yaw + (-angles if mount.upside_down else angles)
    laser, beams, ranges = complex(*mount.pose[:2]), np.exp(1j * angles), sweep.ranges
    nothing = (ranges >= sweep.most) | ((ranges == 0) & (ranges > 0).any())
    too_near = ranges == -np.inf
    ranges = np.where((ranges > 0) & ~nothing, ranges, np.nan)
    # What is too near to measure may be as near as the body's edge.
    ahead = laser / beams[too_near]
    edge = np.sqrt(np.maximum(radius**2 - ahead.imag**2, 0.0)) - ahead.real
    ranges[too_near] = np.maximum(np.minimum(edge, sweep.least), 1e-3)
    ranges[abs(laser + ranges * beams) < radius * OWN_BODY] = np.nan
    ranges[nothing] = np.inf
    if np.isnan(ranges).all():
        raise ValueError(
            "every range is zero, NaN or within the robot's own radius; uncover the laser, check "
            "that it spins, or put something within its range"
        )
    origin = np.array(compose(body, mount.pose)[:2])
    return Scan(time, origin, body.yaw + angles, ranges, min(reach, sweep.most), sweep.least)


def _check(sweep: Sweep, reach: float) -> None:
    if not (len(sweep.ranges) > 1 and abs(sweep.first_angle) < 100 and 1e-6 < abs(sweep.step) <= 3):
        raise ValueError(
            "it needs two ranges, an angle_min and an angle_increment; mend its driver"
        )
    if not 0 <= sweep.least < sweep.most:
        raise ValueError("its range_max must be above its range_min; mend its driver")
    if sweep.least >= reach:
        raise ValueError(f"its range_min is {sweep.least:.2f} m; raise scan.range above that")


def sees_behind(scan: Scan, yaw: float) -> bool:
    """Whether it is safe to reverse."""
    return is_seen(drivable(scan), np.array([-np.cos(yaw), -np.sin(yaw)]))
