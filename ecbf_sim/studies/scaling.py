"""What an offline fleet costs as it grows."""

import resource
from concurrent.futures import ProcessPoolExecutor
from time import process_time

from ecbf_fleet.runs.recorder import Recorder
from ecbf_fleet.scenario import parse_scenario
from ecbf_sim.fleet import Fleet
from ecbf_sim.studies.scenes import grid_formation
from ecbf_sim.studies.trial import print_head, print_row

SECONDS = 3  # that the formations fly


def scaling(seeds: int) -> bool:
    """Formations of 10 to 10,000: time per robot and step, and memory."""
    print_head("Robots", "Plans heard per step", "µs per robot and step", "Peak memory, MB")
    safe = True
    for count in (10, 100, 1000, 10_000):
        with ProcessPoolExecutor(1) as pool:  # so that each has a peak of its own
            heard, seconds, memory, kept_apart = pool.submit(_fly, count).result()
        print_row(count, f"{heard:.0f}", f"{1e6 * seconds:.0f}", memory)
        safe &= kept_apart
    return safe


def _fly(count: int) -> tuple[float, float, int, bool]:
    scenario = parse_scenario(grid_formation(count, SECONDS))
    recorder = Recorder(scenario)
    fleet, started = Fleet(scenario, recorder), process_time()
    for _ in range(scenario.periods):
        fleet.advance()
    summary = recorder.close()
    seconds = (process_time() - started) / summary["steps"]
    heard = sum(len(agent.controller.follows) for agent in fleet.agents) / count
    return (
        heard,
        seconds,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024,
        summary["safe"],
    )
