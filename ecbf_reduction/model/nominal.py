"""The nominal state, which runs open loop, and the watch on the tube around it."""

from math import exp

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_reduction.cause import Cause
from ecbf_reduction.messages import Command
from ecbf_reduction.model.chain import held_step
from ecbf_reduction.model.design import Design
from ecbf_reduction.model.tracker import Tracker
from ecbf_reduction.vectors_kernel import Linear, tube_error

FORGIVE_TIME = 10.0  # s in which a widened tube shrinks back by a factor of e
HEADROOM = 1.3  # a widened tube is this much larger than the error that widened it


class Nominal:
    """Follows the commands that the base really ran.

    Attributes:
        state: (order, dimension) at the present period's start; None until a state is measured.
        jumped: It was just put on the measured state, so it does not follow from the last claim.
        lost: A velocity base has no state, and so has been stopped short of its anchor.
        missed: The base did not get the last command in time.
        tube_ratio: The tracking error in tube radii.
    """

    def __init__(self, design: Design) -> None:
        self._design, self._tracker = design, Tracker(design)
        order, size = design.model.order, design.model.dimension
        transition, push = held_step(order, design.tuning.period)
        self._next = Linear(transition, push[:, None], size, (order, size)).of
        self._metric, self._noise = np.ascontiguousarray(design.tube.metric), design.noise
        self._running: Command | None = None
        self._issued: Command | None = None
        self._resumed: Floats | None = None
        self._scale, self._lag = 1.0, 0.0
        self._forgiveness = exp(-design.tuning.period / FORGIVE_TIME)
        self.state: Floats | None = None
        self.jumped = self.lost = self.missed = False
        self.tube_ratio = 0.0

    @property
    def widening(self) -> float:
        """How much wider than designed the tube has lately had to be, in m."""
        return min((self._scale - 1) * self._design.tube.position, self._design.radius / 2)

    def issue(self, stamp: float, applied: Floats) -> Command:
        """The command that applies this input from the present state."""
        assert self.state is not None
        before = self._running
        previous = before and Command(before.stamp, before.state, before.input)
        self._issued = Command(stamp, self.state, applied, previous)
        return self._issued

    def restart(self) -> None:
        """Start again from the next measured state."""
        self.state = self._running = self._issued = None

    def resume(self, state: Floats, measured: Floats) -> None:
        """Take over a base's nominal state, unless the robot is not in the tube around it."""
        if tube_error(measured, state, self._metric, self._noise)[0] <= 1 + 1e-6:
            self._resumed = state

    def advance(
        self, stamp: float, time: float, measured: Floats | None, executing: float | None
    ) -> Cause:
        """Move on to the period at ``stamp``. Return why the robot must brake, if it must."""
        design, period = self._design, self._design.tuning.period
        issued, self._issued, self.jumped = self._issued, None, False
        self.missed = (
            issued is not None and executing is not None and executing < issued.stamp - period / 2
        )
        if issued is not None and not (self.missed and self._running is not None):
            self._running = issued
        running = self._running
        if running is not None:
            if (periods := round((stamp - running.stamp) / period)) == 1:
                self.state = self._next(running.state, running.input)
            else:
                self.state = self._tracker.after(running, periods)
        if measured is None:
            self.lost = design.model.velocity_base
            return Cause.BAD_STATE
        if running is None or self.state is None or self.lost:
            self._jump_to(measured)
            return Cause.NONE

        self.tube_ratio, off = self._compare(measured, running, stamp, time - self._lag)
        if self.tube_ratio > 1 + 1e-6 and not design.model.velocity_base:
            lag = design.computing_time - self._lag  # the base may have begun to run behind
            other = self._compare(measured, running, stamp, time - lag)
            if other[0] < self.tube_ratio:
                self._lag, (self.tube_ratio, off) = lag, other
        surprised = self.tube_ratio > self._scale * (1 + 1e-6)
        self._scale = max(1.0, self._scale * self._forgiveness)
        if self.tube_ratio > 1 + 1e-6:
            self._scale = max(self._scale, HEADROOM * self.tube_ratio)
        # Further off than the widest tube, the ancillary law would pull across unclaimed room.
        if off > design.tube.position + design.radius / 2:
            self._jump_to(measured)
            return Cause.LEFT_TUBE
        return Cause.LEFT_TUBE if surprised else Cause.NONE

    def _compare(
        self, measured: Floats, running: Command, stamp: float, time: float
    ) -> tuple[float, float]:
        """The error against the nominal state at ``time``: in tube radii, and in m."""
        assert self.state is not None
        expected = self.state if abs(time - stamp) < 1e-6 else self._tracker.nominal(running, time)
        return tube_error(measured, expected, self._metric, self._noise)

    def _jump_to(self, measured: Floats) -> None:
        model = self._design.model
        if self._resumed is not None:
            measured, self._resumed = self._resumed, None
        elif model.velocity_base:
            measured = np.vstack([measured[0], np.zeros((model.order - 1, model.dimension))])
        self.state = self._design.braking.slowed_to(self._design.speed, measured)
        self._running, self.jumped, self.lost = None, True, False
