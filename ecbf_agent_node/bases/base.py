"""What an agent needs from the body that it steers."""

from typing import Protocol

from ecbf_reduction.arrays import Floats
from ecbf_reduction.messages import Command


class Base(Protocol):
    """Each period the agent asks for the state, then hands over one command."""

    @property
    def executing(self) -> float | None:
        """The stamp of the command in force; None for a base that never misses one."""

    @property
    def nominal(self) -> Floats | None:
        """(order, dimension) where that command has the body; None if it ends with the agent."""

    def state(self, time: float) -> Floats | None:
        """(order, dimension) as measured at ``time``; None if there is no usable measurement."""

    def center(self) -> Floats | None:
        """(dimension,) where the body is, which need not be the point that is steered."""

    def command(self, command: Command) -> None: ...

    def close(self) -> None:
        """Leave the body stopping or stopped. Called however the agent ends, short of SIGKILL."""
