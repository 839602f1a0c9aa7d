"""The formation error: true positions against the true goals and slots."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ecbf_fleet.runs.record.arcs import length
from ecbf_fleet.runs.record.facts import RunFacts
from ecbf_fleet.runs.record.timeline import Timeline
from ecbf_reduction.arrays import Floats
from ecbf_reduction.messages import Reference

_LONGEST_GUESS = 1.0  # s that a silent leader is taken to move on


class Targets:
    """Follows where each robot should be, and who has got there."""

    def __init__(self, facts: RunFacts) -> None:
        self.references: Timeline[Reference] = Timeline()
        self._facts = facts
        unknown = (np.nan,) * facts.dimension
        self._goals = np.array([robot.goal or unknown for robot in facts.robots], dtype=float)
        self._own_offsets = [robot.offset or unknown for robot in facts.robots]
        self._named_offsets: Mapping[str, Floats] = {}
        self._offsets = np.array(self._own_offsets, dtype=float)
        self._leaves = np.array([np.inf if r.leaves is None else r.leaves for r in facts.robots])
        self._last_errors = np.full(len(facts.robots), np.nan)
        self._makespan: float | None = None
        self._restored_at: float | None = None

    def add(self, times: Floats, positions: Floats) -> tuple[Floats, Floats, Floats]:
        """Returns the leader (S, d), targets (S, N, d) and errors (S, N); NaN where none."""
        leader = np.full((len(times), self._facts.dimension), np.nan)
        slots = np.full(positions.shape, np.nan)
        for span, reference in self.references.spans(times):
            if reference is not None:
                leader[span], slots[span] = self._slots(reference, times[span])
        targets = np.where(np.isnan(self._goals), slots, self._goals)
        left = times[:, None] >= self._leaves
        targets[left] = np.nan
        errors = length(positions - targets)
        there = ((errors <= self._facts.arrival_distance) | left).all(axis=1) & ~left.all(axis=1)
        if self._makespan is None and there.any():
            self._makespan = float(times[there.argmax()])
        # Once all have left there is no formation to lose.
        if len(broken := np.flatnonzero(~there & ~left.all(axis=1))):
            self._restored_at, there = None, there & (times > times[broken[-1]])
        if self._restored_at is None and there.any():
            self._restored_at = float(times[there.argmax()])
        self._last_errors = errors[-1]
        return leader, targets, errors

    def summary(self) -> dict[str, Any]:
        errors = self._last_errors[~np.isnan(self._last_errors)]
        return {
            "final_formation_error": float(errors.max()) if len(errors) else None,
            "arrived": int((errors <= self._facts.arrival_distance).sum()),
            "makespan": self._makespan,
            "restored_at": self._restored_at,
        }

    def _slots(self, reference: Reference, times: Floats) -> tuple[Floats, Floats]:
        if reference.offsets is not self._named_offsets:
            self._named_offsets = named = reference.offsets
            own = zip(self._facts.names, self._own_offsets, strict=True)
            self._offsets = np.array([named.get(name, offset) for name, offset in own], dtype=float)
        elapsed = np.minimum(times - reference.stamp, _LONGEST_GUESS)[:, None]
        position, velocity, acceleration = reference.state
        leader = position + elapsed * (velocity + elapsed / 2 * acceleration)
        slots = leader[:, None] + self._offsets
        if reference.heading or reference.turn_rate:
            turn = np.exp(1j * (reference.heading + reference.turn_rate * elapsed))
            turned = turn * (self._offsets[:, 0] + 1j * self._offsets[:, 1])
            slots[..., 0], slots[..., 1] = leader[:, :1] + turned.real, leader[:, 1:2] + turned.imag
        return leader, slots
