"""An agent's body as one robot of the plant node, which also says when a step is due."""

from collections.abc import Callable

import numpy as np
from ecbf_formation import msg
from geometry_msgs.msg import Twist
from rclpy.node import Node

from ecbf_agent_node.bases.base import Sensed
from ecbf_agent_node.scenario_node import BAD_MESSAGE, ScenarioNode
from ecbf_agent_node.transport import codec, qos
from ecbf_agent_node.transport.fleet_topics import FleetTopics, beacon_of, plan_of
from ecbf_agent_node.transport.geometry_codec import xyz
from ecbf_reduction.arrays import Floats
from ecbf_reduction.outcome import Step


class PlantBase:
    def __init__(
        self, node: ScenarioNode, topics: FleetTopics, step: Callable[[float], None]
    ) -> None:
        self._node, self._topics, self._step = node, topics, step
        self._index = node.scenario.names.index(topics.name)
        self._sensed, self._lasers = Sensed(None, None), None
        if node.scenario.scan:
            from ecbf_sim.turning_laser import TurningLasers  # only the plant's robots need it

            self._lasers = TurningLasers(node.scenario)
        self._commands = node.create_publisher(
            msg.Command, f"{topics.fleet}/{topics.name}/command", qos.EACH_TICK
        )
        # Not the node's forgiving kind of subscription, which would hide an error in the step.
        topic = f"{topics.fleet}/plant_state"
        # In a free run, a tick that has a successor is too late to answer.
        queue = qos.latched(4 if topics.lockstep else 1)
        Node.create_subscription(node, msg.PlantState, topic, self._on_tick, queue)

    def sense(self, time: float) -> Sensed:
        return self._sensed

    def velocity_for(self, twist: Twist) -> Floats:
        return np.array(xyz(twist.linear)[: self._node.scenario.model.dimension])

    def clear(self) -> bool:
        """The plant's states are true."""
        return False

    def command(self, step: Step) -> None:
        assert step.command is not None
        if self._lasers:
            self._lasers.turn(self._index, step.plan)
        self._commands.publish(codec.encode_command(step.command, *self._topics.last_sent))

    def close(self) -> None:
        """The plant brakes by itself when no command comes."""

    def _on_tick(self, message: msg.PlantState) -> None:
        scenario = self._node.scenario
        count, model, period = len(scenario.names), scenario.model, scenario.controller.period
        try:
            states = codec.floats(message.states, count, model.order, model.dimension)
            nominal = codec.floats(message.nominal or message.states, *states.shape)
            executing = codec.floats(message.executing, count)
            if not 0 <= message.stamp <= scenario.duration + period:
                raise ValueError(f"{message.stamp} s is outside the run")
        except BAD_MESSAGE as error:
            self._node.refuse("plant_state", error)
            return
        own = self._index
        self._sensed = Sensed(states[own], states[own, 0], float(executing[own]), nominal[own])
        if self._lasers:
            scan = self._lasers.scan(own, message.stamp, states[:, 0])
            self._sensed = self._sensed._replace(scan=scan)
        self._topics.wait_for(self._announced(message, message.stamp - period))
        self._step(message.stamp)

    def _announced(self, message: msg.PlantState, before: float) -> dict[str, float]:
        """The stamps of the messages that this tick is to see."""
        names = self._node.scenario.names
        stamps: dict[str, float] = {}
        for source, sent in ((plan_of, message.plan_sent), (beacon_of, message.beacon_sent)):
            stamps |= {source(name): before for name, on in zip(names, sent, strict=False) if on}
        if message.reference_sent:
            stamps["reference"] = message.stamp
        if message.obstacles_sent:
            stamps["obstacles"] = message.stamp
        return stamps
