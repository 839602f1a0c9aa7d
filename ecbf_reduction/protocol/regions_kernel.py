# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, infer_types=True
"""The loops over regions: those near one, for a voter, and those that the echoes name."""

from typing import Any

import cython
from cython import double, p_char, p_double
from cython import int as index
from cython.cimports.libc.stdlib import qsort

from ecbf_reduction.messages import Region

# A row holds the flattened centre, the reach, the hearing range and the region's place in the list.
WIDTH = cython.declare(index, 6)


def named(echoes: list[tuple[Region, ...]], majority: int) -> dict[int, Region]:
    """The newest region of each session, but for those that a whole majority does not name."""
    mentions: dict = {}
    for regions in echoes:
        for region in regions:
            session = region.session
            if session not in mentions:
                mentions[session] = _Mentions(region)
            held: _Mentions = mentions[session]
            if held.newest is not region and held.newest.number <= region.number:
                held.newest = region
            held.count += 1
    least: index = len(echoes) - majority
    newest: dict = {}
    for session, held in mentions.items():
        if held.count > least:
            newest[session] = held.newest
    return newest


@cython.final
@cython.cclass
class _Mentions:
    newest: Any
    count: index

    def __init__(self, region: Any) -> None:
        self.newest, self.count = region, 0


@cython.final
@cython.cclass
class RegionIndex:
    """Sorted along x, so that a search looks at one strip of the fleet."""

    regions: list
    memory: bytearray
    rows: p_double
    scale: double[3]
    widest: double[2]

    def __init__(self, regions: list[Region], scale: Any) -> None:
        self.regions, self.memory = regions, bytearray(8 * WIDTH * len(regions))
        self.rows = cython.cast(p_double, cython.cast(p_char, self.memory))
        self.scale = [*scale, 0.0][:3]
        for place in range(len(regions)):
            row: p_double = self.rows + place * WIDTH
            self._write(regions[place], row)
            row[5] = place
            self.widest[0], self.widest[1] = (
                max(self.widest[0], row[3]),
                max(self.widest[1], row[4]),
            )
        qsort(self.rows, len(regions), 8 * WIDTH, cython.cast("Comparison", _by_x))

    def near(self, askers: list[Region]) -> list[tuple[Region, ...]]:
        """For each, the other robots' that touch it or are within hearing, in the list's order."""
        own = cython.declare(double[5])
        count: index = len(self.regions)
        found: list = []
        for asker in askers:
            self._write(asker, own)
            strip: double = max(own[3] + self.widest[0], own[4], self.widest[1]) * (1 + 1e-9)
            places: list = []
            for place in range(self._first_from(own[0] - strip), count):
                row: p_double = self.rows + place * WIDTH
                if row[0] > own[0] + strip:
                    break
                square: double = (row[0] - own[0]) ** 2 + (row[1] - own[1]) ** 2
                if square + (row[2] - own[2]) ** 2 <= max(own[3] + row[3], own[4], row[4]) ** 2:
                    places.append(cython.cast(index, row[5]))
            places.sort()
            name, others = asker.name, [self.regions[each] for each in places]
            found.append(tuple([other for other in others if other.name != name]))
        return found

    @cython.cfunc
    def _write(self, region: Any, row: p_double) -> cython.void:
        center = region.center
        for axis in range(3):
            row[axis] = self.scale[axis] * center[axis] if self.scale[axis] else 0.0
        row[3], row[4] = region.reach, region.hearing

    @cython.cfunc
    def _first_from(self, x: double) -> index:
        low: index = 0
        high: index = len(self.regions)
        while low < high:
            middle: index = (low + high) // 2
            if self.rows[middle * WIDTH] < x:
                low = middle + 1
            else:
                high = middle
        return low


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _by_x(first: cython.p_void, second: cython.p_void) -> cython.int:
    one: double = cython.cast(p_double, first)[0]
    other: double = cython.cast(p_double, second)[0]
    return (one > other) - (one < other)
