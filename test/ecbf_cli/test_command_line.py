"""The ecbf command, and the examples on the pages about it."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from ecbf_cli.main import main
from ecbf_fleet.scenario import load_scenario

ROOT = Path(__file__).parents[2]
HEAD_ON = "followers: [{start: [-1, 0], goal: [1, 0]}, {start: [1, 0], goal: [-1, 0]}]\nduration: 3"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("two.yaml").write_text(HEAD_ON)


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def run_examples(page):
    for line in "".join(blocks(page, "sh")).splitlines():
        _, *arguments = shlex.split(line)
        if arguments[0] != "launch":  # the nodes have tests of their own
            assert main(arguments) == 0, line


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def test_the_first_formation_is_ten_lines_and_arrives(capsys):
    (text,) = blocks("first-formation.md", "yaml")
    assert len(text.splitlines()) == 10
    Path("wedge.yaml").write_text(text)
    run_examples("first-formation.md")
    assert "Warning" not in "".join(capsys.readouterr())
    assert summary("first")["arrived"] == 3


def test_the_examples_of_the_commands_page_run():
    run_examples("commands.md")
    assert load_scenario("short/scenario.yaml").duration == 1


def test_the_example_of_the_scenario_page_has_no_warnings(capsys):
    Path("example.yaml").write_text(blocks("scenario.md", "yaml")[0])
    assert main(["check", "example.yaml"]) == 0
    assert "No warnings" in capsys.readouterr().out


def test_check_states_the_distances_that_the_controller_keeps(capsys):
    overrides = ["model.disturbance=0.5", "followers.0.radius=0.3", "controller.gains=[6, 5]"]
    assert main(["check", "two.yaml", *(f"--set={each}" for each in overrides)]) == 0
    words = " ".join(capsys.readouterr().out.split())
    scenario = load_scenario("two.yaml", overrides)
    planned = sum(scenario.design(each).radius for each in scenario.followers)
    assert "never come closer than 0.4 m" in words
    assert f"planned paths stay {planned:.4g} m apart" in words
    assert "poles -3, -2 " in words


def test_a_broken_distance_exits_with_3():
    assert main(["simulate", "two.yaml", "--set", "controller.reduction=none", "--out", "a"]) == 3
    assert summary("a")["min_distance"] < 0.2


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--set", "safety.distance=5"], "two.yaml:1: followers.1.start: r2 starts next to r1"),
        (["--set", "leader.odometry=odom"], "no real robot"),
        (["--out", "."], "not empty"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(capsys, arguments, words):
    assert main(["simulate", "two.yaml", *arguments]) == 2
    assert words in capsys.readouterr().err
    assert [path.name for path in Path().iterdir()] == ["two.yaml"]


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_run_cut_short_keeps_its_folder_and_shows_no_traceback(ending):
    arguments = ["simulate", "two.yaml", "--set", "duration=1e6", "--out", "cut"]
    with subprocess.Popen(
        [sys.executable, "-m", "ecbf_cli", *arguments],
        env={**os.environ, "PYTHONPATH": str(ROOT)},
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a CI job may ignore it
    ) as process:
        try:
            trajectory = Path("cut/trajectory.csv")
            while not (trajectory.exists() and trajectory.stat().st_size > 1000):
                assert process.poll() is None, process.stderr.read()
                time.sleep(0.02)
            process.send_signal(ending)
            _, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    assert process.returncode == 1
    assert "cut short" in errors and "Traceback" not in errors
    assert summary("cut")["complete"] is False
