"""What the launch files check and start, as far as that needs no launch package."""

import subprocess
import sys

import pytest

from ecbf_agent_node.launching import arguments
from ecbf_agent_node.launching.processes import fleet_processes, robot_processes
from ecbf_fleet.runs.record.folder import discard_if_unused, new_run_folder
from ecbf_fleet.runs.recorder import Recorder
from ecbf_fleet.scenario import load_scenario
from ecbf_reduction.errors import EcbfError, InputError
from ecbf_sim.fleet import simulate


def test_a_switch_takes_any_letter_case_and_nothing_else():
    assert [arguments.is_on({"a": word}, "a") for word in ("True", "FALSE", "true")] == [1, 0, 1]
    with pytest.raises(InputError, match="use_sim_time:=ture"):
        arguments.is_on({"use_sim_time": "ture"}, "use_sim_time")


def test_a_missing_gazebo_is_one_line_that_says_what_to_install(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(EcbfError, match=r"^Gazebo's gz command is missing: sudo apt install \S+$"):
        arguments.require_gazebo(has_bridge=True)


def test_a_robot_that_the_scenario_lacks_is_refused_before_anything_starts():
    with pytest.raises(InputError, match="no follower 'r1', only tb1"):
        robot_processes(load_scenario("turtlebots"), "r1", "turtlebots")


def test_under_an_outside_simulator_every_node_is_on_its_clock_and_each_base_is_watched():
    scenario = load_scenario("turtlebots")
    processes = fleet_processes(scenario, "", simulate=False, use_sim_time=True, inspect=True)
    assert all(each.parameters["use_sim_time"] for each in processes)
    assert {"inspector", "watchdog"} < {each.name for each in processes}


def test_a_run_that_recorded_nothing_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario, folder = load_scenario("swap", ["duration=0.1"]), new_run_folder("swap")
    Recorder(scenario, folder).close(complete=False)
    assert discard_if_unused(folder, keep_folder=False) and not any(tmp_path.iterdir())
    simulate(scenario, folder := new_run_folder("swap"))
    assert not discard_if_unused(folder, keep_folder=False) and (folder / "report.html").exists()


def test_a_ros_that_is_too_old_is_named():
    """Humble differs in having no such module."""
    code = "import runpy, sys, rclpy; sys.modules['rclpy.event_handler'] = None; "
    code += "runpy.run_module('ecbf_agent_node.nodes.agent_node', run_name='__main__')"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode and done.stderr.count("\n") == 1 and "Jazzy or later" in done.stderr
