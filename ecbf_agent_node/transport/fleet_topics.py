"""Everything that one agent hears from the fleet and says to it."""

from collections.abc import Mapping
from dataclasses import replace
from math import dist
from typing import TypeVar

from ecbf_formation import msg
from rclpy.publisher import Publisher

from ecbf_agent_node.scenario_node import ScenarioNode
from ecbf_agent_node.transport import codec, qos
from ecbf_agent_node.transport.beacon_codec import decode_beacon, encode_beacon
from ecbf_agent_node.transport.lockstep import LockstepBarrier, declare_lockstep
from ecbf_agent_node.transport.plan_topics import PlanPublisher, PlanSubscriptions
from ecbf_agent_node.transport.polled_subscription import PolledSubscription
from ecbf_agent_node.transport.stop_switch import StopSwitch
from ecbf_agent_node.transport.ticks import own_stamp
from ecbf_fleet.agent import Agent
from ecbf_reduction.messages import Beacon, Obstacles, Plan, Reference

# Up to this many robots, echoes ride on the beacons, which is cheaper than a message for each.
SMALL_FLEET = 24

Stamped = TypeVar("Stamped", Plan, Beacon)


def plan_of(name: str) -> str:
    return f"{name}'s plan"


def beacon_of(name: str) -> str:
    return f"{name}'s beacon"


