# cython: language_level=3, cdivision=True, auto_pickle=False, infer_types=True
# mypy: disable-error-code="attr-defined, has-type, var-annotated"
"""The factors L D L' of a positive definite matrix that gains and loses rows."""

import cython
from cython.cimports.ecbf_reduction.certify.memory import new_doubles


@cython.cclass
class Cholesky:
    """The substitutions take two columns at a time, which nearly halves their time."""

    def __init__(self, capacity: int) -> None:
        self.size, self.capacity = 0, capacity
        self.memory = []
        self.lower = new_doubles(self.memory, capacity * capacity)
        self.pivots = new_doubles(self.memory, capacity)
        self.vector = new_doubles(self.memory, capacity)

    @cython.cfunc
    @cython.exceptval(check=False)
    def factor(self, size: cython.Py_ssize_t) -> cython.void:
        """Factors, in place, the matrix whose lower triangle is in ``lower``."""
        column: cython.Py_ssize_t
        earlier: cython.Py_ssize_t
        row: cython.Py_ssize_t
        self.size, stride, pivots = size, self.capacity, self.pivots
        for column in range(size):
            entries: cython.p_double = self.lower + column * stride
            diagonal: cython.double = entries[column]
            for earlier in range(0, column - 3, 4):
                p: cython.p_double = self.lower + earlier * stride
                q, r, s = p + stride, p + 2 * stride, p + 3 * stride
                a, b = p[column] * pivots[earlier], q[column] * pivots[earlier + 1]
                c, d = r[column] * pivots[earlier + 2], s[column] * pivots[earlier + 3]
                for row in range(column, size):
                    entries[row] -= (a * p[row] + b * q[row]) + (c * r[row] + d * s[row])
            for earlier in range(column - column % 4, column):
                p = self.lower + earlier * stride
                a = p[column] * pivots[earlier]
                for row in range(column, size):
                    entries[row] -= a * p[row]
            pivots[column] = max(entries[column], 1e-16 * diagonal)
            scale: cython.double = 1.0 / pivots[column]
            for row in range(column, size):
                entries[row] *= scale

    @cython.cfunc
    @cython.exceptval(check=False)
    def append(self) -> cython.void:
        """Adds the row in ``vector``, whose last entry is on the diagonal."""
        column: cython.Py_ssize_t
        last: cython.Py_ssize_t = self.size
        diagonal: cython.double = self.vector[last]
        pivot: cython.double = diagonal
        Cholesky.forward(self)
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
    @cython.inline
    @cython.exceptval(check=False)
    def forward(self) -> cython.void:
        column: cython.Py_ssize_t
        row: cython.Py_ssize_t
        vector: cython.p_double = self.vector
        for column in range(0, self.size - 1, 2):
            first: cython.p_double = self.lower + column * self.capacity
            second: cython.p_double = first + self.capacity
            a: cython.double = vector[column]
            b: cython.double = vector[column + 1] - a * first[column + 1]
            vector[column + 1] = b
            for row in range(column + 2, self.size):
                vector[row] -= a * first[row] + b * second[row]

    @cython.cfunc
    @cython.exceptval(check=False)
    def solve(self) -> cython.void:
        """Multiplies ``vector`` by the matrix's inverse."""
        column: cython.Py_ssize_t
        row: cython.Py_ssize_t
        Cholesky.forward(self)
        vector: cython.p_double = self.vector
        for column in range(self.size):
            vector[column] /= self.pivots[column]
        for column in range(self.size - self.size % 2 - 2, -1, -2):
            first: cython.p_double = self.lower + column * self.capacity
            second: cython.p_double = first + self.capacity
            a: cython.double = vector[column]
            b: cython.double = vector[column + 1]
            for row in range(self.size - 1, column + 1, -1):
                a -= first[row] * vector[row]
                b -= second[row] * vector[row]
            vector[column] = a - first[column + 1] * b
            vector[column + 1] = b
