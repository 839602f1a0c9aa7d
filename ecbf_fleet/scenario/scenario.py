"""A whole scenario, and what the controller needs from it."""
# ruff: noqa: RUF009  (key() returns a dataclass field)

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np

from ecbf_fleet.bases.kinematics import Pose, steered_point
from ecbf_fleet.bases.limits import fit_to_base
from ecbf_fleet.bases.robot_keys import RobotKeys
from ecbf_fleet.bases.sensor_keys import FRAME, SensorKeys
from ecbf_fleet.scenario.drifts import Field
from ecbf_fleet.scenario.formations import turned
from ecbf_fleet.scenario.keys import (
    MOST_ITEMS,
    ControllerKeys,
    Follower,
    FormationKeys,
    LeaderKeys,
    ModelKeys,
    NetworkKeys,
    SafetyKeys,
)
from ecbf_fleet.scenario.map_file import load_grid
from ecbf_fleet.scenario.obstacle_keys import Obstacle, ScanKeys
from ecbf_fleet.scenario.track_file import Tracks, load_tracks
from ecbf_fleet.scenario.walkers import Walkers, file_tracks, waypoint_track
from ecbf_fleet.scenario.waypoints import first_heading
from ecbf_fleet.schema.kinds import FILE, POSITIVE, TOPIC, Choice, Integer, ListOf, Text
from ecbf_fleet.schema.sections import Section, key
from ecbf_reduction.arrays import Floats
from ecbf_reduction.errors import InputError
from ecbf_reduction.messages import Grid, Obstacles, Shapes
from ecbf_reduction.model.design import Design, derive
from ecbf_reduction.settings import Model, Role, Safety, Tuning

