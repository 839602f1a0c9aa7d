"""What a user chooses. Whatever is left as None is derived from the limits. SI units."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from ecbf_reduction.arrays import Floats, Vector


@dataclass(frozen=True)
class Drift:
    """The known nonlinear term f(x, t) of the paper's equation (1).

    Attributes:
        function: Maps a state (order, dimension) and a time to a vector (dimension,).
        bound: The most that any axis of f reaches. It is set aside from the input limit.
        rate: The most that any axis of f changes per second along a trajectory. The ancillary
            law cancels f only at its samples, so the rest counts as disturbance.
    """

    function: Callable[[Floats, float], Floats]
    bound: float
    rate: float


@dataclass(frozen=True)
class Model:
    """A chain of integrators: the ``order``-th derivative of position is f + input + disturbance.

    Attributes:
        input_limit: Per axis.
        speed_limit: Euclidean, on the true velocity.
        disturbance: Per-axis bound.
        velocity_base: The robot takes velocity commands, as a wheeled base does. ``order`` and
            ``input_limit`` then shape the nominal path only, ``disturbance`` bounds the velocity
            error in m/s, and only the position is read from a measured state.
        position_error: For such a base, the most that a measured position is off the true one.
            It is added to every distance, and a jump within it is ordinary tracking.
    """

    order: int = 2
    dimension: int = 2
    input_limit: float = 4.0
    speed_limit: float | None = None
    disturbance: float = 0.0
    drift: Drift | None = None
    velocity_base: bool = False
    position_error: float = 0.0


@dataclass(frozen=True)
class Safety:
    """The distances to keep.

    Attributes:
        distance: Between the centres of two robots of ordinary size. A fleet shares one value.
        radius: This robot's share of a pair's distance; half of ``distance`` when None. What it
            has above that half is kept from obstacles and walls too.
        vertical_distance: In 3D, ``distance`` straight up or down; the shape between is an
            ellipsoid. The whole fleet uses one value.
        workspace: The lowest and the highest corner of the box that the centre stays in.
    """

    distance: float = 0.2
    radius: float | None = None
    vertical_distance: float | None = None
    workspace: tuple[Vector, Vector] | None = None


@dataclass(frozen=True)
class Tuning:
    """The controller's settings. A fleet shares one ``period`` and ``horizon``.

    Attributes:
        reduction: ``exact``, ``cone``, ``full``, or ``none`` for no safety filter at all.
        solver: The back end of the horizon QP; the default one when None.
        gains: The eCBF gains (kappa_0, ..., kappa_{order-1}).
        share_slack: Each robot of a pair uses half of the pair's slack. False is the paper's
            Remark 1, where both spend all of it and only the fallback keeps them apart.
        tracking_pole: How fast the ancillary law removes an error, in 1/s.
        tracking_steps: How often the ancillary law runs in one period.
        latency: How late a message may be without slowing the robot. Safety does not rest on it.
        leader_speed: The speed that the formation must be able to hold.
    """

    period: float = 0.05
    horizon: int = 10
    reduction: str = "exact"
    solver: str | None = None
    gains: Vector | None = None
    share_slack: bool = True
    tracking_pole: float | None = None
    tracking_steps: int = 5
    latency: float = 0.25
    leader_speed: float = 0.0

    @property
    def filtering(self) -> bool:
        """Whether the safety filter is on."""
        return self.reduction != "none"


def tracking_period(tuning: Tuning) -> float:
    """For how long each input of the ancillary law is held."""
    return tuning.period / tuning.tracking_steps


@dataclass(frozen=True)
class Role:
    """One robot's place in the fleet.

    Attributes:
        fleet: The robots to hear from before moving; it may include this one. Others join the
            list with their first beacon.
        goal: A point to go to, or else
        offset: a slot in the leader's frame. With neither, the slot comes from the reference.
        leader_weight: The graph's leader link; 0 if this robot does not hear the leader.
        neighbour_weights: The graph's edges into this robot. They shape the formation only:
            safety covers everyone who is near.
        awaits_obstacles: Do not move before the first ``Obstacles``, be it an empty one.
        filter: It has no goal or slot, and keeps as near to ``Inbox.velocity`` as is safe.
        awaits_shapes: Do not move before the first ``Shapes``.
        scan_timeout: It has a laser: keep to what that sees, and brake when the scan is this old.
    """

    name: str
    fleet: tuple[str, ...] = ()
    goal: Vector | None = None
    offset: Vector | None = None
    leader_weight: float = 1.0
    neighbour_weights: Mapping[str, float] = field(default_factory=dict)
    awaits_obstacles: bool = False
    filter: bool = False
    awaits_shapes: bool = False
    scan_timeout: float | None = None
