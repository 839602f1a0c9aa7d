"""Reduces every stage of a horizon, with the kernel that suits the mode and the dimension."""

import math
from typing import Any

import numpy as np

from ecbf_reduction.arrays import Booleans, Floats, Integers
from ecbf_reduction.certify.certificate import Certificate, defer_certificate, write_certificate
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


class Reducer:
    """Holds a kernel, which keeps its work space and the last call's kept rows as a first guess."""

    def __init__(self, mode: str, dimension: int, limit: float) -> None:
        self._cone = mode == "cone"  # the paper's certificate makes no use of the box
        self.kernel = _KERNELS[dimension][mode](
            dimension, math.inf if self._cone else limit, self._cone
        )

    def run(
        self, normals: Floats, offsets: Floats, nominal: Floats
    ) -> tuple[Certificate, Integers, Booleans]:
        """The certificate, the number of rows kept per stage, and where G > pi.

        Shapes are (stages, J, d), (stages, J) and (stages, d); the caller has checked them.
        """
        if self._cone:  # its offsets come from the multipliers, so those cannot wait
            no_guess = np.zeros(offsets.shape, np.bool_)
            certificate, half_plane = write_certificate(self.kernel, normals, offsets, no_guess)
            kept = certificate.kept
            aim_offsets(normals, nominal, kept, certificate.multipliers, certificate.offsets)
            return certificate, kept.sum(axis=1, dtype=np.int64), half_plane
        counts, half_plane = np.empty(len(offsets), np.int64), np.empty(len(offsets), np.bool_)
        snapshot = self.kernel.reduce(normals, offsets, counts, half_plane)
        return defer_certificate(snapshot), counts, half_plane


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
