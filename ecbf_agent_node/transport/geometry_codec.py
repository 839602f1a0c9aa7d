"""ROS's standard stamps, poses, twists and transforms, to and from plain values."""

import math
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Pose as PoseMessage
from geometry_msgs.msg import Quaternion, TransformStamped, TwistStamped
from geometry_msgs.msg import Twist as TwistMessage

from ecbf_fleet.bases.frames import Rigid
from ecbf_fleet.bases.kinematics import Pose, Twist
from ecbf_reduction.arrays import Vector

TWISTS = {"twist": TwistMessage, "twist_stamped": TwistStamped}


def to_stamp(seconds: float) -> Time:
    whole, nanoseconds = divmod(max(0, round(seconds * 1e9)), 10**9)
    return Time(sec=whole, nanosec=nanoseconds)


def seconds_of(stamp: Time) -> float:
    return float(stamp.sec + 1e-9 * stamp.nanosec)


def xyz(vector: Any) -> Vector:
    return vector.x, vector.y, vector.z


def xyzw(quaternion: Quaternion) -> Vector:
    return quaternion.x, quaternion.y, quaternion.z, quaternion.w


def rigid_of(pose: PoseMessage) -> Rigid:
    return Rigid.of(xyz(pose.position), xyzw(pose.orientation))


def twist_of(message: TwistMessage | TwistStamped) -> Twist:
    twist = getattr(message, "twist", message)
    return Twist(twist.linear.x, twist.linear.y, twist.angular.z)


def twist_message(kind: str, twist: Twist, stamp: float) -> TwistMessage | TwistStamped:
    """Of the type that ``robot.command`` names."""
    message = TWISTS[kind]()
    fill_twist(getattr(message, "twist", message), twist)
    if isinstance(message, TwistStamped):
        message.header.stamp, message.header.frame_id = to_stamp(stamp), "base_link"
    return message


def fill_twist(message: TwistMessage, twist: Twist) -> None:
    message.linear.x, message.linear.y, message.angular.z = twist


def fill_pose(message: PoseMessage, pose: Pose) -> None:
    message.position.x, message.position.y = pose.x, pose.y
    message.orientation.z, message.orientation.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)


def transform_message(
    parent: str, child: str, time: float, pose: Pose, height: float = 0.0
) -> TransformStamped:
    message = TransformStamped(child_frame_id=child)
    message.header.stamp, message.header.frame_id = to_stamp(time), parent
    at, turn = message.transform.translation, message.transform.rotation
    at.x, at.y, at.z = pose.x, pose.y, height
    turn.z, turn.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
    return message
