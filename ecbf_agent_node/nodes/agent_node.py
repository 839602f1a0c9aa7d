"""One follower's agent. Give several namespaces as arguments to run several in one process."""

import random
import time
from functools import partial
from pathlib import Path

import numpy as np
from ecbf_formation import msg
from rclpy.clock import Clock, ClockType
from std_srvs.srv import Trigger

from ecbf_agent_node.bases.base import Base
from ecbf_agent_node.bases.flight_base import FlightBase
from ecbf_agent_node.bases.plant_base import PlantBase
from ecbf_agent_node.bases.wheeled_base import WheeledBase
from ecbf_agent_node.nodes.agent.errands import Errands
from ecbf_agent_node.nodes.agent.trouble_log import TroubleLog
from ecbf_agent_node.nodes.agent.velocity_input import VelocityInput
from ecbf_agent_node.scenario_node import ScenarioNode, run_each
from ecbf_agent_node.transport import qos
from ecbf_agent_node.transport.beacon_codec import check_names
from ecbf_agent_node.transport.fleet_topics import FleetTopics
from ecbf_agent_node.transport.map_topic import MapTopic
from ecbf_agent_node.transport.status_codec import encode_status
from ecbf_agent_node.transport.status_publisher import StatusPublisher
from ecbf_agent_node.transport.ticks import declare_plant, every_period, run_origin
from ecbf_fleet.agent import Agent
from ecbf_fleet.mailbox import Mailbox
from ecbf_fleet.runs.audit.writer import AuditWriter
from ecbf_fleet.scenario import Follower
from ecbf_reduction.cause import Action
from ecbf_reduction.messages import Inbox

LONGEST_PARKING = 3.0  # s of real time; ros2 launch kills a node that takes 5 s to end
PARKED_STEPS = 5  # at rest before leaving, so that a lossy link carries one of them
NO_CLOCK = 10.0  # s of real time to wait for /clock before saying so


