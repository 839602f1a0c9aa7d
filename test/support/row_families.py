"""Seeded stages, ordinary and degenerate, and judges that share no code with the kernels."""

import numpy as np
from scipy.optimize import linprog


def _scattered(rng, rows, dimension):
    return rng.normal(size=(rows, dimension))


def _clustered(rng, rows, dimension):
    axis = rng.normal(size=dimension)
    return axis / np.linalg.norm(axis) + rng.uniform(-0.5, 0.5, (rows, dimension))


def _lattice(rng, rows, dimension):
    """Zero, duplicate, collinear, antiparallel and coplanar normals, and gaps of exactly pi."""
    return rng.integers(-1, 2, (rows, dimension)).astype(float)


def _rotated(rng, normals):
    return normals @ np.linalg.qr(rng.normal(size=(normals.shape[1],) * 2))[0]


def _collinear(rng, rows, dimension):
    return np.outer(rng.normal(size=rows), rng.normal(size=dimension))


def _level(rng, rows, dimension):
    """A fleet that flies at one height."""
    return _scattered(rng, rows, dimension) * [1.0, 1.0, 0.0][:dimension]


def _closed_half(rng, rows, dimension):
    normals = _scattered(rng, rows, dimension)
    normals[:, 0] = np.abs(normals[:, 0])
    normals[:2] = np.outer([1.0, -2.0], np.eye(dimension)[1])[:rows]
    return normals


def _blurred(rng, normals):
    return normals + 10.0 ** rng.uniform(-16, -3) * rng.normal(size=normals.shape) * normals.any(
        axis=1, keepdims=True
    )


FAMILIES = {
    "scattered": _scattered,
    "clustered": _clustered,
    "lattice": _lattice,
    "collinear": _collinear,
    "level": _level,
    "closed half": _closed_half,
    "tilted": lambda rng, *shape: _rotated(rng, _level(rng, *shape)),
    "turned lattice": lambda rng, *shape: _rotated(rng, _lattice(rng, *shape)),
    "badly scaled": lambda rng, rows, dimension: (
        _scattered(rng, rows, dimension) * 10.0 ** rng.uniform(-8, 8, (rows, 1))
    ),
}
# Too close to degenerate for an LP solver's own tolerances to say which rows are needed.
BLURRED = {
    "blurred level": lambda rng, *shape: _blurred(rng, _level(rng, *shape)),
    "blurred lattice": lambda rng, *shape: _blurred(rng, _lattice(rng, *shape)),
    "blurred collinear": lambda rng, *shape: _blurred(rng, _collinear(rng, *shape)),
}


def offsets_around(rng, normals, point, tight=0.0):
    """Offsets that ``point`` meets; the share ``tight`` of the rows pass through it."""
    room = rng.choice([0.5, 1.0, rng.uniform(0.1, 2), rng.uniform(0.1, 9)], size=len(normals))
    room *= (rng.random(len(normals)) >= tight) * np.linalg.norm(normals, axis=1)
    return normals @ point - room


def box_rows(dimension, limit):
    if limit is None:
        return np.zeros((0, dimension)), np.zeros(0)
    return np.kron(np.eye(dimension), [[1.0], [-1.0]]), np.full(2 * dimension, -limit)


def unit_rows(normals, offsets):
    lengths = np.linalg.norm(normals, axis=1)
    lengths[lengths == 0] = 1.0
    return normals / lengths[:, None], offsets / lengths


def least(direction, normals, offsets, limit):
    """The least ``direction @ v`` under the rows, by HiGHS: inf if empty, -inf if unbounded."""
    normals, offsets = unit_rows(normals, offsets)
    bounds = (None, None) if limit is None else (-limit, limit)
    result = linprog(direction, -normals, -offsets, bounds=bounds, options={"presolve": False})
    return {0: result.fun, 2: np.inf, 3: -np.inf}[result.status]


def assert_farkas(normals, offsets, kept_normals, kept_offsets, multipliers):
    """Lemma 1, by plain arithmetic."""
    assert (multipliers >= 0).all()
    assert ((multipliers > 0).sum(axis=1) <= normals.shape[1]).all()
    sizes = np.abs(normals).sum(axis=1)
    assert (np.abs(multipliers @ kept_normals - normals).sum(axis=1) <= 1e-9 * sizes).all()
    rounding = 1e-9 * sizes + 1e-11 * (np.abs(offsets) + multipliers @ np.abs(kept_offsets))
    assert (multipliers @ kept_offsets >= offsets - rounding).all()


def assert_certified(certificate, normals, offsets, limit):
    stages, rows, dimension = normals.shape
    faces, face_offsets = box_rows(dimension, limit)
    for stage in range(stages):
        support = certificate.support[stage]
        row, slot = np.nonzero(support >= 0)
        multipliers = np.zeros((rows, rows + len(faces)))
        np.add.at(multipliers, (row, support[row, slot]), certificate.multipliers[stage, row, slot])
        assert not multipliers[:, :rows][:, ~certificate.kept[stage]].any()
        assert_farkas(
            normals[stage],
            offsets[stage],
            np.vstack([normals[stage], faces]),
            np.concatenate([certificate.offsets[stage], face_offsets]),
            multipliers,
        )
