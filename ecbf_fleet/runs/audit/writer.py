"""Stores what ``checker.py`` needs of one robot's steps, as a line of JSON each."""

from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from ecbf_fleet.runs.record.facts import FORMAT_VERSION
from ecbf_fleet.runs.record.folder import AUDIT, file_name
from ecbf_fleet.runs.record.journal import Journal
from ecbf_reduction.outcome import Problem, Step


class AuditWriter:
    """Writes ``audit/NAME.jsonl`` in a run's folder; a restarted robot gets ``NAME.2.jsonl``.

    A full disk ends the file with one warning in the log. It never stops the caller.
    """

    def __init__(self, folder: Path, name: str) -> None:
        self._journal = Journal(_unused_path(Path(folder) / AUDIT, file_name(name)))
        self._journal.write_json({"format_version": FORMAT_VERSION, "robot": name})
        self._steps = 0
        self._last: Step | None = None

    def add(self, step: Step) -> None:
        if step is self._last:  # a controller asked twice in one period repeats itself
            return
        self._last = step
        record = {
            "step": self._steps,
            "t": step.status.stamp,
            "action": step.status.action.name.lower(),
            "input": None if step.command is None else step.command.input.tolist(),
        }
        if step.problem is not None:
            record["input_limit"] = step.problem.input_limit
            record["labels"] = step.problem.labels
            record["stages"] = [_stage(step.problem, i) for i in range(len(step.problem.offsets))]
        self._journal.write_json(record)
        self._steps += 1

    def close(self) -> None:
        self._journal.write_json({"end": self._steps})
        self._journal.close()


def _stage(problem: Problem, stage: int) -> dict[str, Any]:
    normals, offsets = problem.normals[stage], problem.offsets[stage]
    total, dimension = normals.shape
    # Later stages end in rows "0 >= 0" where the first has its hard rows. They say nothing.
    padding = slice(len(problem.labels), None)
    empty = not normals[padding].any() and (offsets[padding] <= 0).all()
    rows = len(problem.labels) if empty else total
    record = {"normals": normals[:rows].tolist(), "offsets": offsets[:rows].tolist()}
    if problem.solution.solved:
        certificate = problem.solution.certificate
        kept = certificate.kept[stage, :rows].nonzero()[0]
        support, multipliers = certificate.support[stage, :rows], certificate.multipliers[stage]
        width = dimension if (support[:, dimension:] < 0).all() else support.shape[1]
        support = np.where(support >= total, support - total + rows, support)
        record["kept"] = kept.tolist()
        record["kept_offsets"] = certificate.offsets[stage, kept].tolist()
        record["support"] = support[:, :width].tolist()
        record["multipliers"] = multipliers[:rows, :width].tolist()
    return record


def _unused_path(folder: Path, stem: str) -> Path:
    names = (f"{stem}.jsonl" if start == 1 else f"{stem}.{start}.jsonl" for start in count(1))
    taken = {path.name for path in folder.glob(f"{stem}.*")}
    return folder / next(name for name in names if name not in taken)
