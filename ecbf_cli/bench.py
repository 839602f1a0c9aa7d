"""``ecbf bench``."""

import json
import platform
from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from importlib.metadata import version
from importlib.util import find_spec

from ecbf_cli.exit_codes import DONE, FAILED
from ecbf_fleet.runs.record.folder import new_run_folder
from ecbf_sim.bench import table
from ecbf_sim.bench.contenders import missing_solvers
from ecbf_sim.bench.race import installed_contenders, installed_unreduced
from ecbf_sim.bench.results import Result, list_cases, measure

HELP = "Times the horizon QP beside DAQP, quadprog and OSQP, reduced and not, and checks it."


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--quick", action="store_true", help="five sizes only, in a few seconds")
    parser.add_argument("--out", metavar="DIR", help="an empty or new folder for the results")


def run(args: Namespace) -> int:
    folder = new_run_folder("bench", args.out)
    steps, seconds = (120, 0.2) if args.quick else (300, 1.0)
    lines: list[str] = []

    def show(text: str) -> None:
        print(text, flush=True)
        lines.append(text)

    show(_setting())
    show(table.heading(list(installed_contenders())))
    results: list[Result] = []
    for case in list_cases(args.quick):
        results.append(measure(case, steps, seconds))
        show(table.line(results[-1]))
    show("\n" + table.gains(results))
    show("\n" + table.checks(results))

    (folder / "bench.md").write_text("\n".join(lines) + "\n", encoding="utf-8")
    document = {"format_version": 1, "results": [asdict(result) for result in results]}
    (folder / "bench.json").write_text(json.dumps(document, indent=1), encoding="utf-8")
    if find_spec("matplotlib") is None:
        print("\nNo plot: pip install matplotlib")
    else:
        from ecbf_sim.bench.plot import save_plot

        save_plot(results, folder / "bench.png")
    print(f"\nWritten to {folder}")
    return FAILED if any(result.faults for result in results) else DONE


def _setting() -> str:
    versions = ", ".join(f"{name} {version(name)}" for name in ["numpy", *installed_unreduced()])
    text = f"{platform.machine()}, Python {platform.python_version()}, {versions}.\n"
    if missing := missing_solvers():
        text += (
            f"Not installed, so 'best' may flatter us: {', '.join(missing)}. "
            f"Add with: pip install {' '.join(missing)}\n"
        )
    return text
