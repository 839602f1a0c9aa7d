"""Where a robot belongs: its goal, or its slot beside the leader."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import cos, inf, sin

import numpy as np

from ecbf_reduction.arrays import LARGEST, Floats, is_sane
from ecbf_reduction.clock_kernel import ABSURD_SKEW, SenderClock
from ecbf_reduction.messages import Reference
from ecbf_reduction.model.design import Design
from ecbf_reduction.protocol.plans_kernel import Neighbour
from ecbf_reduction.settings import Role

FASTEST_TURN = 100.0  # rad/s; a reference that turns faster is refused
FADE_TIME = 1.0  # s over which a robot that has lost the leader slows to a stop


@dataclass(slots=True, eq=False)
class Target:
    """A point to track.

    Attributes:
        state: (3, dimension) position, velocity and acceleration.
        slot: The same before the graph's neighbours have had their say.
        trust: 1 while the leader is heard; it falls to 0 once the leader is lost.
        routed: The leader leads it round what is mapped, so it will not keep straight on.
    """

    state: Floats
    slot: Floats
    trust: float = 1.0
    routed: bool = False
    point: Floats = field(init=False)

    def __post_init__(self) -> None:
        self.point = self.state[0]

    @classmethod
    def at(cls, point: Floats) -> "Target":
        """One that stands still."""
        state = np.vstack([point, np.zeros((2, len(point)))])
        return cls(state, state)


class TargetFinder:
    """Hears the leader, directly or through the graph's neighbours.

    Attributes:
        reference: The newest one known, stamped on our clock.
        refused: How many references were refused.
    """

    def __init__(self, design: Design, role: Role) -> None:
        self._role, self._size = role, design.model.dimension
        self._period = design.tuning.period
        self._patience = design.window * self._period
        self._clock = SenderClock(design.tuning.latency, design.tuning.period)
        self._goal = None if role.goal is None else Target.at(np.array(role.goal, dtype=float))
        self._offset = None if role.offset is None else np.array(role.offset, dtype=float)
        self._relay_age = 0.0
        self.reference: Reference | None = None
        self.refused = 0

    def find(
        self, now: float, heard: Reference | None, neighbours: Mapping[str, Neighbour]
    ) -> Target | None:
        """The target at ``now``, or None while the robot has none."""
        role = self._role
        if heard is None and self._goal is not None and not role.neighbour_weights:
            return self._goal
        if heard is not None and role.leader_weight > 0 and self._accepts(heard, now):
            self._adopt(heard, self._clock.local(heard.stamp, now), now)
        partners = [
            (weight, other.plan, other.time)
            for name, weight in role.neighbour_weights.items()
            if weight > 0 and (other := neighbours.get(name)) and other.plan
        ]
        for _, plan, time in partners:
            if plan.reference is not None and self._accepts(plan.reference, plan.stamp, inf):
                # A moment older at each hop, so that an echo around a loop is never news.
                self._adopt(plan.reference, plan.reference.stamp + time - plan.stamp - 1e-6, now)
        if self._goal is not None or self.reference is None:
            return self._goal

        offset = self.reference.offsets.get(role.name, self._offset)
        if offset is None:
            return None
        age = max(0.0, now - self.reference.stamp)
        patience = self._patience + self._relay_age
        velocity = self.reference.velocities.get(role.name)
        state = slot = _slot_state(self.reference, offset, velocity, min(age, patience + FADE_TIME))
        fresh = [(weight, plan) for weight, plan, time in partners if now - time < self._patience]
        if fresh:
            # With no leader link, the relayed leader counts for as much as all the neighbours.
            total = sum(weight for weight, _ in fresh)
            pull = sum(weight * plan.slot_error for weight, plan in fresh)
            state = slot.copy()
            state[0] += pull / (total + (role.leader_weight or total))
        trust = min(1.0, max(0.0, 1 - (age - patience) / FADE_TIME))
        return Target(state, slot, trust, routed=velocity is not None)

    def _accepts(self, reference: Reference, now: float, oldest: float = ABSURD_SKEW) -> bool:
        own = (each.get(self._role.name) for each in (reference.offsets, reference.velocities))
        good = (
            reference.state.shape == (3, self._size)
            and is_sane(reference.state)
            and abs(reference.heading) < LARGEST
            and abs(reference.turn_rate) < FASTEST_TURN
            and -ABSURD_SKEW < now - reference.stamp < oldest
            and all(each is None or (each.shape == (self._size,) and is_sane(each)) for each in own)
        )
        self.refused += not good
        return good

    def _adopt(self, reference: Reference, stamp: float, now: float) -> None:
        if self.reference is not None and stamp <= self.reference.stamp:
            return
        self.reference = reference if stamp == reference.stamp else replace(reference, stamp=stamp)
        if self._role.leader_weight == 0:  # each hop from the leader takes a period
            self._relay_age = min(now - stamp, len(self._role.fleet) * self._period)


def _slot_state(
    reference: Reference, offset: Floats, velocity: Floats | None, age: float
) -> Floats:
    """The slot's position, velocity and acceleration ``age`` seconds after the reference."""
    if velocity is not None:
        place = _slot_state(reference, offset, None, 0.0)[0]
        return np.array([place + age * velocity, velocity, np.zeros_like(velocity)])
    state = reference.state.astype(float, order="C")
    if age > 0:
        state[0] += age * state[1]
    heading, rate = reference.heading + age * reference.turn_rate, reference.turn_rate
    if heading == 0 and rate == 0:
        state[0] += offset
        return state
    east = offset[0] * cos(heading) - offset[1] * sin(heading)
    north = offset[0] * sin(heading) + offset[1] * cos(heading)
    state[:, :2] += [
        [east, north],
        [-rate * north, rate * east],
        [-(rate**2) * east, -(rate**2) * north],
    ]
    state[0, 2:] += offset[2:]
    return state
