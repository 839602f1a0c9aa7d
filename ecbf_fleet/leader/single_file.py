"""Where each slot is along a path: in the formation's shape, or else in single file.

All of it is a function of the leader's *progress*, its length along the path. At a narrow stretch
each robot waits in its slot until the file has room for it, follows the path, and then catches up.
"""

from dataclasses import dataclass

import numpy as np

from ecbf_fleet.leader.path import Path
from ecbf_reduction.arrays import Floats
from ecbf_reduction.guidance.terrain import Terrain

CATCHING_UP = 2.5  # times the leader's pace


@dataclass(frozen=True, eq=False)
class _Stretch:
    """From ``start`` to ``end`` of the leader's progress, the shape does not fit.

    Attributes:
        along: (robots,) how far each slot is ahead of the leader as it begins,
        in_file: and once it is in file.
    """

    start: float
    end: float
    along: Floats
    in_file: Floats

    @property
    def opened(self) -> float:
        """The progress at which the last robot leaves the file."""
        return self.end + float((self.along - self.in_file).max())


class Slots:
    """``offsets`` (robots, dimension) are in the leader's frame, and ``gap`` is that of the file.

    Args:
        heading: The formation's at the start. None for one that does not turn.

    Attributes:
        end: The progress at which every slot has come to rest. It may be past the path's end.
    """

    def __init__(
        self, terrain: Terrain, path: Path, offsets: Floats, gap: float, heading: float | None
    ) -> None:
        self._path, self._offsets, self._gap = path, offsets, gap
        self._reach = max(float(np.linalg.norm(offsets, axis=1).max(initial=0.0)), gap)
        self._headings = np.zeros(len(path.lengths))
        if heading is not None:
            self._headings = np.unwrap(np.append(heading, self._directions(path.lengths)))[1:]
            # It turns from how it stood, over the first stretch.
            fading = (1 - path.lengths / self._reach).clip(0)
            self._headings += (heading - self._headings[0]) * fading
        self._stretches = self._narrow_stretches(terrain)
        self.end = path.length
        if self._stretches:
            last = self._stretches[-1]
            through = last.opened + (path.length - last.end) / CATCHING_UP
            self.end = max(self.end, through) if last.end < np.inf else self.end

    def in_file(self, progress: float) -> bool:
        return any(each.start <= progress < each.opened for each in self._stretches)

    def heading(self, progress: Floats | float) -> Floats:
        return np.asarray(np.interp(progress, self._path.lengths, self._headings))

    def at(self, progress: float) -> Floats:
        """(robots, dimension) in the world frame."""
        own = np.full(len(self._offsets), progress)  # the progress that each slot has made
        in_file = np.full(len(own), np.nan)
        for stretch in self._stretches:
            if stretch.start > progress:
                break
            file = stretch.in_file + progress
            if stretch.end == np.inf:  # the head stops at the path's end, and the rest behind it
                file -= max(0.0, file.max() - self._path.length)
            turn = file - stretch.along  # the progress at which its slot would be that far along
            past = CATCHING_UP * turn - (CATCHING_UP - 1) * stretch.end
            own = np.minimum(own, np.maximum(past, stretch.start))
            in_file = np.where((stretch.start <= turn) & (turn < stretch.end), file, in_file)
        places, filing = self._in_shape(own, self._offsets), ~np.isnan(in_file)
        places[filing] = self._path.at(in_file[filing])
        return places

    def _in_shape(self, progress: Floats, offsets: Floats) -> Floats:
        turned = (offsets[..., 0] + 1j * offsets[..., 1]) * np.exp(1j * self.heading(progress))
        places = self._path.at(progress) + offsets * (np.arange(offsets.shape[-1]) > 1)
        places[..., 0] += turned.real
        places[..., 1] += turned.imag
        return places

    def _directions(self, progress: Floats) -> Floats:
        chords = self._path.at(progress + self._reach) - self._path.at(progress - self._reach)
        return np.arctan2(chords[..., 1], chords[..., 0])

    def _narrow_stretches(self, terrain: Terrain) -> list[_Stretch]:
        path, count = self._path, len(self._offsets)
        if terrain.is_empty or not count:
            return []
        fits = np.ones(len(path.lengths), dtype=bool)
        for offset in self._offsets:
            places = self._in_shape(path.lengths, offset)
            fits &= terrain.are_free(places)
            for index in np.flatnonzero(fits).tolist():
                fits[index] = terrain.sees(path.points[index], places[index])
        narrow = path.lengths[~fits]
        apart = count * self._gap + self._reach  # in less than this it is not worth opening
        groups = np.split(narrow, np.flatnonzero(np.diff(narrow) > apart) + 1)
        return [
            self._stretch(group[0] - self._gap, np.inf if group[-1] == path.length else group[-1])
            for group in groups
            if len(group)
        ]

    def _stretch(self, start: float, end: float) -> _Stretch:
        start = max(start, 0.0)
        angle = float(self._directions(np.array(start)) - self.heading(start))
        local = (self._offsets[:, 0] + 1j * self._offsets[:, 1]) * np.exp(-1j * angle)
        order = np.argsort(0.3 * abs(local.imag) - local.real, kind="stable")
        in_file = np.empty(len(order))
        in_file[order] = local.real[order[0]] - self._gap * np.arange(len(order))
        end = min(end + self._gap / 2, self._path.length) if end < np.inf else end
        return _Stretch(start, end, local.real, in_file)
