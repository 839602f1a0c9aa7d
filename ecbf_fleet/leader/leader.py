"""The leader: the motion that the formation follows, and the slots around it."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from ecbf_fleet.leader.body import STALE_AFTER
from ecbf_fleet.leader.motion import Heading, Wander
from ecbf_fleet.leader.pilot import Pilot
from ecbf_fleet.leader.route import Route, blend_time
from ecbf_fleet.scenario import Scenario
from ecbf_fleet.scenario.formations import assign, slots, turned
from ecbf_fleet.scenario.keys import LENGTH, SHAPE
from ecbf_fleet.scenario.placement import least_spacing
from ecbf_fleet.scenario.waypoints import first_heading
from ecbf_fleet.schema.kinds import POINT
from ecbf_reduction.arrays import Floats
from ecbf_reduction.errors import InputError
from ecbf_reduction.messages import Reference

LONGEST_STEP = 0.05  # s, of the integration
LONGEST_GAP = 20.0  # s; of a longer jump in time only the end is integrated


class Leader:
    """Makes a scenario's references. Times count from the start of the run.

    Attributes:
        pilot: Of a leader that finds its own way. Give it each follower's status.
    """

    def __init__(self, scenario: Scenario) -> None:
        if scenario.leader is None:
            raise InputError("this scenario has no leader")
        self._scenario, self._keys = scenario, scenario.leader
        self._slotted = [each for each in scenario.followers if each.has_slot]
        designs = [scenario.design(each) for each in self._slotted or scenario.followers]
        slowest = min(design.speed for design in designs)
        weakest = min(design.input_limit for design in designs)
        self._blend = blend_time(scenario.model.order, weakest, self._keys.speed)
        self._spare_speed = max(slowest - self._keys.speed, 0.2 * slowest)
        self._restart()

    def _restart(self) -> None:
        keys = self._keys
        self._time = 0.0
        self._route = Route(np.array(keys.waypoints[0]), keys.speed, self._blend)
        self._route.send(0.0, keys.waypoints)
        self._wander = Wander(keys, self._scenario.seed)
        self._heading = Heading(first_heading(keys.waypoints) if keys.turn else 0.0)
        self._seen: tuple[float, Floats, float] | None = None
        self._changes = list(self._scenario.formation.changes)
        self._spacing = self._scenario.formation.spacing
        self._offsets: dict[str, Floats] = {}
        self._reach = max(
            (math.hypot(*(each.offset or ())[:2]) for each in self._slotted), default=0
        )
        self.pilot: Pilot | None = None
        if keys.route and keys.odometry is None:
            own = {each.name: np.array(each.offset) for each in self._slotted}
            self.pilot = Pilot(self._scenario, own, self._heading.angle)

    def reference(self, time: float) -> Reference | None:
        """The leader at ``time``; None while a real leader's odometry is missing or stale.

        Call it once a period. A time that is set back starts the run again.
        """
        if time < self._time:
            self._restart()
        while self._changes and self._changes[0].time <= time + 1e-9:
            change = self._changes.pop(0)
            self._reshape(change.shape, change.spacing, {}, change.time)
        if self.pilot:
            self._time = time
            return self.pilot.advance(time)
        self._advance(time)
        if self._keys.odometry is None:
            state = self._route.state(time) + self._wander.state
        elif self._seen is None or abs(time - self._seen[0]) > STALE_AFTER:
            return None
        else:
            state = self._seen[1].copy()
            state[0] += (time - self._seen[0]) * state[1]
        return Reference(time, state, self._heading.angle, self._heading.rate, self._offsets)

    def _advance(self, time: float) -> None:
        start, self._time = max(self._time, time - LONGEST_GAP), time
        if not (self._keys.turn or self._keys.drift or self._keys.disturbance):
            return
        count = math.ceil((time - start) / LONGEST_STEP - 1e-6)
        for index in range(count):
            step = (time - start) / count
            now = start + (index + 0.5) * step
            state = self._route.state(now)
            self._wander.advance(state, now, step)
            if self._keys.turn:
                # Half of the speed that the outermost slot has to spare goes to turning.
                fastest = 0.5 * self._spare_speed / max(self._reach, 1e-9)
                self._heading.advance(self._facing(state[1]), fastest, step)

    def _facing(self, velocity: Floats) -> float | None:
        if self._keys.odometry is not None:
            return self._seen[2] if self._seen else None
        return math.atan2(velocity[1], velocity[0]) if math.hypot(*velocity[:2]) > 1e-6 else None

    def go_to(self, point: ArrayLike) -> None:
        """Drops the waypoints that are left and heads for ``point``. [x, y] keeps the height."""
        if self._keys.odometry is not None:
            raise InputError("the leader follows a real robot, so it takes no goal")
        if self._keys.speed == 0:
            raise InputError("leader.speed is 0, so the leader takes no goal")
        goal = self._completed(point, self._position(), "goal")
        if self.pilot:
            self.pilot.send([goal])
        else:
            self._route.send(self._time, [tuple(goal)])

    def _position(self) -> Floats:
        if self.pilot:
            return self.pilot.position
        return self._seen[1][0] if self._seen else self._route.state(self._time)[0]

    def observe(self, time: float, position: ArrayLike, velocity: ArrayLike, yaw: float) -> None:
        """Takes a real leader's odometry: world frame, stamped on the clock of ``reference``.

        [x, y] keeps the first waypoint's height. A reading that is not finite counts as missing.
        """
        state = np.zeros((3, self._scenario.model.dimension))
        try:
            state[0] = self._completed(position, np.array(self._keys.waypoints[0]), "position")
            state[1] = self._completed(velocity, state[1], "velocity")
        except InputError:
            return
        if math.isfinite(time) and math.isfinite(yaw):
            if self._seen is None and self._keys.turn and self._keys.odometry is not None:
                self._heading = Heading(yaw)
            self._seen = time, state, yaw

    def set_formation(
        self,
        shape: str,
        spacing: float | None = None,
        positions: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        """Changes the shape. A robot that is not in ``positions`` is taken to be in its slot."""
        shape = SHAPE.read(shape, ("shape",))
        least = least_spacing(self._scenario)
        if spacing is not None and LENGTH.read(spacing, ("spacing",)) < least:
            raise InputError(
                f"spacing: {spacing} m is closer than the safety distance, {least:g} m"
            )
        centre, heading = (
            self._position(),
            self.pilot.heading if self.pilot else self._heading.angle,
        )
        places = {
            name: turned(self._completed(position, centre, name) - centre, -heading)
            for name, position in (positions or {}).items()
        }
        self._reshape(shape, spacing, places, self._time)

    def _reshape(
        self, shape: str, spacing: float | None, places: Mapping[str, Floats], time: float
    ) -> None:
        self._spacing = spacing or self._spacing
        slotted = [each for each in self._slotted if each.leaves is None or each.leaves > time]
        if not slotted:
            return
        known = {**self._offsets, **places}
        before = np.array([known.get(each.name, each.offset) for each in slotted])
        real = self._keys.odometry is not None
        offsets = assign(before, slots(shape, len(slotted), self._spacing, before.shape[1], real))
        self._offsets = {each.name: offset for each, offset in zip(slotted, offsets, strict=True)}
        self._reach = float(np.linalg.norm(offsets, axis=1).max())
        if self.pilot:
            self.pilot.reshape(self._offsets)

    @staticmethod
    def _completed(point: ArrayLike, fallback: Floats, name: str) -> Floats:
        """A checked point of the scenario's dimension: z is dropped in 2D, or filled in in 3D."""
        values = POINT.read(point, (name,))
        return np.array([*values, *fallback[len(values) :]][: len(fallback)])
