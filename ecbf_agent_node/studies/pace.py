"""Does the ``paper`` scenario hold its rate on the wall clock, and with how many robots?"""

import json
import os
import tempfile
from argparse import ArgumentParser
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import yaml

from ecbf_agent_node.launching.isolation import private_network
from ecbf_agent_node.launching.processes import fleet_processes
from ecbf_agent_node.launching.runner import Runner
from ecbf_fleet.runs.record.folder import DEADLINES, SUMMARY
from ecbf_fleet.scenario import dump_scenario, load_scenario

MOST_MISSED = 0.01
LEAST_RATE = 0.99  # of the scenario's
ROW_SPACING, ROW = 1.7, (3.0, 1.0, -1.0, -3.0)  # m; as the scenario's own back row


@dataclass(frozen=True)
class Usage:
    """Of one process: the seconds of CPU so far, and the most memory that it has held, in MB."""

    seconds: float
    memory: float

    @classmethod
    def of(cls, pid: int) -> "Usage":
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        kibibytes = Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0]
        ticks = int(fields[11]) + int(fields[12])
        return cls(ticks / os.sysconf("SC_CLK_TCK"), int(kibibytes) * 1024 / 1e6)


def paper_with(robots: int, folder: Path) -> Path:
    """The scenario, with its first followers only or with more rows behind the last one."""
    keys = yaml.safe_load(dump_scenario(load_scenario("paper")))
    followers = keys["followers"] = keys["followers"][:robots]
    back = min(follower["offset"][0] for follower in followers)
    for extra in range(robots - len(followers)):
        row, place = divmod(extra, len(ROW))
        slot = [back - (row + 1) * ROW_SPACING, ROW[place]]
        followers.append({"name": f"extra{extra}", "start": list(slot), "offset": slot})
    path = folder / "fleet.yaml"
    path.write_text(yaml.safe_dump(keys))
    return path


def measure(robots: int, agents_per_process: int | None) -> bool:
    """Print one row of the table, and return whether the fleet kept pace."""
    with tempfile.TemporaryDirectory() as temporary:
        source, out = str(paper_with(robots, Path(temporary))), Path(temporary) / "run"
        scenario = load_scenario(source)
        processes = fleet_processes(
            scenario, source, out=out, agents_per_process=agents_per_process
        )
        agents = [process.name for process in processes if process.executable == "agent"]
        usage: dict[float, dict[str, Usage]] = {}
        with Runner(private_network()) as runner:

            def sample(time: float) -> None:
                if time < scenario.duration:  # then the plant writes its report, and ends
                    usage[time] = {n: Usage.of(each.pid) for n, each in runner.children.items()}

            for process in processes:
                runner.start(process)
            runner.wait(sample)
        deadlines = json.loads((out / DEADLINES).read_text())
        safe = json.loads((out / SUMMARY).read_text())["safe"]

    first, last = min(usage), max(usage)
    cores = {
        name: (each.seconds - usage[first][name].seconds) / (last - first)
        for name, each in usage[last].items()
    }
    missed = deadlines["missed"] / deadlines["steps"]
    held = missed < MOST_MISSED and deadlines["rate"] * scenario.controller.period > LEAST_RATE
    print(
        f"| {robots} | {len(agents)} | {deadlines['rate']:.2f} | {missed:.2%} "
        f"| {sum(cores[name] for name in agents) / robots:.1%} | {sum(cores.values()):.2f} "
        f"| {max(usage[last][name].memory for name in agents):.0f} "
        f"| {'yes' if safe else 'NO'} | {'yes' if held else 'no'} |",
        flush=True,
    )
    return bool(held)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--robots", type=int, default=10)
    parser.add_argument("--largest", action="store_true", help="add 1 until the pace is lost")
    parser.add_argument("--agents-per-process", type=int)
    args = parser.parse_args()
    if args.robots < 1 or (args.agents_per_process or 1) < 1:
        parser.error("--robots and --agents-per-process must be 1 or more")
    print("| Robots | Processes | Hz | Missed | Core per agent | Cores | MB each | Safe | Holds |")
    print("|---" * 9 + "|", flush=True)
    for robots in count(args.robots):
        if not (measure(robots, args.agents_per_process) and args.largest):
            return


if __name__ == "__main__":
    main()
