"""A marching formation loses one of its robots."""

from itertools import product
from typing import Any

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_sim.studies.incidents import Incident
from ecbf_sim.studies.scenes import INPUT_LIMITS, Scene
from ecbf_sim.studies.trial import ARRIVED, in_parallel, print_head, print_row, run_trial

FAULTS = {
    "dies": (),
    "is not heard": ("senders",),
    "hears nothing": ("receivers",),
    "cut off": ("senders", "receivers"),
}
SPEED = 0.4  # m/s


def marching_square(robot: int, fault: str, seed: int = 0, length: float = 6.0) -> Scene:
    """Three by three, 1 m apart. The seed chooses the order, the top speed and the moment."""
    order, time = 2 + seed % 2, 2 + np.random.default_rng([seed, robot]).uniform(0, 0.5)
    limits = {"input_limit": INPUT_LIMITS[order], "speed_limit": (1.0, 2.0, 0.6)[seed % 3]}
    return {
        "duration": length / SPEED + 5,
        "model": {"order": order, **limits},
        "leader": {"waypoints": [[0, 0], [length, 0]], "speed": SPEED},
        "followers": [{"start": list(place)} for place in product((-1, 0, 1), repeat=2)],
        "network": {
            "outages": [{"start": time, side: [f"r{robot + 1}"]} for side in FAULTS[fault]]
        },
        "incidents": [] if FAULTS[fault] else [Incident(time, "kill", robot)],
    }


def slot_errors(scene: Scene, summary: dict[str, Any]) -> Floats:
    """(robots,) each one's distance from its final slot."""
    slots = (
        np.array([each["start"] for each in scene["followers"]]) + scene["leader"]["waypoints"][-1]
    )
    return np.linalg.norm(summary["positions"] - slots, axis=1)


def lost_robots(seeds: int) -> bool:
    """Each robot of a marching 3 x 3 formation in turn dies or is cut off."""
    print_head("One robot", "Runs", "The other eight arrive", "Closest, m")
    safe = True
    for fault in FAULTS:
        cases = list(product(range(9), range(max(1, seeds // 3))))
        scenes = [marching_square(robot, fault, seed) for robot, seed in cases]
        runs = in_parallel(run_trial, scenes)
        arrived = sum(
            np.delete(slot_errors(scene, run), robot).max() < ARRIVED
            for (robot, _), scene, run in zip(cases, scenes, runs, strict=True)
        )
        print_row(fault, len(runs), arrived, f"{min(run['min_distance'] for run in runs):.4f}")
        safe &= all(run["safe"] for run in runs)
    return safe
