"""The tube relies on each field's stated bounds."""

import numpy as np
import pytest

from ecbf_fleet.scenario import parse_scenario
from ecbf_fleet.scenario.drifts import FIELDS, Field


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("name", FIELDS)
def test_a_field_comes_close_to_its_bound_and_rate_and_never_passes_them(name, dimension):
    random = np.random.default_rng(0)
    drift = Field(name, strength=2.0, length=3.0, period=4.0).drift(speed_limit=1.5)
    states = random.uniform(-3, 3, (2000, 2, dimension))
    states[:, 1] *= 1.5 / np.linalg.norm(states[:, 1], axis=1, keepdims=True)
    moved = states.copy()
    moved[:, 0] += 1e-6 * states[:, 1]
    times = random.uniform(0, 10, 10)
    values = np.array([drift.function(states, time) for time in times])
    later = np.array([drift.function(moved, time + 1e-6) for time in times])
    assert 0.9 < np.abs(values).max() / drift.bound <= 1
    assert 0.9 < np.abs(later - values).max() / 1e-6 / drift.rate <= 1 + 1e-6
    assert drift.function(states[0], times[0]) == pytest.approx(values[0, 0])


def test_a_robot_with_no_speed_limit_is_held_to_the_speed_that_its_rate_assumes():
    drift = {"field": "hills", "strength": 1, "length": 2 * np.pi}  # so rate = speed
    scenario = parse_scenario({"followers": [{"start": [0, 0], "drift": drift}]})
    design = scenario.design(scenario.followers[0])
    assert design.speed + design.tube.speed <= design.model.drift.rate + 1e-9
