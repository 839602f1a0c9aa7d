"""A leader that finds its own way, narrows the formation to fit, and waits for who lags."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ecbf_fleet.leader.path import Path, find_ways
from ecbf_fleet.leader.single_file import Slots
from ecbf_fleet.scenario import Scenario
from ecbf_fleet.scenario.formations import turned
from ecbf_reduction.arrays import Floats
from ecbf_reduction.cause import Cause
from ecbf_reduction.guidance.router import WORK_PER_SECOND
from ecbf_reduction.guidance.terrain import Terrain
from ecbf_reduction.messages import Reference, Shapes
from ecbf_reduction.outcome import Status

WIDEST_BERTH = 1.5  # m; it keeps half the formation's width from walls, up to this
SILENCE = 1.0  # s without a status, after which a follower is not waited for
SLOT_SPEED = 0.85  # of the slowest follower's top speed
FILE_SPEED = 0.55  # of that; a faster file would need longer gaps
EASING = 1.0  # s to speed up or slow down
WAYS_AT_ONCE = 20
ABSENT = (Cause.BAD_STATE, Cause.HALTED, Cause.NO_SCAN, Cause.PARKED)


class Pilot:
    """Call ``advance`` once a period.

    Args:
        offsets: The slots in the leader's frame, by name.
        heading: The formation's at the start.

    Attributes:
        problems: Sentences on waypoints that have no way to them. Whoever logs one removes it.
    """

    def __init__(self, scenario: Scenario, offsets: Mapping[str, Floats], heading: float) -> None:
        assert scenario.leader is not None
        self._scenario, self._keys = scenario, scenario.leader
        followers = [each for each in scenario.followers if each.has_slot] or scenario.followers
        designs = [scenario.design(each) for each in followers]
        self._design = design = max(designs, key=lambda each: each.radius)
        self._top = SLOT_SPEED * min(each.speed for each in designs)
        self._file_speed = min(self._keys.speed, FILE_SPEED * self._top)
        braking = design.stopping_distance * self._file_speed / design.speed
        self._gap = 1.1 * (2 * design.radius + design.comfort) + 1.6 * braking
        self._offsets, self._heading = dict(offsets), heading if self._keys.turn else None
        self._shapes = scenario.shapes
        self._awaits_map = scenario.map_topic is not None and scenario.map is None
        self._path = Path(np.array(self._keys.waypoints[:1]))
        self._time = self._progress = self._pace = 0.0
        self._due: list[tuple[float, Floats]] = []  # the waypoints, each with its place on the path
        self._lags: dict[str, tuple[float, float]] = {}  # when each follower was heard, and its lag
        self._kept_up: dict[str, Floats] = {}  # where each one last was near its slot
        self._search: Iterator[Floats | None] | None = None
        self._found: list[Floats] = []
        self._shut_off: list[Floats] = []  # the last waypoints, if they had no way
        self._new_map = False
        self.problems: list[str] = []
        self._lay_out()
        self._places = self._slots.at(0.0)
        self.send(np.array(self._keys.waypoints[1:]))

    @property
    def position(self) -> Floats:
        return self._path.at(self._progress)

    @property
    def heading(self) -> float:
        return float(self._slots.heading(self._progress))

    def send(self, waypoints: Sequence[Floats] | Floats) -> None:
        """Visit these instead of those that were left. It stands until it knows the way."""
        budget = int(WORK_PER_SECOND * self._scenario.controller.period)
        self._due, self._found = [(math.inf, each) for each in waypoints], []
        self._new_map = False
        self._search = find_ways(self._terrain, self.position, list(waypoints), budget)

    def reshape(self, offsets: Mapping[str, Floats]) -> None:
        self._offsets = dict(offsets)
        self._lay_out()
        self._places = self._slots.at(self._progress)

    def set_shapes(self, shapes: Shapes) -> None:
        """A live map. The way is searched again only if this blocks it, or there was none."""
        if shapes is self._shapes:
            return
        self._shapes, self._awaits_map, self._new_map = shapes, False, True
        self._lay_out()
        ahead = self._path.points[self._path.lengths > self._progress]
        if self._search or (self._terrain.solids.clearances(ahead, 0.0) < -0.02).any():
            self.send([point for length, point in self._due if length > self._progress])

    def hear(self, name: str, status: Status, position: Floats | None) -> None:
        """A follower's newest status. One that is blocked, stopped or on an errand has no lag."""
        if name in self._offsets:
            slot = self._places[list(self._offsets).index(name)]
            away = not math.dist(status.target, slot) < 2 * self._gap + self._top * SILENCE
            counts = not (status.blocked or status.cause in ABSENT or away)
            lag = self._lag(name, position, slot) if counts and position is not None else 0.0
            self._lags[name] = self._time, lag

    def _lag(self, name: str, position: Floats, slot: Floats) -> float:
        """A detour adds none, or the slot would wait inside the unmapped thing that caused it."""
        lag = math.dist(position, slot)
        if lag < self._gap:
            self._kept_up[name] = position.copy()
        return min(lag, math.dist(self._kept_up.get(name, position), slot))

    def advance(self, time: float) -> Reference:
        step, self._time = min(time - self._time, SILENCE), time
        if self._new_map and self._shut_off and self._progress >= self._slots.end:
            self.send(self._shut_off)
        if self._search and not self._awaits_map:
            self._go_on_searching(self._search)
        slots, nudge = self._slots, 1e-3
        self._progress = min(self._progress + step * self._pace, slots.end)
        self._places = places = slots.at(self._progress)
        slopes = (slots.at(self._progress + nudge) - places) / nudge
        steepness = np.linalg.norm(slopes, axis=1)
        slopes[steepness > 10] = 0.0  # a slot that is just changing its place
        wanted = self._wanted_pace(float(steepness[steepness <= 10].max(initial=1.0)))
        change = step * max(self._keys.speed, self._pace) / EASING
        self._pace += max(-change, min(change, wanted - self._pace))
        if self._search or self._progress >= slots.end:
            self._pace = 0.0

        here, heading = self.position, self.heading
        velocity = self._pace * (self._path.at(self._progress + nudge) - here) / nudge
        offsets = dict(zip(self._offsets, turned(places - here, -heading), strict=True))
        velocities = dict(zip(self._offsets, self._pace * slopes, strict=True))
        state = np.array([here, velocity, np.zeros_like(here)])
        return Reference(time, state, heading, 0.0, offsets, velocities)

    def _wanted_pace(self, steepness: float) -> float:
        if self._offsets and not self._lags:  # no agent has started yet
            return 0.0
        lags = [lag for heard, lag in self._lags.values() if self._time - heard < SILENCE]
        waiting = max(0.0, min(1.0, 2 - max(lags, default=0.0) / self._gap))
        braking = math.sqrt(2 * self._keys.speed / EASING * (self._slots.end - self._progress))
        speed = self._file_speed if self._slots.in_file(self._progress) else self._keys.speed
        return min(waiting * min(speed, self._top / steepness), 0.7 * braking + 1e-3)

    def _go_on_searching(self, search: Iterator[Floats | None]) -> None:
        for _ in range(WAYS_AT_ONCE):
            if len(self._found) == len(self._due):
                self._search = None
                self._set_off()
                return
            if (way := next(search)) is None:
                return
            waypoint = self._due[len(self._found)][1]
            if not len(way) and not any(waypoint is each for each in self._shut_off):
                point = ", ".join(f"{each:g}" for each in waypoint)
                self.problems.append(f"the leader has no way to ({point}), and leaves it out")
            self._found.append(way)

    def _set_off(self) -> None:
        """The path so far stays, since the end of a file may still be on it."""
        path, here = self._path, self.position
        reached = max((n + 1 for n, way in enumerate(self._found) if len(way)), default=0)
        self._shut_off = [point for _, point in self._due[reached:]]
        behind = np.vstack([path.points[path.lengths < self._progress], here])
        onward = Path(np.vstack([here, *self._found]))
        ends = np.cumsum([Path(way).length if len(way) else 0.0 for way in self._found])
        rounded = onward.rounded(self._terrain)
        self._progress = min(self._progress, path.length)
        ends = self._progress + ends * rounded.length / max(onward.length, 1e-9)
        self._due = list(zip(ends.tolist(), (point for _, point in self._due), strict=True))
        self._path = Path(np.vstack([behind, rounded.points]))
        self._lay_out()

    def _lay_out(self) -> None:
        offsets = np.array(list(self._offsets.values())).reshape(-1, self._scenario.model.dimension)
        widths = abs(offsets[:, 1]) if self._keys.turn else np.linalg.norm(offsets[:, :2], axis=1)
        design, discs = self._design, self._scenario.discs
        berth = min(widths.max(initial=0.0), WIDEST_BERTH) + design.radius
        self._terrain: Terrain = Terrain.of(design, discs, self._shapes, berth)
        self._slots: Slots = Slots(self._terrain, self._path, offsets, self._gap, self._heading)
