"""Records one run, offline or from ROS."""

import json
import math
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ecbf_fleet.leader.body import STALE_AFTER
from ecbf_fleet.runs.record.facts import facts_of
from ecbf_fleet.runs.record.files import RunFiles
from ecbf_fleet.runs.record.first_stage import FirstStage
from ecbf_fleet.runs.record.folder import MAP, SUMMARY, track_file
from ecbf_fleet.runs.record.journal import replace_text
from ecbf_fleet.runs.record.motion import Motion, Unseen
from ecbf_fleet.runs.record.scenery import Scenery
from ecbf_fleet.runs.record.summary import summarise
from ecbf_fleet.runs.record.tally import Tally, step_row
from ecbf_fleet.runs.report.write import write_report
from ecbf_fleet.scenario import Scenario, dump_scenario
from ecbf_fleet.scenario.remedies import accepts
from ecbf_fleet.scenario.track_file import dump_tracks
from ecbf_reduction.arrays import Floats
from ecbf_reduction.cause import Action
from ecbf_reduction.errors import InputError
from ecbf_reduction.messages import Grid, Obstacles, Plan, Reference
from ecbf_reduction.outcome import Problem, Status

MOST_ADVICE = 10  # robots whose last advice the summary repeats


class Recorder:
    """Judges a run as it goes and, given a folder, writes it there.

    All stamps are on one clock that starts near 0. Memory does not grow with the duration. A
    disk that fills up stops the files, not the run: the summary's ``recording_error`` says so.

    Args:
        shared_clock: Whoever publishes the obstacles reads this same clock. If not, the mapped
            walkers are where their messages say, and nowhere else.
    """

    def __init__(
        self, scenario: Scenario, folder: Path | None = None, shared_clock: bool = True
    ) -> None:
        self._scenario, self._facts = scenario, facts_of(scenario)
        self._advice: dict[str, str] = {}
        self._leader_seen_at = self._obstacles_seen_at = self._sampled_until = -math.inf
        self._folder = folder
        walkers = scenario.walkers if shared_clock else scenario.unmapped_walkers
        self._hears_walkers = not shared_clock and scenario.mapped_walkers is not None
        self._scenery, self._files = Scenery.of(scenario, walkers), None
        if folder:
            self._files = RunFiles(folder, self._facts, _portable(scenario), self._scenery)
            for index, tracks in scenario.track_files.items():
                replace_text(folder / track_file(index), dump_tracks(tracks))
        self._motion = Motion(self._facts)
        if self._scenery:
            self._motion.scenery.add(self._scenery)
        self._tally = Tally()
        self._obstacles: Obstacles | None = None
        self._hold(scenario.discs)

    def add_samples(self, times: Floats, positions: Floats, velocities: Floats) -> None:
        """True motion: ascending times (S,), and positions and velocities (S, robots, d)."""
        shape = (len(times), len(self._facts.robots), self._facts.dimension)
        if positions.shape != shape or velocities.shape != shape:
            raise InputError(f"samples must be {shape}: got {positions.shape}, {velocities.shape}")
        if self._files:
            self._files.add_samples(times, positions, velocities)
        self._motion.add(times, positions, velocities)
        self._sampled_until = max([self._sampled_until, *times[-1:].tolist()])

    def see_leader(self, time: float) -> None:
        """A real leader's odometry was fresh at ``time``. No follower moves before the first."""
        if self._leader_seen_at > -math.inf:
            self._miss_leader(time)
        self._leader_seen_at = max(self._leader_seen_at, time)

    def _miss_leader(self, until: float) -> None:
        since = max(self._leader_seen_at, 0.0)
        if until - since > STALE_AFTER + 2 * self._facts.period:
            self.add_unseen(Unseen("the leader", since, until))

    def add_reference(self, reference: Reference) -> None:
        if not _finite(reference.stamp, reference.state, reference.heading, reference.turn_rate):
            return
        if self._files:
            self._files.add_reference(reference)
        self._motion.targets.references.add(reference)

    def add_obstacles(self, obstacles: Obstacles) -> None:
        """Every disc there is from the stamp on, in place of the scenario's mapped ones."""
        if not _finite(obstacles.stamp, obstacles.centers, obstacles.radii, obstacles.velocities):
            return  # the controllers refuse it too, and keep the last set
        if self._obstacles_seen_at > -math.inf:  # no follower moves before the first set
            self._miss_walkers(obstacles.stamp)
        self._obstacles_seen_at = max(self._obstacles_seen_at, obstacles.stamp)
        self._hold(obstacles)

    def _hold(self, obstacles: Obstacles) -> None:
        if self._obstacles is not None and _foreseen(obstacles, self._obstacles):
            return
        self._obstacles = obstacles
        if self._files:
            self._files.add_obstacles(obstacles)
        self._motion.obstacles.add(obstacles)

    def _miss_walkers(self, until: float) -> None:
        """Unlike a disc, a walker may turn or appear while no message comes."""
        since = max(self._obstacles_seen_at, 0.0)
        if self._hears_walkers and until - since > longest_gap(self._facts.period):
            self.add_unseen(Unseen("the walkers", since, until))

    def restart_walkers(self, origin: float) -> None:
        """A simulator was reset at ``origin``, so they begin again."""
        if self._scenery and self._scenery.walkers:
            self._scenery = self._scenery.restarted(origin)
            if self._files:
                self._files.add_restart(origin)
            self._motion.scenery.add(self._scenery)

    def add_map(self, stamp: float, grid: Grid) -> None:
        """A live map, in place of the last. It does not apply to samples that came before it."""
        if self._scenery is None:
            raise InputError("a live map needs a scenario with a map_topic")
        stamp = max(stamp, self._sampled_until, self._scenery.stamp)
        self._scenery = self._scenery.with_map(stamp, grid)
        if self._files:
            self._files.add_map(stamp, grid)
        self._motion.scenery.add(self._scenery)

    def add_unseen(self, unseen: Unseen) -> None:
        """Say that some samples were guessed or left out. The run cannot be called safe then."""
        if self._files:
            self._files.add_unseen(unseen)
        self._motion.add_unseen(unseen)

    def add_step(
        self,
        name: str,
        status: Status,
        plan: Plan | None,
        seconds: float,
        problem: Problem | FirstStage | None = None,
    ) -> None:
        """One control step, which took ``seconds``. The plan and the problem are only drawn."""
        step = step_row(name, status, seconds)
        if self._files:
            self._files.add_step(step, plan, problem)
        self._tally.add(step)
        if self._obstacles_seen_at == -math.inf and status.action != Action.BRAKING:
            self._obstacles_seen_at = status.stamp  # this robot has heard them, though we have not
        self._advice[name] = status.advice

    def close(self, complete: bool = True) -> dict[str, Any]:
        """Returns the summary, and writes it and the report."""
        if self._scenario.leader_radius:
            self._miss_leader(self._sampled_until)
        self._miss_walkers(self._sampled_until)
        summary = summarise(self._facts, self._motion, self._tally, complete, self._may_suggest)
        held_up = (each for each in self._advice.items() if each[1])
        summary["advice"] = dict(islice(held_up, MOST_ADVICE))
        if self._files and self._folder:
            self._files.close()
            summary["recording_error"] = self._files.error
            try:
                text = json.dumps(summary, indent=2, allow_nan=False)
                replace_text(self._folder / SUMMARY, text + "\n")
                write_report(self._folder)
            except (OSError, InputError) as error:  # the verdict must still reach the caller
                summary["recording_error"] = summary["recording_error"] or str(error)
        return summary

    def _may_suggest(self, disturbance: float) -> bool:
        return accepts(self._scenario, {"model.disturbance": disturbance})


def longest_gap(period: float) -> float:
    """The time between two reports that a straight line may join."""
    return 5.5 * max(period, 0.05)


def _portable(scenario: Scenario) -> str:
    """The scenario, naming the copies of its files that the run's folder holds."""
    obstacles = tuple(
        replace(each, tracks=track_file(index)) if each.tracks else each
        for index, each in enumerate(scenario.obstacles)
    )
    return dump_scenario(replace(scenario, map=scenario.map and MAP, obstacles=obstacles))


def _finite(*values: float | Floats) -> bool:
    return all(np.isfinite(value).all() for value in values)


def _foreseen(new: Obstacles, old: Obstacles) -> bool:
    """Whether ``new`` is just ``old`` moved on, as a periodic publisher's messages mostly are."""
    same = ("radii", "velocities", "cylinders")
    if not all(np.array_equal(getattr(new, name), getattr(old, name)) for name in same):
        return False
    moved = old.centers + (new.stamp - old.stamp) * old.velocities
    return bool((np.abs(new.centers - moved) < 1e-10).all())
