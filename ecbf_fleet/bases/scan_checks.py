"""When a sweep was taken, and whether it is new."""

import math

import numpy as np

from ecbf_fleet.bases.kinematics import Pose, compose, invert
from ecbf_fleet.bases.sensor_clock import SensorClock
from ecbf_reduction.arrays import Floats
from ecbf_reduction.messages import Scan

LONGEST_DELAY = 5.0  # s; a stamp that is older than this is on another clock
JITTER = 0.05  # s by which a stamp may seem to be ahead
MOVED = 0.03  # m
TURNED = 0.1  # rad


class SweepClock:
    """A sweep is old when it is sent, so its steady delay must not pass for skew."""

    def __init__(self) -> None:
        self._own = SensorClock()

    def forget(self) -> None:
        """One of the clocks has been set."""
        self._own.forget()

    def taken_at(self, stamp: float, now: float, pose_offset: float) -> float | None:
        """On our clock; None if it repeats the last stamp.

        ``pose_offset`` is our clock less that of the pose's sensor, or NaN.
        """
        time = self._own.taken_at(stamp, now)
        if time is None or stamp == 0.0:
            return time
        times = (stamp, stamp + pose_offset)
        return min(now, max((t for t in times if -JITTER < now - t < LONGEST_DELAY), default=time))


class FreezeCheck:
    """Finds a driver that sends its last ranges again under new stamps.

    Args:
        error: The most that a pose is off.
    """

    def __init__(self, error: float) -> None:
        self._moved = MOVED + 2 * error
        self._ranges: bytes | None = None
        self._first = Pose()

    def forget(self) -> None:
        """An operator vouches for the next sweep."""
        self._ranges = None

    def is_frozen(self, ranges: Floats, scan: Scan, body: Pose) -> bool:
        """Whether the raw ``ranges`` are unchanged, though the body's motion would change them."""
        if ranges.tobytes() != self._ranges:
            self._ranges, self._first = ranges.tobytes(), body
            return False
        hit = np.flatnonzero(scan.ranges < scan.reach)
        if not len(hit):
            return False
        if abs(math.remainder(compose(invert(self._first), body).yaw, math.tau)) > TURNED:
            return True
        # Along a straight wall, a laser with no noise does read the same.
        shift = complex(body.x - self._first.x, body.y - self._first.y)
        points = scan.ranges[hit] * np.exp(1j * scan.angles[hit])
        faces = np.diff(points)[np.diff(hit) == 1]
        across = (
            abs((shift * np.exp(-1j * np.angle(faces))).imag).max() if len(faces) else abs(shift)
        )
        return bool(across > self._moved)
