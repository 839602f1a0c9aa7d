"""Runs solvers over one workload, times them, and checks what they answer."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from time import thread_time

import numpy as np

from ecbf_reduction.arrays import Floats
from ecbf_sim.bench.contenders import OURS, REDUCED_FIRST, UNREDUCED, Contender, missing_solvers
from ecbf_sim.bench.problems import Step, Workload

ROUNDS = 5
_LEAST_STEPS = 2  # the first, which is cold and is not counted, and one more


@dataclass(frozen=True, eq=False)
class Timing:
    """One solver on one workload.

    Attributes:
        seconds: (solves,) every solve but the first.
        answers: (steps reached, stages * dimension) the inputs.
    """

    seconds: Floats
    answers: Floats

    @property
    def median(self) -> float:
        return float(np.median(self.seconds))

    @property
    def p99(self) -> float:
        return float(np.percentile(self.seconds, 99))


def race(
    workload: Workload, entries: Mapping[str, Callable[[Workload], Contender]], seconds: float
) -> dict[str, Timing]:
    """The solvers take turns, so that a busy spell of the machine falls on all of them.

    Each goes through the steps in order, a part in each round, and gets about ``seconds`` in all.
    """
    contenders = {name: make(workload) for name, make in entries.items()}
    times: dict[str, list[float]] = {name: [] for name in entries}
    answers: dict[str, list[Floats]] = {name: [] for name in entries}
    for round_ in range(1, ROUNDS + 1):
        for name, contender in contenders.items():
            spent, done = times[name], answers[name]
            for step in workload.steps[len(done) : len(workload.steps) * round_ // ROUNDS]:
                if len(done) >= _LEAST_STEPS and sum(spent) > seconds * round_ / ROUNDS:
                    break
                call = contender.prepare(step)
                start = thread_time()
                answer = call()
                spent.append(thread_time() - start)
                done.append(np.array(answer, dtype=float).ravel())
    return {name: Timing(np.array(times[name][1:]), np.array(answers[name])) for name in entries}


def installed_unreduced() -> dict[str, Callable[[Workload], Contender]]:
    missing = missing_solvers()
    return {name: make for name, make in UNREDUCED.items() if name not in missing}


def installed_contenders() -> dict[str, Callable[[Workload], Contender]]:
    unreduced = installed_unreduced()
    paired = {name: make for name, make in REDUCED_FIRST.items() if name.split("+")[1] in unreduced}
    return OURS | unreduced | paired


def room(step: Step, input_limit: float, answer: Floats) -> Floats:
    """How far ``answer`` is inside each row and each bound, in input units."""
    _, normals, offsets = step
    inputs = answer.reshape(len(normals), 1, -1)
    lengths = np.linalg.norm(normals, axis=2)
    rows = ((normals * inputs).sum(axis=2) - offsets)[lengths > 0] / lengths[lengths > 0]
    return np.concatenate([rows, input_limit - np.abs(answer)])


def violation(workload: Workload, timing: Timing) -> float:
    """The farthest that any answer lies outside a row or the box; NaN if one is missing."""
    rooms = [
        room(step, workload.input_limit, answer).min()
        for step, answer in zip(workload.steps, timing.answers, strict=False)
    ]
    return float(np.maximum(-np.min(rooms), 0.0))
