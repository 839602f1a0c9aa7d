import json
import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

pytest.importorskip("rclpy")
pytest.importorskip("mujoco")
from fake_bases import spin_until
from geometry_msgs.msg import PoseStamped, Twist, Vector3
from nav_msgs.msg import OccupancyGrid
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage

from ecbf_agent_node.transport import qos
from ecbf_agent_node.transport.geometry_codec import seconds_of, xyzw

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


WITH_A_LASER = """
duration: 1
robot: {command: twist}
scan: {beams: 36, rate: 4, offset: [0.05, 0], yaw: 1.5707963, upside_down: true}
map_topic: map
followers: [{name: seer, start: [0, 0]}]
obstacles: [{box: {min: [1, -9], max: [2, 9]}, mapped: false}]
"""


def test_scans_land_on_the_wall_through_their_mount_and_a_live_map_is_judged(ros, tmp_path):
    node, executor = ros
    (tmp_path / "one.yaml").write_text(WITH_A_LASER)
    scans, mounts = [], []
    node.create_subscription(LaserScan, "/seer/scan", scans.append, 200)
    node.create_subscription(TFMessage, "/tf_static", mounts.append, qos.latched(1))
    commands = node.create_publisher(Twist, "/seer/cmd_vel", 1)
    maps = node.create_publisher(OccupancyGrid, "/map", qos.latched(1))
    cell = OccupancyGrid(data=[0])
    cell.info.width, cell.info.height, cell.info.resolution = 1, 1, 1.0
    cell.info.origin.position.x, cell.info.origin.position.y = -0.3, -0.5
    maps.publish(cell)

    command = [sys.executable, "-m", "ecbf_agent_node.nodes.mujoco_node", "--ros-args"]
    command += ["-p", f"scenario:={tmp_path / 'one.yaml'}", "-p", f"out:={tmp_path / 'run'}"]
    with subprocess.Popen(command) as mujoco:
        try:
            spin_until(executor, lambda: scans and mounts)
            spin_until(
                executor, lambda: mujoco.poll() is not None, lambda: commands.publish(Twist())
            )
        finally:
            mujoco.kill()
    stamps = sorted({seconds_of(each.header.stamp) for each in scans})
    assert stamps[:4] == pytest.approx([0, 0.25, 0.5, 0.75], abs=0.03)
    scan, (mount,) = scans[0], mounts[0].transforms
    assert (mount.header.frame_id, mount.child_frame_id) == ("seer/base_link", scan.header.frame_id)
    angles, ranges = np.linspace(scan.angle_min, scan.angle_max, 36), np.array(scan.ranges)
    beams = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])[np.isfinite(ranges)]
    turned = Rotation.from_quat(xyzw(mount.transform.rotation)).apply(beams)
    xs = mount.transform.translation.x + ranges[np.isfinite(ranges)] * turned[:, 0]
    assert xs == pytest.approx([1.0] * 15, abs=1e-4)
    closest = json.loads((tmp_path / "run" / "summary.json").read_text())["closest"]["clearance"]
    assert (closest["other"], closest["value"]) == ("map", pytest.approx(0.2, abs=0.005))
