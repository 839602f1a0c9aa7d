"""Records a run from the fleet's topics. The node that knows the true motion owns one."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from ecbf_formation import msg

from ecbf_agent_node.launching.processes import PROGRESS
from ecbf_agent_node.scenario_node import BAD_MESSAGE, ScenarioNode
from ecbf_agent_node.transport import codec, qos
from ecbf_agent_node.transport.map_topic import MapTopic
from ecbf_agent_node.transport.polled_subscription import PolledSubscription
from ecbf_agent_node.transport.status_codec import decode_first_stage, decode_status
from ecbf_fleet.runs.episodes import Episodes
from ecbf_fleet.runs.record.folder import FACTS, REPORT, new_run_folder
from ecbf_fleet.runs.record.motion import Unseen
from ecbf_fleet.runs.record.summary import describe
from ecbf_fleet.runs.recorder import Recorder
from ecbf_fleet.scenario import Scenario
from ecbf_reduction.arrays import Floats
from ecbf_reduction.cause import Action, Cause
from ecbf_reduction.clock_kernel import SenderClock
from ecbf_reduction.errors import InputError
from ecbf_reduction.messages import Plan, Shapes

# Every step is counted, but only some are drawn: that is most of the cost of recording.
DRAWN_EVERY = 3


class Recording:
    """Call ``poll`` about once a period.

    Args:
        origin: On the wall clock, what it read at the start. Stamps are then brought onto this
            node's clock. None says that all stamps are on one simulated clock.

    Attributes:
        episodes: Set this if the simulated clock may be reset.
        on_position: Gets an episode, a robot's name, the time, the position and whether it moved.
        on_heard: Gets "reference" or "obstacles", and the stamp.
        on_cause: Gets a robot's name and the cause in its status.
    """

    def __init__(self, node: ScenarioNode, scenario: Scenario, origin: float | None = None) -> None:
        self._node, self._scenario, self._origin = node, scenario, origin
        self.folder = _run_folder(scenario, node.declare("out", "", "The run's folder."))
        self.recorder = Recorder(scenario, self.folder, shared_clock=origin is None)
        self._dimension = scenario.model.dimension
        tuning = scenario.controller
        self._clocks: dict[str, SenderClock] = defaultdict(
            lambda: SenderClock(tuning.latency, tuning.period)
        )
        self._plans: dict[str, dict[float, Plan]] = defaultdict(dict)
        self._arrived: list[tuple[str, msg.Status]] = []
        self._shown, self._polls = -1, 0
        self.on_position: Callable[[int, str, float, Floats, bool], None] = lambda *_: None
        self.episodes: Episodes | None = None
        self.on_heard: Callable[[str, float], None] = lambda *_: None
        self.on_cause: Callable[[str, Cause], None] = lambda *_: None
        self._map = MapTopic(node)
        self._shapes: Shapes | None = None
        self._last_step = 0.0
        self._world = [
            PolledSubscription(node, msg.Reference, "reference", qos.RECORDED, self._on_reference),
            PolledSubscription(node, msg.Obstacles, "obstacles", qos.RECORDED, self._on_obstacles),
        ]
        self._statuses = [
            PolledSubscription(
                node, msg.Status, f"{name}/status", qos.RECORDED, partial(self._on_status, name)
            )
            for name in scenario.names
        ]
        self._drawings = [
            PolledSubscription(
                node, msg.Plan, f"{name}/plan", qos.lossy(1), partial(self._on_plan, name)
            )
            for name in scenario.names
        ]

    def poll_world(self) -> None:
        for subscription in self._world:
            subscription.read()

    def poll(self) -> None:
        self._polls += 1
        drawings = self._drawings[self._polls % DRAWN_EVERY :: DRAWN_EVERY]
        for subscription in (*self._world, *drawings, *self._statuses):
            subscription.read()
        statuses, self._arrived = self._arrived, []
        # A backlog would pass for new, unless each clock is learnt from its newest stamp first.
        for name, message in dict(statuses).items() if self._origin is not None else ():
            with suppress(ValueError):
                self._time(name, message.stamp)
        for name, message in statuses:
            try:
                self._add_status(name, message)
            except BAD_MESSAGE as error:
                self._node.refuse(f"{name}/status", error)
        # A map's own stamp may be of any age. It holds from when the robots can have heard it.
        if (shapes := self._map.read()) is not self._shapes and shapes and shapes.grid:
            self._shapes = shapes
            self.recorder.add_map(self._last_step, shapes.grid)

    def add_samples(self, times: Floats, positions: Floats, velocities: Floats) -> None:
        self.recorder.add_samples(times, positions, velocities)
        self.show_progress(times[-1])

    def show_progress(self, time: float) -> None:
        if int(time) > self._shown:
            self._shown = int(time)
            _say(f"{PROGRESS}{self._shown} of {self._scenario.duration:g} s")

    def close(self, complete: bool) -> None:
        try:
            self.poll()
            if self._scenario.map_topic and not (self._shapes or self._scenario.map):
                self.recorder.add_unseen(Unseen("the map", 0.0, self._last_step))
        finally:
            summary = self.recorder.close(complete)
        _say(f"{describe(summary)}\nReport: {self.folder / REPORT}")

    def _time(self, source: str, stamp: float) -> tuple[int, float]:
        """The episode, and the seconds into the run."""
        if self._origin is not None and abs(stamp) < codec.LARGEST**2:
            stamp = self._clocks[source].local(stamp, self._node.seconds()) - self._origin
        if not abs(stamp) < 2 * self._scenario.duration + 3600:
            raise ValueError(f"{stamp} s is outside the run")
        return self.episodes.locate(source, stamp) if self.episodes else (0, stamp)

    def _on_reference(self, message: msg.Reference) -> None:
        reference = codec.decode_reference(message, self._dimension)
        codec.require_finite(reference.state, message.offsets)
        _, stamp = self._time("the leader", message.stamp)
        self.recorder.add_reference(replace(reference, stamp=stamp))
        self.on_heard("reference", stamp)

    def _on_obstacles(self, message: msg.Obstacles) -> None:
        obstacles = codec.decode_obstacles(message, self._dimension)
        _, stamp = self._time("the obstacles", message.stamp)
        if self._origin is None:  # the recorder has the walkers' own paths
            obstacles = self._scenario.without_walkers(obstacles)
        self.recorder.add_obstacles(replace(obstacles, stamp=stamp))
        if obstacles.leader and not message.leader_lost:
            self.recorder.see_leader(stamp)
        self.on_heard("obstacles", stamp)

    def _on_plan(self, name: str, message: msg.Plan) -> None:
        plan = codec.decode_plan(message, self._scenario.model.order, self._dimension)
        codec.require_finite(plan.states)
        plans = self._plans[name]
        plans[plan.stamp] = plan
        if len(plans) > 8:
            del plans[next(iter(plans))]

    def _on_status(self, name: str, message: msg.Status) -> None:
        self._arrived.append((name, message))

    def _add_status(self, name: str, message: msg.Status) -> None:
        status = decode_status(message, self._dimension)
        episode, stamp = self._time(name, message.stamp)
        self._last_step = stamp
        self.on_cause(name, status.cause)
        plan = self._plans[name].pop(message.stamp, None)
        plan = plan and replace(plan, stamp=stamp)
        stage = decode_first_stage(message, self._dimension) if plan else None
        self.recorder.add_step(name, replace(status, stamp=stamp), plan, message.solve_time, stage)
        if message.position:
            position = codec.floats(message.position, self._dimension)
            codec.require_finite(position)
            has_moved = message.has_moved or status.action != Action.BRAKING
            self.on_position(episode, name, stamp, position, has_moved)


def _run_folder(scenario: Scenario, out: str) -> Path:
    """A given folder need not be empty, since the agents may have begun their audit files."""
    if not out or not Path(out).is_dir():
        return new_run_folder(scenario.name, out or None)
    if (Path(out) / FACTS).exists():
        raise InputError(f"{out} holds another run; choose another folder, or remove it first")
    return Path(out)


def _say(text: str) -> None:
    with suppress(OSError):  # whoever started us may be gone
        print(text, flush=True)
