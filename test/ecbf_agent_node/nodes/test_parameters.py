import re
import subprocess
import sys
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path

import pytest
import yaml
from live_fleet import FLEET, live_fleet
from rcl_interfaces.srv import DescribeParameters, ListParameters

from ecbf_agent_node.launching.processes import robot_processes
from ecbf_fleet.scenario import load_scenario

MANUAL = (Path(__file__).parents[3] / "docs" / "nodes.md").read_text()
RCLPYS_OWN = {"use_sim_time", "start_type_description_service"}


@pytest.mark.parametrize(
    ("parameters", "complaint"),
    [
        ({"robot": "r99"}, "no follower 'r99'"),
        ({"patience": 0}, "'patience'"),
        ({"patience": -1.5}, "'patience'"),
        ({"lockstep": "maybe"}, "must be a bool"),
        ({"scenario": "no such: file, 'here'"}, "no such: file, 'here'"),
    ],
)
def test_a_bad_parameter_is_named_without_a_traceback(parameters, complaint):
    (process,) = robot_processes(load_scenario("paper"), "r1", "paper")
    process = replace(process, parameters={**process.parameters, **parameters})
    result = subprocess.run(process.command(), capture_output=True, text=True, timeout=120)
    assert result.returncode == 2
    assert complaint in result.stderr and "Traceback" not in result.stderr


def test_the_manual_has_every_parameter_and_its_orders_reach_a_node(tmp_path):
    keys = {
        "leader": {"waypoints": [[0, 0]]},
        "duration": 3000,
        "followers": [{"name": "a", "start": [0, 1], "offset": [0, 1]}],
    }
    with live_fleet(tmp_path, keys, simulate=False) as fleet:
        fleet.start()

        def ask(kind, service, **request):
            client, answers = fleet.node.create_client(kind, service), []
            # The first answer can be lost while the server has yet to discover the client.
            asking = fleet.node.create_timer(
                0.2, lambda: answers.append(client.call_async(kind.Request(**request)))
            )
            fleet.until(lambda: any(answer.done() for answer in answers))
            asking.cancel()
            return next(answer.result() for answer in answers if answer.done())

        for node, own in (("a/agent", "pose_timeout"), ("leader", "plant"), ("recorder", "out")):
            names = []
            while own not in names:
                names = ask(ListParameters, f"{node}/list_parameters").result.names
            names = sorted(set(names) - RCLPYS_OWN)
            for each in ask(
                DescribeParameters, f"{node}/describe_parameters", names=names
            ).descriptors:
                assert each.description and re.search(rf"\| `{each.name}` ", MANUAL)
                assert each.type != 3 or each.floating_point_range

        orders = re.findall(r'ros2 topic pub --once (\S+) (\S+) "(.*)"', MANUAL)
        assert len(orders) == 5
        for topic, kind, values in orders:
            module, _, name = kind.replace("/", ".").rpartition(".")
            fields = getattr(import_module(module), name).get_fields_and_field_types()
            assert yaml.safe_load(values).keys() <= fields.keys()
            topic = topic if topic == "/goal_pose" else FLEET + topic
            listeners = partial(fleet.node.get_subscriptions_info_by_topic, topic)
            fleet.until(listeners)
            assert {each.topic_type for each in listeners()} == {kind}


def test_an_agent_for_a_real_robot_imports_nothing_that_is_pretended():
    script = """
import sys, rclpy
from ecbf_agent_node.nodes.agent_node import AgentNode
rclpy.init(args=["--ros-args", "-p", "scenario:=turtlebots", "-p", "robot:=" + sys.argv[1]])
AgentNode()
print(*{name.partition(".")[0] for name in sys.modules})
"""
    command = [sys.executable, "-c", script, load_scenario("turtlebots").names[0]]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "ecbf_fleet" in imported and "ecbf_sim" not in imported
