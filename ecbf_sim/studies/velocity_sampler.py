"""The baseline among people: the best of 200 velocities, each held for 2 s."""

from collections.abc import Callable

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_reduction.messages import Obstacles

PERIOD, SUBSTEPS, SPEED, ACCELERATION = 0.05, 5, 1.0, 4.0
AHEAD = np.arange(0.1, 2.01, 0.1)[:, None]  # s
WIDENING = 0.1 + 0.2 * AHEAD  # m
WEIGHT = 10.0


def sampled_path(
    start: Floats, goal: Floats, reports: Callable[[float], Obstacles], duration: float
) -> tuple[Floats, Floats]:
    """Times and positions, until the goal is reached. The limit on acceleration is per axis."""
    random, velocity, path = np.random.default_rng(0), np.zeros(2), [start]
    for time in np.arange(0, duration, PERIOD):
        position, seen, way = path[-1], reports(time), goal - path[-1]
        preferred = way * min(4.0, SPEED / np.linalg.norm(way))
        angles, speeds = random.uniform(0, 2 * np.pi, 198), SPEED * random.random(198) ** 0.5
        drawn = speeds[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
        tried = np.vstack([preferred, velocity, drawn])
        closing = tried[:, None, None] - seen.velocities
        apart = np.linalg.norm(position - seen.centers + AHEAD[..., None] * closing, axis=3)
        depths = np.maximum(seen.radii + WIDENING - apart, 0) / (AHEAD + 0.3)
        costs = np.linalg.norm(tried - preferred, axis=1) + WEIGHT * depths.max((1, 2), initial=0)
        push = np.clip((tried[costs.argmin()] - velocity) / PERIOD, -ACCELERATION, ACCELERATION)
        for held in PERIOD * np.arange(1, SUBSTEPS + 1) / SUBSTEPS:
            path.append(position + held * velocity + held**2 / 2 * push)
        velocity = velocity + PERIOD * push
        if np.linalg.norm(path[-1] - goal) < 0.05:
            break
    return np.arange(len(path)) * PERIOD / SUBSTEPS, np.array(path)
