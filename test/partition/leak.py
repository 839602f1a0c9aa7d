"""Who hears a simulation? Prints the answer for each of its environments, as JSON.

The robot is another host that names the laptop as a static peer. The tool is a shell on the laptop
with ROS's default settings.
"""

import json
import sys
import time

from hosts import Hosts

from ecbf_agent_node.launching.isolation import THIS_MACHINE

NODE = """
import sys, rclpy
from std_msgs.msg import Empty
rclpy.init()
node = rclpy.create_node("node")
for topic in sys.argv[2:]:
    if sys.argv[1] == "talk":
        out = node.create_publisher(Empty, topic, 1)
        node.create_timer(0.1, lambda out=out: out.publish(Empty()))
    else:
        node.create_subscription(Empty, topic, lambda _, t=topic: print(t, flush=True), 1)
rclpy.spin(node)
"""
ENVIRONMENTS = {"localhost_range": {"ROS_STATIC_PEERS": ""}, "ours": THIS_MACHINE}
DEFAULTS = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "ROS_STATIC_PEERS": ""}


def start(hosts, host, log, environment, *arguments):
    variables = [f"{name}={value}" for name, value in environment.items()]
    command = ["env", *variables, sys.executable, "-c", NODE, *arguments]
    return hosts.start(host, command, hosts.scratch / log)


def heard(hosts, log):
    return sorted(set((hosts.scratch / log).read_text().split()) & set(ENVIRONMENTS))


if __name__ == "__main__":
    hosts = Hosts(["laptop", "robot"])
    start(hosts, "robot", "robot", {}, "listen", *ENVIRONMENTS)
    start(hosts, "laptop", "tool", DEFAULTS, "listen", *ENVIRONMENTS)
    for name, environment in ENVIRONMENTS.items():
        start(hosts, "laptop", name, environment, "talk", name)
    deadline = time.monotonic() + 60
    while not (heard(hosts, "robot") and "ours" in heard(hosts, "tool")):
        if time.monotonic() > deadline:
            break
        time.sleep(0.1)
    time.sleep(4)  # more than one round of announcements
    print(json.dumps({log: heard(hosts, log) for log in ("robot", "tool")}))
