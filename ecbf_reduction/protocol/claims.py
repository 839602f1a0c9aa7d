"""The claims that a robot has made lately. A neighbour may be relying on any of them."""

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_reduction.model.design import Design
from ecbf_reduction.protocol.plans_kernel import SESSION_SHIFT
from ecbf_reduction.vectors_kernel import largest_difference

SETTLED = 1e-3  # m; a claim that has shrunk by less is not worth a new acknowledgement
BRAKING_CLAIMS = 100  # kept beyond the window: a robot that waits for an answer still shrinks


class Claims:
    """A ring of the last claims.

    Attributes:
        ring: (count, corners, dimension).
        newest: The id of the claim in force.
        current: (corners, dimension) that claim, and
        place: where it lies in the ring.
        oldest: The oldest id whose acknowledgement still counts.
    """

    def __init__(self, design: Design, session: int) -> None:
        self.ring = np.zeros(
            (design.window + BRAKING_CLAIMS, 2 * design.model.order, design.model.dimension)
        )
        self._window = design.window
        self.newest = session << SESSION_SHIFT
        self.oldest = self.newest + 1
        self.place, self.current = 0, self.ring[0].copy()

    @property
    def empty(self) -> bool:
        """Whether no claim has been made yet."""
        return self.oldest > self.newest

    def since(self, first: int) -> Floats | None:
        """(count, corners, dimension) the claims from id ``first`` on; None if any is forgotten."""
        if not 0 <= self.newest - first < len(self.ring):
            return None
        return self.ring[np.arange(first, self.newest + 1) % len(self.ring)]

    def issue(self, claim: Floats) -> None:
        """Put a new claim in force."""
        self.newest += 1
        self.oldest = max(self.oldest, self.newest - self._window + 1)
        self.place = self.newest % len(self.ring)
        self.ring[self.place] = self.current = claim

    def shrink(self, claim: Floats) -> None:
        """Give up room. A robot at rest repeats one claim, so that a slow link can catch up."""
        if largest_difference(claim, self.current) > SETTLED:
            self.issue(claim)

    def start_over(self, claim: Floats) -> None:
        """Make a claim that does not follow from the last, and void all acknowledgements."""
        self.issue(claim)
        self.oldest = self.newest
