"""``ecbf report``."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

HELP = "write a run's report.html and overview.svg again, even if the run was cut short"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="the run's folder")


def run(args: Namespace) -> int:
    from ecbf_fleet.runs.record.folder import REPORT
    from ecbf_fleet.runs.record.summary import describe
    from ecbf_fleet.runs.report.write import write_report

    print(describe(write_report(args.folder)))
    print(f"Report: {args.folder / REPORT}")
    return 0
