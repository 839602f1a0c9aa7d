"""Runs one study and prints its table. The exit code is 3 if a safety distance was broken."""

import argparse
import os
import sys


def main() -> int:
    """Parse the command line and run the study that it names."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy loads
    from ecbf_sim.studies import cost, fields, paper, silence, soak, swaps

    studies = {
        "paper": paper.paper_table,
        "swap": swaps.circle_swaps,
        "network": swaps.bad_networks,
        "silence": silence.lost_robots,
        "drones": swaps.flying_swaps,
        "fields": fields.obstacle_fields,
        "soak": soak.soak,
        "step": cost.whole_step,
        "scaling": cost.scaling,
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
        help="per case (default 10); fields takes 10 times as many, and soak 100 times",
    )
    arguments = parser.parse_args()
    if arguments.seeds < 1:
        parser.error("--seeds must be at least 1")
    return 0 if studies[arguments.study](arguments.seeds) else 3


if __name__ == "__main__":
    sys.exit(main())
