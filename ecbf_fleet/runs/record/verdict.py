"""The safety verdict: the closest approaches of the true motion, between samples too."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from ecbf_fleet.runs.record.arcs import Arcs, length, top_speeds
from ecbf_fleet.runs.record.facts import RunFacts
from ecbf_fleet.runs.record.gaps import (
    Gaps,
    obstacle_code,
    obstacle_gaps,
    obstacle_name,
    pair_gaps,
    wall_gaps,
)
from ecbf_fleet.runs.record.scenery import Scenery
from ecbf_fleet.runs.record.shape_gaps import ShapeGaps
from ecbf_fleet.runs.record.walker_gaps import walker_gaps
from ecbf_reduction.arrays import Floats
from ecbf_reduction.messages import Obstacles

SPEED_ROUNDING = 1e-6  # m/s
WALLS = [f"wall {axis} {side}" for axis in "xyz" for side in ("min", "max")]

# A margin is what is left of a safety distance: a negative one is a breach.
MARGINS = ("pair_margin", "obstacle_margin", "wall_margin")


@dataclass(frozen=True)
class Approach:
    """The least ``value`` of one measure so far, in metres, with who and when."""

    value: float
    time: float
    robot: str
    other: str


def approach(
    names: Sequence[str], kind: str, gaps: Gaps, interval: int, scenery: Scenery | None
) -> Approach:
    index = gaps.others[interval]
    if kind in ("distance", "pair_margin"):
        other = names[index] if index < len(names) else "leader"
    else:
        other = WALLS[index] if kind == "wall_margin" else obstacle_name(int(index), scenery)
    robot = names[gaps.robots[interval]]
    least = 0.0 if kind == "distance" else -np.inf
    value = max(round(float(gaps.values[interval]), 9), least) + 0.0  # never -0.0
    return Approach(value, float(gaps.times[interval]), robot, other)


class Verdict:
    """Keeps the least of each measure, and the top speeds."""

    def __init__(self, facts: RunFacts) -> None:
        self._facts = facts
        self._names = facts.names
        self._radii = np.array([robot.radius for robot in facts.robots])
        self._extra = np.maximum(self._radii - facts.distance / 2, 0.0)
        # Squashing the vertical turns the downwash ellipsoid into a sphere.
        self._squash = np.ones(facts.dimension)
        self._squash[2:] = facts.distance / (facts.vertical_distance or facts.distance)
        self._speeds = np.zeros(len(self._radii))
        self._closest: dict[str, Approach] = {}
        self._indexed: tuple[Scenery, ShapeGaps] | None = None

    def add(
        self,
        times: Floats,
        positions: Floats,
        velocities: Floats,
        obstacles: Obstacles | None,
        scenery: Scenery | None = None,
    ) -> Mapping[str, Gaps]:
        """Judges two or more samples, and returns each measure that there was to take."""
        arcs = Arcs.through(times, positions, velocities, self._facts.velocity_jumps)
        if self._facts.velocity_jumps:
            speeds = length(velocities).max(axis=0)
        else:
            speeds = top_speeds(arcs, np.diff(times))
        self._speeds = np.maximum(self._speeds, speeds)
        measures = self._measure(times, arcs, obstacles)
        if scenery is not None:
            for kind, gaps in self._measure_scenery(times, arcs, scenery):
                measures[kind] = gaps.or_less(measures.get(kind))
        for kind, gaps in measures.items():
            least = approach(self._names, kind, gaps, int(gaps.values.argmin()), scenery)
            if kind not in self._closest or least.value < self._closest[kind].value:
                self._closest[kind] = least
        return measures

    def summary(self) -> dict[str, Any]:
        closest = self._closest
        distance, clearance = closest.get("distance"), closest.get("clearance")
        limits = np.array([robot.speed_limit or np.inf for robot in self._facts.robots])
        return {
            "breaches": [k for k in MARGINS if k in closest and closest[k].value < 0],
            "min_distance": None if distance is None else distance.value,
            "min_clearance": None if clearance is None else clearance.value,
            "closest": {kind: asdict(approach) for kind, approach in closest.items()},
            "max_speed": float(self._speeds.max()),
            "speed_limit_broken": bool((self._speeds > limits + SPEED_ROUNDING).any()),
        }

    def _measure(self, times: Floats, arcs: Arcs, obstacles: Obstacles | None) -> dict[str, Gaps]:
        radii, none = self._radii, np.zeros_like(self._radii)
        found = {"pair_margin": pair_gaps(times, Arcs(arcs.terms * self._squash), radii)}
        if (self._squash != 1.0).any() or (radii != radii[0]).any():
            found["distance"] = pair_gaps(times, arcs, none)
        elif margins := found["pair_margin"]:
            found["distance"] = replace(margins, values=margins.values + 2 * radii[0])
        if obstacles is not None and obstacles.leader:
            body, obstacles = _part(obstacles, slice(-1, None)), _part(obstacles, slice(-1))
            for kind, own, extra in (
                ("pair_margin", body.radii - self._facts.distance / 2, radii),
                ("distance", np.zeros(1), none),
            ):
                gaps = obstacle_gaps(times, arcs, replace(body, radii=own), extra)
                assert gaps is not None
                gaps = replace(gaps, others=gaps.others + len(radii))
                found[kind] = gaps.or_less(found.get(kind))
        if obstacles is not None:
            found["clearance"] = obstacle_gaps(times, arcs, obstacles, none)
            found["obstacle_margin"] = (
                obstacle_gaps(times, arcs, obstacles, self._extra)
                if self._extra.any()
                else found["clearance"]
            )
        if self._facts.workspace is not None:
            found["wall_margin"] = wall_gaps(times, arcs, self._facts.workspace, self._extra)
        return {kind: gaps for kind, gaps in found.items() if gaps is not None}

    def _measure_scenery(
        self, times: Floats, arcs: Arcs, scenery: Scenery
    ) -> Iterator[tuple[str, Gaps]]:
        if self._indexed is None or self._indexed[0] is not scenery:
            self._indexed = scenery, ShapeGaps(scenery.shapes, self._facts.dimension)
        shapes = self._indexed[1].measure(times, arcs, self._radii)
        walkers, origin, passing = scenery.walkers, scenery.origin, None
        for kind, extra in (("clearance", 0 * self._extra), ("obstacle_margin", self._extra)):
            if walkers and (kind == "clearance" or extra.any()):
                passing = walker_gaps(times - origin, arcs, walkers, extra)
            if passing:
                yield kind, replace(passing, times=passing.times + origin)
            if shapes:
                yield kind, shapes
            if discs := obstacle_gaps(times, arcs, scenery.discs, extra):
                yield kind, replace(discs, others=discs.others + obstacle_code("unmapped obstacle"))


def _part(obstacles: Obstacles, rows: slice) -> Obstacles:
    centers, velocities = obstacles.centers[rows], obstacles.velocities[rows]
    return Obstacles(
        obstacles.stamp, centers, obstacles.radii[rows], velocities, obstacles.cylinders[rows]
    )
