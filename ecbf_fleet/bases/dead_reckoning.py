"""Where a base would be if it did exactly as it was told."""

from collections import deque
from typing import NamedTuple

from ecbf_fleet.bases.kinematics import Pose, Twist, compose, drive, invert

MEMORY = 12.0  # s, above the longest robot.timeout


class Fix(NamedTuple):
    """A reading, when it held on our clock, and what the commands had added up to by then."""

    time: float
    pose: Pose
    told: Pose


class DeadReckoning:
    """Adds up the twists that were sent. Each holds until the next."""

    def __init__(self) -> None:
        self._sent: deque[tuple[float, Pose, Twist]] = deque()

    def send(self, time: float, twist: Twist) -> None:
        sent = self._sent
        if not sent or twist != sent[-1][2]:
            sent.append((time, self._told(time), twist))
        while len(sent) > 1 and sent[1][0] < time - MEMORY:
            sent.popleft()

    def fix(self, time: float, pose: Pose) -> Fix:
        return Fix(time, pose, self._told(time))

    def carry(self, fix: Fix, time: float) -> Pose:
        """The pose at ``time``, by the commands since ``fix``."""
        return compose(fix.pose, compose(invert(fix.told), self._told(time)))

    def _told(self, time: float) -> Pose:
        for since, pose, twist in reversed(self._sent):
            if since <= time:
                return drive(pose, twist, time - since)
        return self._sent[0][1] if self._sent else Pose()