class FleetTopics:
    """Fills an agent's mailbox from the topics under ``fleet``.

    Attributes:
        last_sent: Whether the last ``send`` held a plan, and a beacon.
    """

    def __init__(self, node: ScenarioNode, agent: Agent, fleet: str) -> None:
        self._node, self._agent = node, agent
        self.name, self.fleet = agent.name, fleet
        self.lockstep, self._patience = declare_lockstep(node)
        self._barrier = LockstepBarrier(node)
        self.switch = StopSwitch(node, f"{fleet}/stop")
        self.last_sent = (False, False)
        self._relays_leader = any(self.name in each.neighbours for each in node.scenario.followers)

        self._plan_out = PlanPublisher(node, f"{fleet}/{self.name}/plan")
        self._beacon_out = node.create_publisher(msg.Beacon, f"{fleet}/beacons", qos.EACH_TICK)
        refused = agent.controller.refuse
        few = qos.listening(self.lockstep, 4)
        self._addressed = False
        self._echo_outs: dict[str, Publisher] = {}
        self._hears_all = self._just_polled = False
        self._subscriptions = [
            PolledSubscription(
                node, msg.Reference, f"{fleet}/reference", few, self._on_reference, refused
            ),
            PolledSubscription(
                node, msg.Obstacles, f"{fleet}/obstacles", few, self._on_obstacles, refused
            ),
        ]
        self._plans_in = PlanSubscriptions(node, fleet, self.lockstep, self._on_plan, refused)
        self._plans: list[Plan] = []
        self._beacons: list[Beacon] = []
        self._references: list[Reference] = []
        self._obstacles: Obstacles | None = None
        if not self.lockstep:
            self._listen_to_beacons(f"{self.name}/echoes")
        self.follow()
        # Subscribing in the first steps would make them late. What goes unused soon lapses.
        self._plans_in.follow(self._near_at_start())

    def wait_for(self, stamps: Mapping[str, float]) -> None:
        """In lock-step, wait for those of these messages that this robot listens to."""
        if self.lockstep:
            unwanted = set(self._node.scenario.names) - self._agent.controller.follows
            ignored = set(map(plan_of, unwanted))
            wanted = {source: stamp for source, stamp in stamps.items() if source not in ignored}
            self._barrier.wait(wanted, self._poll, self._patience)
            self._just_polled = True

    def deliver(self, now: float) -> Obstacles | None:
        """Post what has arrived to the mailbox, and return the newest obstacles, if any came."""
        if not self._just_polled:
            self._poll()
        self._just_polled = False
        mailbox, follows = self._agent.mailbox, self._agent.controller.follows

        def sent(stamp: float) -> float:
            return own_stamp(self._node, stamp, now) - self._agent.origin

        plans, self._plans = self._due(self._plans, now)
        for plan in plans:
            if plan.name in follows:
                mailbox.post_plans([plan], sent(plan.stamp))
        beacons, self._beacons = self._due(self._beacons, now)
        for beacon in beacons:
            mailbox.post_beacons([beacon], sent(beacon.stamp))
        for reference in self._references:
            mailbox.post_reference(reference, sent(reference.stamp))
        obstacles, self._obstacles, self._references = self._obstacles, None, []
        if obstacles is None:
            return None
        return replace(obstacles, stamp=own_stamp(self._node, obstacles.stamp, now))

    def send(self, plan: Plan | None, beacon: Beacon | None) -> None:
        if plan is not None:
            plan = plan if self._relays_leader else replace(plan, reference=None)
            self._plan_out.publish(plan, self.switch.count)
        if beacon is not None:
            self._send_beacon(beacon)
        self.last_sent = (plan is not None, beacon is not None)

    def follow(self) -> None:
        """Subscribe to what the controller wants, and to no other plans for long."""
        controller = self._agent.controller
        small = self.lockstep or len(self._node.scenario.names) <= SMALL_FLEET
        if not self._hears_all and (small or controller.votes):
            self._listen_to_beacons("beacons")
            self._hears_all = True
        self._plans_in.follow(controller.follows)

    def close(self) -> None:
        self._plan_out.close()

    def _near_at_start(self) -> frozenset[str]:
        scenario, reach = self._node.scenario, self._agent.controller.design.hearing_range
        own = scenario.follower(self.name)
        near = (each for each in scenario.followers if dist(each.start, own.start) <= reach)
        return frozenset(each.name for each in near if each is not own)

    def _listen_to_beacons(self, topic: str) -> None:
        node, refused = self._node, self._agent.controller.refuse
        queue = qos.listening(self.lockstep, 100 + 2 * len(node.scenario.names))
        topic = f"{self.fleet}/{topic}"
        self._subscriptions.append(
            PolledSubscription(node, msg.Beacon, topic, queue, self._on_beacon, refused)
        )

    def _send_beacon(self, beacon: Beacon) -> None:
        count = self.switch.count
        if beacon.roster and not self.lockstep:  # which counts those on other robots' lists too
            self._addressed = len(beacon.roster.names) > SMALL_FLEET
        self._beacon_out.publish(
            encode_beacon(beacon, {} if self._addressed else beacon.echoes, count)
        )
        for session, echo in beacon.echoes.items() if self._addressed else ():
            if echo.name not in self._echo_outs:
                topic = f"{self.fleet}/{echo.name}/echoes"
                self._echo_outs[echo.name] = self._node.create_publisher(
                    msg.Beacon, topic, qos.lossy(2)
                )
            self._echo_outs[echo.name].publish(encode_beacon(beacon, {session: echo}, count))

    def _due(self, messages: list[Stamped], now: float) -> tuple[list[Stamped], list[Stamped]]:
        """Those to post, and those to hold. Lock-step sees the tick before and nothing else."""
        if not self.lockstep:
            return messages, []
        period = self._node.scenario.controller.period
        recent = [each for each in messages if not each.stamp < now - 1.5 * period]
        return (
            [each for each in recent if not abs(each.stamp - now) < period / 2],
            [each for each in recent if abs(each.stamp - now) < period / 2],
        )

    def _poll(self) -> None:
        for subscription in self._subscriptions:
            subscription.read()
        self._plans_in.read()

    def _on_plan(self, plan: Plan, stop_count: int) -> None:
        self._plans.append(plan)
        self._heard(plan_of(plan.name), plan.stamp, stop_count)

    def _on_beacon(self, message: msg.Beacon) -> None:
        self._beacons.append(decode_beacon(message, self.name))
        self._heard(beacon_of(message.name), message.stamp, message.stop_count)

    def _on_reference(self, message: msg.Reference) -> None:
        reference = codec.decode_reference(message, self._node.scenario.model.dimension)
        self._references.append(reference)
        self._heard("reference", message.stamp, message.stop_count)

    def _on_obstacles(self, message: msg.Obstacles) -> None:
        self._obstacles = codec.decode_obstacles(message, self._node.scenario.model.dimension)
        self._barrier.heard("obstacles", message.stamp)

    def _heard(self, source: str, stamp: float, stop_count: int) -> None:
        self._barrier.heard(source, stamp)
        self.switch.hear(stop_count)
