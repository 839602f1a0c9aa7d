"""One follower's agent. Give several namespaces as arguments to run several in one process."""

import random
import sys
import time
from pathlib import Path

import numpy as np
from ecbf_formation import msg
from rclpy.utilities import remove_ros_args

from ecbf_agent_node.bases.base import Base
from ecbf_agent_node.bases.flight_base import FlightBase
from ecbf_agent_node.bases.plant_base import PlantBase
from ecbf_agent_node.scenario_node import ScenarioNode, run
from ecbf_agent_node.transport import qos
from ecbf_agent_node.transport.beacon_codec import check_names
from ecbf_agent_node.transport.fleet_topics import FleetTopics
from ecbf_agent_node.transport.status_codec import encode_status
from ecbf_agent_node.transport.ticks import declare_plant, every_period, run_origin
from ecbf_fleet.agent import Agent
from ecbf_fleet.mailbox import Mailbox
from ecbf_fleet.runs.audit.writer import AuditWriter
from ecbf_fleet.scenario import Follower
from ecbf_reduction.cause import Action, Cause
from ecbf_reduction.errors import InputError
from ecbf_reduction.outcome import Status

LONGEST_PARKING = 3.0  # s of real time; ros2 launch kills a node that takes 5 s to end
PARKED_STEPS = 5  # at rest before leaving, so that a lossy link carries one of them
LASTING = 2.0  # s for which a robot is held up before it logs why


class AgentNode(ScenarioNode):
    """Its namespace is ``FLEET/ROBOT``, unless the parameters say otherwise."""

    def __init__(self, namespace: str | None = None) -> None:
        super().__init__("agent", namespace)
        parent, _, last = self.get_namespace().rpartition("/")
        name = self.declare("robot", last, "The follower's name in the scenario.")
        fleet = self.declare("fleet", parent or "/", "The namespace of the fleet's topics.")
        audit = self.declare("audit", "", "A run's folder, to store every certificate in.")
        plant = declare_plant(self)
        follower = self._follower(name)
        fleet = f"/{fleet.strip('/')}".rstrip("/")

        session = random.SystemRandom().randrange(1, 2**31)
        origin = run_origin(self, plant)
        self._agent = Agent(self.scenario, follower, session, self._mailbox(name, origin), origin)
        self._topics = FleetTopics(self, self._agent, fleet)
        self._status = self.create_publisher(msg.Status, f"{fleet}/{name}/status", qos.RECORDED)
        self.create_subscription(msg.Retire, f"{fleet}/retire", self._retire, qos.ORDERS)
        self._audit = AuditWriter(Path(audit), name) if audit else None
        self._commanded = self._has_moved = False
        self._trouble: tuple[Cause, str] | None = None
        self._explain_at = np.inf
        self._stepped_at = self._leaving_since = -np.inf
        self._steps_at_rest = 0
        self._base = self._make_base(follower, plant)

    def _follower(self, name: str) -> Follower:
        names = self.scenario.names
        if name not in names:
            raise InputError(
                f"the scenario has no follower {name!r}, only {', '.join(names[:20])}; "
                "set the parameter 'robot', or end the namespace with the name"
            )
        return self.scenario.followers[names.index(name)]

    def _mailbox(self, name: str, origin: float) -> Mailbox:
        if not self.scenario.network.faulty:
            return Mailbox()
        from ecbf_sim.network import FaultyMailbox  # a real robot needs nothing that is pretended

        return FaultyMailbox(self.scenario, name, origin)

    def _make_base(self, follower: Follower, plant: bool) -> Base:
        if plant:
            return PlantBase(self, self._topics, self._step)
        every_period(self, plant, self._step)
        if self.scenario.robot is None:
            return FlightBase(self, self.scenario.design(follower))
        from ecbf_agent_node.bases.wheeled_base import WheeledBase  # spares the others its imports

        return WheeledBase(self, self.scenario, follower)

    def _step(self, now: float) -> None:
        agent, base = self._agent, self._base
        obstacles = self._topics.deliver(now)
        agent.halted = self._topics.switch.stopped
        started = time.perf_counter()
        step = agent.step(now, base.state(now), obstacles, base.executing, base.nominal)
        seconds = time.perf_counter() - started

        # The fleet hears of a claim before the base moves into it.
        self._topics.send(*((None, None) if agent.gone else (step.plan, step.beacon)))
        if step.command is not None:
            self._commanded = True
            base.command(step.command)
        self._has_moved |= step.status.action != Action.BRAKING
        self._status.publish(encode_status(step, base.center(), seconds, self._has_moved))
        self._topics.follow()
        if self._audit and step.command is not None:
            self._audit.add(step)
        self._stepped_at = time.monotonic()
        left = not self._commanded or agent.controller.has_left
        self._steps_at_rest = self._steps_at_rest + 1 if left else 0
        self._explain(step.status)

    def _explain(self, status: Status) -> None:
        """Log what holds the robot up, once it has lasted."""
        trouble = (status.cause, status.subject) if status.advice else None
        if trouble != self._trouble:
            self._trouble, self._explain_at = trouble, status.stamp + LASTING
        elif trouble and status.stamp >= self._explain_at:
            self.get_logger().warning(status.advice)
            self._explain_at = np.inf

    def _retire(self, message: msg.Retire) -> None:
        name, scenario = message.name, self.scenario
        if message.removed == bool(message.position):
            raise ValueError("give either the robot's position, or removed: true")
        check_names([name])
        listed = name in scenario.names
        radius = scenario.design(self._follower(name)).radius if listed else None
        self._agent.controller.retire(name, None if message.removed else message.position, radius)
        self.get_logger().info(
            f"{name!r} is retired" + ("" if listed else ", though no follower of this scenario")
        )

    def winding_down(self) -> bool:
        """Brake to rest under control, for as long as time goes on."""
        now = time.monotonic()
        if self._leaving_since == -np.inf:
            self._leaving_since = now
        self._agent.controller.park()
        ticking = now - self._stepped_at < 0.3 + 2 * self.scenario.controller.period
        in_time = now - self._leaving_since < LONGEST_PARKING
        return ticking and in_time and self._steps_at_rest < PARKED_STEPS

    def close(self) -> None:
        try:
            self._base.close()
        finally:
            self._say_farewell()
            if self._audit:
                self._audit.close()

    def _say_farewell(self) -> None:
        """Park with no further step, which may be what failed. The last claim holds for ever."""
        beacon = None if self._agent.gone else self._agent.controller.farewell()
        for _ in range(PARKED_STEPS if beacon else 0):
            self._topics.send(None, beacon)
            time.sleep(0.01)


def main() -> None:
    namespaces = remove_ros_args(sys.argv)[1:]
    run(lambda: map(AgentNode, namespaces) if namespaces else AgentNode())


if __name__ == "__main__":
    main()
