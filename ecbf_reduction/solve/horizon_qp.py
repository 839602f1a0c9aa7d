"""The horizon QP: reduce and certify each stage, solve, and check against the full rows."""

import numpy as np
from numpy.typing import ArrayLike

from ecbf_reduction.arrays import Booleans, Floats
from ecbf_reduction.certify.arguments import (
    as_finite,
    as_floats,
    as_limit,
    check_choice,
    out_of_range,
)
from ecbf_reduction.certify.certificate import Certificate
from ecbf_reduction.certify.reducer import MODES, Reducer, enlarge
from ecbf_reduction.errors import InputError
from ecbf_reduction.solve.active_set_kernel import ActiveSet
from ecbf_reduction.solve.check_kernel import meets_rows
from ecbf_reduction.solve.horizon_kernel import Horizon
from ecbf_reduction.solve.solution import Solution

SOLVERS = ("builtin", "osqp")


class HorizonQP:
    """min 0.5 v'Hv + g'v  with  normals[l, j] @ v[l] >= offsets[l, j]  and  |v| <= input_limit.

    Make one for each controller and call ``solve`` at every step: each call starts from the last.

    Args:
        hessian: (stages * dimension, stages * dimension), stage-major and positive definite.
        dimension: 2 or 3.
        input_limit: Per axis, or None.
        reduction: ``exact`` gives the unreduced optimum, ``cone`` is the paper's Algorithm 1,
            and ``full`` drops nothing.
        solver: One of ``SOLVERS``; the first when None.
    """

    def __init__(
        self,
        hessian: ArrayLike,
        dimension: int = 2,
        input_limit: float | None = None,
        reduction: str = "exact",
        solver: str | None = None,
    ) -> None:
        check_choice("dimension", dimension, (2, 3))
        check_choice("reduction", reduction, MODES)
        check_choice("solver", SOLVERS[0] if solver is None else solver, SOLVERS)
        dimension = int(dimension)
        matrix = _as_hessian(hessian, dimension)
        self._arguments = (matrix, dimension, input_limit, reduction, solver)
        self._shape = (len(matrix) // dimension, dimension)
        self._limit = as_limit(input_limit)
        self._cone = reduction == "cone"
        self._reducer = Reducer(reduction, dimension, self._limit)
        one_axis = matrix[::dimension, ::dimension]
        isotropic = np.array_equal(matrix, np.kron(one_axis, np.eye(dimension)))
        inverse = _invert(one_axis if isotropic else matrix)
        self._active_set = ActiveSet(inverse, *self._shape, self._limit)
        self._osqp = self._one_call = None
        if solver == "osqp":
            # Importing OSQP and SciPy takes more memory than all the rest of the library.
            from ecbf_reduction.solve.osqp_backend import OsqpBackend

            self._osqp = OsqpBackend(matrix, dimension, self._limit)
        elif not self._cone:
            self._one_call = Horizon(self._reducer.kernel, self._active_set, self._limit).solve

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """A copy or a pickle leaves only the warm start behind."""
        return type(self), self._arguments

    def solve(
        self,
        gradient: ArrayLike,
        normals: ArrayLike,
        offsets: ArrayLike,
        nominal: ArrayLike | None = None,
    ) -> Solution:
        """Solves one step. An infeasible problem is an answer, with ``solved`` False.

        Args:
            gradient: (stages * dimension,).
            normals: (stages, J, dimension). J may change between calls, or be 0.
            offsets: (stages, J). A zero normal with an offset <= 0 is padding.
            nominal: (stages, dimension) the inputs that ``cone`` preserves; by default the
                optimum with no rows and no box.
        """
        one_call = self._one_call if nominal is None else None
        first = one_call(gradient, normals, offsets) if one_call else None
        if first is not None and first.solved:
            return first

        gradient = as_floats("gradient", gradient)
        normals = as_floats("normals", normals)
        offsets = as_floats("offsets", offsets)
        if first is None:
            self._check_shapes(gradient, normals, offsets)
            first = one_call(gradient, normals, offsets) if one_call else None
        if first is None:
            first = self._solve_reduced(gradient, normals, offsets, nominal)
        if first.solved and not self._cone:
            return first
        return self._escalate(first, gradient, normals, offsets)

    def _solve_reduced(
        self, gradient: Floats, normals: Floats, offsets: Floats, nominal: ArrayLike | None
    ) -> Solution:
        """What ``Horizon`` does, a piece at a time, for any reduction and either solver."""
        inputs = np.empty(self._shape)
        if not self._active_set.set_gradient(gradient, inputs):
            raise out_of_range("gradient")
        nominal = inputs if nominal is None else as_finite("nominal", nominal, self._shape)
        certificate, counts, half_plane = self._reducer.run(normals, offsets, nominal)
        solved = self._attempt(gradient, normals, offsets, certificate, inputs)
        return Solution(inputs, solved, counts, half_plane, 0, certificate)

    def _escalate(
        self, first: Solution, gradient: Floats, normals: Floats, offsets: Floats
    ) -> Solution:
        """Gives stages their full sets until the problem is solved, reusing ``first``'s arrays."""
        inputs, solved, certificate = first.inputs, first.solved, first.certificate
        counts, half_plane = first.kept_counts, first.half_plane
        # The paper starts with at most d + 1 rays, and escalates when they do not cover.
        usual = np.where(half_plane, counts, np.minimum(counts, self._shape[1] + 1))
        usual = usual if self._cone else counts.copy()
        full = np.zeros(len(counts), np.bool_)
        while not solved and (stages := self._stages_to_enlarge(full)) is not None:
            enlarge(certificate, counts, offsets, stages)
            full |= stages
            solved = self._attempt(gradient, normals, offsets, certificate, inputs)
        if not solved:
            inputs.fill(np.nan)
        escalations = int(np.count_nonzero(counts > usual))
        return Solution(inputs, solved, counts, half_plane, escalations, certificate)

    def _check_shapes(self, gradient: Floats, normals: Floats, offsets: Floats) -> None:
        stages, dimension = self._shape
        if gradient.shape != (stages * dimension,):
            raise InputError(
                f"gradient must have shape ({stages * dimension},), not {gradient.shape}"
            )
        shape = normals.shape
        if len(shape) != 3 or shape[0] != stages or shape[2] != dimension:
            raise InputError(f"normals must have shape ({stages}, rows, {dimension}), not {shape}")
        if offsets.shape != shape[:2]:
            raise InputError(f"offsets must have shape {shape[:2]}, not {offsets.shape}")

    def _attempt(
        self,
        gradient: Floats,
        normals: Floats,
        offsets: Floats,
        certificate: Certificate,
        inputs: Floats,
    ) -> bool:
        """Solves on the kept rows into ``inputs``, and checks that against the full ones."""
        reduced, kept = certificate.offsets, certificate.kept
        if self._osqp is not None:
            self._active_set.set_gradient(gradient, inputs)
            if not meets_rows(normals, reduced, self._limit, inputs):
                # OSQP's answer may lie just outside a row, so it is polished on its active set.
                _, binding = self._osqp.solve(gradient, normals, reduced, kept)
                dimension = self._shape[1]
                self._active_set.guess[:, :dimension, :dimension] = binding
        found = self._active_set.solve(normals, reduced, kept, inputs)
        return found and meets_rows(normals, offsets, self._limit, inputs)

    def _stages_to_enlarge(self, full: Booleans) -> Booleans | None:
        """After a failure: the stages found empty, and failing that all the others."""
        empty = self._active_set.empty_stages()
        if np.count_nonzero(empty):
            if not self._cone:  # the stage's own rows leave no input
                return None
            if not np.count_nonzero(empty & full):
                return empty
        return None if full.all() else ~full


def _as_hessian(hessian: ArrayLike, dimension: int) -> Floats:
    matrix = as_floats("hessian", hessian.toarray() if hasattr(hessian, "toarray") else hessian)
    size = len(matrix)
    if size == 0 or size % dimension:
        raise InputError(f"hessian must have {dimension} rows for each stage, not {size} in all")
    matrix = as_finite("hessian", matrix, (size, size))
    if np.abs(matrix - matrix.T).max() > 1e-8 * np.abs(matrix).max():
        raise InputError("hessian must be symmetric; pass the whole matrix, not one triangle")
    return (matrix + matrix.T) / 2


def _invert(hessian: Floats) -> Floats:
    try:
        root = np.linalg.inv(np.linalg.cholesky(hessian))
    except np.linalg.LinAlgError:
        raise InputError("hessian must be positive definite; weigh every input") from None
    inverse = root.T @ root
    if not (inverse.diagonal() * hessian.diagonal()).max() < 1e13:
        raise InputError("hessian is singular to rounding; weigh every input")
    return inverse
