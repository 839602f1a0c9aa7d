# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, infer_types=True
"""Reads a plan's arrays. A robot does this for every neighbour in every period."""

from typing import Any

import cython
import numpy as np
from cython import double, longlong, p_char, p_double, p_longlong
from cython.cimports.libc.string import memcpy

FLOATS = cython.declare(object, np.dtype(np.float64))
SESSION_SHIFT = 32  # a serial or claim id holds its session above this many bits


def join(header: tuple, parts: tuple, shapes: tuple, length: int, largest: double) -> Any:
    """The header and the arrays end to end, or None for a wrong shape, a NaN or a huge number."""
    memory: bytearray = bytearray(8 * length)
    record: p_double = cython.cast(p_double, cython.cast(p_char, memory))
    filled: cython.Py_ssize_t = len(header)
    for entry in range(filled):
        record[entry] = header[entry]
    for place in range(len(parts)):
        part = parts[place]
        if part.shape != shapes[place]:
            return None
        data: bytes = (part if part.dtype is FLOATS else part.astype(FLOATS)).tobytes()
        memcpy(record + filled, cython.cast(p_char, data), len(data))
        filled += len(data) // 8
    for entry in range(filled):
        if not -largest < record[entry] < largest:
            return None
    return memory


def claim_of(session: longlong, acknowledged: bytes, stances: bytes) -> tuple[int, int]:
    """The one of these 64-bit claim ids that belongs to ``session`` and its stance, or -1 and 0."""
    claims: p_longlong = cython.cast(p_longlong, cython.cast(p_char, acknowledged))
    shift: cython.int = SESSION_SHIFT
    for place in range(min(len(acknowledged) // 8, len(stances))):
        if claims[place] >> shift == session:
            return claims[place], stances[place]
    return -1, 0
