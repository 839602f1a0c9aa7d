"""Robots cross a pavement full of people."""

from collections.abc import Sequence
from functools import partial
from math import inf
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ecbf_fleet.runs.recorder import Recorder
from ecbf_fleet.scenario import parse_scenario
from ecbf_fleet.scenario.track_file import load_tracks
from ecbf_reduction.arrays import Floats
from ecbf_sim.fleet import Fleet
from ecbf_sim.studies.crowds import LENGTH, RADIUS, Crossing, Reports, synthetic_crowd
from ecbf_sim.studies.scenes import Scene, trips
from ecbf_sim.studies.trial import ARRIVED, in_parallel, print_head, print_row
from ecbf_sim.studies.velocity_sampler import sampled_path

TIME_LIMIT = 30.0  # s
WEDGE = np.array([[0, 0], [-0.6, 0.6], [-0.6, -0.6], [-1.2, 1.2], [-1.2, -1.2]])
LEADER_SPEED = 0.6  # m/s
TRACKERS = {  # whether it is poor, and whether it gives velocities
    "exact": (False, True),
    "no velocities": (False, False),
    "noisy and late": (True, True),
    "noisy, late, no velocities": (True, False),
}


class Outcome(NamedTuple):
    """The least distance to a walker, when all had arrived, and whether robots kept apart."""

    closest: float
    time: float
    safe: bool = True


def among_people(seeds: int, path: Path | None) -> bool:
    """One robot, a velocity sampler and a wedge cross a synthetic crowd, or --tracks."""
    tracks = load_tracks(path) if path else synthetic_crowd(0)
    crossings = [Crossing.draw(tracks, seed) for seed in range(6 * seeds)]
    print_head("Who", "Reports", "With contact", "Closest, m", "Arrived", "Median time, s")
    safe = True
    for name, who, trackers in (
        ("one robot", one_robot, list(TRACKERS)),
        ("velocity sampler", sampler, ["exact", "noisy and late"]),
        ("wedge of five", wedge, ["exact"]),
    ):
        for tracker in trackers:
            outcomes = in_parallel(partial(who, tracker=tracker), crossings)
            print_row(name, tracker, *figures(outcomes))
            safe &= all(outcome.safe for outcome in outcomes)
    return safe


def figures(outcomes: Sequence[Outcome]) -> list[str]:
    closest, times, _ = np.array(outcomes).T
    return [
        f"{(closest < RADIUS).sum()} of {len(outcomes)}",
        f"{closest.min():.2f}",
        str(np.isfinite(times).sum()),
        f"{np.median(times):.2f}",
    ]


def one_robot(crossing: Crossing, tracker: str = "exact", **keys: Any) -> Outcome:
    goals = crossing.goal[None]
    return _cross(crossing, tracker, trips(crossing.start[None], goals, **keys), goals)


def wedge(crossing: Crossing, tracker: str = "exact") -> Outcome:
    """Its tip starts at the start, and its last row ends at the goal."""
    ahead = (crossing.goal - crossing.start) / LENGTH
    slots = WEDGE @ np.array([ahead, [-ahead[1], ahead[0]]])
    end = crossing.goal - WEDGE[:, 0].min() * ahead
    scene = trips(crossing.start + slots, end + slots)
    for follower, slot in zip(scene["followers"], slots.tolist(), strict=True):
        follower["offset"] = slot
        del follower["goal"]
    scene["leader"] = {"waypoints": [crossing.start.tolist(), end.tolist()], "speed": LEADER_SPEED}
    return _cross(crossing, tracker, scene, end + slots)


def sampler(crossing: Crossing, tracker: str = "exact") -> Outcome:
    reports = Reports(crossing, *TRACKERS[tracker])
    times, path = sampled_path(crossing.start, crossing.goal, reports, TIME_LIMIT)
    arrived = np.linalg.norm(path[-1] - crossing.goal) < ARRIVED
    return Outcome(crossing.closest(times, path[:, None]), times[-1] if arrived else inf)


class _Samples(Recorder):
    """Keeps the true positions."""

    kept: list[tuple[Floats, Floats]]

    def add_samples(self, times: Floats, positions: Floats, velocities: Floats) -> None:
        super().add_samples(times, positions, velocities)
        self.kept.append((times, positions))


def _cross(crossing: Crossing, tracker: str, scene: Scene, goals: Floats) -> Outcome:
    """A formation has twice the time."""
    scenario = parse_scenario(scene | {"duration": TIME_LIMIT * min(len(goals), 2)})
    recorder = _Samples(scenario)
    recorder.kept = []
    fleet, arrival = Fleet(scenario, recorder), inf
    fleet.obstacles_at = Reports(crossing, *TRACKERS[tracker])
    for _ in range(scenario.periods):
        fleet.advance()
        if np.linalg.norm(fleet.plant.states[:, 0] - goals, axis=1).max() < ARRIVED:
            arrival = fleet.plant.time
            break
    times, positions = map(np.concatenate, zip(*recorder.kept, strict=True))
    return Outcome(crossing.closest(times, positions), arrival, recorder.close()["safe"])
