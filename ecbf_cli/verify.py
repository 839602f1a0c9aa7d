"""``ecbf verify``."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

HELP = "re-check the certificates and applied inputs of a run recorded with --audit"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="the run's folder")


def run(args: Namespace) -> int:
    from ecbf_fleet.runs.audit.verify import describe, verify

    findings = verify(args.folder)
    print(describe(findings))
    return 0 if findings.verified else 1
