"""Walkers that move straight between sightings, and the CSV file that holds them."""

import csv
from functools import lru_cache
from io import StringIO
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ecbf_fleet.scenario.track_cells import read_ids, read_points, read_times
from ecbf_fleet.scenario.track_table import TableError, read_table
from ecbf_reduction.arrays import Floats, Integers
from ecbf_reduction.errors import InputError

MOST_BYTES = 2**24
FASTEST = 300.0  # m/s


class TwoPlacesError(InputError):
    """Two ``rows``, counted from 0, put one walker in two places at once."""

    def __init__(self, message: str, rows: tuple[int, ...] = ()) -> None:
        super().__init__(message)
        self.rows = rows


class Tracks:
    """From sightings in any order: times (rows,), ids (rows,) and points (rows, dimension).

    A walker exists from its first sighting to its last, both included. Walkers are numbered from
    0 in the order of the given ids, so that a number indexes ``first``, ``last`` and ``labels``.

    Attributes:
        first: (walkers,) the time of each one's first sighting.
        last: (walkers,) and of its last.
        labels: (walkers,) the ids as given.
        times: (rows,) by walker and then by time, like ``ids``, ``points`` and ``velocities``.
        velocities: (rows, dimension) towards the next sighting; at the last, as it arrived.
    """

    def __init__(self, times: ArrayLike, ids: ArrayLike, points: ArrayLike) -> None:
        times, ids, points = np.asarray(times, float), np.asarray(ids), np.asarray(points, float)
        if points.ndim != 2 or not times.shape == ids.shape == points.shape[:1]:
            raise InputError("tracks need times (rows,), ids (rows,) and points (rows, dimension)")
        if not (np.isfinite(times).all() and np.isfinite(points).all()):
            raise InputError("the times and points of tracks must be finite")
        self.labels, numbers = np.unique(ids, return_inverse=True)
        # One integer for a walker and a time lets one search find every walker's row.
        self._instants, ranks = np.unique(times, return_inverse=True)
        self._keys, rows, twins = np.unique(
            numbers * len(self._instants) + ranks, return_index=True, return_inverse=True
        )
        for row in np.flatnonzero((points != points[rows[twins]]).any(axis=1))[:1].tolist():
            reason = f"walker {ids[row]} is in two places at time {times[row]:g}"
            raise TwoPlacesError(reason, (int(rows[twins[row]]), row))
        self.times: Floats = times[rows]
        self.ids: Integers = numbers[rows]
        self.points: Floats = points[rows]
        bounds = self.ids.searchsorted(np.arange(len(self.labels) + 1))
        self.first: Floats = self.times[bounds[:-1]]
        self.last: Floats = self.times[bounds[1:] - 1]
        legs = np.flatnonzero(np.diff(self.ids) == 0)
        self.velocities: Floats = np.zeros_like(self.points)
        slopes = np.diff(self.points, axis=0)[legs] / np.diff(self.times)[legs, None]
        self.velocities[legs + 1] = slopes
        self.velocities[legs] = slopes

    def at(self, time: float) -> tuple[Integers, Floats, Floats]:
        """The ids (count,), centres and velocities (count, dimension) of those present."""
        ids = ((self.first <= time) & (time <= self.last)).nonzero()[0]
        return ids, *self.states(ids, time)

    def states(self, ids: Integers, times: float | Floats) -> tuple[Floats, Floats]:
        """The centres and velocities of walkers that are present, at one time or each its own."""
        rows = self.rows(ids, times)
        velocities, elapsed = self.velocities.take(rows, axis=0), times - self.times.take(rows)
        return self.points.take(rows, axis=0) + elapsed[:, None] * velocities, velocities

    def rows(self, ids: Integers, times: float | Floats) -> Integers:
        """Each one's latest sighting at that time."""
        ranks = self._instants.searchsorted(times, "right")
        return self._keys.searchsorted(ids * len(self._instants) + ranks) - 1


def load_tracks(path: Path) -> Tracks:
    """Times are the file's, but dates, clock times and epoch times count from the earliest.

    Raises:
        InputError: With the file, and the line if there is one.
    """
    return _parse(_read_bytes(path), path)


def dump_tracks(tracks: Tracks) -> str:
    """Plain CSV, which loads back as the same tracks."""
    writer = csv.writer(text := StringIO(), lineterminator="\n")
    writer.writerow(["time", "id", *"xyz"[: tracks.points.shape[1]]])
    columns = tracks.times, tracks.labels[tracks.ids], *tracks.points.T
    writer.writerows(zip(*(each.tolist() for each in columns), strict=True))
    return text.getvalue()


def _read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():  # nor is a pipe, which would never open
            raise InputError(f"{path}: {'not a file' if path.exists() else 'no such file'}")
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > MOST_BYTES:
        raise InputError(f"{path}: the file is over the limit of {MOST_BYTES // 2**20} MiB")
    return data


@lru_cache(maxsize=4)  # checking a scenario asks for its tracks several times
def _parse(data: bytes, path: Path) -> Tracks:
    """``path`` is only for messages."""
    try:
        table = read_table(data)
        times, ids = read_times(table), read_ids(table)
        tracks = Tracks(times, ids, read_points(table))
        # A wrong unit shows here: a spreadsheet's dates in days, or millimetres taken for metres.
        speeds = np.linalg.norm(tracks.velocities, axis=1)
        for leg in np.flatnonzero(speeds > FASTEST)[:1].tolist():
            row = ((times == tracks.times[leg]) & (ids == tracks.labels[tracks.ids[leg]])).argmax()
            raise TableError(
                table.lines[row],
                f"this walker goes on at {speeds[leg]:,.0f} m/s, over the limit of {FASTEST:,.0f}; "
                "are the times in seconds, not days, and the places in metres?",
            )
        return tracks
    except TableError as error:
        raise InputError(f"{path}:{error.line}: {error}") from None
    except TwoPlacesError as error:
        earlier, later = (table.lines[row] for row in error.rows)
        hint = (
            "are the times rounded?"
            if "id" in table.columns
            else "if there are several walkers, name their column id"
        )
        raise InputError(
            f"{path}:{later}: the same walker and time as on line {earlier}, but another place; "
            + hint
        ) from None
