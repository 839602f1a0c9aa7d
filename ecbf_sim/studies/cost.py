"""What a control step costs, beside a bare solve and as the fleet grows."""

import resource
from time import process_time, thread_time

import numpy as np

from ecbf_fleet.runs.recorder import Recorder
from ecbf_fleet.scenario import Scenario, parse_scenario
from ecbf_reduction import Controller, Inbox
from ecbf_reduction.arrays import Floats
from ecbf_reduction.model.cost import TrackingCost
from ecbf_reduction.outcome import Step
from ecbf_reduction.protocol.neighbour_table import read_plan
from ecbf_sim.bench.problems import Case, Workload, make_workload
from ecbf_sim.bench.race import fastest_unreduced, installed_unreduced, race
from ecbf_sim.fleet import Fleet
from ecbf_sim.studies.scenes import circle, grid_formation, swap
from ecbf_sim.studies.trial import print_head, print_row

THREATS, HORIZON = 13, 40
SECONDS = 10  # that the formations fly
Heard = tuple[float, Floats, Inbox]
Rows = tuple[Floats, Floats, Floats]


def whole_step(seeds: int) -> bool:
    """A whole control step with 13 threats and horizon 40, beside an unreduced solve alone."""
    print_head("Input", "Whole step, µs", "Unreduced solve of", "µs", "Ratio")
    benchmark = make_workload(Case("surrounding", THREATS, HORIZON), 100)
    for order, name in ((2, "acceleration"), (3, "jerk")):
        scene = swap(circle(THREATS + 1), order, controller={"horizon": HORIZON})
        scenario = parse_scenario(scene)
        design, role = scenario.design(scenario.followers[0]), scenario.role(scenario.followers[0])
        heard, problems = _first_robots_run(scenario)
        own = Workload(TrackingCost(design).hessian, design.input_limit, problems)
        for label, workload in (("the benchmark's 13 x 40", benchmark), ("the same steps", own)):
            solver = fastest_unreduced(workload, seconds=0.3)[0]
            entry = {solver: installed_unreduced()[solver]}
            turns = [  # so that a busy spell of the machine falls on both
                (
                    _replay(Controller(design, role, 1), heard),
                    race(workload, entry, seconds=1.0)[solver].median,
                )
                for _ in range(3 * seeds)
            ]
            ours, theirs = 1e6 * np.median(turns, axis=0)
            print_row(
                name, f"{ours:.0f}", label, f"{theirs:.0f} ({solver})", f"{ours / theirs:.2f}"
            )
    return True


def _first_robots_run(scenario: Scenario) -> tuple[list[Heard], list[Rows]]:
    """What the first robot hears and solves while the crowd is dense."""
    fleet = Fleet(scenario, Recorder(scenario))
    steps: dict[str, Step] = {}
    fleet.on_step = steps.__setitem__
    heard, problems = [], []
    while fleet.plant.time < 4:
        others = [steps[name] for name in scenario.names[1:] if name in steps]
        beacons = [step.beacon for step in others if step.beacon]
        inbox = Inbox([s.plan for s in others if s.plan], beacons)
        heard.append((fleet.plant.time, fleet.plant.states[0], inbox))
        fleet.advance()
        if problem := steps[scenario.names[0]].problem:
            # Without the hard rows, whose number varies and would cost DAQP its warm start.
            rows = problem.normals[:, :THREATS].copy(), problem.offsets[:, :THREATS].copy()
            problems.append((problem.gradient, *rows))
    return heard, problems


def _replay(controller: Controller, heard: list[Heard]) -> float:
    """The median CPU time of a step of one controller alone, as on a robot."""
    read_plan.cache_clear()  # nobody else has read these plans for it
    seconds = []
    for arguments in heard:
        started = thread_time()
        step = controller.step(*arguments)
        if step.problem:
            seconds.append(thread_time() - started)
    return float(np.median(seconds))


def scaling(seeds: int) -> bool:
    """Formations of 10, 100 and 1,000: time per robot and step, and memory as the run goes on."""
    scenarios = [parse_scenario(grid_formation(count, SECONDS)) for count in (10, 100, 1000)]
    recorders = [Recorder(scenario) for scenario in scenarios]
    fleets = list(map(Fleet, scenarios, recorders))
    spent, memory = np.zeros(len(fleets)), []
    for second in range(1, SECONDS + 1):
        for place, fleet in enumerate(fleets):  # in turns, so that a busy spell falls on all
            started = process_time()
            while fleet.plant.time < second - 1e-9:
                fleet.advance()
            spent[place] += process_time() - started
        memory.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024)

    summaries = [recorder.close() for recorder in recorders]
    print_head("Robots", "Plans heard per step", "µs per robot and step")
    for fleet, summary, seconds in zip(fleets, summaries, spent, strict=True):
        heard = np.mean([len(agent.controller.follows) for agent in fleet.agents])
        print_row(len(fleet.agents), f"{heard:.0f}", f"{1e6 * seconds / summary['steps']:.0f}")
    print(f"\nPeak memory of all three after each second, MB: {', '.join(map(str, memory))}.")
    return all(summary["safe"] for summary in summaries)
