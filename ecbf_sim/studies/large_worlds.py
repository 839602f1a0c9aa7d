"""What a large world costs one robot that crosses it."""

import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import yaml
from PIL import Image

from ecbf_fleet.scenario import parse_scenario
from ecbf_reduction.controller import Controller
from ecbf_reduction.messages import Inbox
from ecbf_sim.studies.buildings import indoors
from ecbf_sim.studies.scenes import Scene
from ecbf_sim.studies.trial import print_head, print_row

SECONDS = 30.0


def disc_grid(count: int) -> Scene:
    """Discs of 0.4 m on a jittered 2 m grid, with the goal in the far corner."""
    side = int(np.ceil(count**0.5))
    centers = 2.0 * np.column_stack(np.divmod(np.arange(count), side))
    centers += np.random.default_rng(0).uniform(-0.4, 0.4, centers.shape)
    discs = [{"center": center, "radius": 0.4} for center in centers.tolist()]
    return indoors(np.full((1, 2), -2.0), np.full((1, 2), 2.0 * side), obstacles=discs)


def floor_of_rooms(folder: Path, cells: int) -> Scene:
    """A map of 5 cm cells, in rooms of 5 m with random doors. It is written to ``folder``."""
    random, grey = np.random.default_rng(0), np.full((cells, cells), 254, np.uint8)
    for sheet in (grey, grey.T):
        for line in range(100, cells, 100):
            sheet[line : line + 2] = 0
            for door in np.arange(0, cells, 100) + random.integers(10, 70, cells // 100):
                sheet[line : line + 2, door : door + 18] = 254
    Image.fromarray(grey).save(folder / "floor.pgm")
    keys = {"image": "floor.pgm", "resolution": 0.05, "origin": [0, 0, 0], "negate": 0}
    keys |= {"occupied_thresh": 0.65, "free_thresh": 0.196}
    (folder / "floor.yaml").write_text(yaml.safe_dump(keys))
    ends = np.full((1, 2), 2.0), np.full((1, 2), 0.05 * cells - 2)
    return indoors(*ends, map=str(folder / "floor.yaml"))


def large_worlds(_: int) -> bool:
    """The longest step and the memory, among thousands of discs and on a large map."""
    print_head("World", "First step, s", "Under way, s", "Median step, ms", "Longest, ms", "MB")
    with tempfile.TemporaryDirectory() as folder:
        scenes = {f"{count:,} discs": disc_grid(count) for count in (400, 4000, 10_000)}
        scenes["2,000 x 2,000 cells"] = floor_of_rooms(Path(folder), 2000)
        for name, scene in scenes.items():
            with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
                print_row(name, *fresh.submit(_cross, scene).result())
    return True


def _cross(scene: Scene) -> list[str]:
    """In a new process, so that its CPU time includes Python's start and the imports."""
    scenario = parse_scenario(scene)
    follower, period = scenario.followers[0], scenario.controller.period
    controller = Controller(scenario.design(follower), scenario.role(follower), 1)
    inbox = Inbox(obstacles=scenario.obstacles_at(0.0), shapes=scenario.shapes)
    state, seconds, ready, standing = np.array([follower.start, (0, 0)]), [], 0.0, 0
    for tick in range(round(SECONDS / period)):
        started = time.perf_counter()
        step = controller.step(tick * period, state, inbox)
        seconds.append(time.perf_counter() - started)
        assert step.plan is not None
        state, ready = step.plan.states[1], ready or time.process_time()
        standing += np.allclose(state[0], follower.start, atol=0.01)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    figures = ready, standing * period, 1e3 * np.median(seconds), 1e3 * max(seconds)
    return [*(f"{each:.2f}" for each in figures), f"{memory:.0f}"]
