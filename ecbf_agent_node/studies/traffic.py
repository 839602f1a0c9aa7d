"""Estimates each robot's network traffic from the real size of an offline fleet's messages."""

import tempfile
from argparse import ArgumentParser
from collections import Counter
from pathlib import Path

from rclpy.serialization import serialize_message

from ecbf_agent_node.studies.pace import paper_with
from ecbf_agent_node.transport import codec
from ecbf_agent_node.transport.status_codec import encode_status
from ecbf_fleet.runs.recorder import Recorder
from ecbf_fleet.scenario import Scenario, load_scenario
from ecbf_reduction.outcome import Step
from ecbf_sim.fleet import Fleet

OVERHEAD = 100  # bytes of IP, UDP and RTPS headers per message; an estimate
WARM_UP, SPAN = 0.75, 0.25  # s; the span is that between two beacons
# The paper's slow gains and unlimited speed make a robot listen much further than usual.
ORDINARY = ("controller.gains=", "model.speed_limit=1")


def row(scenario: Scenario) -> str:
    """DDS sends a copy to each listener, so a robot sends about as many plans as it gets."""
    fleet, period = Fleet(scenario, Recorder(scenario)), scenario.controller.period
    sizes: Counter[str] = Counter()
    counts: Counter[str] = Counter()

    def measure(_: str, step: Step) -> None:
        assert step.plan is not None and step.plan.reference is not None
        messages = {
            "plan": codec.encode_plan(step.plan),
            "beacon": step.beacon and codec.encode_beacon(step.beacon),
            "status": encode_status(step, step.status.target, 0.0),
            "reference": codec.encode_reference(step.plan.reference),
            "obstacles": codec.encode_obstacles(scenario.obstacles_at(0.0), "obstacles"),
        }
        for kind, message in messages.items():
            if message is not None:
                sizes[kind] += len(serialize_message(message))
                counts[kind] += 1

    for tick in range(round((WARM_UP + SPAN) / period)):
        fleet.on_step = measure if tick >= WARM_UP / period else None
        fleet.advance()

    robots = len(fleet.agents)
    followed = sum(len(agent.controller.follows) for agent in fleet.agents) / robots
    rates = {kind: (sizes[kind] + OVERHEAD * counts[kind]) / robots / SPAN / 1e3 for kind in sizes}
    plans, beacons = followed * rates["plan"], (robots - 1) * rates["beacon"]
    cells = [
        robots,
        f"{followed:.1f}",
        " / ".join(f"{sizes[kind] / counts[kind]:.0f}" for kind in ("plan", "beacon", "status")),
        f"{plans:.0f}",
        f"{beacons:.0f}",
        f"{plans + beacons + rates['reference'] + rates['obstacles']:.0f}",
        f"{plans + beacons + rates['plan'] + rates['status']:.0f}",  # the recorder listens too
    ]
    return f"| {' | '.join(map(str, cells))} |"


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("robots", type=int, nargs="*", default=[10, 100, 1000])
    fleets = parser.parse_args().robots
    print(
        "| Robots | Followed | Plan / beacon / status, bytes | Plans, kB/s | Beacons, kB/s ", end=""
    )
    print("| In, kB/s | Out, kB/s |\n" + "|---" * 7 + "|")
    for robots in fleets:
        with tempfile.TemporaryDirectory() as folder:
            print(row(load_scenario(paper_with(robots, Path(folder)), ORDINARY)), flush=True)


if __name__ == "__main__":
    main()
