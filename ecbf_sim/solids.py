"""The solids that stand for a scenario in a physics engine.

They are as large as the safety distances allow, so two of them touch exactly when one is broken.
"""

from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement

from ecbf_fleet.bases.kinematics import Pose
from ecbf_fleet.scenario import Scenario

OBSTACLE_HEIGHT = 0.4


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
    obstacles, body = scenario.obstacles_at(0.0), scenario.safety.distance / 2
    return [
        Pillar(tuple(center), radius - body, tuple(velocity))
        for center, radius, velocity in zip(
            obstacles.centers.tolist(),
            obstacles.radii.tolist(),
            obstacles.velocities.tolist(),
            strict=True,
        )
        if radius > body
    ]


def spell(value: object) -> str:
    """A value as both SDF and MJCF write it."""
    if isinstance(value, tuple):
        return " ".join(map(spell, value))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.9g}" if isinstance(value, float) else str(value)


def child(parent: Element, tag: str, **attributes: object) -> Element:
    return SubElement(parent, tag, {key: spell(value) for key, value in attributes.items()})
