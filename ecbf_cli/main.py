"""Picks the subcommand, and turns whatever ends it into a message and an exit code."""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

from ecbf_cli.exit_codes import BAD_INPUT, FAILED

# Only the chosen one is imported: NumPy must come after the thread count, and ROS may be absent.
COMMANDS = {
    "launch": "run a scenario on ROS 2 nodes, one process per follower",
    "simulate": "run the same controllers in one process, without ROS",
    "check": "validate a scenario and explain what the robots will keep apart",
    "doctor": "check real robots' topics, rates and clocks before they move",
    "verify": "re-check the certificates of a run recorded with --audit",
    "report": "write a run's report.html again",
    "bench": "time the reduced solver against unreduced ones",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs ``ecbf`` and returns its exit code."""
    # The matrices are small: more threads only make them slower, and starve the other agents.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, os.environ.get("OMP_NUM_THREADS", "1"))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show
    try:
        return _run(list(sys.argv[1:] if arguments is None else arguments))
    except KeyboardInterrupt:
        return _fail("interrupted", FAILED)
    except BrokenPipeError:  # `ecbf check | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except OSError as error:
        return _fail(error, FAILED)


def _run(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="ecbf",
        description="Moves a fleet of robots in formation without collisions.",
        epilog="exit codes: 0 done and safe, 2 bad input, 3 a safety distance was broken, "
        "1 anything else",
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, allow_abbrev=False)
        if arguments[:1] == [name]:
            module = importlib.import_module(f"ecbf_cli.{name}")
            command.description = module.HELP
            module.add_arguments(command)
    args = parser.parse_args(arguments or ["--help"])

    from ecbf_reduction.errors import EcbfError, InputError

    try:
        code: int = module.run(args)
    except EcbfError as error:
        return _fail(error, BAD_INPUT if isinstance(error, InputError) else FAILED)
    sys.stdout.flush()
    return code


def _fail(reason: object, code: int) -> int:
    print(f"ecbf: {reason}", file=sys.stderr)
    return code
