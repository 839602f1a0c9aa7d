import numpy as np
import pytest
from scipy.linalg import expm

from ecbf_reduction import DesignError, Model, Safety, Tuning, derive
from ecbf_reduction.model.tube import invariant_tube

FINE = 20  # integration steps per hold


def worst_case(order, gain, hold, holds):
    """The most that a unit disturbance can make of each derivative, and of the correction.

    The worst disturbance has the sign of the impulse response, so each is a 1-norm.
    """
    chain = expm(np.eye(order + 1, k=1) * hold / FINE)
    move, push = chain[:order, :order], chain[:order, order]
    responses = np.zeros((order, holds * FINE))  # one column per instant of disturbance
    worst, worst_input = np.zeros(order), 0.0
    for step in range(holds * FINE):
        if step % FINE == 0:
            held = -gain @ responses
            worst_input = max(worst_input, abs(held).sum())
        responses = move @ responses + np.outer(push, held)
        responses[:, step] += push
        worst = np.maximum(worst, abs(responses).sum(axis=1))
    return worst, worst_input


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize(("pole", "hold"), [(10, 0.01), (4, 0.05), (30, 0.02)])
def test_tube_holds_the_worst_disturbance_and_is_not_much_larger(order, pole, hold):
    tube = invariant_tube(order, 2, 0.4, pole, hold)
    worst, worst_input = worst_case(order, tube.gain, hold, round(12 / pole / hold))
    position = 0.4 * 2**0.5 * worst[0]
    speed = 0.4 * 2**0.5 * (worst[1] if order > 1 else worst_input + 1)
    assert position <= tube.position <= 2.5 * position
    assert speed <= tube.speed
    assert 0.4 * worst_input <= tube.input


@pytest.mark.parametrize("order", [1, 2, 3])
def test_ellipsoid_is_invariant_from_its_boundary(order):
    random, hold = np.random.default_rng(order), 0.01
    tube = invariant_tube(order, 2, 0.4, 10.0, hold)
    chain = expm(np.eye(order + 1, k=1) * hold / FINE)[:order]
    root = np.linalg.cholesky(np.linalg.inv(tube.metric))
    errors = random.normal(size=(order, 2000))
    errors = root @ (errors / np.linalg.norm(errors, axis=0))
    held = -tube.gain @ errors
    for _ in range(FINE):
        outward = np.sign(chain[:, -1] @ tube.metric @ errors)
        errors = chain @ np.vstack([errors, held + 0.4 * outward])
    assert 0.9 < np.einsum("ik,ij,jk->k", errors, tube.metric, errors).max() ** 0.5 <= 1


@pytest.mark.filterwarnings("error")
def test_a_fast_loop_gets_the_tube_of_a_continuous_one():
    slow, fast = (invariant_tube(3, 2, 0.4, 10.0, hold) for hold in (2e-3, 2e-5))
    assert fast.position == pytest.approx(slow.position, rel=0.1)


@pytest.mark.parametrize(
    ("model", "tuning", "field"),
    [
        (Model(input_limit=1, disturbance=0.9), Tuning(), "input_limit"),
        (Model(speed_limit=0.01, disturbance=0.4), Tuning(), "speed_limit"),
        (Model(order=4), Tuning(), "order"),
        (Model(), Tuning(period=float("nan")), "period"),
        (Model(), Tuning(gains=(1.0, -1.0)), "gains"),
        (Model(), Tuning(gains=(100.0, 1.0)), "gains"),
        (Model(), Tuning(gains=(1.0,)), "gains"),
    ],
)
def test_impossible_settings_are_refused_by_name(model, tuning, field):
    with pytest.raises(DesignError) as refusal:
        derive(model, Safety(), tuning)
    assert refusal.value.field == field
