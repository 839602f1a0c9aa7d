"""Planar poses and twists, and steering a base through a point ahead of its axle."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecbf_reduction.arrays import Floats


class Pose(NamedTuple):
    """Position in m and yaw in rad."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0


class Twist(NamedTuple):
    """Velocity in the body frame, in m/s and rad/s."""

    forward: float = 0.0
    left: float = 0.0
    turn: float = 0.0


def rotate(vector: Sequence[float] | Floats, angle: float) -> Floats:
    """A planar vector turned anticlockwise; by the yaw, that is from body to world."""
    cos, sin = math.cos(angle), math.sin(angle)
    return np.array([cos * vector[0] - sin * vector[1], sin * vector[0] + cos * vector[1]])


def compose(frame: Pose, pose: Pose) -> Pose:
    """A pose given in ``frame``, as seen from the frame's parent."""
    x, y = rotate(pose, frame.yaw).tolist()
    return Pose(frame.x + x, frame.y + y, math.remainder(frame.yaw + pose.yaw, math.tau))


def invert(pose: Pose) -> Pose:
    """The parent frame as seen from ``pose``."""
    x, y = rotate(pose, -pose.yaw).tolist()
    return Pose(-x, -y, -pose.yaw)


def drive(pose: Pose, twist: Twist, duration: float) -> Pose:
    """Where holding ``twist`` leads: along the chord of an arc."""
    half_turn = twist.turn * duration / 2
    chord = duration * (math.sin(half_turn) / half_turn if half_turn else 1.0)
    x, y = (chord * rotate(twist, half_turn)).tolist()
    return compose(pose, Pose(x, y, 2 * half_turn))


def steered_point(pose: Pose, lead: float) -> Floats:
    """The point ``lead`` ahead of the centre. Unlike the centre, it can move sideways."""
    return np.array([pose.x + lead * math.cos(pose.yaw), pose.y + lead * math.sin(pose.yaw)])


def steer(velocity: Floats, yaw: float, lead: float) -> Twist:
    """The twist that gives the steered point a world-frame velocity.

    A ``lead`` of 0 is a holonomic base, which slides and keeps its yaw.
    """
    forward, left = rotate(velocity, -yaw).tolist()
    return Twist(forward, 0.0, left / lead) if lead else Twist(forward, left, 0.0)


def wheel_speeds(twist: Twist, separation: float) -> tuple[float, float]:
    """The left and right rim speeds of a differential drive."""
    difference = twist.turn * separation / 2
    return twist.forward - difference, twist.forward + difference
