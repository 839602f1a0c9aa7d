"""What MuJoCo's robots publish: the sensor that the scenario names, and TF."""

from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np
from geometry_msgs.msg import PoseStamped, TransformStamped
from nav_msgs.msg import Odometry
from tf2_msgs.msg import TFMessage

from ecbf_agent_node.bases.sensors import under
from ecbf_agent_node.scenario_node import ScenarioNode
from ecbf_agent_node.transport import qos
from ecbf_agent_node.transport.geometry_codec import (
    fill_pose,
    fill_twist,
    to_stamp,
    transform_message,
)
from ecbf_fleet.bases.kinematics import Pose, compose, invert
from ecbf_sim.localiser import Localiser

if TYPE_CHECKING:
    from ecbf_sim.mujoco_world import MujocoWorld


class MujocoSensors:
    """Odometry and poses are true. With ``sensor: tf`` the odometry drifts, and is corrected."""

    def __init__(self, node: ScenarioNode, world: "MujocoWorld") -> None:
        scenario, robot = node.scenario, node.scenario.robot
        assert robot is not None
        self._world, self._robot, self._names = world, robot, scenario.names
        self._frame = scenario.frame
        self._starts = [world.pose(index) for index in range(len(self._names))]
        self._topics = [under(name, robot.sensor_topic_of(name)) for name in self._names]
        self._localisers: list[Localiser] = []
        if robot.sensor == "tf":
            random = np.random.default_rng([scenario.seed, 3])
            self._localisers = [Localiser(robot.position_error, random) for _ in self._names]
        else:
            kind = Odometry if robot.sensor == "odometry" else PoseStamped
            self._sensors = [node.create_publisher(kind, t, qos.latched(1)) for t in self._topics]
            self._topics = ["/tf"] * len(self._names)
        self._tf = {t: node.create_publisher(TFMessage, t, qos.TRANSFORMS) for t in {*self._topics}}

    def roll(self, seconds: float) -> None:
        """The world has moved on."""
        for index, localiser in enumerate(self._localisers):
            localiser.roll(self._world.wheel_twist(index), seconds)

    def publish(self, now: float) -> None:
        if not self._localisers:
            for index, publisher in enumerate(self._sensors):
                publisher.publish(self._reading(index, now))
        transforms: dict[str, list[TransformStamped]] = defaultdict(list)
        for index, topic in enumerate(self._topics):
            if self._localisers or self._tf[topic].get_subscription_count():
                transforms[topic] += self._transforms(index, now)
        for topic, each in transforms.items():
            self._tf[topic].publish(TFMessage(transforms=each))

    def _origin(self, index: int) -> Pose:
        return self._starts[index] if self._robot.starts_at_zero else Pose()

    def _reading(self, index: int, now: float) -> Odometry | PoseStamped:
        name = self._names[index]
        if self._robot.sensor == "odometry":
            message = Odometry(child_frame_id=f"{name}/base_link")
            fill_twist(message.twist.twist, self._world.twist(index))
            place = message.pose.pose
        else:
            message = PoseStamped()
            place = message.pose
        fill_pose(place, compose(invert(self._origin(index)), self._world.pose(index)))
        message.header.stamp = to_stamp(now)
        message.header.frame_id = f"{name}/odom" if self._robot.starts_at_zero else self._frame
        return message

    def _transforms(self, index: int, now: float) -> list[TransformStamped]:
        name, truth, origin = self._names[index], self._world.pose(index), self._origin(index)
        base = (self._robot.base_frame or "{name}/base_link").replace("{name}", name)
        counted, corrected = compose(invert(origin), truth), True
        if self._localisers:
            localiser = self._localisers[index]
            # Until time runs, an agent may still be looking for the topic.
            corrected = localiser.correct(now, counted) or now == 0
            origin, counted = localiser.correction, localiser.odometry
        correction = transform_message(self._frame, f"{name}/odom", now, origin)
        return [correction] * corrected + [transform_message(f"{name}/odom", base, now, counted)]
