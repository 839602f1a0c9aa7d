"""What an agent needs from the body that it steers."""

from typing import NamedTuple, Protocol

from geometry_msgs.msg import Twist

from ecbf_fleet.bases.fault import Fault
from ecbf_reduction.arrays import Floats
from ecbf_reduction.messages import Scan
from ecbf_reduction.outcome import Step


class Sensed(NamedTuple):
    """What a base knows at the start of a step. ``Inbox`` explains what is not listed.

    Attributes:
        state: (order, dimension) as measured; None if there is no usable measurement,
        fault: and then why.
        scan: The newest, if one has come.
        no_scan: Why none has, if that is known.
        center: (dimension,) where the body is, which need not be the point that is steered.
    """

    state: Floats | None
    center: Floats | None
    executing: float | None = None
    nominal: Floats | None = None
    facing: Floats | None = None
    fault: Fault | None = None
    scan: Scan | None = None
    no_scan: str = ""


class Base(Protocol):
    """Each period the agent calls ``sense``, then hands over one command."""

    def sense(self, time: float) -> Sensed: ...

    def velocity_for(self, twist: Twist) -> Floats | None:
        """(dimension,) in the world frame, for a filter mode's input."""

    def command(self, step: Step) -> None:
        """Follow the step's command. It is called only for a step that has one."""

    def clear(self) -> bool:
        """An operator vouches for the next reading. Return whether anything was wrong."""

    def close(self) -> None:
        """Leave the body stopping or stopped. Called however the agent ends, short of SIGKILL."""
