"""The benchmark's cases, what is measured on each, and the checks on the answers."""

from dataclasses import dataclass

import numpy as np

from ecbf_sim.bench.contenders import OURS, UNREDUCED
from ecbf_sim.bench.problems import Case, make_workload
from ecbf_sim.bench.race import Timing, installed_contenders, race, room, violation

# The paper's two sweeps as (rows, stages), and larger problems.
SWEEP_A = [(rows, 1) for rows in (13, 25, 50, 100, 200, 400)]
SWEEP_B = [(13, stages) for stages in (1, 5, 10, 20, 40)]
LARGE = [(100, 20), (400, 40)]
# The sizes that the project's speed is judged by, as (rows, stages, dimension).
HEADLINE = [(13, 10, 2), (13, 40, 2), (100, 20, 2), (400, 40, 2), (26, 40, 3)]

OPTIMUM_TOLERANCE = 1e-6
ROW_TOLERANCE = 1e-8


@dataclass(frozen=True)
class Figures:
    """One solver on one case. Distances are in input units, and the worst of all steps.

    Attributes:
        median, p99, longest: Seconds per solve.
        error: From the unreduced optimum in any input; None if no solver vouches for that.
        violation: Outside any row or the box.
    """

    median: float
    p99: float
    longest: float
    solves: int
    error: float | None
    violation: float


@dataclass(frozen=True)
class Result:
    """One case. ``active`` is the mean number of rows and bounds that are tight at the optimum."""

    case: Case
    active: float
    solvers: dict[str, Figures]

    @property
    def fastest(self) -> str:
        """The outside solver to beat, unreduced. A poor answer does not rule one out."""
        names = [name for name in self.solvers if name in UNREDUCED]
        return min(names, key=lambda name: self.solvers[name].median)

    def speedup(self, name: str, over: str | None = None) -> float:
        return self.solvers[over or self.fastest].median / self.solvers[name].median

    @property
    def faults(self) -> list[str]:
        """What is wrong with our own answers."""
        faults = [
            f"{name} left a row by {self.solvers[name].violation:.1e}"
            for name in OURS
            if not self.solvers[name].violation <= ROW_TOLERANCE
        ]
        for name in ("exact", "full"):
            error = self.solvers[name].error
            if error is not None and not error <= OPTIMUM_TOLERANCE:
                faults.append(f"{name} missed the optimum by {error:.1e}")
        return faults


def list_cases(quick: bool) -> list[Case]:
    if quick:
        return [Case("surrounding", *size) for size in HEADLINE]
    sizes = [(*size, 2) for size in dict.fromkeys(SWEEP_A + SWEEP_B + LARGE)] + [(26, 40, 3)]
    drifting = [Case(layout, *size) for layout in ("clustered", "surrounding") for size in sizes]
    harder = [Case(layout, *size) for layout in ("stagewise", "unrelated") for size in HEADLINE]
    return drifting + harder


def measure(case: Case, steps: int, seconds: float) -> Result:
    """Races every installed solver over ``steps`` steps, or until it has used ``seconds``."""
    workload = make_workload(case, steps)
    timings = race(workload, installed_contenders(), seconds)
    # quadprog's answers are exact to rounding. DAQP's and OSQP's are only within a tolerance.
    reference = timings.get("quadprog")
    tight = [
        (room(step, workload.input_limit, answer) < ROW_TOLERANCE).sum()
        for step, answer in zip(workload.steps, timings["exact"].answers, strict=False)
    ]
    solvers = {
        name: Figures(
            timing.median,
            timing.p99,
            float(timing.seconds.max()),
            len(timing.seconds),
            None if reference is None else _difference(timing, reference),
            violation(workload, timing),
        )
        for name, timing in timings.items()
    }
    return Result(case, float(np.mean(tight)), solvers)


def _difference(one: Timing, other: Timing) -> float:
    steps = min(len(one.answers), len(other.answers))
    return float(np.abs(one.answers[:steps] - other.answers[:steps]).max())
