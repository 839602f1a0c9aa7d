"""A horizon's Farkas certificate, and one whose arrays are made when they are first read."""

from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecbf_reduction.arrays import Booleans, Floats


@dataclass(frozen=True, eq=False)
class Certificate:
    """The proof that each stage's kept rows imply all of its J rows (the paper's Lemma 1).

    Row j's normal is the sum of ``multipliers[l, j]`` times the normals of ``support[l, j]``, and
    the same sum of their reduced offsets is at least its offset.

    Attributes:
        kept: (stages, J).
        offsets: (stages, J) the reduced offsets of kept rows; the others' own offsets.
        support: (stages, J, 3) kept rows, or -1 for none. J + 2 * axis is the box's face
            ``v[axis] >= -limit``, and J + 2 * axis + 1 is ``-v[axis] >= -limit``.
        multipliers: (stages, J, 3), never negative.
    """

    kept: Booleans
    offsets: Floats
    support: NDArray[np.intc]
    multipliers: Floats


class Snapshot(NamedTuple):
    """A reduction's arguments and outcome, as bytes that nobody can change."""

    kernel: type
    limit: float
    stages: int
    rows: int
    dimension: int
    normals: bytes
    offsets: bytes
    kept: bytes
    guesses: bytes


class DeferredCertificate(Certificate):
    """Makes each field from a ``Snapshot`` when it is first read.

    ``kept`` and ``offsets`` are copies. The other two take a second run of the reduction.
    """

    __slots__ = ("_snapshot",)
    _snapshot: tuple[Any, ...]

    def __getattr__(self, name: str) -> Any:
        if name not in self.__dataclass_fields__:
            raise AttributeError(f"'Certificate' object has no attribute {name!r}")
        taken = Snapshot(*self._snapshot)
        shape = (taken.stages, taken.rows)
        offsets = np.ndarray(shape, np.float64, taken.offsets)
        made: dict[str, Any]
        if name == "kept":
            made = {"kept": np.ndarray(shape, np.bool_, taken.kept).copy()}
        elif name == "offsets":
            made = {"offsets": offsets.copy()}
        else:
            kernel = taken.kernel(taken.dimension, taken.limit, False)
            normals = np.ndarray((*shape, taken.dimension), np.float64, taken.normals)
            guesses = np.ndarray(shape, np.bool_, taken.guesses)
            written, _ = write_certificate(kernel, normals, offsets, guesses)
            made = {"support": written.support, "multipliers": written.multipliers}
        for field, array in made.items():
            object.__setattr__(self, field, array)
        return made[name]

    @property
    def __dict__(self) -> dict[str, Any]:  # type: ignore[override]
        """``vars`` sees every field, read or not."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """A copy or a pickle is a plain ``Certificate``."""
        return Certificate, tuple(vars(self).values())


def defer_certificate(snapshot: tuple[Any, ...]) -> Certificate:
    certificate = object.__new__(DeferredCertificate)
    object.__setattr__(certificate, "_snapshot", snapshot)
    return certificate


def write_certificate(
    kernel: Any, normals: Floats, offsets: Floats, guesses: Booleans
) -> tuple[Certificate, Booleans]:
    """Reduces with a ``Stage``, and writes every multiplier. Also says where G > pi."""
    stages, rows = offsets.shape
    kept = np.empty((stages, rows), np.bool_)
    support = np.empty((stages, rows, 3), np.intc)
    multipliers = np.empty((stages, rows, 3))
    half_plane = np.empty(stages, np.bool_)
    kernel.certify(normals, offsets, guesses, kept, support, multipliers, half_plane)
    return Certificate(kept, offsets.copy(), support, multipliers), half_plane
