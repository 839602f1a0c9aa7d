"""The certified reduction of a single stage."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ecbf_reduction.arrays import Floats, Integers
from ecbf_reduction.certify.arguments import as_finite, as_floats, as_limit, check_choice
from ecbf_reduction.certify.certificate import Certificate
from ecbf_reduction.certify.reducer import MODES, Reducer
from ecbf_reduction.errors import InputError
from ecbf_reduction.solve.active_set_kernel import ActiveSet


@dataclass(frozen=True, eq=False)
class Reduction:
    """The rows ``normals[kept] @ v >= offsets``, which imply all J rows.

    Attributes:
        kept: (K,) indices of the retained rows, ascending.
        offsets: (K,) their reduced offsets.
        multipliers: (J, K) Farkas multipliers. With an input limit, 2 * dimension more columns
            follow, for ``v[0] >= -limit``, ``-v[0] >= -limit``, ``v[1] >= -limit`` and so on.
        empty: The reduced set has no point. With ``cone`` the full set may still have one.
    """

    kept: Integers
    offsets: Floats
    multipliers: Floats
    empty: bool


def reduce(
    normals: ArrayLike,
    offsets: ArrayLike,
    nominal: ArrayLike | None = None,
    mode: str = "exact",
    input_limit: float | None = None,
) -> Reduction:
    """Reduces the rows ``normals[j] @ v >= offsets[j]``, in two or three dimensions.

    Args:
        normals: (J, dimension).
        offsets: (J,).
        nominal: (dimension,) the input that ``cone`` must not exclude if it meets every row.
        mode: ``exact`` keeps the true edges or faces, ``cone`` is the paper's, ``full`` keeps all.
        input_limit: The box ``|v[axis]| <= input_limit``.
    """
    check_choice("mode", mode, MODES)
    limit = as_limit(input_limit)
    if nominal is None and mode == "cone":
        raise InputError("mode 'cone' needs a nominal input")
    normals = as_floats("normals", normals)
    if normals.shape == (0,):  # an empty list does not say its dimension
        normals = normals.reshape(0, 2 if nominal is None else as_floats("nominal", nominal).size)
    if normals.ndim != 2 or normals.shape[1] not in (2, 3):
        raise InputError(f"normals must have shape (rows, 2) or (rows, 3), not {normals.shape}")
    rows, dimension = normals.shape
    offsets = as_finite("offsets", offsets, (rows,))
    point = np.zeros(dimension) if nominal is None else as_finite("nominal", nominal, (dimension,))

    certificate, _, _ = Reducer(mode, dimension, limit).run(
        normals[None], offsets[None], point[None]
    )
    kept = np.flatnonzero(certificate.kept[0])
    faces = np.arange(rows, rows + (0 if input_limit is None else 2 * dimension))
    return Reduction(
        kept,
        certificate.offsets[0, kept],
        _spread(certificate, np.concatenate([kept, faces])),
        _is_empty(normals[None], certificate, limit),
    )


def _spread(certificate: Certificate, columns: Integers) -> Floats:
    """The stage's multipliers as a matrix, with a column for each of the ascending ``columns``."""
    support, multipliers = certificate.support[0], certificate.multipliers[0]
    row, slot = np.nonzero(support >= 0)
    matrix = np.zeros((len(support), len(columns)))
    np.add.at(matrix, (row, np.searchsorted(columns, support[row, slot])), multipliers[row, slot])
    return matrix


def _is_empty(normals: Floats, certificate: Certificate, limit: float) -> bool:
    """Looks for the reduced set's point nearest to the origin."""
    dimension = normals.shape[2]
    solver = ActiveSet(np.eye(1), 1, dimension, limit)
    solver.solve(normals, certificate.offsets, certificate.kept, np.empty((1, dimension)))
    return bool(solver.empty_stages()[0])