FORMAT_VERSION = 1
_ARRAYS = ("centers", "radii", "velocities", "cylinders")


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """One run. ``parse_scenario`` and ``load_scenario`` make one with every default filled in."""

    format_version: int = key(Integer(1, FORMAT_VERSION), "Of this file's format.", default=1)
    name: str = key(Text(), "Names the run.", default="", absent="the file's name")
    duration: float = key(POSITIVE, "Of the run.", "s", default=0.0, absent="enough to arrive")
    seed: int = key(Integer(0, 2**32 - 1), "For disturbances and network faults.", default=0)
    model: ModelKeys = key(Section(ModelKeys), "How the followers move.", default=ModelKeys())
    safety: SafetyKeys = key(Section(SafetyKeys), "What is kept apart.", default=SafetyKeys())
    controller: ControllerKeys = key(
        Section(ControllerKeys), "The controller's settings.", default=ControllerKeys()
    )
    leader: LeaderKeys | None = key(
        Section(LeaderKeys), "What the formation follows.", default=None, absent="none"
    )
    formation: FormationKeys = key(Section(FormationKeys), "Named shapes.", default=FormationKeys())
    followers: tuple[Follower, ...] = key(ListOf(Section(Follower), MOST_ITEMS), "The robots.")
    obstacles: tuple[Obstacle, ...] = key(
        ListOf(Section(Obstacle), MOST_ITEMS), "What they go around.", default=(), absent="none"
    )
    map: str | None = key(
        FILE, "A Nav2 map's YAML file, relative to this file.", default=None, absent="none"
    )
    map_unknown: str = key(
        Choice("solid", "free"),
        "What a map's unknown cells are, and all that is outside it.",
        default="solid",
        absent="solid",
    )
    map_topic: str | None = key(
        TOPIC, "A live `OccupancyGrid`, which replaces `map`.", default=None, absent="none"
    )
    scan: ScanKeys | None = key(
        Section(ScanKeys), "A laser on each robot.", default=None, absent="none"
    )
    network: NetworkKeys = key(Section(NetworkKeys), "Simulated faults.", default=NetworkKeys())
    robot: RobotKeys | None = key(
        Section(RobotKeys), "Real or wheeled robots.", default=None, absent="the model itself"
    )
    drone: SensorKeys | None = key(
        Section(SensorKeys), "Real drones' poses.", default=None, absent="its defaults"
    )
    world_frame: str | None = key(
        FRAME,
        "The TF frame that every position is in.",
        default=None,
        absent="`map` for wheeled robots with `sensor: tf`, else `world`",
    )

    @property
    def sensor(self) -> SensorKeys:
        """Where real robots' poses come from."""
        return self.robot or self.drone or SensorKeys()

    @property
    def frame(self) -> str:
        """The name of the world frame."""
        return self.world_frame or ("map" if self.robot and self.robot.sensor == "tf" else "world")

    @property
    def leader_radius(self) -> float:
        """A real leader's share of a pair's distance; 0 if there is none to avoid."""
        if self.leader is None or self.leader.odometry is None:
            return 0.0
        return self.safety.distance / 2 if self.leader.radius is None else self.leader.radius

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The followers' names, in the file's order."""
        return tuple(follower.name for follower in self.followers)

    @property
    def periods(self) -> int:
        """How many control periods the run lasts."""
        return ceil(self.duration / self.controller.period - 1e-6)

    def follower(self, name: str) -> Follower:
        """Raises an InputError that lists the names."""
        if name not in self.names:
            listed = ", ".join(self.names[:20])
            raise InputError(f"the scenario has no follower {name!r}, only {listed}")
        return self.followers[self.names.index(name)]

    def design(self, follower: Follower) -> Design:
        """A follower's tube, gains and margins. Followers that are alike share one."""
        model, safety, tuning = self._settings(follower)
        if follower.drift is None:
            return derive(model, safety, tuning)
        if model.speed_limit is None:
            # How fast a field changes depends on the speed, so the speed needs a firm limit.
            free = derive(model, safety, tuning)
            model = replace(model, speed_limit=free.speed + free.tube.speed)
        assert model.speed_limit is not None
        drift = Field(**vars(follower.drift)).drift(model.speed_limit)
        return derive(replace(model, drift=drift), safety, tuning)

    def _settings(self, follower: Follower) -> tuple[Model, Safety, Tuning]:
        box = self.safety.workspace
        model = Model(
            order=self.model.order,
            dimension=self.model.dimension,
            input_limit=follower.input_limit or self.model.input_limit,
            speed_limit=follower.speed_limit or self.model.speed_limit,
            disturbance=self.model.disturbance,
        )
        safety = Safety(
            distance=self.safety.distance,
            radius=follower.radius,
            vertical_distance=self.safety.vertical_distance,
            workspace=(box.min, box.max) if box else None,
        )
        leader_speed = max(self.leader.speed, 0.0) if self.leader and follower.has_slot else 0.0
        tuning = Tuning(**vars(self.controller), leader_speed=leader_speed)
        if self.robot is None:
            return model, safety, tuning
        return fit_to_base(self.robot, model, safety, tuning)

    def radius(self, follower: Follower) -> float:
        """A follower's share of a pair's safety distance, with no margin added."""
        return follower.radius or self.safety.distance / 2

    def first_target(self, follower: Follower) -> Floats:
        """(dimension,) its goal, or where its slot is at time 0."""
        if follower.offset is None or self.leader is None:
            return np.array(follower.goal or follower.start)
        points = self.leader.waypoints
        heading = first_heading(points) if self.leader.turn else 0.0
        return points[0] + turned(np.array(follower.offset), heading)

    def role(self, follower: Follower) -> Role:
        """A follower's place in the fleet."""
        return Role(
            name=follower.name,
            fleet=self.names,
            goal=follower.goal,
            offset=follower.offset,
            leader_weight=follower.leader_weight,
            neighbour_weights=follower.neighbours,
            awaits_obstacles=bool(
                len(self.discs.radii) or self.mapped_walkers or self.leader_radius
            ),
            filter=follower.filter is not None,
            awaits_shapes=self.map_topic is not None and self.map is None,
            scan_timeout=max(0.5, 2.5 / self.scan.rate) if self.scan else None,
        )

    def start_state(self, follower: Follower) -> Floats:
        """(order, dimension) at time 0; for a wheeled robot, of its steered point."""
        state = np.zeros((3, self.model.dimension))
        state[0], state[1] = follower.start, follower.velocity
        if self.robot:
            state[0] = steered_point(Pose(state[0, 0], state[0, 1], follower.yaw), self.robot.lead)
        return state[: self.model.order]

    def obstacles_at(self, time: float) -> Obstacles:
        """What the controllers are told of: the mapped discs, then the mapped walkers present."""
        return _moved(self.discs, self.mapped_walkers, time)

    def unmapped_obstacles_at(self, time: float) -> Obstacles:
        """The same for what only a scan shows."""
        return _moved(self.unmapped_discs, self.unmapped_walkers, time)

    def true_obstacles_at(self, time: float) -> Obstacles:
        """The mapped discs, the unmapped ones, and then all walkers present."""
        return _moved(self.true_discs, self.walkers, time)

    def without_walkers(self, told: Obstacles) -> Obstacles:
        """Takes the walkers out of a set that begins as ``obstacles_at`` its stamp does."""
        if self.mapped_walkers is None:
            return told
        own = self.mapped_walkers.at(told.stamp)
        rows = slice(len(self.discs.radii), len(self.discs.radii) + len(own.radii))
        if not np.array_equal(told.radii[rows], own.radii):
            return told
        if not (np.abs(told.centers[rows] - own.centers) < 1e-6).all():
            return told
        rest: dict[str, Any] = {name: np.delete(getattr(told, name), rows, 0) for name in _ARRAYS}
        return replace(told, **rest)

    @cached_property
    def track_files(self) -> dict[int, Tracks]:
        """What each file of tracks holds, by the index of its obstacle."""
        return {n: load_tracks(Path(e.tracks)) for n, e in enumerate(self.obstacles) if e.tracks}

    @cached_property
    def walkers(self) -> Walkers | None:
        """Whatever follows waypoints or tracks, mapped or not."""
        tracks = {
            index: file_tracks(each, self.track_files[index], self.model.dimension)
            if each.tracks
            else waypoint_track(each)
            for index, each in enumerate(self.obstacles)
            if each.walks
        }
        return Walkers.of(self.obstacles, tracks) if tracks else None

    @cached_property
    def mapped_walkers(self) -> Walkers | None:
        return self.walkers.only(self.walkers.mapped) if self.walkers else None

    @cached_property
    def unmapped_walkers(self) -> Walkers | None:
        return self.walkers.only(~self.walkers.mapped) if self.walkers else None

    @cached_property
    def discs(self) -> Obstacles:
        """The mapped discs at time 0. No walker is one: it may stand, but not for ever."""
        return _discs(self._mapped, self.model.dimension)

    @cached_property
    def true_discs(self) -> Obstacles:
        """The same, and then the unmapped ones."""
        return _discs(self._mapped + self._unmapped, self.model.dimension)

    @cached_property
    def shapes(self) -> Shapes | None:
        """The mapped boxes and polygons, and the map's file."""
        return _shapes(self._mapped, self._grid)

    @cached_property
    def true_shapes(self) -> Shapes | None:
        """The same, with the unmapped ones of each kind after the mapped ones."""
        if not any(each.box or each.polygon for each in self._unmapped):
            return self.shapes
        return _shapes(self._mapped + self._unmapped, self._grid)

    @cached_property
    def unmapped_shapes(self) -> Shapes | None:
        """The boxes and polygons that only a scan shows."""
        return _shapes(self._unmapped, None)

    @cached_property
    def unmapped_discs(self) -> Obstacles:
        """The discs that only a scan shows, at time 0."""
        return _discs(self._unmapped, self.model.dimension)

    @cached_property
    def has_shapes(self) -> bool:
        """Whether there is any box, polygon or map, be it unmapped or live."""
        return bool(self.map or self.map_topic or any(e.box or e.polygon for e in self.obstacles))

    @property
    def _mapped(self) -> list[Obstacle]:
        return [each for each in self.obstacles if each.mapped]

    @property
    def _unmapped(self) -> list[Obstacle]:
        return [each for each in self.obstacles if not each.mapped]

    @cached_property
    def _grid(self) -> Grid | None:
        return load_grid(Path(self.map), self.map_unknown) if self.map else None


def _shapes(obstacles: Sequence[Obstacle], grid: Grid | None) -> Shapes | None:
    boxes = tuple((each.box.min, each.box.max) for each in obstacles if each.box)
    polygons = tuple(np.array(each.polygon) for each in obstacles if each.polygon)
    return Shapes(boxes, polygons, grid) if boxes or polygons or grid else None


def _discs(obstacles: Sequence[Obstacle], dimension: int) -> Obstacles:
    discs = [each for each in obstacles if each.center]
    return Obstacles(
        stamp=0.0,
        centers=np.array([each.center for each in discs], float).reshape(-1, dimension),
        radii=np.array([each.radius for each in discs], float),
        velocities=np.array([each.velocity for each in discs], float).reshape(-1, dimension),
        cylinders=np.array([dimension == 3 and each.shape == "cylinder" for each in discs], bool),
    )


def _moved(first: Obstacles, walkers: Walkers | None, time: float) -> Obstacles:
    discs = replace(first, stamp=time, centers=first.centers + time * first.velocities)
    if walkers is None:
        return discs
    sets = discs, walkers.at(time)
    both: dict[str, Any] = {n: np.concatenate([getattr(s, n) for s in sets]) for n in _ARRAYS}
    return replace(discs, **both)
