"""What ``launch`` and ``simulate`` both do around a run."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ecbf_fleet.advice import warnings
from ecbf_fleet.runs.record.folder import discard_if_unused, new_run_folder
from ecbf_fleet.scenario import Scenario


@contextmanager
def run_folder(scenario: Scenario, out: Path | None) -> Iterator[Path]:
    """Warns, makes the folder, and says where it is if the run does not end by itself."""
    for warning in warnings(scenario):
        print(f"Warning: {warning}", file=sys.stderr)
    existed = out is not None and out.is_dir()
    folder = new_run_folder(scenario.name, out)
    usual = signal.signal(signal.SIGTERM, signal.default_int_handler)  # closes the record too
    try:
        yield folder
    except BaseException:
        _clear_progress()
        if not discard_if_unused(folder, existed):
            print(f"The run was cut short. What it recorded is in {folder}", file=sys.stderr)
        raise
    finally:
        signal.signal(signal.SIGTERM, usual)
    _clear_progress()


def _clear_progress() -> None:
    if sys.stderr.isatty():
        print("\r\x1b[K", end="", file=sys.stderr, flush=True)
