"""Seeded sequences of horizon problems in which rows are active."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecbf_reduction.arrays import Floats

Step = tuple[Floats, Floats, Floats]  # the gradient, normals and offsets of HorizonQP.solve

PERIOD = 0.05
INPUT_LIMIT = 4.0


@dataclass(frozen=True, eq=False)
class Workload:
    """What one controller asks of its solver, step after step."""

    hessian: Floats
    input_limit: float
    steps: Sequence[Step]

    @property
    def dimension(self) -> int:
        return self.steps[0][1].shape[2]


@dataclass(frozen=True)
class Case:
    """One line of the table.

    Attributes:
        layout: ``clustered`` normals lie within 60 degrees of one direction, and ``surrounding``
            ones point anywhere; both drift from stage to stage and from step to step. The others
            surround too. ``stagewise`` ones drift from step to step, but no stage is like the
            next. ``unrelated`` ones are drawn anew every time, so that no warm start helps.
    """

    layout: str
    rows: int
    stages: int
    dimension: int = 2


def make_workload(case: Case, steps: int, seed: int = 0) -> Workload:
    """A receding horizon: stage l of step k looks at the instant k + l of one moving scene."""
    rng = np.random.default_rng([seed, case.rows, case.stages, case.dimension])
    hessian = _tracking_hessian(case.stages, case.dimension)
    scene = _Scene(rng, case)
    instants = PERIOD * np.arange(case.stages)
    problems = []
    for step in range(steps):
        if case.layout == "unrelated" or (case.layout == "stagewise" and step == 0):
            instants = rng.uniform(0, 1e4, case.stages)
        # A prediction is never quite what it was a step ago.
        times = instants + PERIOD * step + rng.normal(0, PERIOD / 2)
        normals, offsets, free = scene.at(times)
        problems.append((-hessian @ free.ravel(), normals, offsets))
    return Workload(hessian, INPUT_LIMIT, problems)


def _tracking_hessian(stages: int, dimension: int) -> Floats:
    """A double integrator's cost on position, velocity and input, which couples all stages."""
    velocity = PERIOD * np.tril(np.ones((stages, stages)))
    position = velocity @ velocity - PERIOD / 2 * velocity
    cost = 10 * position.T @ position + velocity.T @ velocity + 0.1 * np.eye(stages)
    return np.kron(cost, np.eye(dimension)).astype(float)


class _Scene:
    """Threats that circle at up to about 1 rad/s and come and go, around an admissible input."""

    def __init__(self, rng: np.random.Generator, case: Case) -> None:
        self._clustered = case.layout == "clustered"
        # One wave for each entry of: the threats' directions and distances, a centre, a push.
        shape = (case.rows + 2, case.dimension + 1)
        self._rates = rng.uniform(0.3, 1.5, shape)
        self._phases = rng.uniform(0, 2 * np.pi, shape)
        self._rest = rng.normal(size=shape)

    def at(self, times: Floats) -> tuple[Floats, Floats, Floats]:
        """The normals, offsets and free optimum of the stages at ``times``."""
        waves = np.sin(times[:, None, None] * self._rates + self._phases)
        directions = _unit((self._rest + waves)[..., :-1])
        units, push, centre = directions[:, 2:], directions[:, 1], waves[:, 0, :-1]
        if self._clustered:
            axis = directions[:, 0]
            units = _unit(axis[:, None] + np.sin(np.pi / 3) * units)
            push = _unit(0.5 * push - axis)
        distances = 2.0 + 1.5 * waves[:, 2:, -1]
        normals = 2 * distances[..., None] * units  # an eCBF row's normal is twice the separation
        offsets = np.einsum("ljd,ld->lj", normals, centre) - 2 * distances**2

        # The free optimum lies beyond the nearest row at the first stage and half of the others.
        closing = np.einsum("ljd,ld->lj", units, -push) / distances
        edge = 1 / np.maximum(closing.max(axis=1), 1 / (2 * INPUT_LIMIT))
        overshoot = 1 + 0.6 * np.sin(6 * times)
        overshoot[0] = 1.6
        return normals, offsets, centre + (overshoot * edge)[:, None] * push


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
