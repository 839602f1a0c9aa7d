"""Each robot's plans and halfspaces, from ``views.jsonl`` or else from the audit files."""

import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ecbf_fleet.runs.audit.reader import audit_files, open_audit
from ecbf_fleet.runs.record.first_stage import FirstStage
from ecbf_fleet.runs.record.folder import VIEWS
from ecbf_fleet.runs.record.replay import read_records, reading
from ecbf_fleet.runs.record.views import BUDGETS, rows_view, stride

View = dict[str, Any]


def robot_views(folder: Path, names: Sequence[str]) -> dict[str, list[list[View]]]:
    """For each kind of view and each robot, a list in order of time."""
    with reading(folder / VIEWS):
        views = _thinned(read_records(folder / VIEWS), len(names))
    lacking = {name for name in names if ("rows", name) not in views}
    for path in audit_files(folder) if lacking else ():
        with reading(path):
            for key, audited in _thinned(_audited(path, lacking, len(names)), len(names)).items():
                views.setdefault(key, []).extend(audited)
    return {
        kind: [sorted(views.get((kind, name), []), key=lambda view: view["t"]) for name in names]
        for kind in BUDGETS
    }


def _thinned(stream: Iterable[View], robots: int) -> dict[tuple[str, str], list[View]]:
    views: dict[tuple[str, str], list[View]] = {}
    strides: dict[tuple[str, str], int] = {}
    for view in stream:
        key = view.pop("kind"), view.pop("robot")
        every = stride(key[0], view["serial"], robots)
        if every != strides.get(key):
            strides[key] = every
            views[key] = [each for each in views.get(key, []) if each["serial"] % every == 0]
        views[key].append(view)
    for kept in views.values():
        for view in kept:
            del view["serial"]
    return views


def _audited(path: Path, wanted: set[str], robots: int) -> Iterator[View]:
    robot, lines = open_audit(path)
    for serial, line in enumerate(lines if robot in wanted else ()):
        if serial % stride("rows", serial, robots):
            continue
        step = json.loads(line)
        if "stages" in step and "kept" in step["stages"][0]:
            view = {"kind": "rows", "t": step["t"], "robot": robot, "serial": serial}
            yield view | rows_view(_first_stage(step))


def _first_stage(step: View) -> FirstStage:
    stage = step["stages"][0]
    offsets = np.array(stage["offsets"], float)
    kept, kept_offsets = np.zeros(len(offsets), bool), offsets.copy()
    kept[stage["kept"]], kept_offsets[stage["kept"]] = True, stage["kept_offsets"]
    normals = np.array(stage["normals"], float).reshape(-1, len(step["input"]))
    labels, applied = tuple(step["labels"]), np.array(step["input"])
    return FirstStage(normals, offsets, kept, kept_offsets, labels, step["input_limit"], applied)
