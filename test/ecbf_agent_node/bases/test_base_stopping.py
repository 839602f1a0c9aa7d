"""However an agent on the wall clock ends, the last thing that its base hears is zero."""

import signal
import subprocess
import sys
import time

import pytest
import yaml

pytest.importorskip("rclpy")
from fake_bases import ROBOT, FakeBase, spin_until

ZERO = (0.0, 0.0, 0.0)
ENDINGS = {"ctrl_c": signal.SIGINT, "sigterm": signal.SIGTERM, "exception": signal.SIGUSR1}
# The real agent, whose controller fails after SIGUSR1.
AGENT = """
import signal
from ecbf_agent_node.nodes.agent_node import main
from ecbf_reduction.controller import Controller
signal.signal(signal.SIGUSR1, lambda *_: delattr(Controller, "step"))
main()
"""


@pytest.fixture(scope="module")
def endings(ros, tmp_path_factory):
    """By ending: the base, the agent's exit code and what it printed."""
    node, executor = ros
    scenario = tmp_path_factory.mktemp("stopping") / "far.yaml"
    keys = {"robot": ROBOT, "followers": [{"start": [0, 0], "goal": [100, 0]}]}
    scenario.write_text(yaml.safe_dump(keys))
    began = time.time()
    # Each base's clock is 6 s ahead of its agent's.
    bases = {name: FakeBase(f"/{name}/r1", clock=lambda t: began + t, skew=6) for name in ENDINGS}
    agents = {}

    def live():
        for name, base in bases.items():
            base.move_to(time.time() - began)
            base.publish()
            if name not in signalled and base.twist[0] > 0.1:
                agents[name].send_signal(ENDINGS[name])
                signalled.add(name)

    signalled = set()
    try:
        for name, base in bases.items():
            base.connect(node)
            command = [sys.executable, "-c", AGENT, base.namespace]
            command += ["--ros-args", "-p", f"scenario:={scenario}"]
            agents[name] = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
        spin_until(executor, lambda: all(each.poll() is not None for each in agents.values()), live)
        for _ in range(50):  # what is still queued
            executor.spin_once(timeout_sec=0.005)
    finally:
        for agent in agents.values():
            agent.kill()
    assert signalled == set(ENDINGS)
    return {name: (bases[name], a.communicate()[1], a.returncode) for name, a in agents.items()}


@pytest.mark.parametrize("ending", ENDINGS)
def test_zero_is_the_last_command(endings, ending):
    base, errors, code = endings[ending]
    assert base.commands[-1][1] == base.twist == ZERO
    assert (code != 0) == ("AttributeError" in errors) == (ending == "exception")
