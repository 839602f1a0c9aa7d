# cython: language_level=3, cdivision=True, auto_pickle=False, infer_types=True
"""The last word on an answer: every row as the caller gave it, and the box."""

import cython
from cython.cimports.ecbf_reduction.certify.memory import data
from cython.cimports.ecbf_reduction.certify.simd import cloned_void, sign_of
from cython.cimports.libc.math import fabs

from ecbf_reduction.arrays import Floats

TOLERANCE = cython.declare(cython.double, 1e-9)


def meets_rows(normals: Floats, offsets: Floats, limit: float, inputs: Floats) -> bool:
    """``admissible``, for arrays."""
    stages, count, dimension = normals.shape
    return admissible(
        cython.cast(cython.p_double, data(normals)),
        cython.cast(cython.p_double, data(offsets)),
        stages,
        count,
        dimension,
        limit,
        cython.cast(cython.p_double, data(inputs)),
    )


@cython.cfunc
@cython.exceptval(check=False)
def admissible(
    normals: cython.p_double,
    offsets: cython.p_double,
    stages: cython.Py_ssize_t,
    count: cython.Py_ssize_t,
    dimension: cython.Py_ssize_t,
    limit: cython.double,
    inputs: cython.p_double,
) -> cython.bint:
    """A row may fall short by TOLERANCE * |normal|_1 * max(1, |input|_inf); the box may not.

    The inputs may be anything. The rows must be in range, which the reduction has checked.
    """
    stage: cython.Py_ssize_t
    for stage in range(stages):
        point: cython.p_double = inputs + dimension * stage
        x, y, z = fabs(point[0]), fabs(point[1]), fabs(point[2]) if dimension == 3 else 0.0
        largest: cython.double = max(x, y, z)
        if largest > limit or not x + y + z < 1e200:
            return False
        first: cython.Py_ssize_t = stage * count
        allowed: cython.double = TOLERANCE * max(1.0, largest)
        if falls_short(
            normals + dimension * first, offsets + first, count, dimension, point, allowed, 0.0
        ):
            return False
    return True


@cython.cfunc
@cython.exceptval(check=False)
def falls_short(
    normals: cython.p_double,
    offsets: cython.p_double,
    count: cython.Py_ssize_t,
    dimension: cython.Py_ssize_t,
    point: cython.p_double,
    allowed: cython.double,
    spare: cython.double,
) -> cython.bint:
    """Whether ``point`` lacks more than allowed * |normal|_1 - spare on any of a stage's rows."""
    signs: cython.longlong = 0
    find_signs(normals, offsets, count, dimension, point, allowed, spare, cython.address(signs))
    return signs < 0


@cython.cfunc
@cython.exceptval(check=False)
def find_signs(
    normals: cython.p_double,
    offsets: cython.p_double,
    count: cython.Py_ssize_t,
    dimension: cython.Py_ssize_t,
    point: cython.p_double,
    allowed: cython.double,
    spare: cython.double,
    result: cython.p_longlong,
) -> cloned_void:
    row: cython.Py_ssize_t
    signs: cython.longlong = 0
    x, y, z = point[0], point[1], point[dimension - 1]
    if dimension == 2:
        for row in range(count):
            a, b = normals[2 * row], normals[2 * row + 1]
            lack = offsets[row] - (a * x + b * y)
            signs |= sign_of(allowed * (fabs(a) + fabs(b)) - lack - spare)
    else:
        for row in range(count):
            a, b, c = normals[3 * row], normals[3 * row + 1], normals[3 * row + 2]
            lack = offsets[row] - (a * x + b * y + c * z)
            signs |= sign_of(allowed * (fabs(a) + fabs(b) + fabs(c)) - lack - spare)
    result[0] = signs
