"""Records a run on real robots or in an outside simulator, from the agents' measured poses."""

from collections import deque

import numpy as np

from ecbf_agent_node.nodes.recording import Recording
from ecbf_agent_node.scenario_node import ScenarioNode, run
from ecbf_agent_node.transport import codec
from ecbf_agent_node.transport.ticks import every_period, run_origin
from ecbf_reduction.arrays import Floats

SAMPLES = 4  # per period
REMEMBERED = 200  # positions per robot


class RecorderNode(ScenarioNode):
    """Robots report at their own times, so their paths are interpolated onto one grid."""

    def __init__(self) -> None:
        super().__init__("recorder")
        tuning = self.scenario.controller
        self._origin = run_origin(self, plant=False)
        self._spacing, self._lag = tuning.period / SAMPLES, tuning.latency + 2 * tuning.period
        self._next: int | None = None
        self._tracks: dict[str, deque[list[float]]] = {}
        self._recording = Recording(self, self.scenario, self._origin or None)
        self._recording.on_position = self._on_position
        every_period(self, False, self._tick)

    def _on_position(self, name: str, time: float, position: Floats) -> None:
        codec.require_finite(position)
        track = self._tracks.setdefault(name, deque(maxlen=REMEMBERED))
        if not track or time > track[-1][0]:
            track.append([time, *position])

    def _tick(self, now: float) -> None:
        self._recording.poll()
        settled = min(now - self._origin - self._lag, self.scenario.duration)
        self.finished = settled == self.scenario.duration
        if len(self._tracks) < len(self.scenario.names):
            return
        if self._next is None:
            self._next = max(0, int(max(t[0][0] for t in self._tracks.values()) / self._spacing))
        last = int(settled / self._spacing + 1e-6)
        if last >= self._next:
            first = max(self._next, last - SAMPLES * REMEMBERED)
            times = np.arange(first, last + 1, dtype=np.float64) * self._spacing
            half = self.scenario.controller.period
            velocities = (self._at(times + half) - self._at(times - half)) / (2 * half)
            self._recording.add_samples(times, self._at(times), velocities)
            self._next = last + 1

    def _at(self, times: Floats) -> Floats:
        """(times, robots, dimension). A silent robot stays where it was last seen."""
        tracks = (np.array(self._tracks[name]).T for name in self.scenario.names)
        paths = [[np.interp(times, stamps, axis) for axis in axes] for stamps, *axes in tracks]
        return np.array(paths).transpose(2, 0, 1)

    def close(self) -> None:
        self._recording.close(complete=self.finished)


def main() -> None:
    run(RecorderNode)


if __name__ == "__main__":
    main()
