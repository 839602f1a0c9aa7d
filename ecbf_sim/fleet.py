"""The whole fleet in one process, with no ROS."""

import gc
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from ecbf_fleet.agent import Agent
from ecbf_fleet.leader.leader import Leader
from ecbf_fleet.mailbox import Mailbox
from ecbf_fleet.runs.audit.writer import AuditWriter
from ecbf_fleet.runs.recorder import Recorder
from ecbf_fleet.scenario import Scenario
from ecbf_reduction.messages import Beacon, Inbox, Obstacles, Plan, Shapes
from ecbf_reduction.outcome import Step
from ecbf_sim.network import FaultyMailbox
from ecbf_sim.plant import Plant
from ecbf_sim.turning_laser import TurningLasers


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Messages live for a period. In a large fleet, that would be many garbage collections."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class Fleet:
    """Agents, leader, network and plant. ``advance`` runs them for one control period.

    Attributes:
        dead: The indices of the agents that no longer run. Their bases brake.
        obstacles_at: What the agents are told at a time, by default the scenario's mapped discs.
    """

    def __init__(self, scenario: Scenario, recorder: Recorder) -> None:
        self._scenario, self._recorder = scenario, recorder
        self._random = np.random.default_rng([scenario.seed, 2])
        self._leader = Leader(scenario) if scenario.leader else None
        self.plant = Plant(scenario)
        count, skew = len(scenario.followers), scenario.network.skew
        origins = self._random.uniform(0, skew, count).tolist()
        spread = min(1.0, skew / scenario.controller.period) * self.plant.substeps
        self.plant.phases[:] = self._random.uniform(0, spread, count)
        self.agents = [
            Agent(scenario, follower, session, _mailbox(scenario, follower.name, origin), origin)
            for session, (follower, origin) in enumerate(
                zip(scenario.followers, origins, strict=True), 1
            )
        ]
        # No map is live here, so the file's has to do.
        self._shapes = scenario.shapes or (Shapes() if scenario.map_topic else None)
        self._lasers = TurningLasers(scenario) if scenario.scan else None
        if self._leader and self._leader.pilot and self._shapes:
            self._leader.pilot.set_shapes(self._shapes)
        self.dead: set[int] = set()
        self._sessions = count
        self._phases = sorted(set(self.plant.phases.tolist()) | {0})
        self.obstacles_at: Callable[[float], Obstacles] = scenario.obstacles_at
        self.on_step: Callable[[str, Step], None] | None = None

    @_collector_paused()
    def advance(self) -> None:
        """Each agent steps once, when its own period begins."""
        reference = self._leader.reference(self.plant.time) if self._leader else None
        if reference is not None:
            self._recorder.add_reference(reference)
            for agent in self.agents:
                agent.mailbox.post_reference(reference, reference.stamp)
        for phase, end in zip(self._phases, [*self._phases[1:], self.plant.substeps], strict=True):
            due = np.flatnonzero(self.plant.phases == phase).tolist()
            self._step_agents([index for index in due if index not in self.dead])
            self._recorder.add_samples(*self.plant.advance(end - phase))

    def restart(self, index: int, scenario: Scenario) -> None:
        """Start an agent anew, from a scenario of its own. What was on its way still reaches it."""
        old, follower = self.agents[index], scenario.followers[index]
        self._sessions += 1
        self.agents[index] = Agent(scenario, follower, self._sessions, old.mailbox, old.origin)
        self.dead.discard(index)

    def end(self, index: int) -> None:
        """End an agent as an exception would: it parks with no further step."""
        if index not in self.dead and (beacon := self.agents[index].controller.farewell()):
            self._post({}, [beacon], self.plant.time)
        self.dead.add(index)

    def _step_agents(self, indices: list[int]) -> None:
        plant, now, lasers = self.plant, self.plant.time, self._lasers
        obstacles = self.obstacles_at(now)
        executing, nominal = plant.executing.tolist(), plant.nominal
        missed = self._random.random(len(self.agents)) < self._scenario.network.missed_deadlines
        plans: dict[str, Plan] = {}
        beacons = []
        for index in indices:
            agent, origin = self.agents[index], self.agents[index].origin
            seen = replace(obstacles, stamp=obstacles.stamp + origin) if origin else obstacles
            started = perf_counter()
            local = Inbox(
                obstacles=seen,
                executing=executing[index] + origin,
                nominal=nominal[index],
                shapes=self._shapes,
                scan=lasers.scan(index, now, plant.states[:, 0], origin) if lasers else None,
            )
            step = agent.step(now + origin, plant.states[index], local)
            seconds = perf_counter() - started
            if self.on_step:
                self.on_step(agent.name, step)
            if self._leader and self._leader.pilot and not agent.gone:
                self._leader.pilot.hear(agent.name, step.status, plant.states[index, 0])
            if lasers:
                lasers.turn(index, step.plan)
            assert step.command and step.plan  # the plant always has a state
            command, status, plan = step.command, step.status, step.plan
            if origin:
                command, status = replace(command, stamp=now), replace(status, stamp=now)
                plan = replace(plan, stamp=now)
            self._recorder.add_step(agent.name, status, plan, seconds, step.problem)
            if not missed[index]:
                plant.command(index, command)
            if not agent.gone:
                plans[agent.name] = step.plan
                beacons += [step.beacon] if step.beacon else []
        self._post(plans, beacons, now)

    def _post(self, plans: dict[str, Plan], beacons: Sequence[Beacon], now: float) -> None:
        """Plans go to those who follow their senders, and beacons to those who want them."""
        answered = defaultdict(list)
        for beacon in beacons:
            for name in {echo.name for echo in beacon.echoes.values()}:
                answered[name].append(beacon)
        for agent in self.agents:
            controller, mailbox = agent.controller, agent.mailbox
            mailbox.post_plans([plans[name] for name in controller.follows if name in plans], now)
            if beacons:
                mailbox.post_beacons(beacons if controller.votes else answered[agent.name], now)


def _mailbox(scenario: Scenario, name: str, origin: float) -> Mailbox:
    return FaultyMailbox(scenario, name, origin) if scenario.network.faulty else Mailbox()


def simulate(
    scenario: Scenario,
    folder: Path | None = None,
    audit: bool = False,
    progress: Callable[[float], None] | None = None,
) -> dict[str, Any]:
    """Run a scenario to its end and return the summary. ``progress`` gets the simulated time."""
    recorder = Recorder(scenario, folder)
    complete = False
    try:
        with ExitStack() as files:
            fleet = Fleet(scenario, recorder)
            if audit and folder is not None:
                writers = {
                    name: files.enter_context(closing(AuditWriter(folder, name)))
                    for name in scenario.names
                }
                fleet.on_step = lambda name, step: writers[name].add(step)
            for _ in range(scenario.periods):
                fleet.advance()
                if progress:
                    progress(fleet.plant.time)
            complete = True
    finally:
        summary = recorder.close(complete)
    return summary
