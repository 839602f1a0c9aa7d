"""Writes a run's streams as they come. ``replay.py`` reads them."""

import json
import re
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ecbf_fleet.runs.record import folder as names
from ecbf_fleet.runs.record.facts import FORMAT_VERSION, RunFacts
from ecbf_fleet.runs.record.first_stage import FirstStage
from ecbf_fleet.runs.record.journal import Journal, replace_text, reserve
from ecbf_fleet.runs.record.motion import Unseen
from ecbf_fleet.runs.record.scenery import Scenery
from ecbf_fleet.runs.record.scenery_files import discs_record, write_grid, write_scenery
from ecbf_fleet.runs.record.tally import StepRow
from ecbf_fleet.runs.record.views import plan_view, rows_view, stride
from ecbf_reduction.arrays import Floats
from ecbf_reduction.messages import Grid, Obstacles, Plan, Reference
from ecbf_reduction.outcome import Problem

_STEP_LINE = "%.9f,%s,%s,%s,%s,%d,%d,%d,%d,%d,%d,%d,%.9g,%.4g,%.9g,%d,%.6g\n"
# A name that came over the network must not become a new column, line or spreadsheet formula.
_NOT_PLAIN = re.compile(r"[^\w /]")


class RunFiles:
    """Raises OSError if the run cannot even start; later failures only set ``error``."""

    def __init__(
        self, folder: Path, facts: RunFacts, scenario_text: str, scenery: Scenery | None = None
    ) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        header = {"format_version": FORMAT_VERSION, **asdict(facts)}
        replace_text(folder / names.FACTS, json.dumps(header) + "\n")
        replace_text(folder / names.SCENARIO, scenario_text)
        # A breach that comes after the disk has filled must still reach summary.json.
        reserve(folder / names.SUMMARY, 16384 + len("".join(facts.names)) + 8 * len(facts.names))
        self._facts = facts
        self._journals = [
            Journal(folder / name)
            for name in (names.TRAJECTORY, names.STEPS, names.WORLD, names.VIEWS)
        ]
        self._trajectory, self._steps, self._world, self._views = self._journals
        axes = "xyz"[: facts.dimension]
        self._trajectory.write(",".join(["t", "robot", *axes, *(f"v{a}" for a in axes)]) + "\n")
        self._steps.write(",".join(StepRow._fields) + "\n")
        numbers = ",%.10f" * facts.dimension + ",%.8f" * facts.dimension
        self._sample_lines = "".join(f"@,{_plain(name)}{numbers}\n" for name in facts.names)
        self._offsets: dict[str, list[float]] = {}
        self._offered: Counter[tuple[str, str]] = Counter()
        self._folder, self._live_maps = folder, 0
        self._map_error: str | None = None
        if scenery:
            self._world.write_json(write_scenery(folder, scenery))

    @property
    def error(self) -> str | None:
        return next((journal.error for journal in self._journals if journal.error), self._map_error)

    def add_samples(self, times: Floats, positions: Floats, velocities: Floats) -> None:
        states = np.concatenate([positions, velocities], axis=2)
        self._trajectory.write(
            "".join(
                self._sample_lines.replace("@", repr(round(time, 9)))
                % tuple(state.ravel().tolist())
                for time, state in zip(times.tolist(), states, strict=True)
            )
        )

    def add_reference(self, reference: Reference) -> None:
        record: dict[str, Any] = {
            "kind": "reference",
            "t": reference.stamp,
            "state": reference.state.tolist(),
            "heading": reference.heading,
            "turn_rate": reference.turn_rate,
        }
        offsets = {name: list(map(float, offset)) for name, offset in reference.offsets.items()}
        if offsets != self._offsets:
            record["offsets"] = self._offsets = offsets
        self._world.write_json(record)

    def add_obstacles(self, obstacles: Obstacles) -> None:
        leader = {"leader": True} if obstacles.leader else {}
        self._world.write_json({"kind": "obstacles", **discs_record(obstacles), **leader})

    def add_map(self, stamp: float, grid: Grid) -> None:
        self._live_maps += 1
        try:
            record = write_grid(self._folder, grid, self._live_maps)
        except OSError as error:
            self._map_error = f"{names.map_image(self._live_maps)}: {error.strerror}"
        else:
            self._world.write_json({"kind": "map", "t": stamp, **record})

    def add_restart(self, origin: float) -> None:
        self._world.write_json({"kind": "restart", "t": origin})

    def add_unseen(self, unseen: Unseen) -> None:
        self._world.write_json({"kind": "unseen", **asdict(unseen)})

    def add_step(self, step: StepRow, plan: Plan | None, rows: Problem | FirstStage | None) -> None:
        plain = step._replace(robot=_plain(step.robot), subject=_plain(step.subject))
        self._steps.write(_STEP_LINE % plain)
        if plan is not None and (view := self._due("plan", step)):
            self._views.write_json(view | plan_view(plan, self._facts.period))
        if rows is not None and (view := self._due("rows", step)):
            stage = FirstStage.of(rows) if isinstance(rows, Problem) else rows
            if np.isfinite(stage.input).all():  # a failed solve kept nothing
                self._views.write_json(view | rows_view(stage))

    def close(self) -> None:
        for journal in self._journals:
            journal.close()

    def _due(self, kind: str, step: StepRow) -> dict[str, Any] | None:
        serial = self._offered[kind, step.robot]
        self._offered[kind, step.robot] += 1
        if serial % stride(kind, serial, len(self._facts.robots)):
            return None
        return {"kind": kind, "t": round(step.t, 6), "robot": step.robot, "serial": serial}


def _plain(text: str) -> str:
    return _NOT_PLAIN.sub("_", text)
