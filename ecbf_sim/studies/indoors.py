"""Traffic and formations in buildings."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ecbf_sim.studies.buildings import errands, led_wedge, maze, rooms
from ecbf_sim.studies.scenes import Scene
from ecbf_sim.studies.trial import (
    ARRIVED,
    in_parallel,
    median_makespan,
    print_head,
    print_row,
    run_trial,
)


def mazes(seeds: int) -> bool:
    """Five robots each way through random mazes of single lanes."""
    return _traffic([maze(seed) for seed in range(10 * seeds)])


def grid_of_rooms(seeds: int) -> bool:
    """30 robots on errands through doors that pass one."""
    return _traffic([rooms(seed) for seed in range(seeds)])


def errands_on(seeds: int, path: Path, robots: int) -> bool:
    """--robots robots with random starts and goals on --map."""
    return _traffic([errands(seed, path, robots) for seed in range(seeds)])


def led_wedges(seeds: int) -> bool:
    """A wedge of five is led through a door and past an unmapped box."""
    runs = in_parallel(run_trial, map(led_wedge, range(2 * seeds)))
    print_head("Runs", "Formed up again", "Furthest from the middle, m", *_CLOSEST)
    formed = sum(run["arrived"] == 5 for run in runs)
    print_row(len(runs), formed, f"{max(run['spread'] for run in runs):.2f}", *_closest(runs))
    return all(run["safe"] for run in runs)


def _traffic(scenes: Sequence[Scene]) -> bool:
    runs = in_parallel(run_trial, scenes)
    errors = np.array([run["errors"] for run in runs])
    print_head("Runs", "Arrived", "Median makespan, s", "Longest, s", *_CLOSEST)
    print_row(
        len(runs),
        f"{(errors < ARRIVED).sum()} of {errors.size}",
        f"{median_makespan(runs):.1f}",
        f"{max(run['makespan'] or np.inf for run in runs):.1f}",
        *_closest(runs),
    )
    return all(run["safe"] for run in runs)


_CLOSEST = "Closest pair, m", "Least margin to a shape, m"


def _closest(runs: Sequence[dict[str, Any]]) -> list[str]:
    margin = min(run["closest"]["obstacle_margin"]["value"] for run in runs)
    return [f"{min(run['min_distance'] for run in runs):.4f}", f"{margin:.4f}"]
