"""Knows roughly where the whole fleet is, and so who could be near.

Each beacon gives a ball that surely holds its sender's claims, and the ball grows at the sender's
top speed until the next one. A robot whose ball is clear of ours cannot matter.
"""

from collections.abc import Iterable

import numpy as np

from ecbf_reduction.arrays import LARGEST, Floats, Integers
from ecbf_reduction.clock_offset import ABSURD_SKEW, MEMORY, OffsetWindow
from ecbf_reduction.messages import Beacons
from ecbf_reduction.model.design import Design
from ecbf_reduction.world.obstacles import Ball

# The table's rows, with one column per robot. Its position's axes follow.
STAMP, ARRIVAL, REACH, SPEED, POSITION = range(5)


class BeaconTable:
    """Never forgets a robot.

    Attributes:
        unheard: Listed robots that have not been heard at all.
        near: Robots that could touch our claims before the next survey.
        approaching: Robots that could be near soon, so that it is time to hear their plans.
        standing: The centre and radius of each ball that does not grow: its robot has parked.
        refused: How many beacons were refused.
    """

    def __init__(self, design: Design, name: str, fleet: Iterable[str]) -> None:
        self._design = design
        self._names = list(dict.fromkeys([name, *fleet]))
        self._columns = {other: column for column, other in enumerate(self._names)}
        self._table = self._blank(len(self._names))
        self._batch: tuple[str, ...] = ()
        self._batch_columns = np.zeros(0, dtype=np.int64)
        self._offsets, self._next_survey = OffsetWindow(len(self._names)), -np.inf
        self._followed = np.zeros(len(self._names), dtype=bool)
        self.unheard = self._names[1:]
        self.near: list[str] = []
        self.approaching: list[str] = []
        self.standing: dict[str, Ball] = {}
        self.refused = 0

    def hear(self, beacons: Beacons, now: float) -> None:
        """Take in beacons, in any order."""
        count = len(beacons.names)
        numbers = (beacons.stamps, beacons.reaches, beacons.speeds)
        shaped = beacons.positions.shape == (count, self._design.model.dimension)
        if not shaped or any(values.shape != (count,) for values in numbers):
            self.refused += count
            return
        offsets = now - beacons.stamps
        size = abs(beacons.positions).sum(axis=1) + beacons.reaches + beacons.speeds
        good = (abs(offsets) < ABSURD_SKEW) & (size < LARGEST)
        good &= (beacons.reaches > 0) & (beacons.speeds >= 0)
        received = True if beacons.received is None else beacons.received
        self.refused += int(np.count_nonzero(received & ~good))

        columns = self._columns_of(beacons.names)
        table = self._table
        # An older stamp is a reordered beacon, unless it goes on: then the clock was set back.
        newer = beacons.stamps >= table[STAMP, columns]
        newer |= now - table[ARRIVAL, columns] > MEMORY
        rows = np.flatnonzero(good & received & newer & (columns > 0))
        columns = columns[rows]
        if (table[ARRIVAL, columns] == -np.inf).any():
            self._next_survey = -np.inf
        table[STAMP, columns], table[ARRIVAL, columns] = beacons.stamps[rows], now
        self._offsets.add(columns, offsets[rows], now)
        table[REACH, columns], table[SPEED, columns] = beacons.reaches[rows], beacons.speeds[rows]
        table[POSITION:, columns] = beacons.positions[rows].T
        if self.standing or not beacons.speeds.all():
            self._find_standing()

    def survey(self, now: float, anchor: Floats, radius: float, again: bool = False) -> bool:
        """Work out who is near, if that is due or asked for ``again``. Return whether it was."""
        design, table = self._design, self._table
        period, latency = design.tuning.period, design.tuning.latency
        if now < self._next_survey and not again:
            return False
        interval = design.beacon_steps * period
        self._next_survey = now + interval - period / 2

        heard = table[ARRIVAL] > -np.inf
        offsets = np.nan_to_num(self._offsets.least(), posinf=0.0)
        ages = np.where(heard, now - table[STAMP] - offsets, 0.0)
        lines = table[POSITION:] - anchor[:, None]
        lines[2:] *= design.flattening
        gaps = np.sqrt((lines * lines).sum(axis=0)) - table[REACH] - table[SPEED] * ages
        gaps[~heard] = np.inf

        own = radius + design.stopping_distance + design.speed * interval
        near = gaps < own + table[SPEED] * (latency + interval + period)
        # Both sides of a pair get the same answer here, so each hears the other in time.
        soon = design.reach - design.radius + radius + (design.speed + table[SPEED]) * design.notice
        soon = np.maximum(soon, design.barrier_range)
        self._followed = near | (gaps < soon * np.where(self._followed, 1.1, 1.0))
        self.near, self.approaching = self._named(near), self._named(self._followed)
        if self.unheard:
            self.unheard = [name for name in self.unheard if not heard[self._columns[name]]]
        return True

    def place(self, name: str, position: Floats, radius: float, now: float) -> None:
        """Have a robot standing at ``position`` until a newer beacon says otherwise."""
        column = self._columns_of((name,))[0]
        if self._table[ARRIVAL, column] == -np.inf:
            self._table[:REACH, column] = -LARGEST, now
        self._table[STAMP, column] += 1e-6  # so that a duplicate of its last beacon is old
        self._table[REACH:, column] = radius, 0.0, *position
        self._find_standing()

    def forget_times(self) -> None:
        """Count everyone who has not parked as unheard."""
        self._table[:REACH] = self._blank(1)[:REACH]
        for name in self.standing:
            self._table[:REACH, self._columns[name]] = -LARGEST, 0.0
        self._offsets, self._next_survey = OffsetWindow(len(self._names)), -np.inf
        self.unheard = self._names[1:]

    def _find_standing(self) -> None:
        table, before = self._table, self.standing
        self.standing = {
            self._names[column]: (table[POSITION:, column].tolist(), float(table[REACH, column]))
            for column in np.flatnonzero((table[SPEED] == 0) & (table[ARRIVAL] > -np.inf))
        }
        if self.standing != before:
            self._next_survey = -np.inf

    def _named(self, chosen: np.ndarray) -> list[str]:
        return sorted(self._names[column] for column in np.flatnonzero(chosen).tolist())

    def _columns_of(self, names: tuple[str, ...]) -> Integers:
        if names is not self._batch:
            strangers = [name for name in dict.fromkeys(names) if name not in self._columns]
            if strangers:
                self._columns.update({n: len(self._names) + i for i, n in enumerate(strangers)})
                self._names += strangers
                self._table = np.hstack([self._table, self._blank(len(strangers))])
                self._offsets.grow(len(strangers))
                self._followed = np.append(self._followed, [False] * len(strangers))
            self._batch = names
            self._batch_columns = np.array([self._columns[name] for name in names], dtype=np.int64)
        return self._batch_columns

    def _blank(self, count: int) -> Floats:
        table = np.zeros((POSITION + self._design.model.dimension, count))
        table[[STAMP, ARRIVAL]] = -np.inf
        return table
