"""Estimates each robot's network traffic from the real size of an offline fleet's messages."""

import tempfile
from argparse import ArgumentParser
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from rclpy.serialization import serialize_message

from ecbf_agent_node.studies.pace import paper_with
from ecbf_agent_node.transport import codec
from ecbf_agent_node.transport.beacon_codec import encode_beacon
from ecbf_agent_node.transport.fleet_topics import SMALL_FLEET
from ecbf_agent_node.transport.status_codec import encode_status
from ecbf_fleet.runs.recorder import Recorder
from ecbf_fleet.scenario import Scenario, load_scenario
from ecbf_reduction.outcome import Step
from ecbf_sim.fleet import Fleet

OVERHEAD = 100  # bytes of IP, UDP and RTPS headers per message; an estimate
WARM_UP, SPAN = 1.0, 1.0  # s
# The paper's slow gains and unlimited speed make a robot listen much further than usual.
ORDINARY = ("controller.gains=", "model.speed_limit=1")


def row(scenario: Scenario) -> str:
    """DDS sends a copy of a message to each listener. The recorder hears plans and statuses."""
    fleet, period = Fleet(scenario, Recorder(scenario)), scenario.controller.period
    for _ in range(round(WARM_UP / period)):
        fleet.advance()
    controllers = {agent.name: agent.controller for agent in fleet.agents}
    voters = [name for name, controller in controllers.items() if controller.votes]
    addressed = len(controllers) > SMALL_FLEET
    listeners = defaultdict(list)
    for name, controller in controllers.items():
        for sender in controller.follows:
            listeners[sender].append(name)
    received: Counter[str] = Counter()
    sent: Counter[str] = Counter()

    def send(sender: str, message: Any, receivers: Iterable[str]) -> None:
        size = len(serialize_message(message)) + OVERHEAD
        for receiver in receivers:
            if receiver != sender:
                sent[sender] += size
                received[receiver] += size

    def measure(name: str, step: Step) -> None:
        assert step.plan is not None and step.plan.reference is not None
        send(name, codec.encode_plan(step.plan), [*listeners[name], "recorder"])
        send(name, encode_status(step.status, step.problem, step.status.target, 0.0), ["recorder"])
        send("leader", codec.encode_reference(step.plan.reference), [name])
        send("obstacles", codec.encode_obstacles(scenario.obstacles_at(0.0), "obstacles"), [name])
        if (beacon := step.beacon) and not addressed:
            send(name, encode_beacon(beacon, beacon.echoes), controllers)
        elif beacon:
            send(name, encode_beacon(beacon, {}), voters)
            for session, echo in beacon.echoes.items():
                send(name, encode_beacon(beacon, {session: echo}), [echo.name])

    fleet.on_step = measure
    for _ in range(round(SPAN / period)):
        fleet.advance()

    rates = [
        sum(counts[name] for name in names) / len(names) / SPAN / 1e3
        for names in (controllers, voters)
        for counts in (received, sent)
    ]
    followed = sum(map(len, listeners.values())) / len(controllers)
    return (
        f"| {len(controllers)} | {followed:.1f} | {' | '.join(f'{rate:.0f}' for rate in rates)} |"
    )


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("robots", type=int, nargs="*", default=[10, 100, 1000])
    fleets = parser.parse_args().robots
    print("| Robots | Followed | Mean in, kB/s | Mean out | A voter's in | A voter's out |")
    print("|---" * 6 + "|")
    for robots in fleets:
        with tempfile.TemporaryDirectory() as folder:
            print(row(load_scenario(paper_with(robots, Path(folder)), ORDINARY)), flush=True)


if __name__ == "__main__":
    main()
