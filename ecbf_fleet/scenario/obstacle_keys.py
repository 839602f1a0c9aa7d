"""The items of ``obstacles``, and the ``scan`` section."""
# ruff: noqa: RUF009  (key() returns a dataclass field)

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ecbf_fleet.bases.sensor_keys import TOPIC_PATTERN
from ecbf_fleet.scenario.keys import MOST_ITEMS
from ecbf_fleet.scenario.track_file import FASTEST
from ecbf_fleet.schema.kinds import (
    FILE,
    NUMBER,
    POINT,
    Choice,
    Flag,
    Integer,
    KeyPath,
    Kind,
    ListOf,
    Number,
    Point,
    ScenarioError,
    Schema,
)
from ecbf_fleet.schema.sections import Section, key
from ecbf_fleet.shapes.polygons import touching_edges
from ecbf_reduction.arrays import Vector

MOST_CORNERS = 1000
FULL_TURN = 2 * math.pi


class Corner(Point):
    """A point that may be planar in a 3D scenario."""


class PlanarPoint(Corner):
    """A point that is planar in every scenario."""

    def read(self, value: Any, path: KeyPath) -> Vector:
        point = super().read(value, path)
        if len(point) != 2:
            raise ScenarioError(path, "expected 2 numbers, got 3")
        return point

    def describe(self) -> str:
        return "[x, y]"

    def schema(self) -> Schema:
        return super().schema() | {"maxItems": 2}


class Polygon(Kind):
    """A simple polygon. A corner that repeats the one before, or closes the ring, is dropped."""

    _corners = ListOf(PlanarPoint(), MOST_CORNERS)

    def read(self, value: Any, path: KeyPath) -> tuple[Vector, ...]:
        given = self._corners.read(value, path)
        corners = tuple(a for a, b in zip(given, given[1:] + given[:1], strict=True) if a != b)
        if len(corners) < 3:
            raise ScenarioError(path, "a polygon needs at least 3 different corners")
        if edges := touching_edges(np.array(corners)):
            one, other = ("[{:g}, {:g}]".format(*corners[edge]) for edge in edges)
            raise ScenarioError(
                path,
                f"not a simple polygon: the edges from {one} and from {other} cross or touch. "
                "List the corners in order around it",
            )
        return corners

    def describe(self) -> str:
        return f"a list of 3 to {MOST_CORNERS:,}, each [x, y]"

    def schema(self) -> Schema:
        return self._corners.schema() | {"minItems": 3}


@dataclass(frozen=True, kw_only=True)
class BoxKeys:
    """A box along the axes."""

    min: Vector = key(Corner(), "The lowest corner. In 3D, [x, y] makes an endless prism.", "m")
    max: Vector = key(Corner(), "The highest corner.", "m")


@dataclass(frozen=True, kw_only=True)
class Obstacle:
    """A disc or walker that no centre enters, or a shape that a centre keeps its radius from."""

    center: Vector = key(POINT, "Of a disc, at time 0.", "m", default=(), absent="not a disc")
    radius: float = key(
        Number(1e-3),
        "Of a disc or a walker. Include the robot's own size.",
        "m",
        default=0.0,
        absent="not a disc",
    )
    velocity: Vector = key(POINT, "Of a disc; constant.", "m/s", default=(), absent="at rest")
    shape: str = key(
        Choice("sphere", "cylinder"),
        "Of a disc or a walker in 3D. A cylinder is vertical and endless.",
        default="sphere",
    )
    waypoints: tuple[Vector, ...] = key(
        ListOf(POINT, MOST_ITEMS),
        "A walker appears on the first, goes straight to each, and vanishes on the last.",
        "m",
        default=(),
        absent="none",
    )
    speed: float = key(
        Number(1e-3, FASTEST),
        "Along `waypoints`, which need it.",
        "m/s",
        default=0.0,
        absent="none",
    )
    loop: bool = key(Flag(), "From the last waypoint to the first, and on for ever.", default=False)
    start_time: float = key(
        NUMBER, "When it is on its first waypoint. Below 0, it is under way.", "s", default=0.0
    )
    tracks: str | None = key(
        FILE, "A CSV file of walkers, relative to this file.", default=None, absent="none"
    )
    file_time: float = key(
        NUMBER, "The time in `tracks` at which the run starts.", "s", default=0.0
    )
    box: BoxKeys | None = key(
        Section(BoxKeys), "A box, at its true size.", default=None, absent="not a box"
    )
    polygon: tuple[Vector, ...] | None = key(
        Polygon(),
        "The corners of a simple polygon, at its true size. In 3D it is an endless prism.",
        "m",
        default=None,
        absent="not a polygon",
    )
    mapped: bool = key(
        Flag(), "If false it is solid and judged, but only a `scan` shows it.", default=True
    )

    @property
    def walks(self) -> bool:
        return bool(self.waypoints or self.tracks)


@dataclass(frozen=True, kw_only=True)
class ScanKeys:
    """A level laser on each robot."""

    beams: int = key(Integer(2, 10_000), "In one sweep of a simulated laser.", default=360)
    range: float = key(Number(0.01, 1000), "The furthest that it sees.", "m", default=3.5)
    rate: float = key(Number(0.1, 1000), "Sweeps per second.", "Hz", default=5.0)
    field_of_view: float = key(
        Number(0.01, 6.3),
        "Centred on the laser's x axis.",
        "rad",
        default=FULL_TURN,
        absent="a full turn",
    )
    topic: str = key(
        TOPIC_PATTERN, "A `LaserScan`. A relative one is in the agent's namespace.", default="scan"
    )
    offset: Vector = key(
        PlanarPoint(), "Where it is, in the body's frame.", "m", default=(0.0, 0.0), absent="[0, 0]"
    )
    yaw: float = key(Number(-7, 7), "Where it faces, in the body's frame.", "rad", default=0.0)
    upside_down: bool = key(
        Flag(), "It is rolled half a turn, and sweeps clockwise.", default=False
    )

    def topic_of(self, name: str) -> str:
        return self.topic.replace("{name}", name)

    @property
    def sees_all_round(self) -> bool:
        return self.field_of_view > FULL_TURN - 0.01

    @property
    def sweep(self) -> tuple[float, float]:
        """The first beam's angle in the laser's own frame, and the step to the next."""
        if self.sees_all_round:  # the last beam must not repeat the first
            return -math.pi, FULL_TURN / self.beams
        return -self.field_of_view / 2, self.field_of_view / (self.beams - 1)
