import re
from dataclasses import fields, is_dataclass
from pathlib import Path

import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message

from ecbf_agent_node.transport import codec, status_codec
from ecbf_fleet.runs.record.first_stage import FirstStage
from ecbf_fleet.runs.recorder import Recorder
from ecbf_fleet.scenario import load_scenario
from ecbf_sim.fleet import Fleet

ROOT = Path(__file__).parents[3]


def wire(message):
    return deserialize_message(serialize_message(message), type(message))


def assert_same(ours, theirs):
    if is_dataclass(ours):
        for field in fields(ours):
            assert_same(getattr(ours, field.name), getattr(theirs, field.name))
    else:
        np.testing.assert_equal(theirs, ours)


@pytest.mark.parametrize("name", ["paper", "drones"])
def test_everything_that_a_fleet_says_crosses_the_wire_unchanged(name):
    scenario = load_scenario(name, ["formation.changes=[{time: 0.2, shape: grid, spacing: 0.8}]"])
    order, size = scenario.model.order, scenario.model.dimension
    fleet, steps = Fleet(scenario, Recorder(scenario)), []
    fleet.on_step = lambda _, step: steps.append(step)
    for _ in range(8):
        fleet.advance()
    assert steps[-1].plan.reference.offsets and steps[-1].problem

    for step in steps:
        assert_same(step.plan, codec.decode_plan(wire(codec.encode_plan(step.plan)), order, size))
        command = wire(codec.encode_command(step.command, True, True))
        assert_same(step.command, codec.decode_command(command, order, size))
        status = wire(status_codec.encode_status(step, None, 0.0))
        assert_same(step.status, status_codec.decode_status(status, size))
        stage = step.problem and FirstStage.of(step.problem)
        assert_same(stage, status_codec.decode_first_stage(status, size))
        if step.beacon:
            assert_same(step.beacon, codec.decode_beacons([wire(codec.encode_beacon(step.beacon))]))
    obstacles = scenario.obstacles_at(1.0)
    assert_same(
        obstacles, codec.decode_obstacles(wire(codec.encode_obstacles(obstacles, "")), size)
    )


def test_every_message_field_has_a_comment():
    lines = [line for path in ROOT.glob("msg/*.msg") for line in path.read_text().splitlines()]
    declared = [line for line in lines if re.match(r"\w", line)]
    assert declared
    assert [line for line in declared if "#" not in line] == []
