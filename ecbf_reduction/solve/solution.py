"""What ``HorizonQP.solve`` returns."""

from dataclasses import dataclass

from ecbf_reduction.arrays import Booleans, Floats, Integers
from ecbf_reduction.certify.certificate import Certificate


@dataclass(frozen=True, eq=False)
class Solution:
    """One solve's answer. Neither later solves nor writing to its arguments change it.

    Attributes:
        inputs: (stages, dimension); NaN unless ``solved``.
        solved: The inputs were checked against every row and the box.
        kept_counts: (stages,) rows kept.
        half_plane: (stages,) an open half-plane or half-space holds every normal: G > pi.
        escalations: Stages whose retained set had to grow.
        certificate: Why the dropped rows could be dropped. It is written out when it is read.
    """

    inputs: Floats
    solved: bool
    kept_counts: Integers
    half_plane: Booleans
    escalations: int
    certificate: Certificate
