"""Records a run on real robots or in an outside simulator, from the agents' measured poses."""

from ecbf_agent_node.nodes.recording import Recording
from ecbf_agent_node.scenario_node import ScenarioNode, run
from ecbf_agent_node.transport.ticks import every_period, run_origin
from ecbf_fleet.runs.episodes import Episodes
from ecbf_fleet.runs.tracks import Tracks
from ecbf_reduction.arrays import Floats


class RecorderNode(ScenarioNode):
    """It runs a little behind the clock, so that the robots' reports have come."""

    def __init__(self) -> None:
        super().__init__("recorder")
        tuning = self.scenario.controller
        self._origin, self._lag = run_origin(self, plant=False), tuning.latency + 2 * tuning.period
        self._recording = Recording(self, self.scenario, self._origin or None)
        self._episodes = Episodes(tuning.period)
        self._recording.episodes = None if self._origin else self._episodes
        self._tracks: dict[int, Tracks] = {}
        self._judging = 0  # the oldest episode that has not been closed
        self._begun = 0  # and the newest that the recorder knows of
        self._recording.on_position = self._on_position
        every_period(self, False, self._tick)

    def _tracks_of(self, episode: int) -> Tracks:
        if episode not in self._tracks:
            while self._begun < episode:
                self._begun += 1
                self._recording.recorder.restart_walkers(self._episodes.starts[self._begun])
            start = self._episodes.starts[episode]
            self._tracks[episode] = Tracks(self.scenario, self._recording.recorder, start)
        return self._tracks[episode]

    def _on_position(
        self, episode: int, name: str, time: float, position: Floats, has_moved: bool
    ) -> None:
        if episode >= self._judging:
            self._tracks_of(episode).add(name, time, position, has_moved)

    def _tick(self, now: float) -> None:
        self._recording.poll()
        episode = 0 if self._origin else self._episodes.locate("the clock", now)[0]
        settled = min(now - self._origin - self._lag, self.scenario.duration)
        if settled >= 0:
            self._close_episodes_before(episode)
        if episode == self._judging:
            self.finished = settled == self.scenario.duration
            start = self._episodes.starts[episode]
            self._tracks_of(episode).sample(start + settled, final=self.finished)
            self._recording.show_progress(settled)

    def _close_episodes_before(self, episode: int) -> None:
        for each in range(self._judging, episode):
            self._tracks_of(each).sample(self._episodes.starts[each + 1], final=True)
            del self._tracks[each]
            self._judging = each + 1

    def close(self) -> None:
        try:
            self._close_episodes_before(len(self._episodes.starts) - 1)
        finally:
            self._recording.close(complete=self.finished)


def main() -> None:
    run(RecorderNode)


if __name__ == "__main__":
    main()
