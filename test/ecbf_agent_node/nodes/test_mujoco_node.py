import json
import subprocess
import sys

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("mujoco")
from fake_bases import spin_until
from geometry_msgs.msg import PoseStamped, Twist, Vector3

ONE_ROBOT = """
duration: 3
robot: {sensor: pose, sensor_topic: "/mocap/{name}", command: twist}
followers: [{start: [1, 2]}]
"""


def test_a_base_whose_agent_falls_silent_stops_and_the_run_goes_on(ros, tmp_path):
    node, executor = ros
    (tmp_path / "one.yaml").write_text(ONE_ROBOT)
    poses = []
    node.create_subscription(PoseStamped, "/mocap/r1", poses.append, 200)
    commands = node.create_publisher(Twist, "/r1/cmd_vel", 1)

    def started():
        return poses and (poses[-1].header.stamp.sec or poses[-1].header.stamp.nanosec)

    command = [sys.executable, "-m", "ecbf_agent_node.nodes.mujoco_node", "--ros-args"]
    command += ["-p", f"scenario:={tmp_path / 'one.yaml'}", "-p", f"out:={tmp_path / 'run'}"]
    with subprocess.Popen([*command, "-p", "real_time_factor:=5"]) as mujoco:
        try:
            forward = Twist(linear=Vector3(x=0.2))
            spin_until(executor, started, lambda: poses and commands.publish(forward))
            spin_until(executor, lambda: mujoco.poll() is not None)
        finally:
            mujoco.kill()
    assert poses[0].pose.position.y == pytest.approx(2)
    # 0.2 m/s for the timeout of 0.25 s, not for all 3 s.
    assert 0.04 < poses[-1].pose.position.x - 1 < 0.1
    assert json.loads((tmp_path / "run" / "summary.json").read_text())["complete"]
