"""Seeded scenes indoors: mazes, rooms with narrow doors, and errands on any map."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import distance_transform_edt, label

from ecbf_fleet.scenario.map_file import load_grid
from ecbf_reduction.arrays import Floats
from ecbf_sim.studies.scenes import Scene, trips

DISTANCE = 0.3  # m between robots


def indoors(starts: Floats, goals: Floats, **keys: Any) -> Scene:
    """Robots 0.3 m apart, at up to 1 m/s and 2 m/s^2."""
    safety = {"distance": DISTANCE} | keys.pop("safety", {})
    return trips(starts, goals, model={"input_limit": 2.0}, safety=safety, **keys)


def wall(start: tuple[float, float], end: tuple[float, float], thickness: float) -> Scene:
    """A box along an axis."""
    low, high = np.minimum(start, end) - thickness / 2, np.maximum(start, end) + thickness / 2
    return {"box": {"min": low.tolist(), "max": high.tolist()}}


def maze(seed: int, cells: int = 9, thickness: float = 0.04, each_way: int = 5) -> Scene:
    """Two groups swap sides through a maze of 0.5 m cells, which has one way between any two."""
    random, side = np.random.default_rng(seed), 0.5 * cells
    inside, opened = {(0, 0)}, {(-1, cells // 2, 0), (cells - 1, cells // 2, 0)}
    while len(inside) < cells**2:  # Prim's algorithm. A wall is named by the cell before it.
        frontier = [
            ((x, y, axis), (x + 1 - axis, y + axis))
            for x in range(cells)
            for y in range(cells)
            for axis in (0, 1)
            if (y if axis else x) < cells - 1
            and ((x, y) in inside) != ((x + 1 - axis, y + axis) in inside)
        ]
        gap, beyond = frontier[random.integers(len(frontier))]
        opened.add(gap)
        inside |= {gap[:2], beyond}
    walls = [
        wall((0.5 * (x + 1 - axis), 0.5 * (y + axis)), (0.5 * (x + 1), 0.5 * (y + 1)), thickness)
        for axis in (0, 1)
        for x in range(axis - 1, cells)
        for y in range(-axis, cells)
        if (x, y, axis) not in opened
    ]
    heights = side / 2 + 0.5 * (np.arange(each_way) - (each_way - 1) / 2)
    starts = np.array([[x, y] for x in (-1.0, side + 1) for y in heights])
    hall = {"workspace": {"min": [-2, 0], "max": [side + 2, side]}}
    goals = [side, side] - starts
    return indoors(starts, goals, seed=seed, duration=200, safety=hall, obstacles=walls)


def rooms(seed: int, robots: int = 30, across: int = 4, size: float = 2.5) -> Scene:
    """Errands in a grid of rooms. Each wall has a door 0.5 m wide, which passes one robot."""
    random, side, walls = np.random.default_rng(seed), across * size, []
    for line in size * np.arange(1, across):
        for start in size * np.arange(across):
            for axes in (slice(None), slice(None, None, -1)):
                door = start + random.uniform(0.6, size - 0.6)
                for first, last in ((start, door - 0.3), (door + 0.3, start + size)):
                    walls.append(wall((line, first)[axes], (line, last)[axes], 0.1))
    places = size * (
        random.integers(across, size=(5000, 2)) + random.uniform(0.12, 0.88, (5000, 2))
    )
    hall = {"workspace": {"min": [0.15, 0.15], "max": [side - 0.15, side - 0.15]}}
    starts, goals = _apart(places, robots), _apart(places[::-1], robots)
    return indoors(starts, goals, seed=seed, duration=200, safety=hall, obstacles=walls)


def led_wedge(seed: int) -> Scene:
    """A wedge of five is led through a door off its line, and then meets an unmapped box."""
    random = np.random.default_rng(seed)
    door, half = random.choice([-1, 1]) * random.uniform(1, 3), random.uniform(0.35, 0.7)
    corner = np.array([random.uniform(7, 9), random.uniform(-0.8, 0.2) + door / 4])
    box = {"min": corner.tolist(), "max": (corner + random.uniform(0.3, 1.2, 2)).tolist()}
    leader = {"speed": random.uniform(0.3, 0.8), "turn": bool(random.integers(2))}
    slots = [[0.6, 0], [0, 0.5], [0, -0.5], [-0.6, 1], [-0.6, -1]]
    return indoors(np.zeros((0, 2)), np.zeros((0, 2)), seed=seed) | {
        "duration": round(12 / leader["speed"] + 30),
        "leader": {"waypoints": [[0, 0], [12, 0]], **leader},
        "formation": {"shape": "wedge"},
        "followers": [{"start": slot} for slot in slots],
        "scan": {"beams": 360, "range": 3.5, "rate": 5},
        "obstacles": [
            wall((4, -9), (4, door - half), 0.2),
            wall((4, door + half), (4, 9), 0.2),
            {"box": box, "mapped": False},
        ],
    }


def errands(seed: int, path: Path, robots: int) -> Scene:
    """Random starts and goals in the largest part of a map that a robot can drive all of."""
    grid = load_grid(path)
    roomy = distance_transform_edt(np.pad(~grid.solid, 1))[1:-1, 1:-1] * grid.resolution
    parts, _ = label(roomy > DISTANCE / 2 + 1.5 * grid.resolution)
    rows, columns = np.nonzero(parts == 1 + np.bincount(parts.ravel())[1:].argmax())
    places = (columns + 0.5 + 1j * (rows + 0.5)) * grid.resolution * np.exp(1j * grid.origin[2])
    places = np.column_stack([places.real, places.imag]) + grid.origin[:2]
    places = np.random.default_rng(seed).permutation(places)[:5000]
    starts, goals = _apart(places, robots), _apart(places[::-1], robots)
    return indoors(starts, goals, seed=seed, duration=200, map=str(path))


def _apart(places: Floats, count: int) -> Floats:
    """The first of the places that are not too near an earlier one."""
    chosen = places[:1]
    for place in places:
        if len(chosen) < count and np.linalg.norm(chosen - place, axis=1).min() > 1.5 * DISTANCE:
            chosen = np.vstack([chosen, place])
    return chosen
