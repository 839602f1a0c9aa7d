"""The sections of a scenario file. Validation, the reference page and the schema come from here."""
# ruff: noqa: RUF009  (key() returns a dataclass field)

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ecbf_fleet.bases.robot_keys import COMMAND
from ecbf_fleet.scenario.drifts import FIELDS
from ecbf_fleet.scenario.formations import SHAPES
from ecbf_fleet.schema.kinds import (
    NAME,
    NOT_NEGATIVE,
    NUMBER,
    POINT,
    POSITIVE,
    PROBABILITY,
    TOPIC,
    Choice,
    Flag,
    Integer,
    ListOf,
    Number,
    Weights,
)
from ecbf_fleet.schema.sections import Section, key
from ecbf_reduction.arrays import Vector
from ecbf_reduction.settings import Safety, Tuning
from ecbf_reduction.solve.horizon_qp import SOLVERS

MOST_ITEMS = 10_000  # followers, obstacles, waypoints, outages
LENGTH = Number(1e-3)
LIMIT = Number(1e-3)
SHAPE = Choice(*SHAPES)
INPUT_UNIT = "m/s^order"


@dataclass(frozen=True, kw_only=True)
class ModelKeys:
    """How the followers move."""

    order: int = key(Integer(1, 3), "The input: 1 velocity, 2 acceleration, 3 jerk.", default=2)
    dimension: int = key(Integer(2, 3), "Axes of motion.", default=0, absent="that of the starts")
    input_limit: float = key(
        LIMIT, "Per axis.", INPUT_UNIT, default=0.0, absent="2, 4 or 300 for order 1, 2 or 3"
    )
    speed_limit: float | None = key(
        LIMIT,
        "Euclidean, on the true velocity.",
        "m/s",
        default=None,
        absent="about 2, or twice the leader's speed",
    )
    disturbance: float = key(
        NOT_NEGATIVE, "Per-axis bound on what the model leaves out.", INPUT_UNIT, default=0.0
    )
    disturbance_shape: str = key(
        Choice("random", "extreme", "constant"),
        "What the simulated plant applies: within the bound, at it, or at it and unchanging.",
        default="random",
    )


@dataclass(frozen=True, kw_only=True)
class WorkspaceKeys:
    """The box that every follower's centre stays in."""

    min: Vector = key(POINT, "The lowest corner.", "m")
    max: Vector = key(POINT, "The highest corner.", "m")


@dataclass(frozen=True, kw_only=True)
class SafetyKeys:
    """What is kept apart."""

    distance: float = key(LENGTH, "Between followers' centres.", "m", default=Safety.distance)
    vertical_distance: float | None = key(
        LENGTH,
        "In 3D, the distance straight up or down, for downwash. Between is an ellipsoid.",
        "m",
        default=None,
        absent="`distance`",
    )
    workspace: WorkspaceKeys | None = key(
        Section(WorkspaceKeys), "Walls, floor and ceiling.", default=None, absent="none"
    )


@dataclass(frozen=True, kw_only=True)
class ControllerKeys:
    """The controller. The defaults need no tuning."""

    period: float = key(Number(1e-3, 10), "Between control steps.", "s", default=Tuning.period)
    horizon: int = key(Integer(1, 500), "Steps that are planned ahead.", default=Tuning.horizon)
    reduction: str = key(
        Choice("exact", "cone", "full", "none"),
        "Rows given to the solver: the true edges, the paper's Algorithm 1, or all. "
        "`none` turns the safety filter off.",
        default=Tuning.reduction,
    )
    solver: str | None = key(
        Choice(*SOLVERS),
        "The QP's back end.",
        default=None,
        absent=SOLVERS[0],
    )
    gains: Vector | None = key(
        ListOf(NUMBER, 3),
        "The eCBF gains, kappa_0 first; as many as `model.order`.",
        default=None,
        absent="derived, with real poles",
    )
    share_slack: bool = key(
        Flag(),
        "Each robot of a pair uses half of their slack. False is the paper's Remark 1: both "
        "spend all of it, and only the fallback keeps them apart.",
        default=Tuning.share_slack,
    )
    tracking_pole: float | None = key(
        LIMIT, "How fast a tracking error is removed.", "1/s", default=None, absent="derived"
    )
    latency: float = key(
        Number(0, 60, above=True),
        "How late a message may be without slowing the robots. Safety does not rest on it.",
        "s",
        default=Tuning.latency,
    )

    @property
    def filtering(self) -> bool:
        """Whether the safety filter is on."""
        return Tuning(reduction=self.reduction).filtering


@dataclass(frozen=True, kw_only=True)
class DriftKeys:
    """A known nonlinear term of the dynamics, the paper's f(x, t)."""

    field: str = key(Choice(*FIELDS), "The field's family.")
    strength: float = key(NOT_NEGATIVE, "The most that it reaches on any axis.", INPUT_UNIT)
    length: float = key(LENGTH, "Its wavelength in space.", "m", default=4.0)
    period: float = key(Number(1e-3), "Its period in time.", "s", default=5.0)


