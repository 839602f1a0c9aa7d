"""How a process that holds several nodes ends."""

import signal
import subprocess
import sys

import pytest
from live_fleet import GIVE_UP

pytest.importorskip("rclpy")
from ecbf_agent_node.scenario_node import DELIVERY

# Three nodes whose bases never answer, and a second Ctrl-C while Python is shutting down.
PROCESS = """
import os, signal, sys, time
from ecbf_agent_node.scenario_node import ScenarioNode, run

class Unanswered:
    def wait_for_all_acked(self, timeout):
        print("waits", timeout.nanoseconds / 1e9)
        time.sleep(timeout.nanoseconds / 1e9)

class Stopping(ScenarioNode):
    def close(self):
        print("stops 0")
        self.undelivered.append(Unanswered())

class Late:
    def __del__(self, kill=os.kill, pid=os.getpid(), number=signal.SIGINT):
        kill(pid, number)

def nodes():
    yield from (Stopping(name) for name in "abc")
    os.kill(os.getpid(), signal.SIGINT)

run(nodes)
sys.late = Late()
"""

# A node that waits for ever as it is destroyed, as in a deadlock of the middleware's threads.
STUCK = """
import os, signal, threading
from ecbf_agent_node.scenario_node import ScenarioNode, run

class Stuck(ScenarioNode):
    def close(self):
        os.kill(os.getpid(), signal.SIGTERM)
        print("stopped")

    def destroy_node(self):
        os.kill(os.getpid(), signal.SIGTERM)
        threading.Event().wait()

def node():
    os.kill(os.getpid(), signal.SIGINT)
    return Stuck("a")

run(node)
"""


def run_process(program):
    command = [sys.executable, "-uc", program, "--ros-args", "-p", "scenario:=turtlebots"]
    return subprocess.run(command, capture_output=True, text=True, timeout=GIVE_UP)


@pytest.fixture(scope="module")
def ended(ros):
    return run_process(PROCESS)


def test_every_base_is_stopped_before_any_is_waited_for_and_they_share_one_wait(ended):
    words, seconds = zip(*map(str.split, ended.stdout.splitlines()), strict=True)
    assert words == ("stops",) * 3 + ("waits",) * 3
    assert sum(map(float, seconds)) <= DELIVERY


def test_a_second_ctrl_c_does_not_turn_a_clean_end_into_a_death(ended):
    assert ended.returncode == 0, ended.stderr


def test_sigterm_ends_a_stuck_process_and_says_where_but_only_once_its_base_is_stopped(ros):
    stuck = run_process(STUCK)
    assert (stuck.returncode, stuck.stdout) == (-signal.SIGTERM, "stopped\n")
    assert "in destroy_node" in stuck.stderr
