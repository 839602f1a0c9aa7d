"""The whole fleet in one process, with no ROS."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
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
from ecbf_reduction.messages import Beacons, Plan
from ecbf_reduction.outcome import Step
from ecbf_sim.network import FaultyMailbox
from ecbf_sim.plant import Plant


class Fleet:
    """Agents, leader, network and plant. ``advance`` runs them for one control period."""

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
        self._phases = sorted(set(self.plant.phases.tolist()) | {0})
        self.on_step: Callable[[str, Step], None] | None = None

    def advance(self) -> None:
        """Each agent steps once, when its own period begins."""
        reference = self._leader.reference(self.plant.time) if self._leader else None
        if reference is not None:
            self._recorder.add_reference(reference)
            for agent in self.agents:
                agent.mailbox.post_reference(reference, reference.stamp)
        for phase, end in zip(self._phases, [*self._phases[1:], self.plant.substeps], strict=True):
            self._step_agents(np.flatnonzero(self.plant.phases == phase).tolist())
            self._recorder.add_samples(*self.plant.advance(end - phase))

    def _step_agents(self, indices: list[int]) -> None:
        plant, now = self.plant, self.plant.time
        obstacles = self._scenario.obstacles_at(now)
        executing = plant.executing.tolist()
        missed = self._random.random(len(self.agents)) < self._scenario.network.missed_deadlines
        plans: dict[str, Plan] = {}
        beacons = []
        for index in indices:
            agent, origin = self.agents[index], self.agents[index].origin
            seen = replace(obstacles, stamp=now + origin) if origin else obstacles
            started = perf_counter()
            step = agent.step(now + origin, plant.states[index], seen, executing[index] + origin)
            seconds = perf_counter() - started
            if self.on_step:
                self.on_step(agent.name, step)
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

    def _post(self, plans: dict[str, Plan], beacons: Sequence[Beacons], now: float) -> None:
        """Plans go to those who follow their senders, and beacons to everyone in one batch."""
        batch = joined(beacons, self._scenario.names) if beacons else None
        for agent in self.agents:
            followed = agent.controller.follows
            agent.mailbox.post_plans([plans[name] for name in followed if name in plans], now)
            if batch is not None:
                agent.mailbox.post_beacons(batch, now)


def _mailbox(scenario: Scenario, name: str, origin: float) -> Mailbox:
    return FaultyMailbox(scenario, name, origin) if scenario.network.faulty else Mailbox()


def joined(beacons: Sequence[Beacons], everyone: tuple[str, ...] = ()) -> Beacons:
    """Single beacons as one batch."""
    names = tuple(beacon.names[0] for beacon in beacons)
    return Beacons(
        everyone if names == everyone else names,  # a receiver looks up one tuple only once
        np.concatenate([beacon.stamps for beacon in beacons]),
        np.concatenate([beacon.positions for beacon in beacons]),
        np.concatenate([beacon.reaches for beacon in beacons]),
        np.concatenate([beacon.speeds for beacon in beacons]),
    )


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
