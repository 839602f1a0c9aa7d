"""The robots themselves: true disturbed dynamics, each under its own ancillary law."""

from collections import defaultdict
from math import ceil

import numpy as np

from ecbf_fleet.scenario import Scenario
from ecbf_reduction.arrays import Floats
from ecbf_reduction.messages import Command
from ecbf_reduction.model.chain import held_step
from ecbf_reduction.model.tracker import ancillary_input

LEAST_SAMPLES = 4  # per control period
GUST_TIME = 0.3  # s that a disturbance lasts on average: long enough to fill the tube


class Plant:
    """A base with no new command brakes, as a ``Command`` tells it to.

    Attributes:
        states: (robots, order, dimension) the true states.
        executing: (robots,) the stamp of each base's command; -inf before the first.
        substeps: Integration steps, and samples, per control period.
        phases: (robots,) the substep of a period at which each robot's own period begins.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._model = scenario.model
        designs = [scenario.design(follower) for follower in scenario.followers]
        alike = defaultdict(list)
        for index, design in enumerate(designs):
            alike[design].append(index)
        self._groups = [(design, np.array(indices)) for design, indices in alike.items()]
        self._braking_gains = np.array([design.braking.gain for design in designs])[:, None]
        self._velocity_base = designs[0].model.velocity_base

        tuning = designs[0].tuning
        self._per_hold = ceil(LEAST_SAMPLES / tuning.tracking_steps)
        self.substeps = self._per_hold * tuning.tracking_steps
        self._period, self._count = tuning.period, 0
        self._step = tuning.period / self.substeps
        self._advance = held_step(self._model.order + 1, self._step)[0]

        self.states = np.array([scenario.start_state(follower) for follower in scenario.followers])
        self.executing = np.full(len(designs), -np.inf)
        self.phases = np.zeros(len(designs), dtype=int)
        self._inputs = np.zeros_like(self.states[:, 0])
        self._push = np.zeros_like(self._inputs)  # the highest derivative, over the last step
        self._nominal = np.concatenate([self.states, self._inputs[:, None]], axis=1)
        self._pending: dict[int, Command] = {}
        self._random = np.random.default_rng([scenario.seed, 1])
        self._disturbances = self._draw()

    @property
    def time(self) -> float:
        """Seconds since the start."""
        periods, substeps = divmod(self._count, self.substeps)
        return periods * self._period + substeps * self._step

    @property
    def nominal(self) -> Floats:
        """(robots, order, dimension) where the bases' commands have them."""
        return self._nominal[:, :-1].copy()

    def is_at_rest(self, index: int) -> bool:
        """Whether a base has come to the end of its commands."""
        return bool(abs(self._nominal[index, 1:]).max() < 1e-3)

    def command(self, index: int, command: Command) -> None:
        """Hand a base its next command. One whose period has begun is dropped."""
        if command.stamp > self.time - self._step / 2:
            self._pending[index] = command

    def advance(self, substeps: int | None = None) -> tuple[Floats, Floats, Floats]:
        """Move on, by one period unless told otherwise, and return the true motion.

        That is times (samples,), and positions and velocities (samples, robots, dimension). The
        first call's samples begin with the start.
        """
        samples = [self._sample()] if self._count == 0 else []
        for _ in range(substeps or self.substeps):
            self._take_commands()
            self._integrate()
            samples.append(self._sample())
        times, positions, velocities = zip(*samples, strict=True)
        return np.array(times), np.array(positions), np.array(velocities)

    def _sample(self) -> tuple[float, Floats, Floats]:
        if self._model.order > 1:
            return self.time, self.states[:, 0], self.states[:, 1]
        return self.time, self.states[:, 0], self._push

    def _take_commands(self) -> None:
        due = (self._count - self.phases) % self.substeps == 0
        if self._count == 0 or due.any():
            braking = (self._braking_gains @ self._nominal[:, :-1])[:, 0]
            due |= self._count == 0
            self._nominal[due, -1] = braking[due]
        latest = self.time + self._step / 2
        for index in [index for index, each in self._pending.items() if each.stamp < latest]:
            command = self._pending.pop(index)
            self._nominal[index, :-1], self._nominal[index, -1] = command.state, command.input
            self.executing[index] = command.stamp

    def _integrate(self) -> None:
        time, states = self.time, self.states
        if self._model.disturbance and self._model.disturbance_shape != "constant":
            changing = self._random.random(self._inputs.shape) < self._step / GUST_TIME
            self._disturbances = np.where(changing, self._draw(), self._disturbances)
        push = self._disturbances.copy()
        for design, robots in self._groups:
            if self._count % self._per_hold == 0:
                motion = self._nominal[robots]
                self._inputs[robots] = ancillary_input(design, motion, states[robots], time)
            if design.model.drift is not None:  # at the step's middle, for second-order accuracy
                middle = states[robots]
                middle[:, 0] += self._sample()[2][robots] * self._step / 2
                push[robots] += design.model.drift.function(middle, time + self._step / 2)
        push += self._inputs
        self._push = push

        if self._velocity_base:
            self.states = np.zeros_like(states)
            self.states[:, 0], self.states[:, 1:2] = states[:, 0] + self._step * push, push[:, None]
        else:
            self.states = self._advance[:-1] @ np.concatenate([states, push[:, None]], axis=1)
        self._nominal = self._advance @ self._nominal
        self._count += 1

    def _draw(self) -> Floats:
        values = self._random.uniform(-1, 1, self._inputs.shape)
        if self._model.disturbance_shape != "random":
            values = np.sign(values)
        return np.multiply(self._model.disturbance, values)
