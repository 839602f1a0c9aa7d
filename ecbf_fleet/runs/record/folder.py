"""Where a run's files go."""

import re
import shutil
from contextlib import suppress
from datetime import datetime
from itertools import count, islice
from pathlib import Path

from ecbf_fleet.runs.record.journal import whole_lines
from ecbf_reduction.errors import InputError

FACTS = "run.json"
SCENARIO = "scenario.yaml"
MAP = "run-map.yaml"  # not a name that a map of the user's in the same folder would have
TRAJECTORY = "trajectory.csv"
STEPS = "steps.csv"
WORLD = "world.jsonl"
VIEWS = "views.jsonl"
SUMMARY = "summary.json"
REPORT = "report.html"
OVERVIEW = "overview.svg"
AUDIT = "audit"
DEADLINES = "deadlines.json"  # of a run on the plant node


def map_image(number: int) -> str:
    """Number 0 is the scenario's map. Live ones count from 1."""
    return f"run-map-{number:d}.png"


def track_file(obstacle: int) -> str:
    return f"run-tracks-{obstacle:d}.csv"


def file_name(text: str) -> str:
    """Any name, made safe to use as one part of a path."""
    return re.sub(r"[^\w-]+", "_", text, flags=re.ASCII).strip("_-")[:100] or "unnamed"


def new_run_folder(name: str, out: Path | str | None = None) -> Path:
    """Makes ``out``, which may exist if it is empty, or else ``runs/NAME-DATE-TIME``."""
    try:
        if out is None:
            return _first_free(f"runs/{file_name(name)}-{datetime.now():%Y%m%d-%H%M%S}")
        folder = Path(out)
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()):
            raise InputError(f"{folder} is not empty; choose another --out, or remove it first")
        return folder
    except OSError as error:
        raise InputError(f"cannot make the folder {error.filename}: {error.strerror}") from error


def discard_if_unused(folder: Path, keep_folder: bool) -> bool:
    """Remove a new run's files if they hold no sample and no step. Return whether they are gone."""
    with suppress(OSError):
        for table in (folder / TRAJECTORY, folder / STEPS):
            if any(islice(whole_lines(table), 1, 2)):
                return False
        ours = (FACTS, SCENARIO, TRAJECTORY, STEPS, WORLD, VIEWS, SUMMARY, REPORT, OVERVIEW)
        for name in (*ours, MAP, DEADLINES, f".{SUMMARY}.part"):
            (folder / name).unlink(missing_ok=True)
        for copy in (*folder.glob("run-map-[0-9]*.png"), *folder.glob("run-tracks-[0-9]*.csv")):
            copy.unlink()
        shutil.rmtree(folder / AUDIT, ignore_errors=True)
        if not keep_folder:
            folder.rmdir()
            if folder.parent.resolve() == Path("runs").resolve():
                folder.parent.rmdir()
    return not (folder / FACTS).exists()


def _first_free(stem: str) -> Path:
    Path(stem).parent.mkdir(exist_ok=True)
    attempts = count(2)
    folder = Path(stem)
    while True:
        try:
            folder.mkdir()
        except FileExistsError:
            folder = Path(f"{stem}-{next(attempts)}")
        else:
            return folder
