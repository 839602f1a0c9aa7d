# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, infer_types=True
"""The traffic around a robot, and the arithmetic of pursuit. ``velocity.py`` decides."""

import cython
import numpy as np
from cython import double, p_double
from cython import int as index
from cython.cimports.ecbf_reduction.vectors import dot, doubles, numbers
from cython.cimports.ecbf_reduction.world.threats_kernel import Threats
from cython.cimports.libc.math import pow, sqrt

from ecbf_reduction.arrays import Floats

EMPTY = cython.declare(object, np.empty)


def conflict(threats: Threats, place: Floats, velocity: Floats, look_ahead: double) -> float:
    """From 0 to 1, how soon and how squarely ``wanted`` runs into another robot."""
    offset = cython.declare(double[3])
    closing = cython.declare(double[3])
    motion = cython.declare(double[12])
    position: p_double = doubles(place, threats.dimension)
    wanted: p_double = doubles(velocity, threats.dimension)
    total: double = 0.0
    for threat in range(threats.robots):
        intent: p_double = threats.intent(threat)
        if not threats.cooperates(threat):
            continue
        threats.motion(threat, 0, motion)
        offset[2] = closing[2] = 0.0
        for axis in range(threats.dimension):
            offset[axis] = motion[axis] - position[axis]
            closing[axis] = wanted[axis] - intent[axis]
        offset[2] *= threats.height_scale(threat)
        closing[2] *= threats.height_scale(threat)
        approach: double = dot(offset, closing, 3)
        if approach <= 1e-9:
            continue
        closest: double = approach / dot(closing, closing, 3)
        miss: double = sqrt(max(0.0, dot(offset, offset, 3) - approach * closest))
        distance: double = threats.distance(threat)
        berth: double = distance + threats.radius * 2
        if miss >= berth:
            continue
        contact: double = closest - distance / sqrt(dot(closing, closing, 3))
        if contact < look_ahead:
            total += (1 - miss / berth) * min(1.0, 2 * (1 - contact / look_ahead))
    return min(total, 1.0)


def make_way(threats: Threats, place: Floats, urgency: double, out: Floats) -> float:
    """Write the direction out of the way of whoever has the right of way over ``urgency``.

    Return the highest urgency that is given way to, or 0.
    """
    size: index = threats.dimension
    position: p_double = doubles(place, size)
    dodge: p_double = doubles(out, size)
    motion = cython.declare(double[12])
    offset = cython.declare(double[3])
    aside = cython.declare(double[3])
    highest: double = 0.0
    for axis in range(size):
        dodge[axis] = 0.0
    for threat in range(threats.robots):
        intent: p_double = threats.intent(threat)
        speed: double = sqrt(dot(intent, intent, size))
        if speed < 1e-6 or not (threats.cooperates(threat) and threats.urgency(threat) > urgency):
            continue
        threats.motion(threat, 0, motion)
        for axis in range(size):
            offset[axis] = position[axis] - motion[axis]
        if size == 3:
            offset[2] *= threats.height_scale(threat)
        ahead: double = dot(offset, intent, size) / speed
        for axis in range(size):
            aside[axis] = offset[axis] - ahead * intent[axis] / speed
        aside[0] -= 1e-3 * intent[1] / speed  # dead ahead, go to its left
        aside[1] += 1e-3 * intent[0] / speed
        across: double = max(sqrt(dot(aside, aside, size)), 1e-9)
        width: double = threats.distance(threat) + threats.radius
        if ahead <= 0 or ahead > width + threats.radius or across > width:
            continue
        strength: double = min(1.0, (width - across) / threats.radius)
        backing: double = max(0.0, min(1.0, (width + threats.radius - ahead) / threats.radius))
        for axis in range(size):
            dodge[axis] += strength * (aside[axis] / across + 0.7 * backing * intent[axis] / speed)
        highest = max(highest, threats.urgency(threat))
    return highest


def pursuit(way: Floats, carry: Floats, pace: double, speed: double) -> Floats:
    """``carry``, plus ``pace`` from a way's first point to its second, up to ``speed`` in all."""
    moving = numbers(carry)
    size: index = moving.count
    points: p_double = doubles(way, 2 * size)
    result = EMPTY(size)
    wanted: p_double = doubles(result, size)
    for axis in range(size):
        wanted[axis] = points[size + axis] - points[axis]
    share: double = pace / max(sqrt(dot(wanted, wanted, size)), 1e-9)
    for axis in range(size):
        wanted[axis] = moving.data[axis] + share * wanted[axis]
    share = min(1.0, speed / max(sqrt(dot(wanted, wanted, size)), 1e-100))
    for axis in range(size):
        wanted[axis] *= share
    return result


def eased(
    threats: Threats, wanted: Floats, carry: Floats, remaining: double, gain: double
) -> Floats:
    """(horizon, dimension) from ``wanted`` down to ``carry``, as the target comes near."""
    size: index = threats.dimension
    now: p_double = doubles(wanted, size)
    moving: p_double = doubles(carry, size)
    result = EMPTY((threats.horizon, size))
    out: p_double = doubles(result, threats.horizon * size)
    chase = cython.declare(double[3])
    for axis in range(size):
        chase[axis] = now[axis] - moving[axis]
    cruising: double = max(0.0, remaining / max(sqrt(dot(chase, chase, size)), 1e-9) - 1 / gain)
    cruising /= threats.period
    for stage in range(threats.horizon):
        share: double = (
            pow(1 - gain * threats.period, stage - cruising) if stage > cruising else 1.0
        )
        for axis in range(size):
            out[stage * size + axis] = moving[axis] + share * chase[axis]
    return result
