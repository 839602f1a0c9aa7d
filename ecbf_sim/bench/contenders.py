"""Each solver, set up as its own documentation advises for a sequence of related problems.

A contender's ``prepare`` lays a step out in the solver's own format, and returns the call that
solves it. Only that call is timed, so the unreduced solvers get their matrices for free.
"""

from collections.abc import Callable
from importlib.util import find_spec
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from ecbf_reduction.arrays import Floats
from ecbf_reduction.certify.reducer import Reducer
from ecbf_reduction.solve.horizon_qp import HorizonQP
from ecbf_reduction.solve.osqp_backend import run_osqp, stage_matrix, stage_values
from ecbf_sim.bench.problems import Step, Workload

Call = Callable[[], Floats]


class Contender(Protocol):
    def prepare(self, step: Step) -> Call: ...


class Builtin:
    """``HorizonQP.solve`` whole: argument checks, reduction, solve and check."""

    def __init__(self, workload: Workload, reduction: str) -> None:
        self._qp = HorizonQP(workload.hessian, workload.dimension, workload.input_limit, reduction)

    def prepare(self, step: Step) -> Call:
        gradient, normals, offsets = (array.copy() for array in step)  # freshly written, as theirs
        return lambda: self._qp.solve(gradient, normals, offsets).inputs


class Daqp:
    """One workspace, the Hessian factored once, the box as bounds, and the last active set."""

    def __init__(self, workload: Workload) -> None:
        self._workload = workload
        self._matrix = np.zeros((0, 0))
        self._model: Any = None

    def prepare(self, step: Step) -> Call:
        import daqp

        gradient, normals, offsets = step
        box = np.full(gradient.size, self._workload.input_limit)
        lower = np.concatenate([-box, offsets.ravel()])
        upper = np.concatenate([box, np.full(offsets.size, 1e30)])
        fresh = self._matrix.shape != (offsets.size, gradient.size)
        if fresh:
            self._matrix = np.zeros((offsets.size, gradient.size))
        matrix = _fill(self._matrix, normals)
        if fresh:
            self._model = daqp.Model()
            self._model.setup(self._workload.hessian.copy(), gradient, matrix, upper, lower)
        model = self._model

        def call() -> Floats:
            model.update(f=gradient, A=matrix, bupper=upper, blower=lower)
            return model.solve()[0]

        return call


class Quadprog:
    """The Hessian is factored once. quadprog has no warm start, and no bounds but as rows."""

    def __init__(self, workload: Workload) -> None:
        self._root = np.asfortranarray(np.linalg.inv(np.linalg.cholesky(workload.hessian).T))
        self._limit = workload.input_limit
        self._matrix = np.zeros((0, 0))

    def prepare(self, step: Step) -> Call:
        import quadprog

        gradient, normals, offsets = step
        size = gradient.size
        if len(self._matrix) != offsets.size + 2 * size:
            self._matrix = np.vstack([np.zeros((offsets.size, size)), np.eye(size), -np.eye(size)])
        _fill(self._matrix[: offsets.size], normals)
        lower = np.concatenate([offsets.ravel(), np.full(2 * size, -self._limit)])
        columns, pull = self._matrix.T, -gradient

        def call() -> Floats:
            try:
                return quadprog.solve_qp(self._root, pull, columns, lower, factorized=True)[0]
            except ValueError:  # its way to say "infeasible"
                return np.full(size, np.nan)

        return call


class Osqp:
    """One set-up with a sparse pattern, new values each step, and the last iterates."""

    ACCURACY = 1e-6

    def __init__(self, workload: Workload) -> None:
        self._workload = workload
        self._rows = -1
        self._solver: Any = None

    def prepare(self, step: Step) -> Call:
        import osqp

        gradient, normals, offsets = step
        size = gradient.size
        box = np.full(size, self._workload.input_limit)
        lower = np.concatenate([offsets.ravel(), -box])
        values = np.column_stack([stage_values(normals).reshape(size, -1), np.ones(size)]).ravel()
        if offsets.size != self._rows:
            self._rows, self._solver = offsets.size, osqp.OSQP()
            matrix = sparse.vstack([stage_matrix(*normals.shape), sparse.identity(size)], "csc")
            matrix.data = values
            upper = np.concatenate([np.full(offsets.size, np.inf), box])
            hessian = sparse.csc_matrix(np.triu(self._workload.hessian))
            settings = {"eps_abs": self.ACCURACY, "eps_rel": self.ACCURACY, "verbose": False}
            self._solver.setup(hessian, gradient, matrix, lower, upper, **settings)

        def call() -> Floats:
            self._solver.update(q=gradient, l=lower, Ax=values)
            return run_osqp(self._solver).x

        return call


class ReducedFirst:
    """The paper's experiment: ``exact``, and then an outside solver on the kept rows.

    Laying those rows out for the solver is timed too, since it must wait for the reduction.
    """

    def __init__(self, workload: Workload, solver: Callable[[Workload], Contender]) -> None:
        self._reducer = Reducer("exact", workload.dimension, workload.input_limit)
        self._solver = solver(workload)
        self._unused_nominal = np.zeros((0, 0))
        self._places = 1

    def prepare(self, step: Step) -> Call:
        gradient, normals, offsets = (array.copy() for array in step)
        starts = offsets.shape[1] * np.arange(len(offsets))[:, None]
        flat_normals = normals.reshape(offsets.size, -1)

        def call() -> Floats:
            certificate, counts, _ = self._reducer.run(normals, offsets, self._unused_nominal)
            # Another size takes another set-up, so dropped rows fill a stage's spare places.
            self._places = max(self._places, int(counts.max()))
            rows = starts + (~certificate.kept).argsort(kind="stable")[:, : self._places]
            return self._solver.prepare(
                (gradient, flat_normals.take(rows, 0), offsets.take(rows))
            )()

        return call


def _fill(matrix: Floats, normals: Floats) -> Floats:
    """Writes the stages' normals on the block diagonal of ``matrix``."""
    stages, rows, dimension = normals.shape
    stage = np.arange(stages)
    matrix.reshape(stages, rows, stages, dimension)[stage, :, stage] = normals
    return matrix


UNREDUCED: dict[str, Callable[[Workload], Contender]] = {
    "daqp": Daqp,
    "quadprog": Quadprog,
    "osqp": Osqp,
}
OURS: dict[str, Callable[[Workload], Contender]] = {
    "exact": lambda workload: Builtin(workload, "exact"),
    "full": lambda workload: Builtin(workload, "full"),
    "cone": lambda workload: Builtin(workload, "cone"),
}
# Each is named after the reduction and the solver that follows it.
REDUCED_FIRST: dict[str, Callable[[Workload], Contender]] = {
    "exact+daqp": lambda workload: ReducedFirst(workload, Daqp),
    "exact+osqp": lambda workload: ReducedFirst(workload, Osqp),
}


def missing_solvers() -> list[str]:
    return [name for name in UNREDUCED if find_spec(name) is None]
