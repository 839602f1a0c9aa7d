"""What one robot's whole control step costs, with and without the reduction."""

from collections.abc import Callable
from time import thread_time

import numpy as np

from ecbf_reduction import (
    Controller,
    Inbox,
    Model,
    Obstacles,
    Role,
    Safety,
    Scan,
    Tracker,
    Tuning,
    derive,
)
from ecbf_reduction.arrays import Floats
from ecbf_sim.studies.trial import print_head, print_row

STEPS, PERIOD = 85, 0.05  # enough to drive 4 m
Senses = Callable[[int, Floats], Inbox]


def whole_step(seeds: int) -> bool:
    """One robot drives through a room of points, with reduction exact and full in turns."""
    print_head(
        "Among", "Horizon", "Rows", "`exact`, µs", "`full`, µs", "Ratio", "Mean of `exact`, µs"
    )
    for name, horizon, senses in (
        ("13 points", 10, _points(13)),
        ("360 points", 10, _points(360)),
        ("360 points", 20, _points(360)),
        ("360 points, measured anew in each step", 20, _points(360, noise=0.002)),
        ("a 360-beam scan of a corridor, at 5 Hz", 20, _corridor),
    ):
        turns = [
            [_drive(senses, horizon, each) for each in ("exact", "full")] for _ in range(3 * seeds)
        ]
        (exact, mean, rows), (full, _, _) = np.median(turns, axis=0)
        times = (
            f"{1e6 * exact:.0f}",
            f"{1e6 * full:.0f}",
            f"{full / exact:.1f}",
            f"{1e6 * mean:.0f}",
        )
        print_row(name, horizon, f"{rows:.0f}", *times)
    return True


def _drive(senses: Senses, horizon: int, reduction: str) -> tuple[float, float, float]:
    """The median and the mean CPU time of a step, and the median number of rows."""
    design = derive(Model(2, 2, 4.0, 1.0), Safety(), Tuning(horizon=horizon, reduction=reduction))
    controller, tracker = Controller(design, Role("a", goal=(4.0, 0.1)), 1), Tracker(design)
    state, seconds, rows = np.zeros((2, 2)), [], []
    for tick in range(STEPS):
        inbox, started = senses(tick, state[0]), thread_time()
        step = controller.step(tick * PERIOD, state, inbox)
        seconds.append(thread_time() - started)
        rows.append(step.status.rows)
        assert step.command is not None
        state = tracker.nominal(step.command, (tick + 1) * PERIOD)
    return float(np.median(seconds)), float(np.mean(seconds)), float(np.median(rows))


def _points(count: int, noise: float = 0.0) -> Senses:
    """On an ellipse of 6 m by 2.8 m."""
    random, angles = np.random.default_rng(0), np.arange(count) * 2 * np.pi / count
    points = np.column_stack([2 + 3 * np.cos(angles), 1.4 * np.sin(angles)])
    points += random.normal(0, 0.03, points.shape)

    def senses(tick: int, _: Floats) -> Inbox:
        centers, still = points + random.normal(0, noise, points.shape), np.zeros_like(points)
        discs = Obstacles(tick * PERIOD, centers, np.full(count, 0.1), still, np.zeros(count, bool))
        return Inbox(obstacles=discs)

    return senses


def _corridor(tick: int, position: Floats) -> Inbox:
    """0.8 m wide."""
    angles = (np.arange(360) + 0.5) * np.pi / 180
    ranges = (0.4 * np.sign(np.sin(angles)) - position[1]) / np.sin(angles)
    scan = Scan(tick * PERIOD, position, angles, np.where(ranges < 3.5, ranges, np.inf), 3.5)
    return Inbox(scan=None if tick % 4 else scan)
