"""How scripts/setup fails, is interrupted and recovers. Its pip and its build are stand-ins."""

import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PIP = """#!/bin/sh
case "$*" in *--requirement*)
  until [ -s compiler.pid ]; do sleep 0.02; done
  if [ -e offline ]; then echo "no route to the index"; exit 1; fi
esac
"""
BUILD = """
import pathlib, subprocess
if pathlib.Path("slow").exists():
    subprocess.run(["sh", "-c", "echo $$ >compiler.pid; exec sleep 600"])
pathlib.Path("ecbf_reduction/a_kernel.x.so").touch()
"""


@pytest.fixture
def checkout(tmp_path):
    shutil.copytree(ROOT / "scripts", tmp_path / "scripts")
    shutil.copy(ROOT / "setup.cfg", tmp_path)
    files = {".venv/bin/pip": PIP, "setup.py": BUILD, "ecbf_reduction/a_kernel.py": ""}
    for name, text in {**files, "scripts/warm_up.py": "", "slow": ""}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    (tmp_path / ".venv/bin/pip").chmod(0o755)
    return tmp_path


def started(checkout, *words):
    def as_in_a_terminal():  # a shell starts background jobs with SIGINT ignored
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        os.setsid()

    environment = {**os.environ, "ECBF_ROS": "kilted"}
    pipe = {"stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(
        words, cwd=checkout, env=environment, preexec_fn=as_in_a_terminal, **pipe
    )


def compiler(checkout):
    path, deadline = checkout / "compiler.pid", time.monotonic() + 60
    while not (path.exists() and path.read_text()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return Path("/proc", path.read_text().strip(), "stat")


def assert_ended_and_recovers(checkout):
    stat = compiler(checkout)
    assert not stat.exists() or ") Z " in stat.read_text()
    for name in ("slow", "offline"):
        (checkout / name).unlink(missing_ok=True)
    for has_work in (True, False):
        again = started(checkout, "scripts/setup")
        assert ("Compiling the kernels" in again.communicate(timeout=60)[1]) == has_work
        assert again.returncode == 0


def test_a_step_that_fails_is_named_and_ends_the_others(checkout):
    (checkout / "offline").touch()
    half_installed = checkout / ".venv/lib/python3/site-packages/numpy-2.dist-info"
    half_installed.mkdir(parents=True)
    setup = started(checkout, "scripts/setup")
    said = setup.communicate(timeout=60)[1]
    assert setup.returncode == 1
    assert "no route to the index" in said
    assert "Installing Python packages failed" in said.splitlines()[-1]
    assert not half_installed.exists()
    assert_ended_and_recovers(checkout)


@pytest.mark.parametrize("words", [["scripts/setup"], ["scripts/run", "check"]])
@pytest.mark.parametrize("send, number", [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM)])
def test_an_interrupted_set_up_leaves_no_process(checkout, words, send, number):
    setup = started(checkout, *words)
    compiler(checkout)
    send(setup.pid, number)
    assert "failed" not in setup.communicate(timeout=60)[1]
    assert setup.returncode != 0
    assert_ended_and_recovers(checkout)
