"""The soak's scenarios, in which everything is drawn at random."""

from dataclasses import replace

import numpy as np

from ecbf_fleet.shapes.polygons import polygon_distances, rectangle
from ecbf_reduction.arrays import Floats
from ecbf_sim.studies.incidents import Incident
from ecbf_sim.studies.scenes import INPUT_LIMITS, Scene, trips

# Small fleets lose their majority most easily, and the largest has robots that do not vote.
FLEETS = (2, 2, 3, 3, 3, 4, 4, 5, 5, 6, 8, 11)


def anything(seed: int) -> Scene:
    """A short, crowded run with a random fleet, model, map, network and incidents."""
    random = np.random.default_rng(seed)
    order, size = (int(random.integers(*span)) for span in ((1, 4), (2, 4)))
    count = int(random.choice(FLEETS))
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
    scene["incidents"] = _any_incidents(random, scene)
    if count <= 3 and random.random() < 0.6:
        _slow_down(random, scene)
    if random.random() < 0.5:
        obstacles += _any_shapes(random, half, starts)
    return scene


def _any_shapes(random: np.random.Generator, half: Floats, starts: Floats) -> list[Scene]:
    """Boxes, thin ones too, and polygons with sharp and hollow corners. Goals may be inside."""
    shapes: list[Scene] = []
    for _ in range(8):
        middle, count = random.uniform(-half, half), random.integers(3, 8)
        if random.random() < 0.5:
            sides = np.exp(random.uniform(-5, 0, len(half)))
            low, high = np.array([middle - sides, middle + sides])[:, : random.integers(2, 4)]
            shape: Scene = {"box": {"min": low.tolist(), "max": high.tolist()}}
            outline = rectangle(low, high)
        else:
            angles = (np.arange(count) + random.uniform(0, 0.45, count)) * 2 * np.pi / count
            spokes = random.uniform(0.03, 0.7, (count, 1)) * np.c_[np.cos(angles), np.sin(angles)]
            outline = middle[:2] + spokes
            shape = {"polygon": outline.tolist()}
        if polygon_distances(outline, starts[:, :2]).min() > 0.28:
            shapes.append(shape)
    return shapes


def _any_incidents(random: np.random.Generator, scene: Scene) -> list[Incident]:
    count, incidents = len(scene["followers"]), []
    for _ in range(random.integers(0, 4)):
        robot, time = int(random.integers(count)), random.uniform(0.3, 3)
        fate = random.choice(["kill", "kill", "end", "restart", "retire"])
        told = tuple(np.flatnonzero(random.random(count) < random.choice([0.3, 1])).tolist())
        incidents.append(Incident(time, fate, robot, _any_settings(random, scene), told))
        if fate in ("kill", "end") and random.random() < 0.4:
            incidents.append(Incident(time + random.uniform(0, 1), "retire", robot, told=told))
        if random.random() < 0.5:
            later = time + random.uniform(0, 3)
            incidents.append(Incident(later, "restart", robot, _any_settings(random, scene)))
    if random.random() < 0.2:
        incidents.append(
            Incident(0, "restart", int(random.integers(count)), _any_settings(random, scene))
        )
    return incidents


def _any_settings(random: np.random.Generator, scene: Scene) -> Scene:
    """Mostly ones that may differ between robots, and now and then one that may not."""
    keys: Scene = {
        "controller": {
            "latency": random.choice([0.05, 0.25, 1.0]),
            "share_slack": random.random() < 0.8,
        }
    }
    if random.random() < 0.05:
        keys["controller"]["horizon"] = 7
    if random.random() < 0.1:
        upright = len(scene["followers"][0]["start"]) == 3 and random.random() < 0.5
        keys["safety"] = {"vertical_distance": 0.6} if upright else {"distance": 0.3}
    return keys


def _slow_down(random: np.random.Generator, scene: Scene) -> None:
    """A long run in which messages become late by up to 30 s, and overtake each other."""
    delay = float(random.choice([2, 5, 10, 30]))
    stretch = 1 + delay / 4
    scene["network"]["duplicates"] = 0.5
    scene["duration"] *= stretch
    scene["incidents"] = [replace(each, time=each.time * stretch) for each in scene["incidents"]]
    scene["incidents"].append(Incident(random.uniform(0, 1.5), "network", keys={"delay": delay}))
    if random.random() < 0.5:  # the link recovers, and what is late keeps coming
        scene["incidents"].append(
            Incident(random.uniform(2, 3 * stretch), "network", keys={"delay": 0.0})
        )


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
