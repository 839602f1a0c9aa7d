"""``ecbf launch`` as a user runs it."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from live_fleet import GIVE_UP, write_scenario

from ecbf_cli.main import main

HEAD_ON = [
    {"name": "a", "start": [-1, 0], "goal": [1, 0]},
    {"name": "b", "start": [1, 0], "goal": [-1, 0]},
]


def launch_and_simulate(folder, scenario, *launch_options):
    """Both runs' summaries, after checking that their trajectories are the same."""
    assert main(["launch", *scenario, "--out", str(folder / "ros"), *launch_options]) == 0
    assert main(["simulate", *scenario, "--out", str(folder / "offline")]) == 0
    ros, offline = ((folder / run / "trajectory.csv").read_text() for run in ("ros", "offline"))
    assert len(ros.splitlines()) > 500
    assert ros.splitlines() == offline.splitlines()
    return [json.loads((folder / run / "summary.json").read_text()) for run in ("ros", "offline")]


def test_real_nodes_repeat_the_offline_run_of_the_paper(tmp_path, capsys):
    ros, offline = launch_and_simulate(tmp_path, ["paper", "--set", "duration=4"])
    for key in ("min_distance", "min_clearance", "mean_kept", "steps", "causes"):
        assert ros[key] == offline[key]
    printed = capsys.readouterr()
    assert "13 processes" in printed.err and "2 of 4 s" in printed.err
    assert printed.out.count("SAFE") == 2


def test_drones_in_one_process_on_a_bad_network_repeat_it_too_and_pass_the_audit(tmp_path):
    keys = {
        "duration": 5,
        "model": {"dimension": 3, "disturbance": 0.1, "speed_limit": 1},
        "followers": [
            {"name": "a", "start": [-1, 0, 1], "goal": [1, 0, 1]},
            {"name": "b", "start": [1, 0, 1], "goal": [-1, 0, 1], "joins": 0.5},
            {"name": "c", "start": [0, 1, 1], "goal": [0, -1, 1], "leaves": 0.5},
        ],
        "obstacles": [{"center": [0, -3, 1], "radius": 0.2, "velocity": [0, 0.1, 0]}],
        "network": {"loss": 0.3, "delay": 0.12, "outages": [{"start": 1, "end": 2}]},
    }
    options = ("--agents-per-process", "3", "--audit")
    ros, _ = launch_and_simulate(tmp_path, [write_scenario(tmp_path, keys)], *options)
    assert ros["causes"]["silent_neighbour"] > 20
    assert main(["verify", str(tmp_path / "ros")]) == 0


def test_a_collision_on_the_wall_clock_gives_exit_code_3(tmp_path, capsys):
    keys = {"duration": 2, "controller": {"reduction": "none"}, "followers": HEAD_ON}
    keys["safety"] = {"distance": 1.9}
    source = write_scenario(tmp_path, keys)
    assert main(["launch", source, "--real-time", "--out", str(tmp_path / "run")]) == 3
    assert "of 80 deadlines missed" in capsys.readouterr().out


@pytest.mark.parametrize("option", [["--agents-per-process", "0"], ["--domain", "999"]])
def test_a_bad_option_starts_nothing(tmp_path, option):
    assert main(["launch", "paper", "--out", str(tmp_path / "run"), *option]) == 2
    assert not (tmp_path / "run").exists()


@pytest.fixture
def running(tmp_path):
    """The command in mid-run, and its children's command lines by process id."""
    source = write_scenario(tmp_path, {"duration": 3000, "followers": HEAD_ON})
    words = [sys.executable, "-m", "ecbf_cli", "launch", source, "--out", tmp_path / "run"]

    def as_in_a_terminal():  # a shell starts background jobs with SIGINT ignored
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    pipe = {"stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(words, preexec_fn=as_in_a_terminal, **pipe) as command:
        try:
            assert any(line.startswith("0 of") for line in command.stderr)
            children = {
                int(pid): Path(f"/proc/{pid}/cmdline").read_text().split("\0")
                for pid in subprocess.check_output(["pgrep", "-P", str(command.pid)])
                .decode()
                .split()
            }
            assert len(children) == 4
            yield command, children
        finally:
            command.kill()


def alive(pids):
    def runs(pid):
        try:
            return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
        except OSError:
            return False

    return [pid for pid in pids if runs(pid)]


def test_a_node_that_dies_is_named_and_the_rest_end(running):
    command, children = running
    os.kill(next(pid for pid, words in children.items() if "/b" in words), signal.SIGKILL)
    assert command.wait(GIVE_UP) == 1
    assert not alive(children)
    assert "'agent b' was killed by signal 9" in command.stderr.read()


def test_ctrl_c_leaves_no_process_and_keeps_the_record(running, tmp_path):
    command, children = running
    command.send_signal(signal.SIGINT)
    assert command.wait(GIVE_UP) == 1
    assert not alive(children)
    assert "Traceback" not in command.stderr.read()
    summary = json.loads((tmp_path / "run" / "summary.json").read_text())
    assert summary["complete"] is False and summary["causes"]["parked"] > 0


def test_killing_the_command_leaves_no_process(running):
    command, children = running
    command.kill()
    deadline = time.monotonic() + GIVE_UP
    while alive(children) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert not alive(children)


def test_a_name_that_check_takes_is_one_that_the_nodes_take(tmp_path):
    names = ["tb3__0", "x_", "N" * 64]
    followers = [{"name": n, "start": [0, i], "goal": [0.3, i]} for i, n in enumerate(names)]
    scenario = [write_scenario(tmp_path, {"duration": 2, "followers": followers})]
    ros, _ = launch_and_simulate(tmp_path, scenario, "--agents-per-process", "3")
    assert ros["arrived"] == 3
