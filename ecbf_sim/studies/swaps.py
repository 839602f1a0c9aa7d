"""The circle swap beside ORCA, the same on a bad network, and swaps in three dimensions."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_sim.studies.scenes import Scene, circle, jittered, sphere, swap
from ecbf_sim.studies.trial import (
    ARRIVED,
    in_parallel,
    median_makespan,
    print_head,
    print_row,
    run_trial,
)

FLEETS = (8, 16, 32, 64)
COLUMNS = ("Closest, m", "Top speed, m/s", "Runs complete", "Median makespan, s")
INPUTS = {2: "acceleration", 3: "jerk"}


def circle_swaps(seeds: int) -> bool:
    """8 to 64 robots swap across a circle, beside ORCA."""
    print_head("Robots", "Controller", *COLUMNS)
    safe = True
    for count in FLEETS:
        points, jitters = circle(count), [None, *range(seeds)]
        for order, name in INPUTS.items():
            scenes = [swap(points, order, seed, duration=40) for seed in jitters]
            safe &= _report((count, f"ours, {name} input"), in_parallel(run_trial, scenes))
        for name, radius in (("ORCA", 0.1), ("ORCA, radius x 1.5", 0.15)):
            _report((count, name), [_orca(jittered(points, s), -points, radius) for s in jitters])
    return safe


def bad_networks(seeds: int) -> bool:
    """16 robots swap with loss, delay and outages."""
    networks: dict[str, Scene] = {
        "perfect": {},
        "30% loss, up to 150 ms late": {"loss": 0.3, "delay": 0.15},
        "clocks 5 s apart, 10% of deadlines missed": {"skew": 5, "missed_deadlines": 0.1},
        "blackout from 2 s to 7 s": {"outages": [{"start": 2, "end": 7}]},
        "90% loss": {"loss": 0.9},
        "blackout from 2 s on": {"outages": [{"start": 2}]},
        "one robot silent from 2 s on": {"outages": [{"start": 2, "senders": ["r1"]}]},
    }
    print_head("Network", "Robots that arrive", *COLUMNS)
    safe = True
    for name, network in networks.items():
        scenes = [
            swap(circle(16), 2 + seed % 2, seed, duration=20, network=network)
            for seed in range(seeds)
        ]
        runs = in_parallel(run_trial, scenes)
        safe &= _report((name, f"{sum(run['arrived'] for run in runs)} of {16 * seeds}"), runs)
    return safe


def flying_swaps(seeds: int) -> bool:
    """Drones swap across a sphere, and a ring of them inside a low room."""
    model = {"disturbance": 0.4, "disturbance_shape": "extreme"}
    downwash = {"vertical_distance": 0.4}
    room = downwash | {"workspace": {"min": [-2, -2, -0.15], "max": [2, 2, 0.15]}}
    ring = np.column_stack([circle(16), np.zeros(16)])
    cases = {f"{count} across a sphere": (sphere(count), downwash) for count in (8, 27, 64)}
    print_head("Drones", *COLUMNS)
    safe = True
    for name, (points, safety) in (cases | {"16 in a room 0.3 m high": (ring, room)}).items():
        scenes = [
            swap(points, 2 + run % 2, seed, duration=40, model=model, safety=safety)
            for run, seed in enumerate([None, *range(seeds)])
        ]
        safe &= _report((name,), in_parallel(run_trial, scenes))
    return safe


def _report(labels: tuple[object, ...], runs: Sequence[dict[str, Any]]) -> bool:
    makespan = median_makespan(runs)
    print_row(
        *labels,
        f"{min(run['min_distance'] for run in runs):.4f}",
        f"{max(run['max_speed'] for run in runs):.3f}",
        f"{sum(run['makespan'] is not None for run in runs)} of {len(runs)}",
        f"{makespan:.1f}" if makespan < np.inf else "-",
    )
    return all(run["safe"] and not run["speed_limit_broken"] for run in runs)


def _orca(starts: Floats, goals: Floats, radius: float) -> dict[str, Any]:
    """ORCA with a 2 s horizon. It sets velocities at once, and sees everyone with no delay."""
    import pyrvo

    period, robots = 0.05, range(len(starts))
    simulator = pyrvo.RVOSimulator(period, 5.0, len(starts), 2.0, 2.0, radius, 1.0)
    for start in starts.tolist():
        simulator.add_agent(tuple(start))
    first, second = np.triu_indices(len(starts), k=1)
    positions, closest, fastest, makespan = starts, np.inf, 0.0, None
    for step in range(round(40 / period)):
        ways = (goals - positions) / period
        ways /= np.linalg.norm(ways, axis=1, keepdims=True).clip(1.0)
        for robot in robots:
            simulator.set_agent_pref_velocity(robot, tuple(ways[robot].tolist()))
        simulator.do_step()
        moved = np.array([simulator.get_agent_position(r).to_tuple() for r in robots]) - positions
        for part in (0.2, 0.4, 0.6, 0.8, 1.0):
            between = positions + part * moved
            closest = min(closest, np.linalg.norm(between[first] - between[second], axis=1).min())
        positions = positions + moved
        fastest = max(fastest, np.linalg.norm(moved, axis=1).max() / period)
        if np.linalg.norm(goals - positions, axis=1).max() < ARRIVED:
            makespan = (step + 1) * period
            break
    return {
        "min_distance": closest,
        "max_speed": fastest,
        "makespan": makespan,
        "safe": closest >= 0.2,
        "speed_limit_broken": False,
    }
