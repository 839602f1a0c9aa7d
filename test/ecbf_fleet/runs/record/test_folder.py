"""A run's files: their formats, and what is left of a run that is cut short."""

import csv
import json
import re
import resource
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from ecbf_cli.main import main
from ecbf_fleet.runs.record.folder import new_run_folder
from ecbf_fleet.runs.report.write import write_report
from ecbf_fleet.scenario import dump_scenario, load_scenario
from ecbf_reduction.errors import InputError

VERSION_1 = Path(__file__).parent / "version_1"


def stored_summary(folder):
    return json.loads((folder / "summary.json").read_text())


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_trajectory_has_every_robot_at_every_time_and_bears_out_the_summary(
    recorded, dimension
):
    folder = recorded(dimension)
    with (folder / "trajectory.csv").open() as file:
        header, *lines = csv.reader(file)
    assert header[: 2 + dimension] == ["t", "robot", "x", "y", "z"][: 2 + dimension]
    assert [line[1] for line in lines] == ["west", "east", "north"] * (len(lines) // 3)
    table = np.array([[line[0], *line[2 : 2 + dimension]] for line in lines], float)
    table = table.reshape(-1, 3, 1 + dimension)
    assert (table[:, :, 0] == table[:, :1, 0]).all()
    assert 0 < np.diff(table[:, 0, 0]).min() <= np.diff(table[:, 0, 0]).max() <= 0.05 / 4
    sampled = min(pdist(sample[:, 1:]).min() for sample in table)
    assert sampled - 1e-3 < stored_summary(folder)["min_distance"] <= sampled + 1e-9


def test_the_stored_scenario_loads_as_the_one_that_ran(recorded, crossing):
    assert load_scenario(recorded() / "scenario.yaml") == crossing()


def test_the_records_alone_give_the_same_summary(recorded):
    folder = recorded(3)
    live = stored_summary(folder)
    (folder / "summary.json").unlink()
    replayed = write_report(folder)
    assert (live.pop("complete"), replayed["complete"]) == (True, False)
    assert replayed["closest"].keys() == live.pop("closest").keys()
    assert replayed["step_time"] == pytest.approx(live.pop("step_time"), rel=0.01)
    for key, value in live.items():
        assert replayed[key] == pytest.approx(value, abs=1e-7), key


def test_a_version_1_run_still_opens(tmp_path, capsys):
    folder = shutil.copytree(VERSION_1, tmp_path / "run")
    assert main(["verify", str(folder)]) == main(["report", str(folder)]) == 0
    assert "VERIFIED" in capsys.readouterr().out
    stored = stored_summary(folder)
    (folder / "summary.json").unlink()
    replayed = write_report(folder)
    for key in ("safe", "min_distance", "min_clearance", "final_formation_error", "mean_kept"):
        assert replayed[key] == pytest.approx(stored[key], abs=1e-7), key


@pytest.mark.parametrize(
    ("command", "name"),
    [("report", "run.json"), ("report", "summary.json"), ("verify", "audit/west.jsonl")],
)
def test_a_later_format_is_refused_by_name(recorded, capsys, command, name):
    path = (folder := recorded()) / name
    text = path.read_text().replace('version": 1', 'version": 2').replace('n":1,', 'n":2,', 1)
    path.write_text(text)
    assert main([command, str(folder)]) == 2
    assert f"{name} has format version 2" in capsys.readouterr().err


@pytest.mark.parametrize(
    "name", ["run.json", "trajectory.csv", "steps.csv", "world.jsonl", "views.jsonl"]
)
def test_a_damaged_file_is_named_and_the_old_report_stays(recorded, capsys, name):
    folder = recorded()
    before = (folder / "report.html").read_bytes()
    first, *rest = (folder / name).read_bytes().splitlines(keepends=True)
    (folder / name).write_bytes(b"".join([first, b"\xff,nonsense\n", *rest]))
    assert main(["report", str(folder)]) == 2
    assert f"{name} is damaged" in capsys.readouterr().err
    assert (folder / "report.html").read_bytes() == before


@pytest.mark.parametrize("command", ["report", "verify"])
def test_a_folder_that_is_not_a_run_is_bad_input(command, tmp_path):
    assert main([command, str(tmp_path)]) == main([command, str(tmp_path / "missing")]) == 2


@pytest.mark.parametrize("share", [0.0, 0.002, 0.37, 0.999])
def test_files_torn_at_any_byte_still_open(recorded, share, capsys):
    folder = recorded()
    (folder / "summary.json").unlink()
    for path in [*folder.glob("*.csv"), *folder.rglob("*.jsonl")]:
        data = path.read_bytes()
        path.write_bytes(data[: int(len(data) * share)])
    summary = write_report(folder)
    assert summary["duration"] == pytest.approx(2.0 * share, abs=0.05)
    assert main(["verify", str(folder)]) == (0 if share > 0.1 else 1)
    assert "FAILED" not in capsys.readouterr().out


def start_simulating(scenario, tmp_path, prepare):
    (tmp_path / "scenario.yaml").write_text(dump_scenario(scenario))
    command = ["simulate", tmp_path / "scenario.yaml", "--audit", "--out", tmp_path / "run"]
    return subprocess.Popen(
        [sys.executable, "-B", "-m", "ecbf_cli", *command],
        cwd=Path(__file__).parents[4],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        preexec_fn=prepare,
    )


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "kill"])
def test_a_run_that_is_stopped_keeps_what_it_had(crossing, tmp_path, capsys, how):
    def hear_ctrl_c():  # a shell's background jobs ignore it
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    folder = tmp_path / "run"
    steps = folder / "steps.csv"
    with start_simulating(crossing(duration=3000), tmp_path, hear_ctrl_c) as child:
        try:
            while not steps.is_file() or (written := steps.read_text().count("\n") - 1) < 60:
                assert child.poll() is None, child.stdout.read()
                time.sleep(0.02)
            child.send_signal(how)
            child.communicate(timeout=60)
        finally:
            child.kill()
    assert child.returncode != 0
    assert (folder / "report.html").exists() == (how == signal.SIGINT)
    summary = write_report(folder)
    assert summary["steps"] >= written - 1
    assert summary["duration"] >= 0.9
    assert (summary["safe"], summary["complete"]) == (True, False)
    assert main(["verify", str(folder)]) == main(["report", str(folder)]) == 0
    assert "cut short" in capsys.readouterr().out


