# cython: language_level=3, cdivision=True, auto_pickle=False, infer_types=True
# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""The last word on an answer: every row as the caller gave it, and the box."""

import cython
from cython.cimports.libc.math import fabs

TOLERANCE = cython.declare(cython.double, 1e-9)


def meets_rows(
    normals: cython.double[:, :, ::1],
    offsets: cython.double[:, ::1],
    limit: cython.double,
    inputs: cython.double[:, ::1],
) -> bool:
    """A row may fall short by TOLERANCE * |normal|_1 * max(1, |input|_inf); the box may not."""
    stage: cython.Py_ssize_t
    row: cython.Py_ssize_t
    spatial: cython.bint = inputs.shape[1] == 3
    for stage in range(offsets.shape[0]):
        x: cython.double = inputs[stage, 0]
        y: cython.double = inputs[stage, 1]
        z: cython.double = inputs[stage, 2] if spatial else 0.0
        largest: cython.double = max(fabs(x), fabs(y), fabs(z))
        if largest > limit or not fabs(x) + fabs(y) + fabs(z) < 1e200:
            return False
        allowed: cython.double = TOLERANCE * max(1.0, largest)
        for row in range(offsets.shape[1]):
            a: cython.double = normals[stage, row, 0]
            b: cython.double = normals[stage, row, 1]
            c: cython.double = normals[stage, row, 2] if spatial else 0.0
            lack: cython.double = offsets[stage, row] - (a * x + b * y + c * z)
            if not lack <= allowed * (fabs(a) + fabs(b) + fabs(c)):
                return False
    return True
