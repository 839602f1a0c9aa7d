"""The arguments that ``launch``, ``simulate`` and ``check`` share."""

from argparse import ArgumentParser
from pathlib import Path

from ecbf_fleet.scenario.files import shipped_scenarios


def add_scenario_arguments(parser: ArgumentParser) -> None:
    """Adds ``args.scenario`` and ``args.overrides``, the arguments of ``load_scenario``."""
    parser.add_argument(
        "scenario",
        metavar="SCENARIO",
        help=f"a YAML file, or a shipped name: {', '.join(shipped_scenarios())}",
    )
    parser.add_argument(
        "--set",
        dest="overrides",
        metavar="KEY=VALUE",
        action="append",
        default=[],
        help="override a key, such as controller.reduction=full or 'followers.0.goal=[1, 2]'; "
        "may be repeated",
    )


def add_run_arguments(parser: ArgumentParser) -> None:
    """Adds those, and ``args.out`` and ``args.audit``."""
    add_scenario_arguments(parser)
    parser.add_argument(
        "--out", metavar="DIR", type=Path, help="the run's folder (default: a new one under runs/)"
    )
    parser.add_argument(
        "--audit", action="store_true", help="record every row and certificate, for ecbf verify"
    )
