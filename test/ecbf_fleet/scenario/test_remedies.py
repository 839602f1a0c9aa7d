"""No message advises a value that ``ecbf check`` refuses."""

import re

import numpy as np
import pytest

from ecbf_fleet.runs.record.summary import warnings
from ecbf_fleet.runs.recorder import Recorder
from ecbf_fleet.scenario import parse_scenario
from ecbf_fleet.scenario.remedies import for_slow_steps
from ecbf_reduction import Controller, Inbox

KEYS = {"robot": {}, "followers": [{"start": [0, 0]}]}


@pytest.mark.parametrize(("push", "advised"), [(0.01, True), (0.05, False)])
def test_a_larger_disturbance_is_advised_only_if_the_limits_allow_it(push, advised):
    scenario = parse_scenario(KEYS)
    (follower,), recorder = scenario.followers, Recorder(scenario)
    controller = Controller(scenario.design(follower), scenario.role(follower), 1)
    for tick in range(2):
        step = controller.step(0.05 * tick, np.array([[0, push * tick], [0, 0]]), Inbox())
        recorder.add_step("r1", step.status, None, 0.0)
    (note,) = warnings(summary := recorder.close())
    bounds = re.findall(r"at least ([\d.]+\d)", note)
    assert (
        "left its tube" in note
        and bool(bounds) == bool(summary["suggested_disturbance"]) == advised
    )
    for bound in bounds:
        parse_scenario(KEYS | {"model": {"disturbance": float(bound)}})


def test_a_period_that_is_out_of_range_is_not_advised():
    scenario = parse_scenario(KEYS)
    assert "set controller.period: 0.1 and robot.rate: 10," in for_slow_steps(scenario, 0.1, True)
    assert for_slow_steps(scenario, 30.0, True).endswith("; publish /clock more often")
