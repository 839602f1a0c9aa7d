"""``ecbf report``."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ecbf_reduction.errors import InputError

HELP = "write a run's report.html and overview.svg again, even if the run was cut short"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="the run's folder")
    parser.add_argument(
        "--animation", metavar="FILE.svg", type=Path, help="also write a small looping animation"
    )


def run(args: Namespace) -> int:
    from ecbf_fleet.runs.record.folder import REPORT
    from ecbf_fleet.runs.record.summary import describe
    from ecbf_fleet.runs.report.write import write_report

    if args.animation and args.animation.suffix.lower() != ".svg":
        raise InputError(f"{args.animation}: the animation is an SVG, so end its name in .svg")
    print(describe(write_report(args.folder, args.animation)))
    print(f"Report: {args.folder / REPORT}")
    if args.animation:
        print(f"Animation: {args.animation}")
    return 0
