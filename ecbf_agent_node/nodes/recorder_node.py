"""Records a run on real robots or in an outside simulator, from the agents' measured poses."""

from ecbf_agent_node.nodes.recording import Recording
from ecbf_agent_node.scenario_node import ScenarioNode, run
from ecbf_agent_node.transport.ticks import every_period, run_origin
from ecbf_fleet.runs.tracks import Tracks


class RecorderNode(ScenarioNode):
    """It runs a little behind the clock, so that the robots' reports have come."""

    def __init__(self) -> None:
        super().__init__("recorder")
        tuning = self.scenario.controller
        self._origin, self._lag = run_origin(self, plant=False), tuning.latency + 2 * tuning.period
        self._recording = Recording(self, self.scenario, self._origin or None)
        self._tracks = Tracks(self.scenario, self._recording.recorder)
        self._recording.on_position = self._tracks.add
        every_period(self, False, self._tick)

    def _tick(self, now: float) -> None:
        self._recording.poll()
        settled = min(now - self._origin - self._lag, self.scenario.duration)
        self.finished = settled == self.scenario.duration
        self._tracks.sample(settled, final=self.finished)
        self._recording.show_progress(settled)

    def close(self) -> None:
        self._recording.close(complete=self.finished)


def main() -> None:
    run(RecorderNode)


if __name__ == "__main__":
    main()
