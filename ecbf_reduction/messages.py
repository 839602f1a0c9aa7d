"""What a controller hears and says. SI units, world frame, stamps on the sender's clock."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ecbf_reduction.arrays import Booleans, Floats, Integers


@dataclass(frozen=True, eq=False)
class Reference:
    """The leader's motion. A slot is the leader's position plus the offset turned by ``heading``.

    Attributes:
        state: (3, dimension) position, velocity and acceleration.
        heading: The formation's angle about z; 0 for one that does not turn with the leader.
        turn_rate: The heading's rate.
        offsets: Slots by robot name, in the leader's frame. They replace the robots' own.
    """

    stamp: float
    state: Floats
    heading: float = 0.0
    turn_rate: float = 0.0
    offsets: Mapping[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Obstacles:
    """Every obstacle there is. No robot's centre enters a radius.

    Attributes:
        stamp: When the centres held, on the clock of the controller that gets this.
        centers: (count, dimension).
        radii: (count,).
        velocities: (count, dimension).
        cylinders: (count,) True for an endless vertical cylinder, in 3D.
    """

    stamp: float
    centers: Floats
    radii: Floats
    velocities: Floats
    cylinders: Booleans


@dataclass(frozen=True, eq=False)
class Plan:
    """One robot's prediction and promise, sent every period to those who follow it.

    Attributes:
        serial: Counts the sender's plans. The bits above the low 32 name its session.
        states: (horizon + 1, order, dimension) predicted nominal states from ``stamp`` on.
        inputs: (horizon, dimension) predicted nominal inputs.
        claim: (2 * order, dimension) points whose convex hull holds the whole nominal path if
            the sender never plans again. The last one is where it would come to rest.
        claim_id: Counts the sender's claims, with the same session bits.
        acknowledged: (neighbours,) the ``claim_id`` last heard from each robot that it follows.
        radius: The sender's share of a pair's distance, tube included.
        parked: The sender is leaving the fleet. Others act on its beacons, which say so too.
        intent: (dimension,) the velocity that it would like.
        urgency: Its right of way, or 0; the less urgent make way.
        slot_error: (dimension,) how far it would end from its slot or goal if it only
            matched their motion from now on.
        reference: The leader's motion as the sender knows it, restamped on the sender's clock,
            for robots with no leader link.
    """

    name: str
    stamp: float
    serial: int
    states: Floats
    inputs: Floats
    claim: Floats
    claim_id: int
    acknowledged: Integers
    radius: float
    parked: bool
    intent: Floats
    urgency: float
    slot_error: Floats
    reference: Reference | None = None


@dataclass(frozen=True, eq=False)
class Beacons:
    """Rough positions, sent to the whole fleet a few times a second. One row per beacon.

    Attributes:
        stamps: (count,).
        positions: (count, dimension).
        reaches: (count,) how far from that position the sender can matter at that stamp.
        speeds: (count,) how fast that reach grows; 0 for a parked robot.
        received: (count,) False for a row that was lost on its way; None if none was.
    """

    names: tuple[str, ...]
    stamps: Floats
    positions: Floats
    reaches: Floats
    speeds: Floats
    received: Booleans | None = None


@dataclass(frozen=True, eq=False)
class Command:
    """What the base is to do: from ``state``, apply ``input`` for one period, then brake.

    A base that hears nothing more therefore stops inside the robot's claim.

    Attributes:
        state: (order, dimension) the nominal state at ``stamp``.
        input: (dimension,) the nominal input.
    """

    stamp: float
    state: Floats
    input: Floats


@dataclass(frozen=True, eq=False)
class Inbox:
    """What has arrived since the last step, in any order.

    Attributes:
        reference: The newest one, if any came.
        obstacles: The whole set, if any came.
        executing: The stamp of the command that the base is running, if it can miss one. A base
            drops a command that comes too late, and says so here.
    """

    plans: Sequence[Plan] = ()
    beacons: Sequence[Beacons] = ()
    reference: Reference | None = None
    obstacles: Obstacles | None = None
    executing: float | None = None
