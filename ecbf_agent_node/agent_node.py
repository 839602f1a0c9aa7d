"""One follower's agent. Give several namespaces as arguments to run several in one process."""

import random
import sys
import time
from pathlib import Path

import numpy as np
from ecbf_formation import msg
from rclpy.utilities import remove_ros_args

from ecbf_agent_node import qos
from ecbf_agent_node.base import Base
from ecbf_agent_node.flight_base import FlightBase
from ecbf_agent_node.plant_base import PlantBase
from ecbf_agent_node.radio import Radio
from ecbf_agent_node.shell import ScenarioNode, run
from ecbf_agent_node.status_codec import encode_status
from ecbf_agent_node.ticks import declare_plant, every_period, run_origin
from ecbf_reduction.errors import InputError
from ecbf_reduction.halfspaces.claims import ball_around
from ecbf_reduction.messages import Beacons, Plan
from ecbf_sim.audit.writer import AuditWriter
from ecbf_sim.member import Member
from ecbf_sim.scenario import Follower

LONGEST_PARKING = 3.0  # s of real time; ros2 launch kills a node that takes 5 s to end
PARKED_STEPS = 5  # at rest before leaving, so that a lossy link carries one of them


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
        self._member = Member(self.scenario, follower, session, run_origin(self, plant))
        self._radio = Radio(self, self._member, fleet)
        self._status = self.create_publisher(msg.Status, f"{fleet}/{name}/status", qos.RECORDED)
        self.create_subscription(msg.Retire, f"{fleet}/retire", self._retire, qos.ORDERS)
        self._audit = AuditWriter(Path(audit), name) if audit else None
        self._plan: Plan | None = None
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

    def _make_base(self, follower: Follower, plant: bool) -> Base:
        if plant:
            return PlantBase(self, self._radio, self._step)
        every_period(self, plant, self._step)
        if self.scenario.robot is None:
            return FlightBase(self, self.scenario.design(follower))
        from ecbf_agent_node.robots.wheeled_base import WheeledBase  # spares the others its imports

        return WheeledBase(self, self.scenario, follower)

    def _step(self, now: float) -> None:
        member, base = self._member, self._base
        obstacles = self._radio.deliver(now)
        member.halted = self._radio.switch.stopped
        started = time.perf_counter()
        step = member.step(now, base.state(now), obstacles, base.executing)
        seconds = time.perf_counter() - started

        # The fleet hears of a claim before the base moves into it.
        self._radio.send(*((None, None) if member.gone else (step.plan, step.beacon)))
        if step.command is not None:
            self._plan = step.plan
            base.command(step.command)
        self._status.publish(encode_status(step, base.center(), seconds))
        self._radio.follow()
        if self._audit and step.command is not None:
            self._audit.add(step)
        self._stepped_at = time.monotonic()
        parked = self._plan is None or (self._plan.parked and member.controller.at_rest)
        self._steps_at_rest = self._steps_at_rest + 1 if parked else 0

    def _retire(self, message: msg.Retire) -> None:
        if message.removed == bool(message.position):
            raise ValueError("give either the robot's position, or removed: true")
        self._member.controller.retire(message.name, None if message.removed else message.position)
        self.get_logger().info(f"{message.name!r} is retired")

    def winding_down(self) -> bool:
        """Brake to rest under control, for as long as time goes on."""
        now = time.monotonic()
        if self._leaving_since == -np.inf:
            self._leaving_since = now
        self._member.controller.park()
        ticking = now - self._stepped_at < 0.3 + 2 * self.scenario.controller.period
        in_time = now - self._leaving_since < LONGEST_PARKING
        return ticking and in_time and self._steps_at_rest < PARKED_STEPS

    def close(self) -> None:
        try:
            self._base.close()
        finally:
            if self._plan is not None and not self._plan.parked:
                self._say_farewell(self._plan)
            if self._audit:
                self._audit.close()

    def _say_farewell(self, last: Plan) -> None:
        """Park without the controller, which may be what failed. The last claim holds for ever."""
        center, reach = ball_around(last.claim, last.radius)
        stamps, reaches, speeds = np.array(
            [[last.stamp + self.scenario.controller.period], [reach], [0.0]]
        )
        for _ in range(PARKED_STEPS):
            self._radio.send(None, Beacons((last.name,), stamps, center[None], reaches, speeds))
            time.sleep(0.01)


def main() -> None:
    namespaces = remove_ros_args(sys.argv)[1:]
    run(lambda: map(AgentNode, namespaces) if namespaces else AgentNode())


if __name__ == "__main__":
    main()
