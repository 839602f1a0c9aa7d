"""Many random scenarios, none of which may end in contact."""

from ecbf_sim.studies.random_scenes import anything
from ecbf_sim.studies.trial import in_parallel, print_head, print_row, run_trial


def soak(seeds: int) -> bool:
    """Random fleets, models, maps, networks and incidents, in 2D and 3D."""
    runs = in_parallel(run_trial, map(anything, range(100 * seeds)))
    failed = [seed for seed, run in enumerate(runs) if not run["safe"] or run["speed_limit_broken"]]
    margins = [
        min(run["closest"][kind]["value"] for run in runs if run["closest"].get(kind))
        for kind in ("pair_margin", "obstacle_margin", "wall_margin")
    ]
    print_head(
        "Scenarios",
        "Control steps",
        "Broke a distance or speed limit",
        "Least margin to a robot, obstacle, wall, mm",
    )
    print_row(
        len(runs),
        sum(run["steps"] for run in runs),
        f"seeds {failed}" if failed else "none",
        ", ".join(f"{1e3 * margin:.2f}" for margin in margins),
    )
    return not failed
