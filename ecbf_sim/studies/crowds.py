"""Walkers who take no notice of robots: where to cross them, and what a tracker says of them."""

from dataclasses import dataclass
from math import pi

import numpy as np

from ecbf_fleet.scenario.track_file import Tracks
from ecbf_reduction.arrays import Floats
from ecbf_reduction.messages import Obstacles

RADIUS = 0.5  # m, for a walker and a robot together
LENGTH = 8.0  # m of a crossing
BASELINE = 0.2  # s over which a reported velocity is measured
IN_VIEW = 1.5  # s before a walker counts, since recordings have people appear from nowhere
NOISE, DELAY = 0.05, 0.1  # m on each axis, and s, of a poor tracker


def synthetic_crowd(seed: int, duration: float = 120.0, arrivals: float = 0.5) -> Tracks:
    """A pavement 16 m by 6 m. Walkers come both ways, veer, and now and then stop for a while."""
    random, step = np.random.default_rng(seed), 0.4
    rows = []
    for walker in range(round(arrivals * duration)):
        time, side = random.uniform(0, duration), random.choice([-1, 1])
        point, pace = np.array([-8.0 * side, random.uniform(-3, 3)]), random.uniform(0.7, 1.7)
        speed, veer, pause = pace, random.normal(0, 0.15), 0.0
        while abs(point[0]) <= 8:
            rows.append((time, walker, *point))
            pause = random.uniform(1, 4) if random.random() < 0.02 else pause - step
            speed += np.clip(pace * (pause <= 0) - speed, -1.2 * step, 1.2 * step)
            veer = 0.9 * veer + random.normal(0, 0.1)
            point = point + step * speed * side * np.array([np.cos(veer), np.sin(veer)])
            time += step
    table = np.array(rows)
    return Tracks(table[:, 0], table[:, 1], table[:, 2:])


@dataclass(frozen=True, eq=False)
class Crossing:
    """A way across the main flow. Its times count from ``begins``."""

    tracks: Tracks
    seed: int
    begins: float
    start: Floats
    goal: Floats

    @classmethod
    def draw(cls, tracks: Tracks, seed: int) -> "Crossing":
        """Near the middle of the recording's area, at a time drawn by how busy it is."""
        random, points = np.random.default_rng(seed), tracks.points[:, :2]
        flow = np.linalg.eigh(tracks.velocities[:, :2].T @ tracks.velocities[:, :2])[1][:, -1]
        angle = np.arctan2(flow[1], flow[0]) + pi * (seed + 0.5) + random.uniform(-0.5, 0.5)
        middle = np.median(points, axis=0) + random.uniform(-1, 1, 2)
        half = LENGTH / 2 * np.array([np.cos(angle), np.sin(angle)])
        for time in random.choice(tracks.times, 1000) - LENGTH / 2:
            if (np.linalg.norm(tracks.at(time)[1][:, :2] - middle + half, axis=1) > 2).all():
                return cls(tracks, seed, float(time), middle - half, middle + half)
        raise ValueError("the tracks leave no time at which a robot could start 2 m from everyone")

    def closest(self, times: Floats, positions: Floats) -> float:
        """Of any walker who counts to any of the positions (samples, robots, 2)."""
        tracks, times, least = self.tracks, times + self.begins, np.inf
        for walker in np.flatnonzero((tracks.first < times[-1]) & (tracks.last > times[0])):
            counts = (times >= tracks.first[walker] + IN_VIEW) & (times <= tracks.last[walker])
            centers = tracks.states(np.full(counts.sum(), walker), times[counts])[0]
            apart = np.linalg.norm(positions[counts] - centers[:, None, :2], axis=2)
            least = min(least, apart.min(initial=np.inf))
        return float(least)


class Reports:
    """A ``poor`` tracker takes velocities from its noisy positions, and hides its delay."""

    def __init__(self, crossing: Crossing, poor: bool, velocities: bool) -> None:
        self._crossing, self._velocities = crossing, velocities
        self._noise, self._delay = (NOISE, DELAY) if poor else (0.0, 0.0)

    def __call__(self, now: float) -> Obstacles:
        tracks, time = self._crossing.tracks, self._crossing.begins + now - self._delay
        walkers, centers, _ = tracks.at(time)
        before = np.maximum(time - BASELINE, tracks.first[walkers])
        centers = centers[:, :2] + self._errors(now)[walkers]
        moved = centers - tracks.states(walkers, before)[0][:, :2]
        moved -= self._errors(now - BASELINE)[walkers]
        velocities = moved / np.maximum(time - before, BASELINE / 2)[:, None] * self._velocities
        count = len(walkers)
        return Obstacles(now, centers, np.full(count, RADIUS), velocities, np.zeros(count, bool))

    def _errors(self, time: float) -> Floats:
        if not self._noise:
            return np.zeros((len(self._crossing.tracks.first), 2))
        random = np.random.default_rng([self._crossing.seed, round(1000 * (time + BASELINE))])
        return random.normal(0, self._noise, (len(self._crossing.tracks.first), 2))
