"""What a controller hears and says. SI units, world frame, stamps on the sender's clock."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

from ecbf_reduction.arrays import LARGEST, Booleans, Floats, Integers, Vector
from ecbf_reduction.frozen import quick_init


@dataclass(frozen=True, eq=False)
class Reference:
    """The leader's motion. A slot is the leader's position plus the offset turned by ``heading``.

    Attributes:
        state: (3, dimension) position, velocity and acceleration.
        heading: The formation's angle about z; 0 for one that does not turn with the leader.
        turn_rate: The heading's rate.
        offsets: Slots by robot name, in the leader's frame. They replace the robots' own.
        velocities: Of those slots in the world frame, from a leader that routes them itself.
    """

    stamp: float
    state: Floats
    heading: float = 0.0
    turn_rate: float = 0.0
    offsets: Mapping[str, Floats] = field(default_factory=dict)
    velocities: Mapping[str, Floats] = field(default_factory=dict)


@quick_init
@dataclass(frozen=True, eq=False)
class Obstacles:
    """Every obstacle there is. No robot's centre enters a radius.

    Attributes:
        stamp: When the centres held, on the clock of the controller that gets this.
        centers: (count, dimension).
        radii: (count,).
        velocities: (count, dimension).
        cylinders: (count,) True for an endless vertical cylinder, in 3D.
        leader: The last one is the body of a real leader.
    """

    stamp: float
    centers: Floats
    radii: Floats
    velocities: Floats
    cylinders: Booleans
    leader: bool = False


@dataclass(frozen=True, eq=False)
class Grid:
    """An occupancy map. In 3D its cells are endless prisms.

    Attributes:
        solid: (rows, columns). Cell [j, i] spans i to i + 1 cells along the map's x axis, and j to
            j + 1 along its y axis.
        resolution: A cell's side.
        origin: x, y and yaw of the corner of cell [0, 0].
        enclosed: Everything outside the map is solid.
    """

    solid: Booleans
    resolution: float
    origin: Vector = (0.0, 0.0, 0.0)
    enclosed: bool = True


@dataclass(frozen=True, eq=False)
class Shapes:
    """What stands still and is no disc, at its true size: a robot keeps its radius from it.

    Attributes:
        boxes: Each a lowest and a highest corner. In 3D, a planar one is an endless prism.
        polygons: Each (corners, 2), simple, in either order. In 3D they are endless prisms.
    """

    boxes: Sequence[tuple[Vector, Vector]] = ()
    polygons: Sequence[Floats] = ()
    grid: Grid | None = None


@dataclass(frozen=True, eq=False)
class Scan:
    """One sweep of a level laser, in the world frame.

    Attributes:
        stamp: On the clock of the controller that gets this.
        origin: (2,) where the laser was.
        angles: (beams,) evenly spaced, in either direction.
        ranges: (beams,) infinite where nothing is within ``reach``; NaN where that is not known.
        reach: The furthest that it sees,
        least: and the nearest.
    """

    stamp: float
    origin: Floats
    angles: Floats
    ranges: Floats
    reach: float
    least: float = 0.0


class Stance(IntEnum):
    """What a robot promises one neighbour."""

    FREE = 0  # nothing
    BOUND = 1  # to keep to the planes between their claims, as new ones come
    FROZEN = 2  # to keep to their last planes; it takes no new ones


class Gait(IntEnum):
    """What a robot is doing about the traffic."""

    GOING = 0  # to its own target, or standing there
    ESCAPING = 1  # from a dead end, past one that wants to get in
    YIELDING = 2  # out of another's way, or waiting for it to pass
    CORNERED = 3  # it would yield, but has nowhere to go
    STOPPED = 4  # it cannot move at all


class Route(NamedTuple):
    """Where a robot is about to go, and its right of way. Nothing in it bears on safety.

    Attributes:
        points: (count, 3) x and y from the robot on, and 1 where nobody can pass it.
        priority: Its own, or one that it has inherited; 0 at its goal.
        hops: Through how many robots it has inherited that.
    """

    points: Floats
    priority: float
    hops: int
    gait: int


@quick_init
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
        stances: A ``Stance`` towards each robot in ``acknowledged``, a byte each.
        promise: The number of the last region in which a ``BOUND`` stance is sure to be kept.
        route: Among things that stand still, in 2D.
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
    stances: bytes = b""
    promise: int = 0
    route: Route | None = None


class Region(NamedTuple):
    """A ball that holds one robot's body for as long as no higher ``number`` is granted to it.

    Attributes:
        session: Names one start of that robot's controller.
        reach: The ball's radius, with heights flattened as for a pair's distance.
        radius: The part of that which is the body: the robot's share of a pair's distance.
        span: Two robots agree on planes when their centres are within the sum of their spans,
        hearing: and hear each other's plans within the larger of these.
        parked: This session will never move or vote again.
    """

    name: str
    session: int
    number: int
    center: Vector
    reach: float
    radius: float
    span: float = 0.0
    hearing: float = 0.0
    parked: bool = False


class Entry(NamedTuple):
    """What a roster holds of one session.

    Attributes:
        terms: The settings that a fleet must share; none in an operator's retirement.
        pinned: Every robot keeps this entry, and not only the voters.
    """

    region: Region
    terms: Vector
    pinned: bool


class RosterCopy(NamedTuple):
    """The part of a roster that every robot keeps: names, sessions that are over, and entries."""

    names: tuple[str, ...]
    ended: tuple[int, ...]
    entries: tuple[Entry, ...]


class Echo(NamedTuple):
    """A voter's answer to ``name``: it holds region ``number``, and these ``regions`` are near."""

    name: str
    number: int
    regions: tuple[Region, ...]


