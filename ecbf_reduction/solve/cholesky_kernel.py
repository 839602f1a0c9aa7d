# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""The factors L D L' of a positive definite matrix that gains and loses rows."""

import cython
import numpy as np


@cython.cclass
class Cholesky:
    """``lower[column, row]`` holds L by columns and ``pivots`` holds D. ``vector`` is the operand."""

    def __init__(self, capacity: int) -> None:
        self.size = 0
        self.lower = np.zeros((capacity, capacity))
        self.pivots, self.vector = np.zeros((2, capacity))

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
            self.lower[column, last] = entry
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
            self.vector[row] = self.lower[place, row + 1]
        for column in range(place):
            for row in range(place, self.size):
                self.lower[column, row] = self.lower[column, row + 1]
        weight: cython.double = self.pivots[place]
        for column in range(place, self.size):
            head: cython.double = self.vector[column]
            pivot: cython.double = self.pivots[column + 1] + weight * head * head
            gain: cython.double = weight * head / pivot
            weight *= self.pivots[column + 1] / pivot
            self.pivots[column] = pivot
            for row in range(column + 1, self.size):
                entry: cython.double = self.lower[column + 1, row + 1]
                self.vector[row] -= head * entry
                self.lower[column, row] = entry + gain * self.vector[row]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def forward(self) -> cython.void:
        column: cython.Py_ssize_t
        row: cython.Py_ssize_t
        for column in range(self.size):
            head: cython.double = self.vector[column]
            for row in range(column + 1, self.size):
                self.vector[row] -= head * self.lower[column, row]

    @cython.cfunc
    @cython.exceptval(check=False)
    def solve(self) -> cython.void:
        """Multiplies ``vector`` by the matrix's inverse."""
        column: cython.Py_ssize_t
        row: cython.Py_ssize_t
        Cholesky.forward(self)
        for column in range(self.size - 1, -1, -1):
            total: cython.double = self.vector[column] / self.pivots[column]
            for row in range(self.size - 1, column, -1):
                total -= self.lower[column, row] * self.vector[row]
            self.vector[column] = total
