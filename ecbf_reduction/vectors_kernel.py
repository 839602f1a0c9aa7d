# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, infer_types=True
"""Arithmetic on small contiguous float64 arrays, where NumPy's cost is all in its calls."""

import cython
import numpy as np
from cython import double, p_double
from cython import int as index
from cython.cimports.ecbf_reduction.vectors import dot, doubles, numbers
from cython.cimports.libc.math import fabs, sqrt
from cython.cimports.libc.string import memcpy

from ecbf_reduction.arrays import LARGEST, Floats

EMPTY = cython.declare(object, np.empty)
CONTIGUOUS = cython.declare(object, np.ascontiguousarray)
FLOATS = cython.declare(object, np.dtype(np.float64))
SANE = cython.declare(double, LARGEST**2)


def checked(values: object, shape: tuple) -> Floats | None:
    """The values as an array, or None unless they are sane numbers of this shape."""
    try:
        array = CONTIGUOUS(values, FLOATS)
    except (TypeError, ValueError):
        return None
    given = numbers(array)
    return (
        array if dot(given.data, given.data, given.count) < SANE and array.shape == shape else None
    )


def length(vector: Floats) -> float:
    given = numbers(vector)
    return sqrt(dot(given.data, given.data, given.count))


def distance(first: Floats, second: Floats) -> float:
    """From a point to another, or to the first row of a state."""
    one = numbers(first)
    other: p_double = doubles(second, one.count)
    square: double = 0.0
    for axis in range(one.count):
        square += (one.data[axis] - other[axis]) ** 2
    return sqrt(square)


def largest_difference(first: Floats, second: Floats) -> float:
    one = numbers(first)
    other: p_double = doubles(second, one.count)
    largest: double = 0.0
    for entry in range(one.count):
        largest = max(largest, fabs(one.data[entry] - other[entry]))
    return largest


def travel(start: Floats, end: Floats, direction: Floats) -> float:
    """How far a move goes in a direction; its whole length if that is zero."""
    along = numbers(direction)
    size: index = along.count
    square: double = dot(along.data, along.data, size)
    if square == 0:
        return distance(start, end)
    ahead: double = dot(doubles(end, size), along.data, size)
    return (ahead - dot(doubles(start, size), along.data, size)) / sqrt(square)


def moved(point: Floats, velocity: Floats, time: double) -> tuple[float, ...]:
    """Where a point is after that time."""
    start = numbers(point)
    rate: p_double = doubles(velocity, start.count)
    return tuple([start.data[axis] + time * rate[axis] for axis in range(start.count)])


def segment(start: Floats, end: Floats) -> Floats:
    """(2, dimension) the two points."""
    first = numbers(start)
    result = EMPTY((2, first.count))
    out: p_double = doubles(result, 2 * first.count)
    memcpy(out, first.data, 8 * first.count)
    memcpy(out + first.count, doubles(end, first.count), 8 * first.count)
    return result


def shift_up(rows: Floats, out: Floats) -> None:
    """``out[:-1] = rows[1:]``."""
    given, width = numbers(rows), cython.cast(index, rows.shape[1])
    memcpy(doubles(out, given.count), given.data + width, 8 * (given.count - width))


def lowest_room(points: Floats, planes: Floats) -> float:
    """The least ``normal @ point - bound`` of points (count, d) and planes (count, d + 1)."""
    size: index = points.shape[1]
    at, rows = numbers(points), numbers(planes)
    least: double = SANE
    for plane in range(rows.count // (size + 1)):
        normal: p_double = rows.data + plane * (size + 1)
        for point in range(at.count // size):
            room: double = dot(normal, at.data + point * size, size) - normal[size]
            least = room if room < least or room != room else least
    return least


@cython.final
@cython.cclass
class Linear:
    """``first @ x + second @ y``, with ``shape``. Of x and y, as many rows as needed are read."""

    matrices: list
    first: p_double
    second: p_double
    shape: tuple
    rows: index
    size: index
    inner: index[2]

    def __init__(self, first: Floats, second: Floats | None, size: int, shape: tuple) -> None:
        second = np.zeros((len(first), 0)) if second is None else second
        self.matrices = [np.array(first, float, order="C"), np.array(second, float, order="C")]
        self.rows, self.size, self.shape = len(first), size, shape
        self.inner = [first.shape[1], second.shape[1]]
        self.first = doubles(self.matrices[0], self.rows * self.inner[0])
        self.second = doubles(self.matrices[1], self.rows * self.inner[1])

    def of(self, x: Floats, y: Floats | None = None) -> Floats:
        size: index = self.size
        result = EMPTY(self.shape)
        out: p_double = doubles(result, self.rows * size)
        left: p_double = doubles(x, self.inner[0] * size)
        right: p_double = doubles(y, self.inner[1] * size) if self.inner[1] else left
        for row in range(self.rows):
            for axis in range(size):
                total: double = 0.0
                for term in range(self.inner[0]):
                    total += self.first[row * self.inner[0] + term] * left[term * size + axis]
                for term in range(self.inner[1]):
                    total += self.second[row * self.inner[1] + term] * right[term * size + axis]
                out[row * size + axis] = total
        return result


def tube_error(
    measured: Floats, expected: Floats, metric: Floats, noise: double
) -> tuple[float, float]:
    """A tracking error less the ``noise``: in radii of the tube with this metric, and in m."""
    levels: index = len(metric)
    size: index = measured.shape[1]
    weights: p_double = doubles(metric, levels * levels)
    true: p_double = doubles(measured, levels * size)
    planned: p_double = doubles(expected, levels * size)
    error = cython.declare(double[9])
    for entry in range(levels * size):
        error[entry] = true[entry] - planned[entry]
    off: double = sqrt(dot(error, error, size))
    share: double = 1 - noise / max(off, noise) if noise else 1.0
    largest: double = 0.0
    for axis in range(size):
        square: double = 0.0
        for row in range(levels):
            for column in range(levels):
                product: double = error[row * size + axis] * error[column * size + axis]
                square += weights[row * levels + column] * product
        largest = max(largest, square)
    return share * sqrt(largest), share * off
