# cython: language_level=3, cdivision=True, auto_pickle=False, infer_types=True
# mypy: disable-error-code="attr-defined, has-type, valid-type, var-annotated"
"""The factors L D L' of a positive definite matrix that gains and loses rows."""

import cython
from cython.cimports.ecbf_reduction.certify.memory import new_doubles
from cython.cimports.ecbf_reduction.certify.simd import Unaliased, cloned_void
from cython.cimports.ecbf_reduction.solve.cholesky_kernel import subtract_four


@cython.cclass
class Cholesky:
    """The loops are short, so they take four columns at a time to spread the cost of a start."""

    def __init__(self, capacity: int) -> None:
        self.size, self.capacity = 0, capacity
        self.memory = []
        self.lower = new_doubles(self.memory, capacity * (capacity + 1))  # whole pairs of columns
        self.pivots = new_doubles(self.memory, capacity)
        self.vector = new_doubles(self.memory, capacity)

    @cython.cfunc
    @cython.exceptval(check=False)
    def factor(self, size: cython.Py_ssize_t) -> cython.void:
        """Factors the matrix whose lower triangle is in ``lower``."""
        self.size = size
        factor_in_place(self.lower, self.pivots, self.capacity, size)

    @cython.cfunc
    @cython.exceptval(check=False)
    def append(self) -> cython.void:
        """Adds the row in ``vector``, whose last entry is on the diagonal."""
        column: cython.Py_ssize_t
        last: cython.Py_ssize_t = self.size
        diagonal: cython.double = self.vector[last]
        pivot: cython.double = diagonal
        forward(self.vector, self.lower, self.capacity, self.size)
        for column in range(last):
            entry: cython.double = self.vector[column] / self.pivots[column]
            self.lower[column * self.capacity + last] = entry
            pivot -= entry * self.vector[column]
        self.pivots[last] = max(pivot, 1e-16 * diagonal)
        self.size += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def delete(self, place: cython.Py_ssize_t) -> cython.void:
        """Removes a row and its column; what follows them takes a rank-one update."""
        column: cython.Py_ssize_t
        row: cython.Py_ssize_t
        self.size -= 1
        for row in range(place, self.size):
            self.vector[row] = self.lower[place * self.capacity + row + 1]
        for column in range(place):
            entries: cython.p_double = self.lower + column * self.capacity
            for row in range(place, self.size):
                entries[row] = entries[row + 1]
        weight: cython.double = self.pivots[place]
        for column in range(place, self.size):
            head: cython.double = self.vector[column]
            pivot: cython.double = self.pivots[column + 1] + weight * head * head
            gain: cython.double = weight * head / pivot
            weight *= self.pivots[column + 1] / pivot
            self.pivots[column] = pivot
            entries = self.lower + column * self.capacity
            for row in range(column + 1, self.size):
                entry: cython.double = entries[self.capacity + row + 1]
                self.vector[row] -= head * entry
                entries[row] = entry + gain * self.vector[row]

    @cython.cfunc
    @cython.exceptval(check=False)
    def solve(self) -> cython.void:
        """Multiplies ``vector`` by the matrix's inverse."""
        column: cython.Py_ssize_t
        row: cython.Py_ssize_t
        vector, stride, size = self.vector, self.capacity, self.size
        forward(vector, self.lower, stride, size)
        for column in range(size):
            vector[column] /= self.pivots[column]
        for column in range(size - 1, (size & -4) - 1, -1):
            a: cython.double = vector[column]
            for row in range(column + 1, size):
                a -= self.lower[column * stride + row] * vector[row]
            vector[column] = a
        for column in range((size & -4) - 4, -1, -4):
            p: cython.p_double = self.lower + column * stride
            q, r, s = p + stride, p + 2 * stride, p + 3 * stride
            a, b, c, d = vector[column], vector[column + 1], vector[column + 2], vector[column + 3]
            for row in range(size - 1, column + 4, -2):
                u, v = vector[row], vector[row - 1]
                a -= p[row] * u + p[row - 1] * v
                b -= q[row] * u + q[row - 1] * v
                c -= r[row] * u + r[row - 1] * v
                d -= s[row] * u + s[row - 1] * v
            if size & 1:
                row, u = column + 4, vector[column + 4]
                a, b, c, d = a - p[row] * u, b - q[row] * u, c - r[row] * u, d - s[row] * u
            c -= r[column + 3] * d
            b = b - q[column + 3] * d - q[column + 2] * c
            a = a - p[column + 3] * d - p[column + 2] * c - p[column + 1] * b
            vector[column], vector[column + 1], vector[column + 2], vector[column + 3] = a, b, c, d


