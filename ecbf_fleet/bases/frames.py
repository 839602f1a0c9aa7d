"""A TF tree that keeps the newest transform of each frame.

No history is needed. A localiser's correction is best used at once, and AMCL dates its own into
the future for that reason.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ecbf_reduction.arrays import Floats, Vector

MOST_FRAMES = 10_000


class Rigid(NamedTuple):
    """A rotation (3, 3) and then a translation (3,)."""

    rotation: Floats
    translation: Floats

    @classmethod
    def of(cls, translation: Vector, quaternion: Vector) -> "Rigid":
        """``quaternion`` is x, y, z, w of any length. A lost tracker's zeros give NaN."""
        length = math.hypot(*quaternion)
        x, y, z, w = (each / length if 0 < length < math.inf else math.nan for each in quaternion)
        cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
        return cls(np.eye(3) + 2 * w * cross + 2 * cross @ cross, np.array(translation))

    @property
    def yaw(self) -> float:
        return math.atan2(self.rotation[1, 0], self.rotation[0, 0])

    def then(self, child: "Rigid") -> "Rigid":
        return Rigid(self.rotation @ child.rotation, self.apply(child.translation))

    def apply(self, point: Floats) -> Floats:
        return self.rotation @ point + self.translation

    def inverse(self) -> "Rigid":
        return Rigid(self.rotation.T, -self.rotation.T @ self.translation)


IDENTITY = Rigid(np.eye(3), np.zeros(3))


@dataclass
class Edge:
    """Where ``child`` is in ``parent``.

    Attributes:
        heard_at: On our clock; infinite for a static transform.
    """

    parent: str
    child: str
    translation: Vector
    quaternion: Vector
    stamp: float
    heard_at: float


class FrameTree:
    def __init__(self) -> None:
        self._edges: dict[str, Edge] = {}

    @property
    def frames(self) -> list[str]:
        return sorted({*self._edges, *(edge.parent for edge in self._edges.values())})

    def add(self, edge: Edge) -> None:
        if edge.child in self._edges or len(self._edges) < MOST_FRAMES:
            self._edges[edge.child] = edge

    def set_back(self, now: float) -> None:
        """Our clock went back, so what has been heard must not pass for fresh until it is there."""
        for edge in self._edges.values():
            if edge.heard_at < math.inf:
                edge.heard_at = min(edge.heard_at, now)

    def above(self, frame: str) -> list[Edge]:
        """The edges from a frame up to its root. A loop ends where it closes."""
        edges: dict[str, Edge] = {}
        while frame in self._edges and frame not in edges:
            edges[frame] = self._edges[frame]
            frame = edges[frame].parent
        return list(edges.values())

    def path(self, target: str, source: str) -> list[Edge] | None:
        """The edges from ``source`` to ``target``; None if they are not joined."""
        parts = self._branches(target, source)
        return None if parts is None else parts[1] + parts[0][::-1]

    def between(self, target: str, source: str) -> Rigid:
        """Where ``source`` is in ``target``; NaN if they are not joined."""
        parts = self._branches(target, source)
        if parts is None:
            return Rigid(np.full((3, 3), np.nan), np.full(3, np.nan))
        return _product(parts[0]).inverse().then(_product(parts[1]))

    def _branches(self, target: str, source: str) -> tuple[list[Edge], list[Edge]] | None:
        """From each of the two up to where they meet."""
        first, second = self.above(target), self.above(source)
        if (first[-1].parent if first else target) != (second[-1].parent if second else source):
            return None
        while first and second and first[-1] is second[-1]:
            del first[-1], second[-1]
        return first, second


def _product(edges: list[Edge]) -> Rigid:
    rigid = IDENTITY
    for edge in reversed(edges):
        rigid = rigid.then(Rigid.of(edge.translation, edge.quaternion))
    return rigid
