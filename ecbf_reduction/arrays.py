"""Array types used in annotations, and the numbers that an array may hold."""

import numpy as np
from numpy.typing import NDArray

Vector = tuple[float, ...]
Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Booleans = NDArray[np.bool_]

LARGEST = 1e9  # no honest position, speed or input is this large, and its square is finite


def is_sane(values: Floats) -> bool:
    """False for NaN, infinite and absurdly large values."""
    return bool(np.vdot(values, values) < LARGEST**2)


def lengths(vectors: Floats) -> Floats:
    """Of each row."""
    return np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
