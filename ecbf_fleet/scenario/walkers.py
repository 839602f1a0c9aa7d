"""The discs that follow waypoints or tracks, on the run's clock."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ecbf_fleet.scenario.obstacle_keys import Obstacle
from ecbf_fleet.scenario.track_file import Tracks
from ecbf_reduction.arrays import Booleans, Floats, Integers
from ecbf_reduction.messages import Obstacles


@dataclass(frozen=True, eq=False)
class Legs:
    """Straight stretches, by walker and then by time. One may last no time.

    Attributes:
        walkers: (count,) whose each is.
        starts: (count,) s, like ``ends``.
        points: (count, dimension) where each starts.
        velocities: (count, dimension).
    """

    walkers: Integers
    starts: Floats
    ends: Floats
    points: Floats
    velocities: Floats

    def at(self, legs: Integers, times: Floats) -> Floats:
        return self.points[legs] + (times - self.starts[legs])[:, None] * self.velocities[legs]


@dataclass(frozen=True, eq=False)
class Walkers:
    """The ids of ``tracks`` count from 0, and index the rest.

    Attributes:
        loops: (walkers,) its track ends where it began, and repeats for ever.
    """

    tracks: Tracks
    names: tuple[str, ...]
    radii: Floats
    cylinders: Booleans
    mapped: Booleans
    loops: Booleans

    @classmethod
    def of(cls, obstacles: Sequence[Obstacle], tracks: dict[int, Tracks]) -> "Walkers":
        """``tracks`` are on the run's clock, by the index of their obstacle."""
        names: list[str] = []
        owners, ids = [], []
        for index, own in tracks.items():
            ids.append(own.ids + len(names))
            owners += [obstacles[index]] * len(own.labels)
            if obstacles[index].tracks:
                names += [f"walker {index}/{label}" for label in own.labels.tolist()]
            else:
                names.append(f"walker {index}")
        times = np.concatenate([own.times for own in tracks.values()])
        points = np.concatenate([own.points for own in tracks.values()])
        return cls(
            Tracks(times, np.concatenate(ids), points),
            tuple(names),
            radii=np.array([each.radius for each in owners]),
            cylinders=np.array([points.shape[1] == 3 and e.shape == "cylinder" for e in owners]),
            mapped=np.array([each.mapped for each in owners]),
            loops=np.array([each.loop for each in owners]),
        )

    def only(self, chosen: Booleans) -> "Walkers | None":
        if not chosen.any():
            return None
        tracks, rows = self.tracks, chosen[self.tracks.ids]
        return Walkers(
            Tracks(tracks.times[rows], tracks.ids[rows], tracks.points[rows]),
            tuple(self.names[index] for index in np.flatnonzero(chosen)),
            self.radii[chosen],
            self.cylinders[chosen],
            self.mapped[chosen],
            self.loops[chosen],
        )

    def present(self, start: float, end: float) -> Integers:
        """Those that exist at some time from ``start`` to ``end``."""
        tracks = self.tracks
        return np.flatnonzero((tracks.first <= end) & (self.loops | (start <= tracks.last)))

    def at(self, time: float) -> Obstacles:
        """The discs of those who are ``present``."""
        ids = self.present(time, time)
        within = time - self._lap(ids, time) * self._lap_times[ids]
        centers, velocities = self.tracks.states(ids, np.maximum(within, self.tracks.first[ids]))
        return Obstacles(time, centers, self.radii[ids], velocities, self.cylinders[ids])

    def legs(self, start: float, end: float) -> Legs:
        """All the motion from ``start`` to ``end``, cut at every corner."""
        tracks, ids = self.tracks, self.present(start, end)
        owners, laps = ranges(self._lap(ids, start), self._lap(ids, end))
        ids = ids[owners]
        shifts = laps * self._lap_times[ids]
        since, until = (
            np.clip(t - shifts, tracks.first[ids], tracks.last[ids]) for t in (start, end)
        )
        owners, rows = ranges(tracks.rows(ids, since), tracks.rows(ids, until))
        ids, times, velocities = ids[owners], tracks.times[rows], tracks.velocities[rows]
        starts = np.maximum(times, since[owners])
        ends = np.minimum(tracks.times[rows + (times < tracks.last[ids])], until[owners])
        points = tracks.points[rows] + (starts - times)[:, None] * velocities
        return Legs(ids, starts + shifts[owners], ends + shifts[owners], points, velocities)

    @cached_property
    def _lap_times(self) -> Floats:
        return np.where(self.loops, self.tracks.last - self.tracks.first, 1.0)

    def _lap(self, ids: Integers, time: float) -> Integers:
        """How many whole laps each has done."""
        walked = np.maximum(time - self.tracks.first[ids], 0.0) * self.loops[ids]
        return (walked // self._lap_times[ids]).astype(np.int64)


def ranges(first: Integers, last: Integers) -> tuple[Integers, Integers]:
    """Each ``i`` with each number from ``first[i]`` to ``last[i]``, both included."""
    counts = last - first + 1
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) + (first - counts.cumsum() + counts)[owners]


def waypoint_track(obstacle: Obstacle) -> Tracks:
    """One lap, if it loops."""
    points = np.array(obstacle.waypoints + obstacle.waypoints[:1] * obstacle.loop)
    walked = np.append(0.0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())
    # Of waypoints that rounding gives one time, the first stands for all.
    times, rows = np.unique(obstacle.start_time + walked / obstacle.speed, return_index=True)
    return Tracks(times, np.zeros(len(rows), int), points[rows])


def file_tracks(obstacle: Obstacle, tracks: Tracks, dimension: int) -> Tracks:
    """A file's tracks on the run's clock, with one number for each axis."""
    points = np.pad(tracks.points, ((0, 0), (0, 1)))[:, :dimension]
    return Tracks(tracks.times - obstacle.file_time, tracks.labels[tracks.ids], points)