@dataclass(frozen=True, kw_only=True)
class LeaderKeys:
    """What the formation follows: a point, or a real robot."""

    waypoints: tuple[Vector, ...] = key(
        ListOf(POINT, MOST_ITEMS),
        "It starts at the first, rounds the corners and stops at the last.",
        "m",
        default=(),
        absent="it waits amid the starts",
    )
    speed: float = key(
        NOT_NEGATIVE,
        "Along the waypoints and to an RViz goal; for a real leader, the most to expect.",
        "m/s",
        default=-1.0,
        absent="0.5, or half of the slowest follower's top speed if that is less",
    )
    turn: bool = key(Flag(), "The formation turns to face the leader's way.", default=False)
    route: bool | None = key(
        Flag(),
        "It finds its own way around what is mapped, and waits for followers that fall behind.",
        default=None,
        absent="true if there is a box, a polygon or a map",
    )
    odometry: str | None = key(
        TOPIC, "Follow the real robot with this odometry instead.", default=None, absent="none"
    )
    radius: float | None = key(
        NOT_NEGATIVE,
        "A real leader's share of its distance from a follower; 0 if it has no body.",
        "m",
        default=None,
        absent="half of `safety.distance`",
    )
    drift: DriftKeys | None = key(
        Section(DriftKeys), "A jerk that pushes it off its path.", default=None, absent="none"
    )
    disturbance: float = key(
        NOT_NEGATIVE, "Per-axis bound of a random jerk that does the same.", "m/s^3", default=0.0
    )


@dataclass(frozen=True, kw_only=True)
class FormationChange:
    """A new shape in mid-run, for every follower that holds a slot."""

    time: float = key(NOT_NEGATIVE, "When it begins.", "s")
    shape: str = key(SHAPE, "The new shape.")
    spacing: float | None = key(
        LENGTH, "Between neighbouring slots.", "m", default=None, absent="as before"
    )


@dataclass(frozen=True, kw_only=True)
class FormationKeys:
    """Slots by name of shape."""

    shape: str | None = key(
        SHAPE,
        "Gives a slot to each follower with neither `offset` nor `goal`.",
        default=None,
        absent="none",
    )
    spacing: float = key(
        LENGTH, "Between neighbouring slots.", "m", default=0.0, absent="derived from the distances"
    )
    changes: tuple[FormationChange, ...] = key(
        ListOf(Section(FormationChange), 1000), "In order of time.", default=(), absent="none"
    )


@dataclass(frozen=True, kw_only=True)
class Follower:
    """One robot."""

    name: str = key(NAME, "Unique; not `leader`.", default="", absent="r1, r2, ... by position")
    start: Vector = key(POINT, "Where it starts.", "m")
    yaw: float = key(Number(-7, 7), "Where a wheeled robot faces at first.", "rad", default=0.0)
    velocity: Vector = key(POINT, "At the start.", "m/s", default=(), absent="at rest")
    offset: Vector | None = key(
        POINT,
        "Its slot, from the leader.",
        "m",
        default=None,
        absent="from `formation.shape`, else as at the start",
    )
    goal: Vector | None = key(
        POINT, "A point to go to instead.", "m", default=None, absent="its start, with no leader"
    )
    filter: str | None = key(
        COMMAND,
        "Instead, pass on the nearest safe velocity to the one of this type on its `cmd_vel_in`.",
        default=None,
        absent="off",
    )
    radius: float | None = key(
        LENGTH,
        "Its share of a pair's distance. What it has above the default is kept from obstacles "
        "and walls too.",
        "m",
        default=None,
        absent="half of `safety.distance`",
    )
    input_limit: float | None = key(
        LIMIT, "Its own.", INPUT_UNIT, default=None, absent="the model's"
    )
    speed_limit: float | None = key(LIMIT, "Its own.", "m/s", default=None, absent="the model's")
    drift: DriftKeys | None = key(
        Section(DriftKeys), "Its nonlinear dynamics.", default=None, absent="none"
    )
    leader_weight: float = key(
        NOT_NEGATIVE, "The graph's leader link; 0 if it does not hear the leader.", default=1.0
    )
    neighbours: Mapping[str, float] = key(
        Weights(),
        "The graph's edges into it. They shape the formation; safety covers everyone near.",
        default={},
        absent="none",
    )
    joins: float = key(NOT_NEGATIVE, "It stands still until then.", "s", default=0.0)
    leaves: float | None = key(
        POSITIVE,
        "It parks then, and falls silent once that is known.",
        "s",
        default=None,
        absent="never",
    )

    @property
    def has_slot(self) -> bool:
        """Whether it follows the leader."""
        return self.goal is None and self.filter is None


@dataclass(frozen=True, kw_only=True)
class Outage:
    """A time in which some links carry nothing."""

    start: float = key(NOT_NEGATIVE, "When it begins.", "s", default=0.0)
    end: float = key(NOT_NEGATIVE, "When it ends.", "s", default=math.inf, absent="never")
    senders: tuple[str, ...] = key(
        ListOf(NAME, MOST_ITEMS), "Followers, or `leader`.", default=(), absent="everyone"
    )
    receivers: tuple[str, ...] = key(
        ListOf(NAME, MOST_ITEMS), "Followers.", default=(), absent="everyone"
    )


@dataclass(frozen=True, kw_only=True)
class NetworkKeys:
    """Simulated faults, drawn for each link."""

    loss: float = key(PROBABILITY, "The chance that a message is lost.", default=0.0)
    delay: float = key(Number(0, 60), "The most that a message is late.", "s", default=0.0)
    duplicates: float = key(PROBABILITY, "The chance that a message comes twice.", default=0.0)
    skew: float = key(
        NOT_NEGATIVE, "Offline only: clocks and ticks differ by up to this.", "s", default=0.0
    )
    missed_deadlines: float = key(
        PROBABILITY, "Offline only: the chance that a command comes too late.", default=0.0
    )
    outages: tuple[Outage, ...] = key(
        ListOf(Section(Outage), MOST_ITEMS), "Links that go down.", default=(), absent="none"
    )

    @property
    def faulty(self) -> bool:
        """Whether any message is lost, late or repeated."""
        return bool(self.loss or self.delay or self.duplicates or self.outages)
