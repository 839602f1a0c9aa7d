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


def anything(seed: int) -> Scene:
    """A short, crowded run with a random fleet, model, map and network."""
    random = np.random.default_rng(seed)
    order, size, count = (int(random.integers(*span)) for span in ((1, 4), (2, 4), (2, 11)))
    limit = INPUT_LIMITS[order] * random.uniform(0.3 if order < 3 else 0.05, 2)
    speed = random.uniform(0.5, 2)
    disturbance = random.choice([0, 1, 1]) * random.uniform(0, 0.05 * speed if order == 1 else 0.3)
    flat = size == 3 and random.random() < 0.3
    half = np.array([1.0, 1.0, 0.0 if flat else 0.5])[:size] * (0.6 + 0.3 * count**0.5)
    obstacles = [
        {
            "center": random.uniform(-half, half).tolist(),
            "radius": random.uniform(0.05, 0.3),
            "shape": "cylinder" if size == 3 and random.random() < 0.5 else "sphere",
        }
        for _ in range(random.integers(0, 5))
    ]
    starts, goals = (_scatter(random, count, half, obstacles) for _ in range(2))
    scene = trips(
        starts,
        goals,
        order,
        seed=seed,
        duration=6,
        obstacles=obstacles,
        model={
            "input_limit": limit,
            "speed_limit": speed,
            "disturbance": disturbance,
            "disturbance_shape": str(random.choice(["random", "extreme", "constant"])),
        },
        controller={
            "period": float(random.choice([0.05, 0.05, 0.1])),
            "horizon": int(random.choice([1, 5, 10, 10, 20])),
            "reduction": str(random.choice(["exact", "exact", "cone", "full"])),
            "share_slack": bool(random.random() < 0.8),
        },
        network=_any_network(random, count),
    )
    if random.random() < 0.4:
        scene["safety"]["workspace"] = {"min": (-half - 0.2).tolist(), "max": (half + 0.2).tolist()}
    if size == 3 and random.random() < 0.5:
        scene["safety"]["vertical_distance"] = 0.35
    for follower in scene["followers"]:
        quirks = {
            "radius": random.uniform(0.05, 0.16),
            "speed_limit": speed * random.uniform(0.5, 1.5),
            "input_limit": limit * random.uniform(0.7, 1.5),
            "joins": random.uniform(0, 3),
            "leaves": random.uniform(3.1, 5),
        }
        follower.update({key: value for key, value in quirks.items() if random.random() < 0.12})
    if random.random() < 0.25:
        scene["leader"] = {"waypoints": [[0.0] * size, (half * 0.8).tolist()], "speed": speed / 5}
        for follower in scene["followers"][::2]:
            follower["offset"] = follower.pop("goal")
    return scene


def _scatter(
    random: np.random.Generator, count: int, half: Floats, obstacles: list[Scene]
) -> Floats:
    """Points in a box that are clear of each other and of the obstacles, seen from above."""
    taken = [(np.array(each["center"][:2]), each["radius"] + 0.12) for each in obstacles]
    points: list[Floats] = []
    while len(points) < count:
        point = random.uniform(-half, half)
        if all(np.linalg.norm(point[:2] - center) > room for center, room in taken):
            points.append(point)
            taken.append((point[:2], 0.42))
    return np.array(points)


def _any_network(random: np.random.Generator, count: int) -> Scene:
    faults = {
        "loss": random.uniform(0, 1) ** 2,
        "delay": random.uniform(0, 0.5),
        "duplicates": random.uniform(0, 0.5),
        "skew": random.uniform(0, 5),
        "missed_deadlines": random.uniform(0, 0.3),
    }
    network: Scene = {key: value for key, value in faults.items() if random.random() < 0.4}
    network["outages"] = []
    for _ in range(random.integers(0, 3)):
        start = random.uniform(0.3, 4)
        outage: Scene = {"start": start, "end": start + random.uniform(0.1, 4)}
        for side in ("senders", "receivers"):
            if random.random() < 0.6:
                outage[side] = [f"r{random.integers(1, count + 1)}"]
        network["outages"].append(outage)
    return network
