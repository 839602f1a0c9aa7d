import numpy as np
import pytest
from scipy.optimize import nnls

from ecbf_reduction import Model, Safety, Tracker, Tuning, derive
from ecbf_reduction.messages import Command
from ecbf_reduction.model.gains import start_is_safe

MODELS = [(1, 2.0), (2, 4.0), (2, 0.5), (2, 300.0), (3, 300.0), (3, 5.0)]


def in_hull(corners, point):
    return nnls(np.vstack([corners.T, np.ones(len(corners))]), [*point, 1.0])[1] < 1e-9


def wild_drive(design, seed):
    """Commands that fling the anchor about at top speed, and the state after each."""
    random, braking, tracker = np.random.default_rng(seed), design.braking, Tracker(design)
    state, velocity = np.zeros((design.model.order, 2)), np.zeros(2)
    for _ in range(40):
        if random.random() < 0.3:
            angle = random.choice([0, np.pi, random.uniform(0, 2 * np.pi)])
            velocity = design.speed * np.array([np.cos(angle), np.sin(angle)])
        command = Command(0.0, state, braking.gain @ state + braking.steer * velocity)
        state = tracker.after(command, 1)
        yield command, state


@pytest.mark.parametrize(("order", "limit"), MODELS)
def test_one_input_and_braking_stay_in_the_claim_and_within_the_limits(order, limit):
    design = derive(Model(order, 2, limit, speed_limit=1.0), Safety(), Tuning())
    braking, tracker = design.braking, Tracker(design)
    for command, after in wild_drive(design, order):
        claim = braking.corners @ command.state
        claim[-1] = braking.anchor @ after
        assert np.linalg.norm(claim - claim[-1], axis=1).max() <= design.stopping_distance + 1e-9
        assert all(in_hull(claim, corner) for corner in braking.corners @ after)
        for time in [*np.arange(0, 0.2, 0.017), 0.5, 1.0]:
            motion = tracker.motion(command, time)
            assert in_hull(claim, motion[0])
            assert np.linalg.norm(motion[1]) <= design.speed + 1e-9
            assert time < 0.05 or abs(motion[-1]).max() <= design.input_limit + 1e-9
        assert tracker.nominal(command, 60.0)[0] == pytest.approx(claim[-1])


def test_the_papers_gains_protect_a_start_at_rest_but_not_a_fast_approach():
    gains = (30.0, 38.0, 3.0)
    assert start_is_safe(gains, np.array([[1.0, 0], [0, 0], [0, 0]]), 0.2)
    assert not start_is_safe(gains, np.array([[0.3, 0], [-3, 0], [0, 0]]), 0.2)


def test_a_command_that_comes_early_does_not_make_the_setpoint_jump():
    command = Command(1.0, np.array([[2.0, 0.0], [1.0, 0.0]]), np.zeros(2))
    tracker = Tracker(derive(Model(), Safety(), Tuning()))
    assert tracker.nominal(command, 0.98)[0] == pytest.approx([1.98, 0])
