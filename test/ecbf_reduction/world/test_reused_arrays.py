"""A caller that writes each message into the arrays of the last."""

import numpy as np

from ecbf_reduction import (
    Controller,
    Inbox,
    Model,
    Obstacles,
    Role,
    Safety,
    Tracker,
    Tuning,
    derive,
)


def test_a_bad_set_of_obstacles_in_the_same_arrays_leaves_the_last_good_one():
    design = derive(Model(speed_limit=1.0), Safety(), Tuning())
    controller, state = Controller(design, Role("a", filter=True), 1), np.zeros((2, 2))
    disc = Obstacles(0, np.array([[3.0, 0]]), np.array([0.5]), np.zeros((1, 2)), np.zeros(1, bool))
    for time in np.arange(100) / 20:
        if time == 0.5:
            disc.centers[:] = np.nan
        step = controller.step(time, state, Inbox(obstacles=disc, velocity=np.array([1.0, 0])))
        state = Tracker(design).nominal(step.command, time + 0.05)
    assert step.status.refused and 2.4 < state[0, 0] <= 2.5
