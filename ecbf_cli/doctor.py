"""``ecbf doctor``."""

import subprocess
from argparse import ArgumentParser, Namespace

from ecbf_agent_node.launching.arguments import checked_namespace, require_ros
from ecbf_agent_node.launching.processes import doctor_process
from ecbf_cli.arguments import add_scenario_arguments
from ecbf_cli.exit_codes import DONE, FAILED
from ecbf_fleet.scenario import load_scenario
from ecbf_reduction.errors import InputError

HELP = "Listens to real robots' topics, and says what to mend before they move. It sends nothing."


def add_arguments(parser: ArgumentParser) -> None:
    add_scenario_arguments(parser)
    parser.add_argument("--namespace", metavar="NS", default="/", help="the fleet's (default: /)")
    parser.add_argument("--robot", metavar="NAME", default="", help="look at this follower alone")
    parser.add_argument(
        "--seconds", metavar="S", type=float, default=5.0, help="how long to listen (default: 5)"
    )


def run(args: Namespace) -> int:
    scenario = load_scenario(args.scenario, args.overrides)
    if args.robot:
        scenario.follower(args.robot)
    if not 0.5 <= args.seconds <= 3600:
        raise InputError("--seconds must be from 0.5 to 3600")
    namespace = checked_namespace(args.namespace)
    require_ros()
    process = doctor_process(args.scenario, args.overrides, namespace, args.seconds, args.robot)
    return FAILED if subprocess.run(process.command(), check=False).returncode else DONE
