"""Reads a run's folder as streams, whether the run ended or was cut short."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any, get_type_hints

import numpy as np

from ecbf_fleet.runs.record import folder as names
from ecbf_fleet.runs.record.facts import FORMAT_VERSION, RobotFacts, RunFacts
from ecbf_fleet.runs.record.journal import whole_lines
from ecbf_fleet.runs.record.motion import BLOCK, Block, Motion, Unseen
from ecbf_fleet.runs.record.scenery import Scenery
from ecbf_fleet.runs.record.scenery_files import read_discs, read_grid, read_scenery
from ecbf_fleet.runs.record.tally import StepRow
from ecbf_reduction.arrays import Floats
from ecbf_reduction.errors import InputError
from ecbf_reduction.messages import Obstacles, Reference

# What Python raises on meeting data of the wrong shape or type.
MALFORMED = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns a stumble over damaged data into an error that names the file."""
    try:
        yield
    except InputError:
        raise
    except MALFORMED as error:
        raise InputError(f"{path} is damaged: {error!r}") from error


def check_version(path: Path, header: Mapping[str, Any]) -> None:
    if (version := header["format_version"]) != FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version!r}, and this release reads {FORMAT_VERSION}; "
            "upgrade ecbf_formation"
        )


def read_facts(folder: Path) -> RunFacts:
    path = folder / names.FACTS
    if not path.is_file():
        raise InputError(f"{folder} is not a run's folder: it has no {names.FACTS}")
    with reading(path):
        fields = json.loads(path.read_bytes())
        check_version(path, fields)
        del fields["format_version"]
        return RunFacts(**fields | {"robots": tuple(RobotFacts(**r) for r in fields["robots"])})


def read_summary(folder: Path) -> dict[str, Any] | None:
    """None for a run that was cut short before it could write one."""
    path = folder / names.SUMMARY
    if not path.is_file():
        return None
    with reading(path):
        summary: dict[str, Any] = json.loads(path.read_bytes())
        check_version(path, summary)
        return summary


def time_range(folder: Path, facts: RunFacts) -> tuple[float, float]:
    """The earliest and the latest time of a whole sample; zeros if there is none."""
    path, count = folder / names.TRAJECTORY, len(facts.robots)
    earliest, latest = np.inf, -np.inf
    with reading(path):
        for line in islice(whole_lines(path), count, None, count):
            if np.isfinite(time := float(line.partition(",")[0])):
                earliest, latest = min(earliest, time), max(latest, time)
    return (earliest, latest) if earliest <= latest else (0.0, 0.0)


def replay_motion(folder: Path, facts: RunFacts, watcher: Callable[[Block], None]) -> Motion:
    """Judges the recorded motion again. ``Motion.summary`` shows the watcher the last block."""
    motion = Motion(facts, watcher)
    with reading(folder / names.WORLD):
        for record in read_records(folder / names.WORLD):
            if record["kind"] == "unseen":
                motion.add_unseen(Unseen(record["robot"], record["start"], record["end"]))
    world = _world(folder / names.WORLD, facts.dimension)
    message = next(world, None)
    for times, positions, velocities in _samples(folder / names.TRAJECTORY, facts):
        # The two kinds may be a little out of order with each other, so read well ahead.
        while message is not None and message.stamp <= times[-1] + 1.0:
            if isinstance(message, Reference):
                motion.targets.references.add(message)
            elif isinstance(message, Scenery):
                motion.scenery.add(message)
            else:
                motion.obstacles.add(message)
            message = next(world, None)
        motion.add(times, positions, velocities)
    return motion


def read_steps(folder: Path) -> Iterator[StepRow]:
    path, kinds = folder / names.STEPS, get_type_hints(StepRow).values()
    with reading(path):
        for line in islice(whole_lines(path), 1, None):
            yield StepRow(*(kind(text) for kind, text in zip(kinds, line.split(","), strict=True)))


def read_records(path: Path) -> Iterator[dict[str, Any]]:
    with reading(path):
        yield from map(json.loads, whole_lines(path))


def _samples(path: Path, facts: RunFacts) -> Iterator[tuple[Floats, Floats, Floats]]:
    count, dimension = len(facts.robots), facts.dimension
    columns = [0, *range(2, 2 + 2 * dimension)]
    lines = islice(whole_lines(path), 1, None)
    with reading(path):
        # A last time that lacks some of the robots is dropped.
        while len(chunk := list(islice(lines, BLOCK * count))) >= count:
            del chunk[len(chunk) // count * count :]
            table = np.loadtxt(chunk, delimiter=",", usecols=columns, ndmin=2)
            table = table.reshape(-1, count, len(columns))
            if (np.ptp(table[..., 0], axis=1) > 0).any():
                raise ValueError("a time does not have one line for each robot")
            yield table[:, 0, 0], table[..., 1 : 1 + dimension], table[..., 1 + dimension :]


def _world(path: Path, dimension: int) -> Iterator[Reference | Obstacles | Scenery]:
    scenery: Scenery | None = None
    offsets: dict[str, Floats] = {}
    with reading(path):
        for record in read_records(path):
            if record["kind"] == "reference":
                if "offsets" in record:
                    offsets = {name: np.array(each) for name, each in record["offsets"].items()}
                state = np.reshape(record["state"], (3, dimension))
                yield Reference(record["t"], state, record["heading"], record["turn_rate"], offsets)
            elif record["kind"] == "scenery":
                yield (scenery := read_scenery(path.parent, record, dimension))
            elif record["kind"] in ("map", "restart"):
                if scenery is None:
                    raise ValueError(f"a {record['kind']} comes before the scenery")
                if record["kind"] == "map":
                    scenery = scenery.with_map(record["t"], read_grid(path.parent, record))
                else:
                    scenery = scenery.restarted(record["t"])
                yield scenery
            elif record["kind"] != "unseen":
                yield read_discs(record, dimension)
