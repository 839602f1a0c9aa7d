"""The partition test's own judge, on made-up logs. scripts/partition-test is the real run."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from findings import Phase, judge
from logbook import Logbook

from ecbf_fleet.scenario import load_scenario

HERE = Path(__file__).parent
SCENARIO = load_scenario(HERE / "column.yaml")
PACKETS = {"cut": 50, "arrived": 1000, "lost": 200}
PHASES = [Phase(start, end, PACKETS) for start, end in [(0, 2), (2, 12), (12, 17), (17, 25)]]


def failures(folder, speed=0.1, loss=True, cut=True, behind=(0.5, 0), swerve=0.0):
    """A column drives beside the route, falls ``behind`` in the partition, and catches up."""
    for follower in SCENARIO.followers:
        entries = []
        for step, time in enumerate(np.arange(0, 26, 0.1).tolist()):
            x = speed * time + follower.offset[0] - SCENARIO.robot.lead
            x -= np.interp(time, [12, 17, 22], [0, *behind])
            x += swerve * (follower.name == "middle" and step == 150)
            entries += [("pose", time, x, -1, 0), ("leader", time, speed * time, -1)]
            apart = 12 <= time < 17
            entries += [("status", time, "SILENT_NEIGHBOUR" if apart else "NONE", "")]
            for other in set(SCENARIO.names) - {follower.name}:
                across = cut and apart and "front" in (other, follower.name)
                if not across and not (loss and step % 5 == 0):
                    entries += [("plan", time, other)]
        lines = "".join(json.dumps(entry) + "\n" for entry in entries)
        (folder / f"{follower.name}.jsonl").write_text(lines + '["pose", 2')
    book = Logbook(SCENARIO, folder)
    book.read()
    return [text.split(":")[0] for passed, text in judge(book, "front", *PHASES) if not passed]


@pytest.mark.parametrize(
    ("flaw", "failed"),
    [
        ({}, []),
        ({"swerve": 0.4}, ["no contact"]),
        ({"loss": False}, ["the loss bit"]),
        ({"cut": False}, ["the partition bit"]),
        ({"behind": (0, 0)}, ["both sides noticed"]),
        ({"behind": (0.5, 0.1)}, ["recovered, with the loss still on"]),
        ({"speed": 0}, ["the loss met a moving fleet", "the partition met a moving fleet"]),
    ],
)
def test_each_flaw_fails_its_own_check(tmp_path, flaw, failed):
    assert failures(tmp_path, **flaw) == failed


def test_it_touches_no_network_unless_the_script_has_isolated_it():
    environment = {"PYTHONPATH": ":".join([str(HERE.parents[1]), *sys.path]), "PATH": "/nowhere"}
    command = [sys.executable, "-B", "-c", "import hosts; hosts.Hosts(['a'])"]
    done = subprocess.run(command, cwd=HERE, env=environment, capture_output=True, text=True)
    assert done.returncode == 1 and "scripts/partition-test" in done.stderr