@cython.cfunc
@cython.exceptval(check=False)
def forward(
    vector: Unaliased, lower: cython.p_double, stride: cython.Py_ssize_t, size: cython.Py_ssize_t
) -> cloned_void:
    """Multiplies ``vector`` by the inverse of L."""
    column: cython.Py_ssize_t
    row: cython.Py_ssize_t
    for column in range(0, size - 3, 4):
        p: cython.p_double = lower + column * stride
        q, r = p + stride, p + 2 * stride
        a: cython.double = vector[column]
        b: cython.double = vector[column + 1] - a * p[column + 1]
        c: cython.double = vector[column + 2] - a * p[column + 2] - b * q[column + 2]
        d: cython.double = vector[column + 3] - a * p[column + 3] - b * q[column + 3]
        d -= c * r[column + 3]
        vector[column + 1], vector[column + 2], vector[column + 3] = b, c, d
        subtract_four(vector, p, stride, a, b, c, d, column + 4, size)
    for column in range(size & -4, size):
        for row in range(column + 1, size):
            vector[row] -= vector[column] * lower[column * stride + row]


@cython.cfunc
@cython.exceptval(check=False)
def factor_in_place(
    lower: cython.p_double,
    pivots: cython.p_double,
    stride: cython.Py_ssize_t,
    size: cython.Py_ssize_t,
) -> cloned_void:
    column: cython.Py_ssize_t
    later: cython.Py_ssize_t
    for column in range(size):
        pivots[column] = 1e-16 * lower[column * stride + column]  # the least it may be
    for column in range(0, size - 3, 4):
        p: cython.p_double = lower + column * stride
        factor_block(p + column, pivots + column, stride, 4)
        finish_four(p, p + stride, p + 2 * stride, p + 3 * stride, pivots + column, column, size)
        for later in range(column + 4, size, 2):
            first: cython.p_double = lower + later * stride
            update_pair(first, first + stride, p, pivots + column, stride, later, size)
    column = size & -4
    factor_block(lower + column * (stride + 1), pivots + column, stride, size - column)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def factor_block(
    corner: cython.p_double, pivots: cython.p_double, stride: cython.Py_ssize_t, width: cython.int
) -> cython.void:
    """Factors a block on the diagonal, of at most four columns. ``pivots`` holds their floors."""
    column: cython.int
    later: cython.int
    row: cython.int
    for column in range(min(width, 4)):
        entries: cython.p_double = corner + column * stride
        pivots[column] = max(entries[column], pivots[column])
        scale: cython.double = 1.0 / pivots[column]
        for later in range(column + 1, min(width, 4)):
            share: cython.double = entries[later] * scale
            for row in range(later, min(width, 4)):
                corner[later * stride + row] -= share * entries[row]
            entries[later] = share


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def finish_four(
    p: Unaliased,
    q: Unaliased,
    r: Unaliased,
    s: Unaliased,
    pivots: cython.p_double,
    column: cython.Py_ssize_t,
    size: cython.Py_ssize_t,
) -> cython.void:
    """Finds what lies below a factored block in its four columns, from ``column`` on."""
    row: cython.Py_ssize_t
    pq, pr, ps = p[column + 1], p[column + 2], p[column + 3]
    qr, qs, rs = q[column + 2], q[column + 3], r[column + 3]
    per_p, per_q, per_r, per_s = 1.0 / pivots[0], 1.0 / pivots[1], 1.0 / pivots[2], 1.0 / pivots[3]
    for row in range(column + 4, size):
        a: cython.double = p[row]
        b: cython.double = q[row] - a * pq
        c: cython.double = r[row] - a * pr - b * qr
        d: cython.double = s[row] - a * ps - b * qs - c * rs
        p[row], q[row], r[row], s[row] = a * per_p, b * per_q, c * per_r, d * per_s


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def update_pair(
    first: Unaliased,
    second: Unaliased,
    p: cython.p_double,
    pivots: cython.p_double,
    stride: cython.Py_ssize_t,
    column: cython.Py_ssize_t,
    size: cython.Py_ssize_t,
) -> cython.void:
    """Takes the share of four finished columns, from ``p`` on, out of ``column`` and the next."""
    row: cython.Py_ssize_t
    q, r, s = p + stride, p + 2 * stride, p + 3 * stride
    a, e = p[column] * pivots[0], p[column + 1] * pivots[0]
    b, f = q[column] * pivots[1], q[column + 1] * pivots[1]
    c, g = r[column] * pivots[2], r[column + 1] * pivots[2]
    d, h = s[column] * pivots[3], s[column + 1] * pivots[3]
    for row in range(column, size):  # nothing uses what lies outside the lower triangle
        first[row] -= (a * p[row] + b * q[row]) + (c * r[row] + d * s[row])
        second[row] -= (e * p[row] + f * q[row]) + (g * r[row] + h * s[row])
