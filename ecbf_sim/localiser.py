"""Wheel odometry that drifts, and a localiser that corrects it now and then, as AMCL does."""

import math

import numpy as np

from ecbf_fleet.bases.kinematics import Pose, Twist, compose, drive, invert

INTERVAL = 1.0  # s between corrections
# Of robot.position_error, for a fix's own error. The drift until the next one needs the rest.
ERROR_SHARE = 0.7
YAW_ERROR = 0.5  # rad per metre of that error


class Localiser:
    """The estimated world pose is ``correction``, then ``odometry``."""

    def __init__(self, position_error: float, random: np.random.Generator) -> None:
        self._error, self._random = ERROR_SHARE * position_error, random
        self.odometry = self.correction = Pose()
        self._due = 0.0

    def roll(self, wheels: Twist, seconds: float) -> None:
        self.odometry = drive(self.odometry, wheels, seconds)

    def correct(self, now: float, truth: Pose) -> bool:
        """Whether a correction was due."""
        if now < self._due - 1e-9:
            return False
        self._due += INTERVAL
        size, angle, turn = self._random.uniform([0, 0, -1], [1, math.tau, 1]).tolist()
        size = self._error * math.sqrt(size)
        error = Pose(size * math.cos(angle), size * math.sin(angle), turn * YAW_ERROR * self._error)
        self.correction = compose(compose(truth, error), invert(self.odometry))
        return True
