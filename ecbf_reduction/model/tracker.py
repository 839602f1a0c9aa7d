"""The ancillary law: it runs beside the base and holds the robot on the commanded path."""

from math import floor

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_reduction.messages import Command
from ecbf_reduction.model.chain import held_step
from ecbf_reduction.model.design import Design
from ecbf_reduction.settings import tracking_period


class Tracker:
    """Call ``input`` ``tuning.tracking_steps`` times a period, with the newest command.

    Once a command has come after its period began, the tracker runs ``design.computing_time``
    behind for good. The path is the same, and no command that is late by less makes a gap in it.
    """

    def __init__(self, design: Design) -> None:
        self._design = design
        self._period = design.tuning.period
        self._transition, push = held_step(design.model.order, self._period)
        self._push = push[:, None]
        self._lag = 0.0
        self._overrun: tuple[Command, float] | None = None  # a command in use after its period

    def after(self, command: Command, periods: int) -> Floats:
        """The nominal state (order, dimension) a whole number of periods after a command."""
        if periods < 1:
            return command.state
        state = self._transition.dot(command.state) + self._push * command.input
        if periods == 1:
            return state
        return np.linalg.matrix_power(self._design.braking.transition, periods - 1) @ state

    def nominal(self, command: Command, time: float) -> Floats:
        """The nominal state (order, dimension) at ``time``."""
        return self.motion(command, time)[:-1]

    def motion(self, command: Command, time: float) -> Floats:
        """The nominal state at ``time`` with the nominal input below it: (order + 1, dimension)."""
        if command.previous is not None and time < command.stamp - 1e-4 * self._period:
            return self.motion(command.previous, time)
        # A timer that is out of phase with the controller's periods delivers a command early.
        elapsed = max(-self._period / 2, time - command.stamp)
        periods = max(0, floor(elapsed / self._period + 1e-4))  # a boundary's stamp is rounded
        state = self.after(command, periods)
        held = command.input if periods == 0 else self._design.braking.gain @ state
        advance = held_step(len(state) + 1, elapsed - periods * self._period)[0]
        return advance @ np.vstack([state, held])

    def input(self, command: Command, time: float, state: Floats) -> Floats:
        """The input (dimension,) for a measured state; a velocity for a ``velocity_base``."""
        # A velocity base counts lateness as part of its disturbance.
        if not (self._lag or self._design.model.velocity_base) and self._came_late(command, time):
            self._lag = self._design.computing_time
        return ancillary_input(self._design, self.motion(command, time - self._lag), state, time)

    def _came_late(self, command: Command, time: float) -> bool:
        """Whether the command before this one was still in use when this one was due."""
        rounding = 1e-4 * self._period
        if self._overrun is not None and command.previous is not None:
            old, used_at = self._overrun
            if used_at > command.stamp - rounding and np.array_equal(
                old.state, command.previous.state
            ):
                return old.stamp == command.previous.stamp
        if time > command.stamp + self._period - rounding:
            self._overrun = command, time
        return False


def ancillary_input(design: Design, motion: Floats, state: Floats, time: float) -> Floats:
    """The paper's equation (4), with the leader's drift already inside the nominal input.

    ``motion`` is (..., order + 1, dimension) and ``state`` is (..., order, dimension).
    """
    model = design.model
    if model.velocity_base:
        hold = tracking_period(design.tuning)
        mean_velocity = held_step(model.order + 1, hold)[0][0, 1:] @ motion[..., 1:, :] / hold
        correction = -design.tube.gain[0] * (state[..., 0, :] - motion[..., 0, :])
        # No more than the speed limit has left for it, so that a jump is worked off gently.
        size = np.linalg.norm(correction, axis=-1, keepdims=True)
        wanted = mean_velocity + correction * (design.tube.speed / size.clip(design.tube.speed))
        limit = model.speed_limit or design.speed + design.tube.speed
        return wanted * limit / np.linalg.norm(wanted, axis=-1, keepdims=True).clip(limit)
    wanted = motion[..., -1, :] - design.tube.gain @ (state - motion[..., :-1, :])
    if model.drift is not None:
        wanted = wanted - model.drift.function(state, time)
    return wanted.clip(-model.input_limit, model.input_limit)
