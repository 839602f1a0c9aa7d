"""``ecbf simulate``."""

import sys
from argparse import ArgumentParser, Namespace

from ecbf_cli.arguments import add_run_arguments
from ecbf_cli.exit_codes import exit_code
from ecbf_cli.recording import run_folder
from ecbf_fleet.runs.record.summary import describe
from ecbf_fleet.scenario import load_scenario
from ecbf_reduction.errors import InputError
from ecbf_sim.fleet import simulate

HELP = "Runs a scenario's controllers in one process, without ROS, and records the run."


def add_arguments(parser: ArgumentParser) -> None:
    add_run_arguments(parser)


def run(args: Namespace) -> int:
    scenario = load_scenario(args.scenario, args.overrides)
    if scenario.leader and scenario.leader.odometry:
        raise InputError(
            "leader.odometry: there is no real robot to follow here; use ecbf launch, "
            "or follow the waypoints with --set leader.odometry="
        )
    with run_folder(scenario, args.out) as folder:
        summary = simulate(
            scenario, folder, args.audit, _Progress(scenario.name, scenario.duration)
        )
    print(describe(summary))
    print(f"Report: {folder / 'report.html'}")
    return exit_code(summary)


class _Progress:
    """One line that is redrawn, on a terminal only."""

    def __init__(self, name: str, duration: float) -> None:
        self._name, self._duration = name[:40], duration
        self._line = ""

    def __call__(self, time: float) -> None:
        line = f"{self._name}: {time:.0f} of {self._duration:g} s"
        if line != self._line and sys.stderr.isatty():
            print(f"\r\x1b[K{line}", end="", file=sys.stderr, flush=True)
        self._line = line
