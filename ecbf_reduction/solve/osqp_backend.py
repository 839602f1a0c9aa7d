"""OSQP, 0.6 or 1.x, on the kept rows."""

import signal
from typing import Any

import numpy as np
import osqp
from scipy import sparse

from ecbf_reduction.arrays import Booleans, Floats

ACCURACY = 1e-7
_MOST_ITERATIONS = 4000


def stage_matrix(stages: int, rows: int, dimension: int) -> sparse.csc_matrix:
    """The pattern of ``rows`` rows on each stage, in the order that ``stage_values`` fills."""
    size = stages * dimension
    indices = np.arange(size)[:, None] // dimension * rows + np.arange(rows)
    return sparse.csc_matrix(
        (np.ones(size * rows), indices.ravel(), np.arange(size + 1) * rows),
        shape=(stages * rows, size),
    )


def stage_values(normals: Floats) -> Floats:
    return normals.transpose(0, 2, 1).ravel()


def run_osqp(solver: Any) -> Any:
    """Solves without raising; 1.x warns unless it is told so, and 0.6 cannot be told."""
    old = osqp.__version__.startswith("0.")
    result = solver.solve() if old else solver.solve(raise_error=False)
    if result.info.status == "interrupted":  # OSQP takes Ctrl-C for itself while it runs
        signal.raise_signal(signal.SIGINT)
    return result


class OsqpBackend:
    """Gives each stage a fixed number of places for rows, so that one set-up serves many steps."""

    def __init__(self, hessian: Floats, dimension: int, limit: float) -> None:
        self._scale = 1 / hessian.diagonal().mean()
        self._hessian = sparse.csc_matrix(np.triu(hessian * self._scale))
        faces = np.kron(np.eye(dimension), [[1.0], [-1.0]])
        self._faces = faces if np.isfinite(limit) else faces[:0]
        self._limit = limit
        self._places = 0
        self._solver: Any = None

    def solve(
        self, gradient: Floats, normals: Floats, offsets: Floats, kept: Booleans
    ) -> tuple[Floats, Floats]:
        """The inputs (stages, d), and the unit normals (stages, d, d) that bind them, or zeros."""
        stages, _, dimension = normals.shape
        units, lower = self._gather(normals, offsets, kept)
        values, gradient = stage_values(units), gradient * self._scale
        if self._solver is None:
            matrix = stage_matrix(stages, self._places, dimension)
            matrix.data = values
            self._solver = osqp.OSQP()
            self._solver.setup(
                self._hessian,
                gradient,
                matrix,
                lower.ravel(),
                np.full(lower.size, np.inf),
                eps_abs=ACCURACY,
                eps_rel=ACCURACY,
                max_iter=_MOST_ITERATIONS,
                adaptive_rho_interval=50,  # by default it follows the clock, and runs would differ
                verbose=False,
            )
        else:
            self._solver.update(q=gradient, l=lower.ravel(), Ax=values)
        result = run_osqp(self._solver)
        if "infeasible" in result.info.status or "convex" in result.info.status:
            self._solver = None  # its iterates have diverged, and are no start for the next step
            return np.full((stages, dimension), np.nan), np.zeros((stages, dimension, dimension))
        pushes = -result.y.reshape(lower.shape)
        stage, strongest = np.arange(stages)[:, None], np.argsort(-pushes)[:, :dimension]
        binding = units[stage, strongest] * (pushes[stage, strongest] > ACCURACY)[..., None]
        return result.x.reshape(stages, dimension), binding

    def _gather(self, normals: Floats, offsets: Floats, kept: Booleans) -> tuple[Floats, Floats]:
        """The box's faces and then the kept rows, with unit normals. Spare places hold 0 >= -1."""
        stages, _, dimension = normals.shape
        faces = len(self._faces)
        needed = max(faces + int(kept.sum(axis=1).max()), dimension)
        if needed > self._places:
            self._places, self._solver = needed + 1, None
        units = np.zeros((stages, self._places, dimension))
        lower = np.full((stages, self._places), -1.0)
        units[:, :faces], lower[:, :faces] = self._faces, -self._limit
        stage, row = np.nonzero(kept)
        place = faces - 1 + kept.cumsum(axis=1)[stage, row]
        lengths = np.maximum(np.linalg.norm(normals[stage, row], axis=1), 1e-100)
        units[stage, place] = normals[stage, row] / lengths[:, None]
        lower[stage, place] = np.clip(offsets[stage, row] / lengths, -1e20, 1e20)
        return units, lower
