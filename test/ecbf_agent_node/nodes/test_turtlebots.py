"""A short form of the shipped scenario: the same five robots and changes, on a shorter course."""

import csv
import json
import time
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from ecbf_agent_node.launching.processes import fleet_processes
from ecbf_agent_node.launching.runner import Runner
from ecbf_fleet.scenario import load_scenario
from ecbf_sim.fleet import simulate

PILLAR, RADIUS = (0.85, -0.45), 0.2
SHORT = (
    "duration=27",
    "robot.rate=20",
    "leader.waypoints=[[0.3, 0], [1.5, 0]]",
    "formation.changes=[{time: 12, shape: line}]",
    f"obstacles=[{{center: {list(PILLAR)}, radius: {RADIUS}}}]",
)


def test_five_robots_in_mujoco_pass_a_pillar_and_change_formation(tmp_path, capfd):
    pytest.importorskip("rclpy")
    pytest.importorskip("mujoco")
    scenario = load_scenario("turtlebots", SHORT)
    mujoco, *others = fleet_processes(
        scenario, "turtlebots", SHORT, out=tmp_path, namespace="lab", agents_per_process=3
    )
    with Runner() as runner:
        runner.start(replace(mujoco, parameters={**mujoco.parameters, "real_time_factor": 100}))
        for process in others:
            if process.name != "leader":
                runner.start(process)
        assert runner.children["mujoco"].stdout.readline().startswith(b"time: 0 ")
        time.sleep(2)  # a slow leader costs real time, and next to none of the run's
        runner.start(next(process for process in others if process.name == "leader"))
        runner.wait()

    assert "touched" not in capfd.readouterr().err
    with (tmp_path / "trajectory.csv").open() as file:
        rows = [(float(row["x"]), float(row["y"])) for row in csv.DictReader(file)]
    centres = np.reshape(rows, (-1, 5, 2))
    assert len(centres) > 4 * scenario.duration / scenario.controller.period
    assert min(pdist(fleet).min() for fleet in centres) >= scenario.safety.distance
    assert RADIUS <= np.linalg.norm(centres - PILLAR, axis=2).min() < RADIUS + 0.2
    line = [(1.5, 0.55 * place) for place in range(-2, 3)]
    last = centres[-1][np.argsort(centres[-1, :, 1])]
    assert np.linalg.norm(last - line, axis=1).max() < 0.1
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["safe"] and summary["complete"]
    assert "left_tube" not in summary["causes"]
    assert 0 < summary["causes"]["leader_lost"] < 5 * 4 / scenario.controller.period


def test_without_ros_the_steered_points_are_simulated():
    summary = simulate(load_scenario("turtlebots", SHORT))
    assert summary["safe"] and summary["arrived"] == 5
    assert summary["min_distance"] >= 0.22 + 2 * 0.07
