"""Reduces every stage of a horizon, with the kernel that suits the mode and the dimension."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecbf_reduction.arrays import Booleans, Floats, Integers
from ecbf_reduction.certify.arguments import out_of_range
from ecbf_reduction.certify.cone_kernel import Cone
from ecbf_reduction.certify.fan_kernel import Fan
from ecbf_reduction.certify.offsets_kernel import aim_offsets, restore_full_set
from ecbf_reduction.certify.polygon_kernel import Polygon
from ecbf_reduction.certify.polytope_kernel import Polytope
from ecbf_reduction.certify.simplex_kernel import Simplex

MODES = ("exact", "cone", "full")
_KERNELS: dict[int, dict[str, Any]] = {
    2: {"exact": Polygon, "cone": Cone, "full": Fan},
    3: {"exact": Polytope, "cone": Polytope, "full": Simplex},
}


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


class Reducer:
    """Holds a kernel's work space, and the last call's kept rows as a first guess."""

    def __init__(self, mode: str, dimension: int, limit: float) -> None:
        self._cone = mode == "cone"  # the paper's certificate makes no use of the box
        self._kept = np.zeros((0, 0), np.bool_)
        self._kernel = _KERNELS[dimension][mode](
            dimension, math.inf if self._cone else limit, self._cone
        )

    def run(
        self, normals: Floats, offsets: Floats, nominal: Floats
    ) -> tuple[Certificate, Integers, Booleans]:
        """The certificate, the number of rows kept per stage, and where G > pi.

        Shapes are (stages, J, d), (stages, J) and (stages, d); the caller has checked them.
        """
        stages, rows = offsets.shape
        kept = np.empty((stages, rows), np.bool_)
        support = np.empty((stages, rows, 3), np.intc)
        multipliers = np.empty((stages, rows, 3))
        counts = np.empty(stages, np.int64)
        half_plane = np.empty(stages, np.bool_)
        if not self._kernel.run(
            normals, offsets, self._kept, kept, support, multipliers, counts, half_plane
        ):
            raise out_of_range("normals and offsets")
        self._kept = kept.view()  # a caller may make its own read-only
        reduced = offsets.copy()
        if self._cone:
            aim_offsets(normals, nominal, kept, multipliers, reduced)
        return Certificate(kept, reduced, support, multipliers), counts, half_plane


def enlarge(certificate: Certificate, counts: Integers, offsets: Floats, stages: Booleans) -> None:
    """Takes ``stages`` to the full set, in ``certificate`` and ``counts`` alike.

    No smaller step is tried. With rows of like length, one more ray only raises epsilon*, so a
    stage that the reduced offsets left empty would stay empty.
    """
    restore_full_set(
        stages,
        offsets,
        certificate.kept,
        certificate.offsets,
        certificate.support,
        certificate.multipliers,
        counts,
    )
