"""``ecbf simulate``."""

import signal
import sys
from argparse import ArgumentParser, Namespace

from ecbf_cli.arguments import add_run_arguments
from ecbf_cli.exit_codes import exit_code
from ecbf_reduction.errors import InputError
from ecbf_sim.fleet import simulate
from ecbf_sim.record.folder import new_run_folder
from ecbf_sim.record.summary import describe
from ecbf_sim.scenario import load_scenario
from ecbf_sim.scenario.advice import warnings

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
    for warning in warnings(scenario):
        print(f"Warning: {warning}", file=sys.stderr)
    folder = new_run_folder(scenario.name, args.out)
    progress = _Progress(scenario.name, scenario.duration)
    usual = signal.signal(signal.SIGTERM, signal.default_int_handler)  # closes the record too
    try:
        summary = simulate(scenario, folder, args.audit, progress)
    except BaseException:
        progress.clear()
        print(f"The run was cut short. What it recorded is in {folder}", file=sys.stderr)
        raise
    finally:
        signal.signal(signal.SIGTERM, usual)
    progress.clear()
    print(describe(summary))
    print(f"Report: {folder / 'report.html'}")
    return exit_code(summary)


class _Progress:
    """One line that is redrawn, on a terminal only."""

    def __init__(self, name: str, duration: float) -> None:
        self._name, self._duration = name[:40], duration
        self._line = ""

    def __call__(self, time: float) -> None:
        self._draw(f"{self._name}: {time:.0f} of {self._duration:g} s")

    def clear(self) -> None:
        self._draw("")

    def _draw(self, line: str) -> None:
        if line != self._line and sys.stderr.isatty():
            print(f"\r\x1b[K{line}", end="", file=sys.stderr, flush=True)
        self._line = line
