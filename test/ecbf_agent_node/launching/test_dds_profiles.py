"""Our profiles turn off Fast DDS 3's type lookup, and still talk to nodes that have it on."""

import os
import subprocess
import sys

import pytest
from live_fleet import GIVE_UP

from ecbf_agent_node.launching.isolation import THIS_MACHINE

pytest.importorskip("rclpy")
pytestmark = pytest.mark.skipif(
    bool(THIS_MACHINE["FASTRTPS_DEFAULT_PROFILES_FILE"]), reason="Fast DDS 2 has no such thread"
)

# Each time it hears the other node, it says whether it has the thread.
NODE = """
import sys, rclpy
from pathlib import Path
from std_msgs.msg import Empty

def heard(_):
    names = [each.read_text() for each in Path("/proc/self/task").glob("*/comm")]
    print(any(name.startswith("dds.tls") for name in names), flush=True)

rclpy.init()
node = rclpy.create_node(sys.argv[1])
publisher = node.create_publisher(Empty, sys.argv[1], 1)
node.create_subscription(Empty, sys.argv[2], heard, 1)
node.create_timer(0.05, lambda: publisher.publish(Empty()))
rclpy.spin_until_future_complete(node, rclpy.Future(), timeout_sec=float(sys.argv[3]))
"""


def start(own, other, environment):
    command = [sys.executable, "-c", NODE, own, other, str(GIVE_UP)]
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)


@pytest.mark.parametrize("profile", [{}, THIS_MACHINE], ids=["for real robots", "simulated"])
def test_a_node_without_type_lookup_talks_to_one_with_it(profile):
    plain = {key: value for key, value in os.environ.items() if "PROFILES_FILE" not in key}
    with start("ours", "theirs", os.environ | profile) as a, start("theirs", "ours", plain) as b:
        try:
            assert (a.stdout.readline(), b.stdout.readline()) == ("False\n", "True\n")
        finally:
            a.terminate()
            b.terminate()
