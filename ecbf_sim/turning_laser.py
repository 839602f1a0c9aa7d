"""The lasers of the plant's robots, which have no yaw."""

from dataclasses import replace
from math import atan2

from ecbf_fleet.scenario import Scenario
from ecbf_reduction.arrays import Floats
from ecbf_reduction.messages import Plan, Scan
from ecbf_sim.laser import Laser


class TurningLasers:
    """Each faces the way that its robot would like to go, as if that turned on the spot."""

    def __init__(self, scenario: Scenario) -> None:
        assert scenario.scan is not None
        self._laser, self._rate = Laser(scenario), scenario.scan.rate
        self._yaws = [each.yaw for each in scenario.followers]
        self._due = [0.0] * len(self._yaws)

    def scan(self, index: int, time: float, positions: Floats, origin: float = 0.0) -> Scan | None:
        """If one is due. ``origin`` is what that robot's clock read when the run began."""
        if time < self._due[index] - 1e-9:
            return None
        self._due[index] = (int(time * self._rate + 1e-6) + 1) / self._rate
        scan = self._laser.sweep(time, index, positions, self._yaws[index])
        return replace(scan, stamp=time + origin)

    def turn(self, index: int, plan: Plan | None) -> None:
        if plan is not None and plan.intent.any():
            self._yaws[index] = atan2(plan.intent[1], plan.intent[0])
