import re
from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from ecbf_formation import msg
from rclpy.serialization import serialize_message

from ecbf_agent_node.cdr import decoded
from ecbf_agent_node.transport import codec, status_codec
from ecbf_agent_node.transport.beacon_codec import decode_beacon, encode_beacon
from ecbf_fleet.runs.record.first_stage import FirstStage
from ecbf_fleet.runs.recorder import Recorder
from ecbf_fleet.scenario import load_scenario
from ecbf_sim.fleet import Fleet

ROOT = Path(__file__).parents[3]


def wire(message):
    return decoded(serialize_message(message), type(message))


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

    assert any(step.beacon and step.beacon.roster and step.beacon.echoes for step in steps)

    receiver = scenario.names[1]
    for step in steps:
        assert_same(step.plan, codec.decode_plan(wire(codec.encode_plan(step.plan)), order, size))
        command = wire(codec.encode_command(step.command, True, True))
        assert_same(
            replace(step.command, previous=None), codec.decode_command(command, order, size)
        )
        status = wire(status_codec.encode_status(step.status, step.problem, None, 0.0))
        assert_same(step.status, status_codec.decode_status(status, size))
        stage = step.problem and FirstStage.of(step.problem)
        assert_same(stage, status_codec.decode_first_stage(status, size))
        if beacon := step.beacon:
            own = {key: echo for key, echo in beacon.echoes.items() if echo.name == receiver}
            heard = decode_beacon(wire(encode_beacon(beacon, beacon.echoes)), receiver)
            assert (heard.entry, heard.roster, heard.echoes) == (beacon.entry, beacon.roster, own)
            assert (heard.view, heard.urgent, heard.stamp) == (
                beacon.view,
                beacon.urgent,
                beacon.stamp,
            )
            assert not own or (heard.awaits, heard.absent) == (beacon.awaits, beacon.absent)
    obstacles = scenario.obstacles_at(1.0)
    assert_same(
        obstacles, codec.decode_obstacles(wire(codec.encode_obstacles(obstacles, "")), size)
    )


def test_every_message_field_has_a_comment():
    lines = [line for path in ROOT.glob("msg/*.msg") for line in path.read_text().splitlines()]
    declared = [line for line in lines if re.match(r"\w", line)]
    assert declared
    assert [line for line in declared if "#" not in line] == []


def test_a_beacon_of_the_first_release_is_refused_in_words_that_name_the_fix():
    beacon = msg.Beacon(name="a", position=[0.0, 0.0], reach=1.0, stop_count=0x01020304)
    data = serialize_message(beacon)
    first_release = data[: data.index(bytes([4, 3, 2, 1])) + 4]  # its last field was stop_count
    with pytest.raises(ValueError, match="same release"):
        decoded(first_release, msg.Beacon)
