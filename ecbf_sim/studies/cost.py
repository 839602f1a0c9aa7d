"""What a control step costs, beside a bare solve and as the fleet grows."""

import resource
from concurrent.futures import ProcessPoolExecutor
from time import process_time

import numpy as np

from ecbf_reduction.model.cost import TrackingCost
from ecbf_reduction.outcome import Step
from ecbf_sim.bench.problems import Case, Workload, make_workload
from ecbf_sim.bench.race import fastest_unreduced
from ecbf_sim.fleet import Fleet
from ecbf_sim.record.recorder import Recorder
from ecbf_sim.scenario import parse_scenario
from ecbf_sim.studies.scenes import circle, grid_formation, swap
from ecbf_sim.studies.trial import print_head, print_row

THREATS, HORIZON = 13, 40


def whole_step(seeds: int) -> bool:
    """A whole control step with 13 threats and horizon 40, beside an unreduced solve alone."""
    print_head("Input", "Whole step, µs", "Unreduced solve of", "µs", "Ratio")
    safe = True
    for order, name in ((2, "acceleration"), (3, "jerk")):
        scene = swap(circle(THREATS + 1), order, controller={"horizon": HORIZON})
        scenario = parse_scenario(scene)
        recorder = Recorder(scenario)
        fleet = Fleet(scenario, recorder)
        problems: list[tuple] = []

        def keep(robot: str, step: Step, problems: list = problems) -> None:
            if robot == "r1" and step.problem:
                problems.append((step.problem.gradient, step.problem.normals, step.problem.offsets))

        fleet.on_step = keep
        while fleet.plant.time < 4:  # while the crowd is dense
            fleet.advance()
        summary = recorder.close()
        safe &= summary["safe"]

        design = scenario.design(scenario.followers[0])
        # Without the hard rows, whose number varies: that only helps the solver.
        steps = [(g, a[:, :THREATS].copy(), b[:, :THREATS].copy()) for g, a, b in problems]
        workloads = {
            "the same steps' rows": Workload(
                TrackingCost(design).hessian, design.input_limit, steps
            ),
            "the benchmark's 13 x 40": make_workload(Case("surrounding", THREATS, HORIZON), 100),
        }
        ours = summary["step_time"]["median"]
        for label, workload in workloads.items():
            solver, timing = fastest_unreduced(workload)
            theirs = f"{1e6 * timing.median:.0f} ({solver})"
            print_row(name, f"{1e6 * ours:.0f}", label, theirs, f"{ours / timing.median:.2f}")
    return safe


def scaling(seeds: int) -> bool:
    """Formations of 10, 100 and 1,000: time per robot and step, and memory as the run goes on."""
    print_head(
        "Robots", "Plans heard per step", "µs per robot and step", "MB after 5 s", "MB after 20 s"
    )
    safe = True
    for count in (10, 100, 1000):
        with ProcessPoolExecutor(1) as pool:  # a process of its own, so that its memory is too
            *cells, held = pool.submit(_fly, count).result()
        print_row(count, *(f"{cell:.0f}" for cell in cells))
        safe &= held
    return safe


def _fly(count: int) -> tuple[float, float, float, float, bool]:
    scenario = parse_scenario(grid_formation(count, duration=20))
    recorder = Recorder(scenario)
    fleet = Fleet(scenario, recorder)
    started, memory = process_time(), []
    for until in (5, 20):
        while fleet.plant.time < until - 1e-9:
            fleet.advance()
        memory.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
    seconds = process_time() - started
    summary = recorder.close()
    heard = float(np.mean([len(member.controller.follows) for member in fleet.members]))
    return heard, 1e6 * seconds / summary["steps"], memory[0], memory[1], summary["safe"]
