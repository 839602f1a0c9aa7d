"""The library's data to and from ROS messages. Decoding a wrong length raises ValueError.

Arrays cross as whole buffers: rclpy would copy a list or a NumPy array element by element.
"""

from array import array
from typing import Any

import numpy as np
from ecbf_formation import msg
from numpy.typing import ArrayLike

from ecbf_reduction.arrays import Booleans, Floats
from ecbf_reduction.messages import Command, Obstacles, Plan, Reference, Route

LARGEST = 1e9  # m or m/s; squares of much more would overflow


def pack(values: ArrayLike, typecode: str = "d") -> "array[Any]":
    return array(typecode, np.asarray(values, dtype=typecode).tobytes())


def floats(values: "array[float]", *shape: int) -> Floats:
    return np.frombuffer(values).reshape(shape)


def flags(values: "array[int]", *shape: int) -> Booleans:
    return np.frombuffer(values, dtype=np.uint8).reshape(shape).astype(bool)


def require_finite(*values: ArrayLike) -> None:
    for value in map(np.asarray, values):
        # The sum of squares is the quick test; many honest numbers may fail it together.
        if not (np.vdot(value, value) < LARGEST**2 or (np.abs(value) < LARGEST).all()):
            raise ValueError("it holds NaN or an absurd number")


def encode_reference(reference: Reference, stop_count: int = 0) -> msg.Reference:
    return msg.Reference(
        stamp=float(reference.stamp),
        state=pack(reference.state),
        heading=float(reference.heading),
        turn_rate=float(reference.turn_rate),
        names=list(reference.offsets),
        offsets=pack(list(reference.offsets.values())),
        velocities=pack(list(reference.velocities.values())),
        stop_count=stop_count,
    )


def decode_reference(message: msg.Reference, dimension: int) -> Reference:
    def by_name(values: "array[float]") -> dict[str, Floats]:
        return dict(zip(names, floats(values, len(names), dimension), strict=True))

    names = message.names
    return Reference(
        stamp=message.stamp,
        state=floats(message.state, 3, dimension),
        heading=message.heading,
        turn_rate=message.turn_rate,
        offsets=by_name(message.offsets) if names or message.offsets else {},
        velocities=by_name(message.velocities) if message.velocities else {},
    )


def encode_plan(plan: Plan, stop_count: int = 0) -> msg.Plan:
    message = msg.Plan(
        name=plan.name,
        stamp=float(plan.stamp),
        serial=int(plan.serial),
        states=pack(plan.states),
        inputs=pack(plan.inputs),
        claim=pack(plan.claim),
        claim_id=int(plan.claim_id),
        acknowledged=pack(plan.acknowledged, "q"),
        radius=float(plan.radius),
        parked=bool(plan.parked),
        intent=pack(plan.intent),
        urgency=float(plan.urgency),
        slot_error=pack(plan.slot_error),
        reference=[encode_reference(plan.reference)] if plan.reference else [],
        stop_count=stop_count,
        stances=array("B", plan.stances),
        promise=plan.promise,
    )
    if route := plan.route:
        message.route, message.priority = pack(route.points), float(route.priority)
        message.hops, message.gait = int(route.hops), int(route.gait)
    return message


def decode_plan(message: msg.Plan, order: int, dimension: int) -> Plan:
    route = None
    if message.route:
        route = Route(floats(message.route, -1, 3), message.priority, message.hops, message.gait)
    return Plan(
        name=message.name,
        stamp=message.stamp,
        serial=message.serial,
        states=floats(message.states, -1, order, dimension),
        inputs=floats(message.inputs, -1, dimension),
        claim=floats(message.claim, -1, dimension),
        claim_id=message.claim_id,
        acknowledged=np.frombuffer(message.acknowledged, dtype=np.int64),
        radius=message.radius,
        parked=message.parked,
        intent=floats(message.intent, dimension),
        urgency=message.urgency,
        slot_error=floats(message.slot_error, dimension),
        reference=decode_reference(message.reference[0], dimension) if message.reference else None,
        stances=bytes(message.stances),
        promise=message.promise,
        route=route,
    )


def encode_command(command: Command, plan_sent: bool, beacon_sent: bool) -> msg.Command:
    return msg.Command(
        stamp=float(command.stamp),
        state=pack(command.state),
        input=pack(command.input),
        plan_sent=plan_sent,
        beacon_sent=beacon_sent,
    )


def decode_command(message: msg.Command, order: int, dimension: int) -> Command:
    state, applied = floats(message.state, order, dimension), floats(message.input, dimension)
    require_finite(message.stamp, state, applied)
    return Command(message.stamp, state, applied)


def encode_obstacles(obstacles: Obstacles, source: str) -> msg.Obstacles:
    return msg.Obstacles(
        source=source,
        stamp=float(obstacles.stamp),
        centers=pack(obstacles.centers),
        radii=pack(obstacles.radii),
        velocities=pack(obstacles.velocities),
        cylinders=pack(obstacles.cylinders, "B"),
        leader=obstacles.leader,
    )


def decode_obstacles(message: msg.Obstacles, dimension: int) -> Obstacles:
    count = len(message.radii)
    shape = (count, dimension)
    return Obstacles(
        stamp=message.stamp,
        centers=floats(message.centers, *shape),
        radii=floats(message.radii, count),
        velocities=floats(message.velocities, *shape) if message.velocities else np.zeros(shape),
        cylinders=flags(message.cylinders, count) if message.cylinders else np.zeros(count, bool),
        leader=message.leader and count > 0,
    )
