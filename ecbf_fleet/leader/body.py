"""A real leader's body, as the obstacle that the followers keep out of."""

import math

import numpy as np

from ecbf_fleet.scenario import Scenario
from ecbf_reduction.arrays import Floats
from ecbf_reduction.messages import Obstacles

STALE_AFTER = 0.5  # s without odometry, after which a real leader counts as lost
AT_REST = 0.01  # m/s; a slower one stands, so that the followers plan a way round it


class LeaderBody:
    """One that is lost stands where it was last taken to be."""

    def __init__(self, scenario: Scenario) -> None:
        self._size = scenario.model.dimension
        self._radius = scenario.leader_radius + scenario.safety.distance / 2
        self._seen: tuple[float, Floats, Floats] | None = None

    def observe(self, time: float, position: Floats, velocity: Floats) -> None:
        velocity = velocity[: self._size]
        self._seen = time, position[: self._size], velocity * (math.hypot(*velocity) > AT_REST)

    def is_lost(self, time: float) -> bool:
        return self._seen is None or not 0 <= time - self._seen[0] <= STALE_AFTER

    def at(self, time: float) -> Obstacles | None:
        """None until it has been seen."""
        if self._seen is None:
            return None
        since, position, velocity = self._seen
        center = position + min(max(time - since, 0.0), STALE_AFTER) * velocity
        velocities = velocity[None] * (not self.is_lost(time))
        return Obstacles(
            time, center[None], np.array([self._radius]), velocities, np.zeros(1, bool)
        )
