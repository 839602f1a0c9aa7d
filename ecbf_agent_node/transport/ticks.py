"""When a node acts, and how it reads another clock's stamps."""

import math
from collections.abc import Callable

from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from ecbf_agent_node.scenario_node import ScenarioNode
from ecbf_agent_node.transport import qos


def declare_plant(node: ScenarioNode) -> bool:
    """The parameter ``plant``."""
    wanted = node.declare("plant", True, "False for real drones. Unused with a robot section.")
    return bool(wanted) and node.scenario.robot is None


def every_period(node: ScenarioNode, plant: bool, act: Callable[[float], None]) -> None:
    """Call ``act`` with the time: on each tick of the plant, or else on the node's own clock."""
    period = node.scenario.controller.period
    if not plant:
        _on_own_clock(node, period, act)
        return

    def tick(message: Clock) -> None:
        seconds = message.clock.sec + 1e-9 * message.clock.nanosec
        if 0 <= seconds <= node.scenario.duration + period:
            act(round(seconds / period) * period)

    # Not through use_sim_time, which may drop a tick and so would stall a lock-step run.
    Node.create_subscription(node, Clock, "/clock", tick, qos.latched(4))


def _on_own_clock(node: ScenarioNode, period: float, act: Callable[[float], None]) -> None:
    """A controller counts periods from its first step, and from the first after a reset.

    That one may come at any time, so the timer starts again there. Half a period out of phase,
    the controller would take every other step for a missed deadline.
    """
    last = math.inf

    def tick() -> None:
        nonlocal last
        before, last = last, node.seconds()
        if last < before:
            timer.reset()
        act(last)

    timer = node.create_timer(period, tick)


def run_origin(node: ScenarioNode, plant: bool) -> float:
    """What the clock read when the run began. A simulator's starts at 0."""
    return 0.0 if plant or node.get_parameter("use_sim_time").value else node.seconds()


def own_stamp(node: ScenarioNode, stamp: float, now: float) -> float:
    """``stamp`` if the network's delay can explain it; else it is from another clock: ``now``."""
    tuning = node.scenario.controller
    return stamp if abs(now - stamp) <= tuning.latency + 2 * tuning.period else now
