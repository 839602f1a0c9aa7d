"""Ten robots cross random fields of obstacles."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from ecbf_sim.studies.scenes import Scene, field
from ecbf_sim.studies.trial import (
    ARRIVED,
    in_parallel,
    median_makespan,
    print_head,
    print_row,
    run_trial,
)


def obstacle_fields(seeds: int) -> bool:
    """Ten robots cross 40 obstacles, with the disturbance at its bound."""
    scenes = [field(seed, order=2 + seed % 2) for seed in range(10 * seeds)]
    runs = in_parallel(run_trial, scenes)
    passable = [run for scene, run in zip(scenes, runs, strict=True) if has_a_way(scene)]
    errors = np.array([run["errors"] for run in passable])
    print_head(
        "Fields", "With a way", "Arrived there", "Closest, m", "Clearance, m", "Median makespan, s"
    )
    print_row(
        len(runs),
        len(passable),
        f"{(errors < ARRIVED).sum()} of {errors.size}",
        f"{min(run['min_distance'] for run in runs):.4f}",
        f"{min(run['min_clearance'] for run in runs):.4f}",
        f"{median_makespan(passable):.1f}",
    )
    return all(run["safe"] for run in runs)


def has_a_way(scene: Scene) -> bool:
    """Whether no chain of touching obstacles joins the hall's two long walls."""
    centers = np.array([obstacle["center"] for obstacle in scene["obstacles"]])
    radii = np.array([obstacle["radius"] for obstacle in scene["obstacles"]])
    touching = np.linalg.norm(centers[:, None] - centers, axis=2) <= radii[:, None] + radii
    _, chains = connected_components(touching)
    hall = scene["safety"]["workspace"]
    low = chains[centers[:, 1] - radii <= hall["min"][1]]
    high = chains[centers[:, 1] + radii >= hall["max"][1]]
    return not set(low) & set(high)
