"""Ideal bases with faulty sensors, written apart from the product, for real agents to drive."""

import cmath
import math
import time
from dataclasses import dataclass, field
from itertools import pairwise

from ecbf_formation.msg import Status
from geometry_msgs.msg import (
    Pose,
    PoseStamped,
    PoseWithCovarianceStamped,
    TransformStamped,
    Twist,
    TwistStamped,
)
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from tf2_msgs.msg import TFMessage

# A brisk base, which keeps the runs short. Its steered point does about 0.26 m/s.
ROBOT = {"top_speed": 0.5, "turn_rate": 6, "steering_offset": 0.08, "lag": 0.01, "rate": 20}
FIRST_STEPS = 0.2  # s; an agent's timer takes its phase from them, so they must be on time


def healthy(now, position, yaw):
    return position, yaw


@dataclass
class FakeBase:
    """Positions are complex numbers. Like diff_drive_controller, it drops a badly stamped command.

    ``sensor`` turns the time and the true pose into the reported one, or None for no message.
    ``clock`` gives the agent's time, and ``skew`` is how far the base's own is ahead of that.
    ``mocap`` does as ``sensor`` in the world frame. ``tf`` is a topic and a prefix for the frames,
    and ``localiser`` gives the error of the correction that is sent there once a second, or None.
    """

    namespace: str
    position: complex = 0j
    yaw: float = 0.0
    sensor: object = healthy
    clock: object = float
    skew: float = 0.0
    mocap: object = None
    covariance: bool = False
    tf: tuple = ()
    localiser: object = lambda now: 0j
    motors: object = lambda now, twist: twist
    stamped: bool = True
    command_topic: str = "cmd_vel"
    twist: tuple = (0.0, 0.0, 0.0)
    now: float = 0.0
    told: tuple = (0.0, 0)  # the time last sent as /clock, and the nanoseconds crept since
    commands: list = field(default_factory=list)  # (time, twist)
    statuses: list = field(default_factory=list)  # (time, Status)
    path: list = field(default_factory=list)  # (time, position)

    def connect(self, node):
        self.zero = self.position, self.yaw
        command, lossy = f"{self.namespace}/{self.command_topic}", qos_profile_sensor_data
        self.odometry = node.create_publisher(Odometry, f"{self.namespace}/odom", lossy)
        seen = PoseWithCovarianceStamped if self.covariance else PoseStamped
        self.cameras = node.create_publisher(seen, f"{self.namespace}/seen", lossy)
        self.frames = self.tf and node.create_publisher(TFMessage, self.tf[0], 100)
        self.ticks = node.create_publisher(Clock, f"{self.namespace}/clock", 1)
        node.create_subscription(TwistStamped if self.stamped else Twist, command, self.obey, 100)
        node.create_subscription(
            Status, f"{self.namespace}/status", lambda m: self.statuses.append((self.now, m)), 100
        )

    def obey(self, message):
        twist = message.twist if self.stamped else message
        twist = twist.linear.x, twist.linear.y, twist.angular.z
        self.commands.append((self.now, twist))
        stamp = Time.from_msg(message.header.stamp).nanoseconds / 1e9 if self.stamped else None
        if stamp is None or abs(stamp - self.clock(self.now) - self.skew) < 0.5:
            self.twist = twist

    def move_to(self, now):
        step = (now - self.now) / 10
        forward, left, turn = self.motors(now, self.twist)
        for _ in range(10):
            self.position += step * complex(forward, left) * cmath.exp(1j * self.yaw)
            self.yaw += step * turn
        self.now = now
        self.path.append((now, self.position))

    def publish(self):
        origin, turned = self.zero
        counted = (self.position - origin) * cmath.exp(-1j * turned), self.yaw - turned
        if reported := self.sensor(self.now, *counted):
            message = Odometry()
            message.pose.pose, twist = pose_of(*reported), message.twist.twist
            twist.linear.x, twist.linear.y, twist.angular.z = self.twist
            message.header.stamp = stamp_of(self.clock(self.now) + self.skew)
            self.odometry.publish(message)
        if self.mocap and (seen := self.mocap(self.now, self.position, self.yaw)):
            message = self.cameras.msg_type()
            (message.pose if self.covariance else message).pose = pose_of(*seen)
            message.header.stamp = stamp_of(self.now + 1000)  # a third clock
            self.cameras.publish(message)
        if self.tf:
            odom, now = f"{self.tf[1]}odom", self.clock(self.now)
            sent = [transform(odom, f"{self.tf[1]}base_footprint", now, *counted)]
            if self.now % 1 == 0 and (error := self.localiser(self.now)) is not None:
                sent.append(
                    transform("map", odom, now + 1, origin + error, turned)
                )  # as AMCL dates it
            self.frames.publish(TFMessage(transforms=sent))
        self.tell_time()

    def tell_time(self, creep=0):
        now, (before, crept) = self.clock(self.now), self.told
        self.told = now, crept + creep if now == before else 0
        self.ticks.publish(Clock(clock=stamp_of(now + self.told[1] * 1e-9)))

    def sent(self, start, end):
        return [twist for now, twist in self.commands if start <= now <= end]

    def driven(self, start=0.0):
        points = [point for now, point in self.path if now >= start]
        return sum(abs(b - a) for a, b in pairwise(points))

    def causes(self, start=0.0, end=math.inf):
        return {status.cause for now, status in self.statuses if start <= now <= end}


def pose_of(position, yaw):
    pose = Pose()
    pose.position.x, pose.position.y = position.real, position.imag
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return pose


def transform(parent, child, time, position, yaw):
    message, pose = TransformStamped(child_frame_id=child), pose_of(position, yaw)
    message.header.frame_id, message.header.stamp = parent, stamp_of(time)
    message.transform.translation.x, message.transform.translation.y = position.real, position.imag
    message.transform.rotation = pose.orientation
    return message


def stamp_of(seconds):
    return Time(nanoseconds=round(seconds * 1e9)).to_msg()


def creep(bases):
    """Keeps a long wait on a busy computer from passing for a paused clock."""
    for base in bases:
        if base.clock(base.now) > FIRST_STEPS:
            base.tell_time(creep=1)


def spin_until(executor, done, meanwhile=lambda: None):
    deadline, next_time = time.monotonic() + 60, 0.0
    while not done():
        assert time.monotonic() < deadline, "the agents do not answer"
        if time.monotonic() > next_time:
            meanwhile()
            next_time = time.monotonic() + 0.05
        executor.spin_once(timeout_sec=0.01)
