"""``ecbf launch``."""

import json
import os
import subprocess
import sys
from argparse import ArgumentParser, Namespace
from importlib.util import find_spec
from pathlib import Path

from ecbf_agent_node.launching.arguments import require_ros
from ecbf_agent_node.launching.isolation import is_simulated, private_network
from ecbf_agent_node.launching.processes import Process, fleet_processes
from ecbf_agent_node.launching.runner import Runner
from ecbf_cli.arguments import add_run_arguments
from ecbf_cli.exit_codes import exit_code
from ecbf_cli.recording import run_folder
from ecbf_fleet.runs.record.folder import DEADLINES, REPORT, SUMMARY
from ecbf_fleet.runs.record.summary import describe
from ecbf_fleet.scenario import Scenario, load_scenario
from ecbf_reduction.errors import EcbfError, InputError

HELP = "Runs a scenario on ROS 2 nodes, one process per follower, and records the run."


def add_arguments(parser: ArgumentParser) -> None:
    add_run_arguments(parser)
    parser.add_argument(
        "--real-time",
        action="store_true",
        help="run freely on the wall clock; by default the plant waits for every agent",
    )
    parser.add_argument(
        "--agents-per-process", metavar="N", type=int, help="(default: 1 for up to 25 followers)"
    )
    parser.add_argument("--inspect", action="store_true", help="publish what RViz and rqt show")
    parser.add_argument(
        "--domain",
        metavar="ID",
        type=int,
        help="the ROS_DOMAIN_ID of a simulated fleet (default: a new one each time)",
    )


def run(args: Namespace) -> int:
    scenario = load_scenario(args.scenario, args.overrides)
    if args.agents_per_process is not None and args.agents_per_process < 1:
        raise InputError("--agents-per-process must be 1 or more")
    environment = _environment(scenario, args.domain)
    _require_packages(scenario)
    with run_folder(scenario, args.out) as folder:
        processes = fleet_processes(
            scenario,
            args.scenario,
            args.overrides,
            out=folder,
            audit=args.audit,
            lockstep=not args.real_time,
            agents_per_process=args.agents_per_process,
            inspect=args.inspect,
        )
        _run_to_the_end(scenario, processes, environment)
    summary = json.loads((folder / SUMMARY).read_text())
    print(describe(summary))
    if args.real_time:
        _print_deadlines(folder / DEADLINES)
    print(f"Report: {folder / REPORT}")
    return exit_code(summary)


def _environment(scenario: Scenario, domain: int | None) -> dict[str, str]:
    """Real robots are on the user's network; a simulation gets one of its own."""
    if domain is not None and not 0 <= domain <= 232:
        raise InputError("--domain must be from 0 to 232")
    environment = private_network() if is_simulated(scenario) else {}
    return environment if domain is None else {**environment, "ROS_DOMAIN_ID": str(domain)}


def _require_packages(scenario: Scenario) -> None:
    require_ros()
    if scenario.robot and scenario.robot.simulator == "mujoco" and not find_spec("mujoco"):
        if "ECBF_SETUP" not in os.environ:  # scripts/run sets it
            raise EcbfError("this scenario needs MuJoCo: pip install mujoco")
        if subprocess.run([os.environ["ECBF_SETUP"], "mujoco"], check=False).returncode:
            raise EcbfError("MuJoCo could not be installed")


def _run_to_the_end(
    scenario: Scenario, processes: list[Process], environment: dict[str, str]
) -> None:
    domain = environment.get("ROS_DOMAIN_ID") or os.environ.get("ROS_DOMAIN_ID", "0")
    print(f"Starting {len(processes)} processes with ROS_DOMAIN_ID={domain}", file=sys.stderr)
    shown = -1

    def progress(time: float) -> None:
        nonlocal shown
        tenth = int(10 * time / scenario.duration)
        if sys.stderr.isatty() or tenth > shown:
            end = "\r" if sys.stderr.isatty() else "\n"
            print(f"{time:g} of {scenario.duration:g} s", end=end, file=sys.stderr, flush=True)
        shown = tenth

    with Runner(environment) as runner:
        for process in processes:
            runner.start(process)
        runner.wait(progress)


def _print_deadlines(path: Path) -> None:
    if path.exists():
        print(
            "{rate:.1f} Hz; {missed} of {steps} deadlines missed".format(
                **json.loads(path.read_text())
            )
        )
