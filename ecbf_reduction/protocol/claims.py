"""The claims that a robot has made lately. A neighbour may be relying on any of them."""

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_reduction.model.design import Design
from ecbf_reduction.protocol.plans_kernel import SESSION_SHIFT

SETTLED = 1e-3  # m; a claim that has shrunk by less is not worth a new acknowledgement


class Claims:
    """A ring of the last ``design.window`` claims.

    Attributes:
        ring: (window, corners, dimension).
        newest: The id of the claim in force.
        oldest: The oldest id whose acknowledgement still counts.
    """

    def __init__(self, design: Design, session: int) -> None:
        self.ring = np.zeros((design.window, 2 * design.model.order, design.model.dimension))
        self.newest = session << SESSION_SHIFT
        self.oldest = self.newest + 1

    @property
    def place(self) -> int:
        """Where in the ring the claim in force lies."""
        return self.newest % len(self.ring)

    @property
    def current(self) -> Floats:
        """(corners, dimension) the claim in force."""
        return self.ring[self.place].copy()

    def issue(self, claim: Floats) -> None:
        """Put a new claim in force."""
        self.newest += 1
        self.oldest = max(self.oldest, self.newest - len(self.ring) + 1)
        self.ring[self.place] = claim

    def shrink(self, claim: Floats) -> None:
        """Give up room. A robot at rest repeats one claim, so that a slow link can catch up."""
        if abs(claim - self.ring[self.place]).max() > SETTLED:
            self.issue(claim)

    def start_over(self, claim: Floats) -> None:
        """Make a claim that does not follow from the last, and void all acknowledgements."""
        self.issue(claim)
        self.oldest = self.newest


def ball_around(claim: Floats, radius: float) -> tuple[Floats, float]:
    """The centre and radius of a ball that holds a robot of ``radius`` anywhere in its claim."""
    center = (claim[0] + claim[-1]) / 2
    return center, radius + float(np.linalg.norm(claim - center, axis=1).max())
