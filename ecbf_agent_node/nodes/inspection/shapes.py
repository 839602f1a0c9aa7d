"""Markers and paths from plain arrays. A planar point lies at height 0."""

from collections.abc import Iterable

from geometry_msgs.msg import Point, PoseStamped, Vector3
from nav_msgs.msg import Path
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from ecbf_agent_node.transport.geometry_codec import to_stamp
from ecbf_reduction.arrays import Floats
from ecbf_reduction.messages import Plan

Colour = tuple[float, float, float, float]

LEAST_SIZE = 1e-3  # m; RViz warns of a size of 0
DISC = 0.1  # a disc's share of its ball's height


def ball(center: Floats, radius: float, height: float, colour: Colour) -> Marker:
    """An ellipsoid in 3D. In 2D a thin disc."""
    if len(center) == 2:
        return cylinder(center, radius, DISC * height, colour)
    return _solid(Marker.SPHERE, center, radius, height, colour)


def cylinder(center: Floats, radius: float, height: float, colour: Colour) -> Marker:
    return _solid(Marker.CYLINDER, center, radius, height, colour)


def box(low: Floats, high: Floats, colour: Colour) -> Marker:
    x, y, z = (max(size, LEAST_SIZE) for size in (high - low).tolist())
    marker = _marker(Marker.CUBE, colour, Vector3(x=x, y=y, z=z))
    marker.pose.position = _point((low + high) / 2)
    return marker


def faces(corners: Floats, colour: Colour) -> Marker:
    """Flat quadrilaterals (count, 4, 3), each with its corners in order."""
    marker = _marker(Marker.TRIANGLE_LIST, colour, Vector3(x=1.0, y=1.0, z=1.0))
    marker.points = [_point(each) for each in corners[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)]
    return marker


def lines(ends: Iterable[Floats], width: float, colour: Colour) -> Marker:
    """A line between each two of ``ends``."""
    marker = _marker(Marker.LINE_LIST, colour, Vector3(x=width))
    marker.points = [_point(end) for end in ends]
    return marker


def label(place: Floats, text: str, height: float, colour: Colour) -> Marker:
    # RViz takes x for the width of a space, and makes one far too wide without it.
    marker = _marker(Marker.TEXT_VIEW_FACING, colour, Vector3(x=height / 3, z=height))
    marker.pose.position, marker.text = _point(place), text
    return marker


def path(plan: Plan, period: float, frame: str) -> Path:
    """Each pose is stamped with the time at which the robot means to be there."""
    poses = []
    for stage, state in enumerate(plan.states):
        stamp = to_stamp(plan.stamp + stage * period)
        poses.append(PoseStamped(header=Header(stamp=stamp, frame_id=frame)))
        poses[-1].pose.position = _point(state[0])
    return Path(header=poses[0].header, poses=poses)


def _solid(kind: int, center: Floats, radius: float, height: float, colour: Colour) -> Marker:
    width, height = max(2 * float(radius), LEAST_SIZE), max(float(height), LEAST_SIZE)
    marker = _marker(kind, colour, Vector3(x=width, y=width, z=height))
    marker.pose.position = _point(center)
    return marker


def _marker(kind: int, colour: Colour, scale: Vector3) -> Marker:
    red, green, blue, alpha = colour
    return Marker(type=kind, scale=scale, color=ColorRGBA(r=red, g=green, b=blue, a=alpha))


def _point(position: Floats) -> Point:
    x, y, z = [*position.tolist(), 0.0][:3]
    return Point(x=x, y=y, z=z)