def test_a_full_disk_stops_the_files_but_not_the_robots(crossing, tmp_path, capsys):
    def fill_up_early():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    with start_simulating(crossing(duration=6), tmp_path, fill_up_early) as child:
        output, _ = child.communicate(timeout=120)
    assert child.returncode == 1
    assert "Traceback" not in output
    assert output.count("west.jsonl") == 1
    folder = tmp_path / "run"
    summary = stored_summary(folder)
    assert (summary["complete"], summary["duration"], summary["arrived"]) == (True, 6, 3)
    assert "File too large" in summary["recording_error"]
    assert not list(folder.glob("*report.html*"))
    assert main(["verify", str(folder)]) == main(["report", str(folder)]) == 0
    output = capsys.readouterr().out
    assert "west.jsonl was cut short" in output
    assert "files are incomplete" in output


def test_a_breach_after_the_disk_has_filled_still_reaches_the_summary(crossing, tmp_path):
    (tmp_path / "disk").mkdir()
    (tmp_path / "crash.yaml").write_text(dump_scenario(crossing(reduction="none")))
    mount = 'mount -t tmpfs -o size=40k none "$0/disk"'

    def on_a_small_disk(script):
        command = ["unshare", "-rm", "sh", "-c", f"{mount} && {script}", tmp_path, sys.executable]
        return subprocess.run(command, cwd=Path(__file__).parents[4], capture_output=True)

    if not shutil.which("unshare") or on_a_small_disk("true").returncode:
        pytest.skip("this user cannot mount a tmpfs in a namespace of its own")
    on_a_small_disk(
        '"$1" -m ecbf_cli simulate "$0/crash.yaml" --out "$0/disk/run"; cp -r "$0/disk/run" "$0"'
    )
    assert write_report(tmp_path / "run")["safe"] is False
    (tmp_path / "run/summary.json").unlink()
    assert write_report(tmp_path / "run")["safe"] is True  # the records end before the breach


def test_a_run_never_overwrites_another(crossing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario = crossing(name="../up and away")
    folders = {new_run_folder(scenario.name, None) for _ in range(3)}
    assert len(folders) == 3
    assert {folder.resolve().parent for folder in folders} == {tmp_path.resolve() / "runs"}
    empty = folders.pop()
    assert new_run_folder(scenario.name, empty) == empty
    (empty / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="not empty"):
        new_run_folder(scenario.name, empty)
    with pytest.raises(InputError, match="cannot make"):
        new_run_folder(scenario.name, empty / "notes.txt")


def test_the_manual_names_every_file_column_and_key(recorded):
    folder = recorded(3)
    manual = (Path(__file__).parents[4] / "docs/runs.md").read_text()
    summary = stored_summary(folder)
    step = json.loads((folder / "audit/west.jsonl").read_text().splitlines()[-2])
    with (folder / "steps.csv").open() as file:
        columns = next(csv.reader(file))
    files = [path.name for path in folder.iterdir() if path.is_file()]
    names = [*files, *columns, *summary, *summary["closest"], *step, *step["stages"][0]]
    assert [name for name in names if f"`{name}`" not in manual] == []


def test_the_manuals_commands_work(tmp_path, monkeypatch):
    manual = (Path(__file__).parents[4] / "docs/runs.md").read_text()
    simulating, *others = (line.split() for line in re.findall(r"^ecbf ([^#\n]*)", manual, re.M))
    monkeypatch.chdir(tmp_path)
    assert [main(words) for words in ([*simulating, "--set", "duration=0.3"], *others)] == [0, 0, 0]
