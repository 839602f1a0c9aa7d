"""Runs one study and prints its table. The exit code is 3 if a safety distance was broken."""

import argparse
import os
import sys
from collections.abc import Callable
from pathlib import Path


def main() -> int:
    """Parse the command line and run the study that it names."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy loads
    from ecbf_sim.studies import (
        fields,
        indoors,
        large_worlds,
        paper,
        people,
        scaling,
        silence,
        soak,
        step_cost,
        swaps,
    )

    studies: dict[str, Callable[..., bool]] = {
        "paper": paper.paper_table,
        "swap": swaps.circle_swaps,
        "network": swaps.bad_networks,
        "silence": silence.lost_robots,
        "drones": swaps.flying_swaps,
        "fields": fields.obstacle_fields,
        "mazes": indoors.mazes,
        "rooms": indoors.grid_of_rooms,
        "errands": indoors.errands_on,
        "wedge": indoors.led_wedges,
        "large": large_worlds.large_worlds,
        "people": people.among_people,
        "soak": soak.soak,
        "step": step_cost.whole_step,
        "scaling": scaling.scaling,
    }
    parser = argparse.ArgumentParser(
        prog="python -m ecbf_sim.studies",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="\n".join(f"{name:9}{study.__doc__}" for name, study in studies.items()),
    )
    parser.add_argument("study", choices=studies)
    parser.add_argument(
        "--seeds",
        type=int,
        default=10,
        help="per case (default 10); times 6 for people, 10 for fields and mazes, 100 for soak",
    )
    parser.add_argument("--map", type=Path, help="for errands: a Nav2 map_server file")
    parser.add_argument("--robots", type=int, default=8, help="for errands (default 8)")
    parser.add_argument("--tracks", type=Path, help="for people: a CSV file of time, id, x and y")
    arguments = parser.parse_args()
    if min(arguments.seeds, arguments.robots) < 1:
        parser.error("--seeds and --robots must be at least 1")
    if (arguments.study == "errands") != bool(arguments.map):
        parser.error("errands needs --map, and no other study takes it")
    if arguments.tracks and arguments.study != "people":
        parser.error("only people takes --tracks")
    extras = {"errands": (arguments.map, arguments.robots), "people": (arguments.tracks,)}
    more = extras.get(arguments.study, ())
    try:
        return 0 if studies[arguments.study](arguments.seeds, *more) else 3
    except ValueError as error:
        parser.error(str(error))


if __name__ == "__main__":
    sys.exit(main())
