"""A step's whole problem, for whoever reads it, when far rows were proved implied and not built."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ecbf_reduction.arrays import Booleans, Floats, Integers
from ecbf_reduction.certify.certificate import Certificate
from ecbf_reduction.halfspaces.ecbf_kernel import Barriers
from ecbf_reduction.halfspaces.rollout_kernel import Rollout
from ecbf_reduction.model.design import Design
from ecbf_reduction.outcome import Problem
from ecbf_reduction.solve.solution import Solution
from ecbf_reduction.world.threats_kernel import Threats


@dataclass(slots=True)
class _Notes:
    """All that is needed to build the rest later. No later step changes any of it."""

    solved: Problem
    design: Design
    robots: int
    things: tuple[Floats, ...]
    widening: float
    places: bytes
    states: bytes
    half_plane: Booleans


class CulledProblem(Problem):
    """Its rows and its solution are written out when one of them is first read."""

    @classmethod
    def of(cls, solved: Problem, design: Design, threats: Threats, rollout: Rollout) -> Problem:
        """``solved`` has the rows that ``rollout`` returned."""
        problem = object.__new__(cls)
        things = threats.robots, threats.things, threats.extra
        rows = rollout.places_of_rows, rollout.states, rollout.half_plane
        vars(problem).update(
            labels=solved.labels,
            input_limit=solved.input_limit,
            gradient=solved.gradient,
            _notes=_Notes(solved, design, *things, *rows),
        )
        return problem

    def __getattr__(self, name: str) -> Any:
        if name not in ("normals", "offsets", "solution"):
            raise AttributeError(f"a Problem has no attribute {name!r}")
        vars(self).update(_written_out(self._notes))
        return vars(self)[name]

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Problem, tuple(getattr(self, each.name) for each in fields(self))


def _written_out(notes: _Notes) -> dict[str, Any]:
    solved, design, places = notes.solved, notes.design, np.frombuffer(notes.places, np.intc)
    stages, columns = design.tuning.horizon, np.flatnonzero(places >= 0)
    threats = Threats(design, 0.0)
    threats.load(0.0, [], [], notes.things, 0.0)
    threats.widen(notes.widening)
    states = np.frombuffer(notes.states).reshape(stages, -1).copy()
    normals, offsets = np.zeros((stages, len(places), 2)), np.zeros((stages, len(places)))
    things = slice(notes.robots, notes.robots + threats.count)
    barriers = Barriers(design, threats, np.zeros((0, 3)))
    normals[:, things], offsets[:, things] = barriers.rows_of_things(states)

    stage, place = np.nonzero(solved.normals.any(axis=2))
    normals[stage, columns[place]] = solved.normals[stage, place]
    offsets[stage, columns[place]] = solved.offsets[stage, place]
    reduced = solved.solution
    certificate = _certificate(normals, offsets, reduced.certificate, columns, stage, place)
    solution = Solution(
        reduced.inputs,
        reduced.solved,
        reduced.kept_counts,
        notes.half_plane,
        reduced.escalations,
        certificate,
    )
    return {"normals": normals, "offsets": offsets, "solution": solution}


def _certificate(
    normals: Floats,
    offsets: Floats,
    reduced: Certificate,
    columns: Integers,
    stage: Integers,
    place: Integers,
) -> Certificate:
    """The solver's own for the rows that it got, and the box's faces for the others."""
    count, row = offsets.shape[1], columns[place]
    support, multipliers = np.full((*offsets.shape, 3), -1, np.intc), np.zeros((*offsets.shape, 3))
    multipliers[..., :2] = abs(normals)
    support[..., :2] = np.where(normals == 0, -1, count + np.array([0, 2]) + (normals < 0))
    renumbered = np.concatenate([columns, count + np.arange(4), [-1]])
    support[stage, row] = renumbered[reduced.support[stage, place]]
    multipliers[stage, row] = reduced.multipliers[stage, place]
    kept = np.zeros(offsets.shape, bool)
    kept[stage, row] = reduced.kept[stage, place]
    return Certificate(kept, offsets.copy(), support, multipliers)
