"""What can happen to a running fleet that no scenario file says: deaths, restarts and orders."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ecbf_fleet.scenario import Scenario
from ecbf_sim.fleet import Fleet
from ecbf_sim.network import FaultyMailbox

MISJUDGED = 0.03  # m by which the operator is off


@dataclass(frozen=True)
class Incident:
    """One event.

    Attributes:
        kind: ``kill``, ``end`` (with a farewell), ``restart``, ``retire`` or ``network``.
        keys: For a restart, the sections' keys that this robot now has wrong; or the network's.
        told: The robots that get an order to retire, besides that robot itself.
    """

    time: float
    kind: str
    robot: int = 0
    keys: dict[str, Any] = field(default_factory=dict)
    told: tuple[int, ...] = ()

    def happen(self, fleet: Fleet, scenario: Scenario) -> bool:
        """False if it has to wait: an operator retires only a robot that stands still."""
        if self.kind == "kill":
            fleet.dead.add(self.robot)
        elif self.kind == "end":
            fleet.end(self.robot)
        elif self.kind == "restart":
            sections = {
                name: replace(getattr(scenario, name), **keys) for name, keys in self.keys.items()
            }
            fleet.restart(self.robot, replace(scenario, **sections))
        elif self.kind == "network":
            for agent in fleet.agents:
                assert isinstance(agent.mailbox, FaultyMailbox)
                agent.mailbox.network = replace(agent.mailbox.network, **self.keys)
        elif fleet.plant.is_at_rest(self.robot):
            self._retire(fleet, scenario)
        else:
            return False
        return True

    def _retire(self, fleet: Fleet, scenario: Scenario) -> None:
        follower = scenario.followers[self.robot]
        position = fleet.plant.states[self.robot, 0].copy()
        position[:2] += MISJUDGED * np.array([np.cos(self.time), np.sin(self.time)])
        for index in {*self.told, self.robot} - fleet.dead:
            fleet.agents[index].controller.retire(
                follower.name, position, scenario.design(follower).radius
            )
