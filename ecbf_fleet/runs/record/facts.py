"""What judging and drawing a run need to know of its scenario.

It is stored as ``run.json``, so that a run opens without loading its scenario, which could name
Python code or keys that a later release reads differently.
"""

from dataclasses import dataclass

from ecbf_fleet.scenario import Scenario
from ecbf_reduction.arrays import Vector

FORMAT_VERSION = 1
ARRIVAL_DISTANCE = 0.05


@dataclass(frozen=True)
class RobotFacts:
    """One follower. SI units.

    Attributes:
        radius: Its share of a pair's distance, without the tube.
        tube: The tube's position radius; only drawn.
        leaves: From this time on it counts for safety, but not for the formation.
    """

    name: str
    radius: float
    tube: float = 0.0
    speed_limit: float | None = None
    goal: Vector | None = None
    offset: Vector | None = None
    joins: float = 0.0
    leaves: float | None = None


@dataclass(frozen=True)
class RunFacts:
    """One run. SI units.

    Attributes:
        velocity_jumps: The robots take velocity commands, so a sampled velocity may hold on one
            side of its sample only.
        arrival_distance: A robot this near its goal or slot has arrived.
        workspace: The lowest and the highest corner.
    """

    name: str
    dimension: int
    period: float
    distance: float
    robots: tuple[RobotFacts, ...]
    reduction: str = "exact"
    velocity_jumps: bool = False
    arrival_distance: float = ARRIVAL_DISTANCE
    vertical_distance: float | None = None
    workspace: tuple[Vector, Vector] | None = None

    @property
    def names(self) -> list[str]:
        return [robot.name for robot in self.robots]


def facts_of(scenario: Scenario) -> RunFacts:
    safety, wheeled = scenario.safety, scenario.robot
    robots = tuple(
        RobotFacts(
            name=follower.name,
            radius=scenario.radius(follower),
            tube=float(scenario.design(follower).tube.position),
            speed_limit=follower.speed_limit or scenario.model.speed_limit,
            goal=follower.goal,
            offset=follower.offset,
            joins=follower.joins,
            leaves=follower.leaves,
        )
        for follower in scenario.followers
    )
    return RunFacts(
        name=scenario.name,
        dimension=scenario.model.dimension,
        period=scenario.controller.period,
        distance=safety.distance,
        robots=robots,
        reduction=scenario.controller.reduction,
        velocity_jumps=scenario.model.order == 1 or wheeled is not None,
        # A wheeled robot brings its steered point to the slot, and the samples are of its body.
        arrival_distance=ARRIVAL_DISTANCE
        + (wheeled.lead + wheeled.position_error if wheeled else 0.0),
        vertical_distance=safety.vertical_distance,
        workspace=(safety.workspace.min, safety.workspace.max) if safety.workspace else None,
    )
