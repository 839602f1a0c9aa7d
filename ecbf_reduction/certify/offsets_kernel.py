# cython: language_level=3, cdivision=True, auto_pickle=False, infer_types=True
# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""The reduced offsets: nominal-aware ones (Proposition III.4), or those of the full set."""

import cython
from cython.cimports.libc.math import fabs

# All rows share epsilon*, so the last digit of a long row could otherwise move a short one far.
ROUNDING = cython.declare(cython.double, 1e-12)


def aim_offsets(
    normals: cython.double[:, :, ::1],
    nominal: cython.double[:, ::1],
    kept: cython.uchar[:, ::1],
    multipliers: cython.double[:, :, ::1],
    offsets: cython.double[:, ::1],
) -> None:
    """Raises each kept row's entry of ``offsets`` to normal @ nominal + epsilon*, in place.

    A stage that drops no direction is the full-set fallback, and keeps its own offsets.
    """
    stage: cython.Py_ssize_t
    row: cython.Py_ssize_t
    for stage in range(offsets.shape[0]):
        epsilon: cython.double = -1e308
        reduced: cython.bint = False
        for row in range(offsets.shape[1]):
            total: cython.double = (
                multipliers[stage, row, 0] + multipliers[stage, row, 1] + multipliers[stage, row, 2]
            )
            if total > 0:
                lack: cython.double = offsets[stage, row] - reached(normals, nominal, stage, row)
                if 0 < lack <= ROUNDING * fabs(offsets[stage, row]):
                    lack = 0.0
                epsilon = max(epsilon, lack / total)
                reduced = reduced or not kept[stage, row]
        if not reduced:
            continue
        for row in range(offsets.shape[1]):
            if kept[stage, row]:
                aimed: cython.double = reached(normals, nominal, stage, row) + epsilon
                offsets[stage, row] = max(offsets[stage, row], aimed)


def restore_full_set(
    stages: cython.uchar[::1],
    own_offsets: cython.double[:, ::1],
    kept: cython.uchar[:, ::1],
    offsets: cython.double[:, ::1],
    support: cython.int[:, :, ::1],
    multipliers: cython.double[:, :, ::1],
    kept_counts: cython.longlong[::1],
) -> None:
    """Gives the chosen ``stages`` their own rows and offsets back. Padding stays dropped."""
    stage: cython.Py_ssize_t
    row: cython.Py_ssize_t
    slot: cython.Py_ssize_t
    for stage in range(offsets.shape[0]):
        for row in range(offsets.shape[1] if stages[stage] else 0):
            offsets[stage, row] = own_offsets[stage, row]
            if max(support[stage, row, 0], support[stage, row, 1], support[stage, row, 2]) < 0:
                continue
            kept_counts[stage] += not kept[stage, row]
            kept[stage, row] = True
            for slot in range(3):
                support[stage, row, slot] = -1 if slot else row
                multipliers[stage, row, slot] = 0.0 if slot else 1.0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def reached(
    normals: cython.double[:, :, ::1],
    nominal: cython.double[:, ::1],
    stage: cython.Py_ssize_t,
    row: cython.Py_ssize_t,
) -> cython.double:
    axis: cython.Py_ssize_t
    total: cython.double = 0.0
    for axis in range(normals.shape[2]):
        total += normals[stage, row, axis] * nominal[stage, axis]
    return total
