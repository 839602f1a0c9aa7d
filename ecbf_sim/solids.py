"""The solids that stand for a scenario in a physics engine.

They are as large as the safety distances allow, so two of them touch exactly when one is broken.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from ecbf_fleet.bases.kinematics import Pose, rotate
from ecbf_fleet.scenario import Scenario
from ecbf_fleet.shapes.outlines import grid_rectangles, rectangle_corners
from ecbf_fleet.shapes.polygons import cross, edges_of, rectangle
from ecbf_reduction.arrays import Floats
from ecbf_reduction.errors import InputError
from ecbf_reduction.messages import Shapes

OBSTACLE_HEIGHT = 0.4
PANEL = 0.002  # m; how thick the sides of a polygon are
MOST_BLOCKS = 20_000  # for a map


@dataclass(frozen=True)
class Chassis:
    """A drum on two wheels. It rests on a rear caster; one in front keeps it from tipping."""

    name: str
    start: Pose
    radius: float
    separation: float
    mass: float = 1.0
    wheel_mass: float = 0.05

    @property
    def wheel_radius(self) -> float:
        return 0.4 * min(self.radius, self.separation / 2)

    @property
    def height(self) -> float:
        """Of the drum, whose underside is level with the axle."""
        return 2 * self.wheel_radius

    @property
    def center_of_mass(self) -> tuple[float, float, float]:
        """From the floor under the middle of the axle, like ``casters``."""
        return -0.15 * self.radius, 0.0, 1.5 * self.wheel_radius

    @property
    def inertia(self) -> tuple[float, float, float]:
        tilt = self.mass * (3 * self.radius**2 + self.height**2) / 12
        return tilt, tilt, self.mass * self.radius**2 / 2

    @property
    def caster_radius(self) -> float:
        return self.wheel_radius / 2

    @property
    def casters(self) -> dict[str, tuple[float, float, float]]:
        reach, rest = 0.75 * self.radius, self.caster_radius
        return {"rear": (-reach, 0.0, rest), "front": (reach, 0.0, 1.1 * rest)}

    @property
    def wheels(self) -> dict[str, tuple[float, float, float]]:
        side = self.separation / 2
        return {"left": (0.0, side, self.wheel_radius), "right": (0.0, -side, self.wheel_radius)}


@dataclass(frozen=True)
class Pillar:
    """An obstacle, less the room that its radius leaves for a robot's body."""

    center: tuple[float, ...]
    radius: float
    velocity: tuple[float, ...]
    mapped: bool


@dataclass(frozen=True)
class Block:
    """A box that stands on the floor: a part of the shape called ``name``."""

    name: str
    pose: Pose
    size: tuple[float, float]
    mapped: bool


def chassis_of(scenario: Scenario) -> list[Chassis]:
    assert scenario.robot is not None
    return [
        Chassis(
            follower.name,
            Pose(follower.start[0], follower.start[1], follower.yaw),
            follower.radius or scenario.safety.distance / 2,
            scenario.robot.wheel_separation,
        )
        for follower in scenario.followers
    ]


def pillars_of(scenario: Scenario) -> list[Pillar]:
    """Leaves out an obstacle that is smaller than a robot: no solid would fit in it."""
    obstacles, body = scenario.true_discs, scenario.safety.distance / 2
    mapped = len(scenario.discs.radii)
    return [
        Pillar(tuple(center), radius - body, tuple(velocity), index < mapped)
        for index, (center, radius, velocity) in enumerate(
            zip(
                obstacles.centers.tolist(),
                obstacles.radii.tolist(),
                obstacles.velocities.tolist(),
                strict=True,
            )
        )
        if radius > body
    ]


def walker_radii(scenario: Scenario) -> dict[int, float]:
    """The pillar's radius for each walker that is in the run and, like a disc, large enough."""
    if (walkers := scenario.walkers) is None:
        return {}
    radii = (walkers.radii - scenario.safety.distance / 2).tolist()
    return {n: radii[n] for n in walkers.present(0.0, scenario.duration).tolist() if radii[n] > 0}


def blocks_of(scenario: Scenario) -> Iterator[Block]:
    """The boxes, a thin panel inside each edge of a polygon, and the map's cells, merged."""
    shapes, mapped = scenario.true_shapes or Shapes(), scenario.shapes or Shapes()
    for index, box in enumerate(shapes.boxes):
        yield _block(f"box {index}", rectangle(*box), index < len(mapped.boxes))
    for index, polygon in enumerate(shapes.polygons):
        edges = edges_of(polygon)
        inward = np.sign(cross(edges[:, 0] - polygon[0], edges[:, 1] - polygon[0]).sum())
        for start, end in edges:
            across = inward * PANEL * rotate(end - start, math.pi / 2) / math.dist(start, end)
            corners = np.array([start, end, end + across, start + across])
            yield _block(f"polygon {index}", corners, index < len(mapped.polygons))
    if grid := shapes.grid:
        if len(rectangles := grid_rectangles(grid)) > MOST_BLOCKS:
            raise InputError(
                f"{scenario.map} makes {len(rectangles):,} boxes, and a simulator takes "
                f"{MOST_BLOCKS:,}; clean its specks away, crop it, or make its cells larger"
            )
        yield from (_block("map", each, True) for each in rectangle_corners(grid, rectangles))


def _block(name: str, corners: Floats, mapped: bool) -> Block:
    (x, y), (along, across) = corners.mean(axis=0).tolist(), corners[[1, 3]] - corners[0]
    size = math.hypot(*along), math.hypot(*across)
    return Block(name, Pose(x, y, math.atan2(along[1], along[0])), size, mapped)


def spell(value: object) -> str:
    """A value as both SDF and MJCF write it."""
    if isinstance(value, tuple):
        return " ".join(map(spell, value))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.9g}" if isinstance(value, float) else str(value)


def child(parent: Element, tag: str, **attributes: object) -> Element:
    return SubElement(parent, tag, {key: spell(value) for key, value in attributes.items()})
