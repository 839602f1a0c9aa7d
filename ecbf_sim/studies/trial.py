"""Runs scenes until their robots have arrived."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

import numpy as np

from ecbf_fleet.runs.recorder import Recorder
from ecbf_fleet.scenario import parse_scenario
from ecbf_sim.fleet import Fleet
from ecbf_sim.studies.scenes import Scene

ARRIVED = 0.05  # m
Case = TypeVar("Case")
Result = TypeVar("Result")


def run_trial(scene: Scene) -> dict[str, Any]:
    """The summary of a run that ends a second after everyone is at a goal, if that happens.

    Beside a scenario's keys, a scene may have a list of ``incidents``. The summary gains
    each robot's last ``errors`` and ``positions``, and their greatest ``spread`` from their middle.
    """
    scenario = parse_scenario({key: scene[key] for key in scene if key != "incidents"})
    incidents = list(scene.get("incidents", ()))
    recorder = Recorder(scenario)
    fleet = Fleet(scenario, recorder)
    nowhere = [np.inf] * scenario.model.dimension
    goals = np.array([follower.goal or nowhere for follower in scenario.followers])
    end, spread = scenario.duration, 0.0
    while fleet.plant.time < end - 1e-9:
        now = fleet.plant.time + 1e-9
        incidents = [
            each for each in incidents if each.time > now or not each.happen(fleet, scenario)
        ]
        fleet.advance()
        places = fleet.plant.states[:, 0]
        errors = np.linalg.norm(places - goals, axis=1)
        spread = max(spread, np.linalg.norm(places - places.mean(axis=0), axis=1).max())
        end = min(end, fleet.plant.time + 1) if errors.max() < ARRIVED else scenario.duration
    return recorder.close() | {"errors": errors.tolist(), "positions": places, "spread": spread}


def in_parallel(function: Callable[[Case], Result], cases: Iterable[Case]) -> list[Result]:
    """``function`` of each case, on every core."""
    with ProcessPoolExecutor() as pool:
        return list(pool.map(function, cases))


def print_row(*cells: object) -> None:
    """One row of a Markdown table."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_head(*titles: str) -> None:
    """The head of a Markdown table."""
    print_row(*titles)
    print("|---" * len(titles) + "|")


def median_makespan(summaries: Sequence[dict[str, Any]]) -> float:
    """In seconds; a run in which someone never arrived counts as infinite."""
    return float(np.median([summary["makespan"] or np.inf for summary in summaries]))
