"""What an agent needs from the body that it steers."""

from typing import NamedTuple, Protocol

from geometry_msgs.msg import Twist

from ecbf_fleet.bases.fault import Fault
from ecbf_reduction.arrays import Floats
from ecbf_reduction.messages import Command


class Sensed(NamedTuple):
    """What a base knows at the start of a step. ``Inbox`` explains the middle three.

    Attributes:
        state: (order, dimension) as measured; None if there is no usable measurement,
        fault: and then why.
        center: (dimension,) where the body is, which need not be the point that is steered.
    """

    state: Floats | None
    center: Floats | None
    executing: float | None = None
    nominal: Floats | None = None
    facing: Floats | None = None
    fault: Fault | None = None


class Base(Protocol):
    """Each period the agent calls ``sense``, then hands over one command."""

    def sense(self, time: float) -> Sensed: ...

    def velocity_for(self, twist: Twist) -> Floats | None:
        """(dimension,) in the world frame, for a filter mode's input."""

    def command(self, command: Command, braking: bool) -> None: ...

    def clear(self) -> bool:
        """An operator vouches for the next reading. Return whether anything was wrong."""

    def close(self) -> None:
        """Leave the body stopping or stopped. Called however the agent ends, short of SIGKILL."""
