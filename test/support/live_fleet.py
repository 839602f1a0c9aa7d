"""Real nodes in real processes, and a node of the test's own that watches and instructs them."""

import json
import os
import time
from collections import defaultdict, deque
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import rclpy
import yaml
from ecbf_formation import msg
from geometry_msgs.msg import PoseStamped
from rclpy.executors import SingleThreadedExecutor
from rosgraph_msgs.msg import Clock

from ecbf_agent_node.launching.processes import fleet_processes
from ecbf_agent_node.launching.runner import Runner
from ecbf_agent_node.transport import qos
from ecbf_agent_node.transport.geometry_codec import seconds_of
from ecbf_fleet.scenario import load_scenario

GIVE_UP = 90  # s; only so that a failing test ends
FLEET = "/fleet"


def write_scenario(folder, keys):
    path = folder / "given.yaml"
    path.write_text(yaml.safe_dump(keys))
    return str(path)


def goal(x, y):
    message = PoseStamped()
    message.pose.position.x, message.pose.position.y = float(x), float(y)
    return message


class ClockGate:
    """Gives the obstacles node each tick only once the test has seen the state before it.

    A lock-step plant waits for that node, so the run cannot get ahead of a test that is held up.
    """

    REMAPPING = ("--ros-args", "-r", "/clock:=gated_clock", "--")

    def __init__(self, node, period):
        self._period, self._seen, self._ticks = period, -period, deque()
        self._out = node.create_publisher(Clock, "gated_clock", qos.latched(1))
        node.create_subscription(Clock, "/clock", self._on_tick, qos.latched(4))

    def see(self, state):
        self._seen = max(self._seen, state.stamp)
        self._release()

    def _on_tick(self, tick):
        self._ticks.append(tick)
        self._release()

    def _release(self):
        while self._ticks and seconds_of(self._ticks[0].clock) < self._seen + 1.5 * self._period:
            self._out.publish(self._ticks.popleft())


class LiveFleet:
    def __init__(self, folder, keys, runner, context, **options):
        source = write_scenario(folder, keys)
        self.scenario, self.out, self.runner = load_scenario(source), folder / "run", runner
        processes = fleet_processes(self.scenario, source, out=self.out, namespace=FLEET, **options)
        self.processes = {process.name: process for process in processes}
        self.node = rclpy.create_node("probe", namespace=FLEET, context=context)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.node)
        self._publishers = {}
        self.heard = defaultdict(lambda: deque(maxlen=1000))
        self._gate = None
        if options["lockstep"] and "plant" in self.processes:
            self._gate = ClockGate(self.node, self.scenario.controller.period)
            gated = replace(self.processes["obstacles"], arguments=ClockGate.REMAPPING)
            self.processes["obstacles"] = gated
        self.node.create_subscription(msg.PlantState, "plant_state", self._on_state, qos.latched(4))
        for name in self.scenario.names:
            self.listen(msg.Status, f"{name}/status")

    def _on_state(self, state):
        self.heard["plant_state"].append(state)
        if self._gate:
            self._gate.see(state)

    def start(self, *names, **parameters):
        for name in names or self.processes:
            process = self.processes[name]
            self.runner.start(replace(process, parameters={**process.parameters, **parameters}))

    def listen(self, kind, topic, profile=None):
        self.node.create_subscription(
            kind, topic, lambda message: self.heard[topic].append(message), profile or qos.lossy(1)
        )

    def publisher(self, kind, topic):
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(kind, topic, qos.latched(20))
        return self._publishers[topic]

    def tell(self, topic, message, listeners=1):
        publisher = self.publisher(type(message), topic)
        self.until(lambda: publisher.get_subscription_count() >= listeners)
        publisher.publish(message)

    def withdraw(self, topic):
        self.node.destroy_publisher(self._publishers.pop(topic))

    def until(self, condition):
        deadline = time.monotonic() + GIVE_UP
        while not condition():
            assert time.monotonic() < deadline, [self.cause(name) for name in self.scenario.names]
            self._executor.spin_once(timeout_sec=0.02)

    def run_for(self, seconds):
        """Of simulated time."""
        self.until(lambda: self.heard["plant_state"])
        end = self.heard["plant_state"][-1].stamp + seconds
        self.until(lambda: self.heard["plant_state"][-1].stamp >= end)

    def status(self, name):
        heard = self.heard[f"{name}/status"]
        return heard[-1] if heard else msg.Status()

    def cause(self, name):
        return self.status(name).cause

    def position(self, name):
        """The true one; NaN before the plant has spoken."""
        model, names = self.scenario.model, self.scenario.names
        if not self.heard["plant_state"]:
            return np.full(model.dimension, np.nan)
        states = np.reshape(self.heard["plant_state"][-1].states, (len(names), model.order, -1))
        return states[names.index(name), 0]

    def is_at(self, name, point):
        return np.linalg.norm(self.position(name) - point) < 0.05

    def summary(self):
        """Ends the recording."""
        last = next(self.runner.children[p.name] for p in self.processes.values() if p.records)
        last.terminate()
        assert last.wait(GIVE_UP) == 0
        return json.loads((self.out / "summary.json").read_text())


@contextmanager
def live_fleet(folder, keys, **options):
    """A domain for each, so that a killed process of one test is no ghost in the next."""
    domain = live_fleet.domain = 1 + (getattr(live_fleet, "domain", os.getpid()) + 1) % 100
    context = rclpy.Context()
    context.init(domain_id=domain)
    try:
        with Runner({"ROS_DOMAIN_ID": str(domain)}) as runner:
            fleet = LiveFleet(folder, keys, runner, context, **{"lockstep": True, **options})
            try:
                yield fleet
            finally:
                fleet.node.destroy_node()
    finally:
        context.try_shutdown()