class AgentNode(ScenarioNode):
    """Its namespace is ``FLEET/ROBOT``, unless the parameters say otherwise."""

    def __init__(self, namespace: str | None = None) -> None:
        super().__init__("agent", namespace)
        follower = self.declare_follower()
        name, parent = follower.name, self.get_namespace().rpartition("/")[0]
        fleet = self.declare("fleet", parent or "/", "The namespace of the fleet's topics.")
        audit = self.declare("audit", "", "A run's folder, to store every certificate in.")
        plant = declare_plant(self)
        fleet = f"/{fleet.strip('/')}".rstrip("/")

        session = random.SystemRandom().randrange(1, 2**31)
        origin = run_origin(self, plant)
        self._agent = Agent(self.scenario, follower, session, self._mailbox(name, origin), origin)
        self._topics = FleetTopics(self, self._agent, fleet)
        self._status = StatusPublisher(self, f"{fleet}/{name}/status")
        self.create_subscription(msg.Retire, f"{fleet}/retire", self._retire, qos.ORDERS)
        self._audit = AuditWriter(Path(audit), name) if audit else None
        self._commanded = self._has_moved = False
        self._now = self._stepped_at = self._leaving_since = -np.inf
        self._steps_at_rest = 0
        self._map = MapTopic(self, fleet)
        self._base = self._make_base(follower, plant)
        own = f"{fleet}/{name}"
        self.create_service(Trigger, f"{own}/clear", self._clear)
        self._troubles = TroubleLog(self, f"{own}/clear")
        # In filter mode goal_pose is Nav2's.
        self._input = VelocityInput(self, follower.filter) if follower.filter else None
        start = np.array(follower.start)
        self._errands = None if self._input else Errands(self, self._agent.controller, own, start)
        if not plant and self.get_parameter("use_sim_time").value:
            steady = Clock(clock_type=ClockType.STEADY_TIME)
            self._clock_watch = self.create_timer(NO_CLOCK, self._miss_clock, clock=steady)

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
            return FlightBase(self, follower)
        return WheeledBase(self, follower)

    def _step(self, now: float) -> None:
        agent, base = self._agent, self._base
        obstacles = self._topics.deliver(now)
        agent.halted = self._topics.switch.stopped
        started = time.perf_counter()
        sensed = base.sense(now)
        twist = self._input.read(now) if self._input else None
        local = Inbox(
            obstacles=obstacles,
            executing=sensed.executing,
            nominal=sensed.nominal,
            velocity=None if twist is None else base.velocity_for(twist),
            facing=sensed.facing,
            shapes=self._map.read() or self.scenario.shapes,
            scan=sensed.scan,
            doubt=sensed.fault.doubt if sensed.fault else 0.0,
        )
        step = agent.step(now, sensed.state, local)
        seconds = time.perf_counter() - started

        # The fleet hears of a claim before the base moves into it.
        self._topics.send(*((None, None) if agent.gone else (step.plan, step.beacon)))
        if step.command is not None:
            self._commanded = True
            base.command(step)
        # After a simulator's reset the robot stands where it was put, as at the start.
        self._has_moved = (
            self._has_moved and now >= self._now
        ) or step.status.action != Action.BRAKING
        self._now = now
        no_input = self._input.problem if self._input else ""
        status = self._troubles.explain(now, step.status, sensed, no_input)
        self._status.publish(
            partial(encode_status, status, step.problem, sensed.center, seconds, self._has_moved)
        )
        if self._errands:
            self._errands.update(status, sensed)
        self._topics.follow()
        if self._audit and step.command is not None:
            self._audit.add(step)
        self._stepped_at = time.monotonic()
        left = not self._commanded or agent.controller.has_left
        self._steps_at_rest = self._steps_at_rest + 1 if left else 0

    def _clear(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success = self._base.clear()
        response.message = "the next pose is believed" if response.success else "nothing is wrong"
        self.get_logger().info(f"asked to clear: {response.message}")
        return response

    def _miss_clock(self) -> None:
        self._clock_watch.cancel()
        if not self.count_publishers("/clock") and self._now == -np.inf:
            self.get_logger().warning(
                "nothing publishes /clock; start the simulator, or pass use_sim_time:=false"
            )

    def _retire(self, message: msg.Retire) -> None:
        name, scenario = message.name, self.scenario
        if message.removed == bool(message.position):
            raise ValueError("give either the robot's position, or removed: true")
        check_names([name])
        listed = name in scenario.names
        radius = scenario.design(scenario.follower(name)).radius if listed else None
        self._agent.controller.retire(name, None if message.removed else message.position, radius)
        self.get_logger().info(
            f"{name!r} is retired" + ("" if listed else ", though no follower of this scenario")
        )

    def winding_down(self) -> bool:
        """Brake to rest under control, for as long as time goes on."""
        now = time.monotonic()
        if self._leaving_since == -np.inf:
            self._leaving_since = now
        if self._errands:
            self._errands.end("the agent is ending")
        self._agent.controller.park()
        ticking = now - self._stepped_at < 0.3 + 2 * self.scenario.controller.period
        in_time = now - self._leaving_since < LONGEST_PARKING
        return ticking and in_time and self._steps_at_rest < PARKED_STEPS

    def close(self) -> None:
        try:
            self._base.close()
        finally:
            self._say_farewell()
            self._topics.close()
            if self._errands:
                self._errands.close()
            if self._audit:
                self._audit.close()

    def _say_farewell(self) -> None:
        """Park with no further step, which may be what failed. The last claim holds for ever."""
        beacon = None if self._agent.gone else self._agent.controller.farewell()
        for _ in range(PARKED_STEPS if beacon else 0):
            self._topics.send(None, beacon)
            time.sleep(0.01)


def main() -> None:
    run_each(AgentNode)


if __name__ == "__main__":
    main()
