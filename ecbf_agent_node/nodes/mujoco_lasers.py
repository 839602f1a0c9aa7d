"""The lasers of MuJoCo's robots, and where they are mounted."""

import math
from typing import TYPE_CHECKING

import numpy as np
from geometry_msgs.msg import Quaternion, TransformStamped
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage

from ecbf_agent_node.bases.sensors import under
from ecbf_agent_node.scenario_node import ScenarioNode
from ecbf_agent_node.transport import qos
from ecbf_agent_node.transport.geometry_codec import to_stamp, transform_message
from ecbf_fleet.bases.kinematics import Pose
from ecbf_sim.laser import Laser

if TYPE_CHECKING:
    from ecbf_sim.mujoco_world import MujocoWorld


class MujocoLasers:
    """A sweep takes no time, and is made in the first tick at or after it is due."""

    def __init__(self, node: ScenarioNode, world: "MujocoWorld") -> None:
        scenario, keys, robot = node.scenario, node.scenario.scan, node.scenario.robot
        assert keys is not None and robot is not None
        self._world, self._keys, self._names = world, keys, scenario.names
        self._laser, self._sweeps = Laser(scenario), 0
        self._scans = [
            node.create_publisher(LaserScan, under(name, keys.topic_of(name)), qos.latched(1))
            for name in self._names
        ]
        mounts: dict[str, list[TransformStamped]] = {}
        for name in self._names:
            base = (robot.base_frame or "{name}/base_link").replace("{name}", name)
            # A robot with a TF topic of its own has its mount there.
            tf = under(name, robot.sensor_topic_of(name)) if robot.sensor == "tf" else "/tf"
            mounts.setdefault(f"{tf}_static", []).append(self._mount(name, base))
        for topic, transforms in mounts.items():
            publisher = node.create_publisher(TFMessage, topic, qos.latched(1))
            publisher.publish(TFMessage(transforms=transforms))

    def publish(self, now: float) -> None:
        keys = self._keys
        due = math.floor(now * keys.rate + 1e-6)
        if now and due == self._sweeps:  # until time runs, an agent may be looking for the topic
            return
        self._sweeps = due
        poses = np.array([self._world.pose(index) for index in range(len(self._names))])
        first, step = keys.sweep
        for index, publisher in enumerate(self._scans):
            message = LaserScan(angle_min=first, angle_increment=step, range_max=keys.range)
            message.angle_max, message.scan_time = first + step * (keys.beams - 1), 1 / keys.rate
            message.header.stamp = to_stamp(now)
            message.header.frame_id = f"{self._names[index]}/laser"
            scan = self._laser.sweep(now, index, poses[:, :2], poses[index, 2])
            message.ranges.frombytes(scan.ranges.astype(np.float32).tobytes())
            publisher.publish(message)

    def _mount(self, name: str, base: str) -> TransformStamped:
        x, y = self._keys.offset
        mount = transform_message(base, f"{name}/laser", 0.0, Pose(x, y, self._keys.yaw))
        if self._keys.upside_down:
            yaw = mount.transform.rotation
            mount.transform.rotation = Quaternion(x=yaw.w, y=yaw.z, z=0.0, w=0.0)
        return mount
