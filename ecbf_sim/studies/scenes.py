"""Seeded scenarios for the studies and the tests, as the dictionaries that a file would give."""

from typing import Any

import numpy as np

from ecbf_reduction.arrays import Floats

Scene = dict[str, Any]
INPUT_LIMITS = {1: 2.0, 2: 4.0, 3: 300.0}
SPACING = 0.6  # m between neighbours at the start of a swap


def trips(starts: Floats, goals: Floats, order: int = 2, **keys: Any) -> Scene:
    """Robots that go from ``starts`` to ``goals`` at up to 1 m/s, 0.2 m apart."""
    model = {"order": order, "input_limit": INPUT_LIMITS[order], "speed_limit": 1.0}
    pairs = zip(np.asarray(starts).tolist(), np.asarray(goals).tolist(), strict=True)
    return {
        "duration": 60,
        **keys,
        "model": model | keys.get("model", {}),
        "safety": {"distance": 0.2} | keys.get("safety", {}),
        "followers": [{"start": start, "goal": goal} for start, goal in pairs],
    }


def circle(count: int) -> Floats:
    """(count, 2) points on a circle, ``SPACING`` apart."""
    angles = 2 * np.pi * np.arange(count) / count
    return np.column_stack([np.cos(angles), np.sin(angles)]) * SPACING / 2 / np.sin(np.pi / count)


def sphere(count: int) -> Floats:
    """(count, 3) points spread over a sphere, the nearest two ``SPACING`` apart."""
    heights = 1 - (2 * np.arange(count) + 1) / count
    turns, widths = np.arange(count) * np.pi * (3 - 5**0.5), np.sqrt(1 - heights**2)
    points = np.column_stack([widths * np.cos(turns), widths * np.sin(turns), heights])
    distances = np.linalg.norm(points[:, None] - points, axis=2) + np.diag([np.inf] * count)
    return points * SPACING / distances.min()


def jittered(points: Floats, seed: int | None) -> Floats:
    """The points moved by up to 1 cm on each axis, or as they are for no seed."""
    if seed is None:
        return points
    return points + np.random.default_rng(seed).uniform(-0.01, 0.01, points.shape)


def swap(points: Floats, order: int = 2, seed: int | None = 0, **keys: Any) -> Scene:
    """Everyone crosses to the opposite point."""
    return trips(jittered(points, seed), -points, order, seed=seed or 0, **keys)


def field(seed: int, order: int = 2) -> Scene:
    """Ten robots cross 40 round obstacles in a walled hall, with the disturbance at its bound."""
    random = np.random.default_rng(seed)
    centers = random.uniform([-4, -3], [4, 3], (40, 2))
    radii = random.uniform(0.2, 0.5, 40)
    starts = np.column_stack([np.full(10, -5.0), np.linspace(-2.5, 2.5, 10)])
    return trips(
        starts,
        random.permutation(starts) * [-1, 1],
        order,
        seed=seed,
        model={"disturbance": 0.4 if order > 1 else 0.1, "disturbance_shape": "extreme"},
        safety={"workspace": {"min": [-5.5, -3], "max": [5.5, 3]}},
        obstacles=[
            {"center": center, "radius": radius}
            for center, radius in zip(centers.tolist(), radii.tolist(), strict=True)
        ],
    )


def grid_formation(count: int, duration: float) -> Scene:
    """A square formation, 1 m between slots, that follows its leader round a corner."""
    side = int(np.ceil(count**0.5))
    slots = np.column_stack(np.divmod(np.arange(count), side)).astype(float)
    starts = slots + np.random.default_rng(0).uniform(-0.3, 0.3, slots.shape)
    return {
        "duration": duration,
        "model": {"order": 2, "input_limit": 4.0, "speed_limit": 1.0, "disturbance": 0.2},
        "leader": {"waypoints": [[0, 0], [2, 0], [2, 1000]], "speed": 0.5},
        "followers": [
            {"start": start, "offset": slot}
            for start, slot in zip(starts.tolist(), slots.tolist(), strict=True)
        ],
    }
