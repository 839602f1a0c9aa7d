"""Ideal bases with faulty sensors, written apart from the product, for real agents to drive."""

import cmath
import math
import time
from dataclasses import dataclass, field

from ecbf_formation.msg import Status
from geometry_msgs.msg import Pose, PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

# A brisk base, which keeps the runs short. Its steered point does about 0.26 m/s.
ROBOT = {"top_speed": 0.5, "turn_rate": 6, "steering_offset": 0.08, "lag": 0.01, "rate": 20}


def healthy(now, position, yaw):
    return position, yaw


@dataclass
class FakeBase:
    """Positions are complex numbers. Like diff_drive_controller, it drops a badly stamped command.

    ``sensor`` turns the time and the true pose into the reported one, or None for no message.
    ``clock`` gives the agent's time, and ``skew`` is how far the base's own is ahead of that.
    """

    namespace: str
    position: complex = 0j
    yaw: float = 0.0
    sensor: object = healthy
    clock: object = float
    skew: float = 0.0
    mocap: bool = False
    stamped: bool = True
    command_topic: str = "cmd_vel"
    twist: tuple = (0.0, 0.0, 0.0)
    now: float = 0.0
    commands: list = field(default_factory=list)  # (time, twist)
    statuses: list = field(default_factory=list)  # (time, Status)
    path: list = field(default_factory=list)  # (time, position)

    def connect(self, node):
        self.zero = self.position, self.yaw
        command, lossy = f"{self.namespace}/{self.command_topic}", qos_profile_sensor_data
        self.odometry = node.create_publisher(Odometry, f"{self.namespace}/odom", lossy)
        self.cameras = node.create_publisher(PoseStamped, f"{self.namespace}/seen", lossy)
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
        for _ in range(10):
            self.position += step * complex(*self.twist[:2]) * cmath.exp(1j * self.yaw)
            self.yaw += step * self.twist[2]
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
        if self.mocap:
            message = PoseStamped(pose=pose_of(self.position, self.yaw))
            message.header.stamp = stamp_of(self.now + 1000)  # a third clock
            self.cameras.publish(message)
        self.ticks.publish(Clock(clock=stamp_of(self.clock(self.now))))

    def sent(self, start, end):
        return [twist for now, twist in self.commands if start <= now <= end]

    def causes(self, start=0.0, end=math.inf):
        return {status.cause for now, status in self.statuses if start <= now <= end}


def pose_of(position, yaw):
    pose = Pose()
    pose.position.x, pose.position.y = position.real, position.imag
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return pose


def stamp_of(seconds):
    return Time(nanoseconds=round(seconds * 1e9)).to_msg()


def spin_until(executor, done, meanwhile=lambda: None):
    deadline, next_time = time.monotonic() + 60, 0.0
    while not done():
        assert time.monotonic() < deadline, "the agents do not answer"
        if time.monotonic() > next_time:
            meanwhile()
            next_time = time.monotonic() + 0.05
        executor.spin_once(timeout_sec=0.01)
