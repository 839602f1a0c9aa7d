"""The standard sensor messages, to and from plain readings."""

import math
from collections.abc import Callable

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Pose as PoseMessage
from geometry_msgs.msg import PoseStamped
from geometry_msgs.msg import Twist as TwistMessage
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile

from ecbf_agent_node.scenario_node import ScenarioNode
from ecbf_agent_node.transport import qos
from ecbf_agent_node.transport.polled_subscription import PolledSubscription
from ecbf_fleet.bases.estimator import Reading
from ecbf_fleet.bases.kinematics import Pose, Twist

# A best-effort subscriber hears reliable and best-effort publishers alike; the reverse is silent.
NEWEST = qos.lossy(1)
# And a reliable publisher reaches both kinds of subscriber.
NEWEST_COMMAND = QoSProfile(depth=1)


def sensor_subscription(
    node: ScenarioNode, sensor: str, topic: str, take: Callable[[Reading], None]
) -> PolledSubscription:
    """The newest message of a sensor of the kind that ``robot.sensor`` names."""
    if sensor == "odometry":
        return PolledSubscription(node, Odometry, topic, NEWEST, lambda m: take(_from_odometry(m)))
    return PolledSubscription(node, PoseStamped, topic, NEWEST, lambda m: take(_from_pose(m)))


def _from_odometry(message: Odometry) -> Reading:
    """Its twist is in the body frame."""
    twist = from_twist(message.twist.twist)
    return Reading(_seconds(message.header.stamp), _planar(message.pose.pose), twist)


def _from_pose(message: PoseStamped) -> Reading:
    return Reading(_seconds(message.header.stamp), _planar(message.pose))


def from_twist(message: TwistMessage) -> Twist:
    return Twist(message.linear.x, message.linear.y, message.angular.z)


def fill_twist(message: TwistMessage, twist: Twist) -> None:
    message.linear.x, message.linear.y, message.angular.z = twist


def fill_pose(message: PoseMessage, pose: Pose) -> None:
    message.position.x, message.position.y = pose.x, pose.y
    message.orientation.z, message.orientation.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)


def to_stamp(seconds: float) -> Time:
    whole, nanoseconds = divmod(max(0, round(seconds * 1e9)), 10**9)
    return Time(sec=whole, nanosec=nanoseconds)


def _seconds(stamp: Time) -> float:
    return float(stamp.sec + 1e-9 * stamp.nanosec)


def _planar(message: PoseMessage) -> Pose:
    """The yaw of a quaternion of any length; NaN for the zeros that a lost tracker sends."""
    q = message.orientation
    cos = q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z
    sin = 2 * (q.w * q.z + q.x * q.y)
    yaw = math.atan2(sin, cos) if sin or cos else math.nan
    return Pose(message.position.x, message.position.y, yaw)