@quick_init
@dataclass(frozen=True, eq=False)
class Beacon:
    """A robot's request for a region and, from a voter, its answers to the others' requests.

    The first five fields have one row. With the next ones they make up the sender's ``entry``.

    Attributes:
        stamps: (1,).
        positions: (1, dimension) the region's centre.
        reaches: (1,) its radius.
        speeds: (1,) the sender's top speed; 0 for a parked robot.
        received: (1,) False for a beacon that was lost on its way; None if it was not.
        view: A digest of the sender's roster.
        roster: Its copy, when someone is known to have another.
        urgent: The sender is short of room, so voters answer at once.
        missed: Sessions that the sender takes for silent. Voters name their regions, however far.
        echoes: By the session that asked.
        awaits: A robot that this voter must hear before its echoes count, or "".
        absent: The robots that it no longer counts as voters.
    """

    names: tuple[str, ...]
    stamps: Floats
    positions: Floats
    reaches: Floats
    speeds: Floats
    received: Booleans | None = None
    session: int = 0
    number: int = 0
    radius: float = 0.0
    span: float = 0.0
    hearing: float = 0.0
    terms: Vector = ()
    pinned: bool = False
    view: int = 0
    roster: RosterCopy | None = None
    urgent: bool = False
    missed: tuple[int, ...] = ()
    echoes: Mapping[int, Echo] = field(default_factory=dict)
    awaits: str = ""
    absent: frozenset[str] = frozenset()

    @cached_property
    def stamp(self) -> float:
        """Its one stamp."""
        return float(self.stamps.item(0))

    @cached_property
    def entry(self) -> Entry | None:
        """None if a shape or a number is bad."""
        rows = (self.stamps, self.reaches, self.speeds, self.positions[..., :1].ravel())
        if len(self.names) != 1 or self.positions.ndim != 2 or any(r.shape != (1,) for r in rows):
            return None
        center, speed = tuple(self.positions[0].tolist()), float(self.speeds[0])
        sizes = (float(self.reaches[0]), self.radius, self.span, self.hearing)
        region = Region(self.names[0], self.session, self.number, center, *sizes, speed == 0)
        good = is_sound(region) and 0 <= speed < LARGEST and are_terms(self.terms)
        return Entry(region, self.terms, self.pinned) if good else None


def are_terms(terms: Vector) -> bool:
    """Whether some release could have sent these."""
    return 0 < len(terms) <= 64 and sum(map(abs, terms)) < LARGEST


def is_sound(region: Region) -> bool:
    """False for NaN, and for numbers that no controller would send."""
    sizes = (region.reach, region.radius, region.span, region.hearing)
    return (
        0 < region.session < 2**31
        and 0 < region.number < 2**31
        and 0 < region.radius <= region.reach
        and sum(map(abs, (*region.center, *sizes))) < LARGEST
    )


@quick_init
@dataclass(frozen=True, eq=False)
class Command:
    """What the base is to do: from ``state``, apply ``input`` for one period, then brake.

    A base that hears nothing more therefore stops inside the robot's claim.

    Attributes:
        state: (order, dimension) the nominal state at ``stamp``.
        input: (dimension,) the nominal input.
        previous: The command that led to ``state``, for a base that runs a little behind.
    """

    stamp: float
    state: Floats
    input: Floats
    previous: "Command | None" = None


@quick_init
@dataclass(frozen=True, eq=False)
class Inbox:
    """What has arrived since the last step, in any order.

    Attributes:
        reference: The newest one, if any came.
        obstacles: The whole set, if any came.
        executing: The stamp of the command that the base is running, if it can miss one. A base
            drops a command that comes too late, and says so here.
        nominal: (order, dimension) where the base's last command has it now, if the base outlives
            its controller. One that has just started goes on from there, and so keeps its tube.
        velocity: (dimension,) what a robot in filter mode is to do in this period. None stops it.
        facing: (dimension,) for a base that cannot reverse, from its axle to the steered point.
        doubt: While there is no state, how far beyond its claim the robot may be, in m. The others
            keep that much further away.
        shapes: All of them, in place of the last set. The same object may be given in every step,
            and is read once: to change a shape, give a new one.
        scan: The newest one, if any came.
    """

    plans: Sequence[Plan] = ()
    beacons: Sequence[Beacon] = ()
    reference: Reference | None = None
    obstacles: Obstacles | None = None
    executing: float | None = None
    nominal: Floats | None = None
    velocity: Floats | None = None
    facing: Floats | None = None
    doubt: float = 0.0
    shapes: Shapes | None = None
    scan: Scan | None = None
