"""The rest of one robot: a differential-drive base on the wall clock, and a log of the truth.

Run as ``onboard.py SCENARIO NAME LOG``. The base uses none of the product's kinematics.
"""

import cmath
import json
import math
import sys
import time
from pathlib import Path

import rclpy
from ecbf_formation import msg
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data as best_effort
from rclpy.time import Time

from ecbf_fleet.scenario import load_scenario

STEP = 0.005  # s, the longest between two true positions
MOTOR_LAG = 0.02  # s


class Onboard(Node):
    """Positions are complex numbers. Like a real base, it stops when commands do."""

    def __init__(self, scenario, name, log):
        super().__init__("base", namespace=name)
        follower = scenario.followers[scenario.names.index(name)]
        self.log, self.timeout = log, scenario.robot.timeout
        self.start = self.position, self.yaw = complex(*follower.start), follower.yaw
        self.now = self.commanded_at = time.time()
        self.command, self.speed, self.turn = (0.0, 0.0), 0.0, 0.0

        self.odometry = self.create_publisher(Odometry, "odom", best_effort)
        self.create_subscription(TwistStamped, "cmd_vel", self.obey, 1)
        self.create_timer(1 / scenario.robot.rate, self.report)
        self.create_subscription(msg.Status, "status", self.note_status, best_effort)
        self.create_subscription(msg.Reference, "/reference", self.note_leader, best_effort)
        for other in set(scenario.names) - {name}:
            self.create_subscription(msg.Plan, f"/{other}/plan", self.note_plan, best_effort)

    def obey(self, message):
        self.move()
        self.command = message.twist.linear.x, message.twist.angular.z
        self.commanded_at = self.now

    def move(self):
        until = time.time()
        while (step := min(STEP, until - self.now)) > 1e-6:
            speed, turn = self.command if self.now < self.commanded_at + self.timeout else (0, 0)
            self.speed += (speed - self.speed) * -math.expm1(-step / MOTOR_LAG)
            self.turn += (turn - self.turn) * -math.expm1(-step / MOTOR_LAG)
            self.position += step * cmath.rect(self.speed, self.yaw + step * self.turn / 2)
            self.yaw += step * self.turn
            self.now += step
            self.note("pose", self.now, self.position.real, self.position.imag, self.yaw)

    def report(self):
        self.move()
        origin, turned = self.start
        position, yaw = (self.position - origin) * cmath.rect(1, -turned), self.yaw - turned
        message = Odometry()
        message.header.stamp = Time(seconds=self.now).to_msg()
        pose, twist = message.pose.pose, message.twist.twist
        pose.position.x, pose.position.y = position.real, position.imag
        pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        twist.linear.x, twist.angular.z = self.speed, self.turn
        self.odometry.publish(message)
        self.log.flush()

    def note_status(self, message):
        self.note("status", message.stamp, message.cause, message.subject)

    def note_leader(self, message):
        self.note("leader", message.stamp, *message.state[:2])

    def note_plan(self, message):
        self.note("plan", message.stamp, message.name)

    def note(self, *entry):
        self.log.write(json.dumps(entry) + "\n")


if __name__ == "__main__":
    source, name, path = sys.argv[1:]
    rclpy.init()
    with Path(path).open("w") as log:
        rclpy.spin(Onboard(load_scenario(source), name, log))
