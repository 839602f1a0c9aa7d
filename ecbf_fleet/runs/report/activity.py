"""The control steps, thinned to the animation's frames and the charts' points."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

import numpy as np

from ecbf_fleet.runs.record.tally import ACTIONS, StepRow, Tally
from ecbf_fleet.runs.report.bins import Bins, for_page
from ecbf_fleet.runs.report.events import Events

_AT_ONCE = 4096


class Activity:
    def __init__(self, names: Sequence[str], frames: Bins, points: Bins, events: Events) -> None:
        self.tally = Tally()
        self._index = {name: index for index, name in enumerate(names)}
        self._frames, self._points, self._events = frames, points, events
        # 0 for no step, else 1 + the gravest action. One more column takes unlisted robots.
        self._actions = np.zeros((frames.count, len(names) + 1), np.int64)
        self._sums = np.zeros((points.count, 5))
        self._slowest = points.blank()

    def read(self, steps: Iterable[StepRow]) -> None:
        stream = iter(steps)
        while chunk := list(islice(stream, _AT_ONCE)):
            self._bin(chunk)
            for step in chunk:
                self.tally.add(step)
                if step.cause != "none" or step.action != "tracking":
                    self._events.add(step.t, step.robot, step.cause, step.action, step.subject)
                if step.blocked:
                    self._events.add(step.t, step.robot, "blocked", "", "")

    def for_page(self) -> dict[str, Any]:
        steps, seconds, stages, kept, rows = self._sums.T
        with np.errstate(invalid="ignore", divide="ignore"):
            series = {
                "kept": kept / stages,
                "rows": rows / stages,
                "mean_ms": 1e3 * seconds / steps,
                "slowest_ms": 1e3 * self._slowest,
            }
        return {
            "actions": ["".join(map(str, frame)) for frame in self._actions[:, :-1].tolist()],
            "step_series": {name: for_page(values, 4) for name, values in series.items()},
        }

    def _bin(self, steps: list[StepRow]) -> None:
        times = np.array([step.t for step in steps])
        robots = np.array([self._index.get(step.robot, -1) for step in steps])
        actions = [ACTIONS.index(step.action) + 1 for step in steps]
        np.maximum.at(self._actions, (self._frames.nearest(times), robots), actions)
        values = np.array([(1, s.seconds, s.stages, s.kept, s.rows * s.stages) for s in steps])
        points = self._points.nearest(times)
        np.add.at(self._sums, points, values)
        np.fmax.at(self._slowest, points, values[:, 1])
