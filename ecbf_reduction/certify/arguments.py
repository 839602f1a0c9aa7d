"""Checks what a caller passes to ``reduce`` and ``HorizonQP``; the kernels trust their arrays."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ecbf_reduction.arrays import Floats
from ecbf_reduction.errors import InputError

LARGEST = 1e100


def as_floats(name: str, value: ArrayLike) -> Floats:
    """The array in the layout that a kernel takes, copied only if it has another."""
    try:
        array = np.ascontiguousarray(value, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of numbers: {error}") from None
    return array if array.flags.writeable else array.copy()


def out_of_range(name: str) -> InputError:
    return InputError(f"{name} must be finite, and smaller than {LARGEST:g}")


def as_finite(name: str, value: ArrayLike, shape: tuple[int, ...]) -> Floats:
    array = as_floats(name, value)
    if array.shape != shape:
        raise InputError(f"{name} must have shape {shape}, not {array.shape}")
    if not (np.abs(array) < LARGEST).all():
        raise out_of_range(name)
    return array


def as_limit(input_limit: float | None) -> float:
    """The box's half-width, which is infinite when there is no box."""
    try:
        limit = math.inf if input_limit is None else float(input_limit)
    except (TypeError, ValueError):
        limit = math.nan
    if not limit > 0:
        raise InputError(f"input_limit must be a positive number or None, not {input_limit!r}")
    return limit if limit < LARGEST else math.inf


def check_choice(name: str, value: object, choices: tuple[object, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(str, choices))}, not {value!r}")
