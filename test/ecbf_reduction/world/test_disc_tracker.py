"""Velocities from successive positions."""

import numpy as np
import pytest

from ecbf_reduction.world.disc_tracker_kernel import DiscTracker


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize(("rate", "noise"), [(2, 0), (10, 0), (30, 0), (20, 0.05)])
def test_discs_in_any_order_get_their_own_velocities_and_standing_ones_none(dimension, rate, noise):
    random, tracker = np.random.default_rng(0), DiscTracker(dimension)
    starts, velocities = np.zeros((2, 6, dimension))
    starts[:, 1], velocities[:3, 0], velocities[0, -1] = 3 * np.arange(6), [1.5, -1, 0.5], 0.2
    errors = []
    for time in np.arange(4 * rate) / rate:
        order = random.permutation(6)
        centers = (starts + time * velocities + random.normal(0, noise, starts.shape))[order]
        tracker.update(time, centers, np.zeros_like(centers))
        if time >= 3:
            errors.append(tracker.velocities - velocities[order])
            assert not tracker.velocities[order >= 3].any()
    assert np.std(errors) < 0.01 + 2.5 * noise
    assert tracker.noise == pytest.approx(noise, abs=0.015)


def test_a_pillar_that_takes_another_ones_place_in_the_set_has_not_moved():
    tracker = DiscTracker(2)
    for time, x in enumerate([0, 0, 0, 2, 2, 2, 2]):
        tracker.update(time, np.array([[x, 0.0]]), np.zeros((1, 2)))
        assert abs(tracker.velocities).max() < 0.1


def test_a_walker_who_stops_loses_the_velocity():
    tracker, speeds = DiscTracker(2), []
    for time in np.arange(30) / 10:
        tracker.update(time, np.array([[min(time, 2), 0.0]]), np.zeros((1, 2)))
        speeds.append(tracker.velocities[0, 0])
    assert speeds[19] == pytest.approx(1, abs=0.01) and speeds[-1] == 0
