# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, infer_types=True
"""Measures the traffic around a robot. What to do about it is decided in ``velocity.py``."""

import cython
from cython import double, p_double
from cython import int as index
from cython.cimports.ecbf_reduction.vectors import dot
from cython.cimports.ecbf_reduction.world.threats_kernel import Threats
from cython.cimports.libc.math import sqrt


def conflict(
    threats: Threats, position: double[::1], wanted: double[::1], look_ahead: double
) -> float:
    """From 0 to 1, how soon and how squarely ``wanted`` runs into another robot."""
    offset = cython.declare(double[3])
    closing = cython.declare(double[3])
    motion = cython.declare(double[12])
    total: double = 0.0
    for threat in range(threats.count):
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


def make_way(threats: Threats, position: double[::1], urgency: double, dodge: double[::1]) -> float:
    """Write the direction out of the way of whoever has the right of way over ``urgency``.

    Return the highest urgency that is given way to, or 0.
    """
    size: index = threats.dimension
    motion = cython.declare(double[12])
    offset = cython.declare(double[3])
    aside = cython.declare(double[3])
    highest: double = 0.0
    dodge[:] = 0.0
    for threat in range(threats.count):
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
