"""Reads a launch file's arguments, and checks what it will need. Needs no ROS."""

import math
import re
import shlex
import shutil
from collections.abc import Mapping
from importlib.util import find_spec

from ecbf_fleet.schema.kinds import TOPIC
from ecbf_reduction.errors import EcbfError, InputError

WORDS = {"true": True, "1": True, "false": False, "0": False}


def is_on(given: Mapping[str, str], name: str) -> bool:
    """In any letter case, as ROS's own launch files take it."""
    if (word := given[name].strip().lower()) not in WORDS:
        raise InputError(f"{name}:={given[name]}: expected true or false")
    return WORDS[word]


def number(given: Mapping[str, str], name: str, least: float, most: float) -> float:
    try:
        value = float(given[name])
    except ValueError:
        value = math.nan
    if not least <= value <= most:
        raise InputError(f"{name}:={given[name]}: expected a number from {least:g} to {most:g}")
    return value


def split_overrides(text: str) -> list[str]:
    """``KEY=VALUE`` words; quote one that holds a space."""
    try:
        return shlex.split(text)
    except ValueError as error:
        raise InputError(f"set:={text}: {error}") from error


def checked_namespace(namespace: str) -> str:
    """ROS would refuse a bad one in every process, each with a traceback."""
    if namespace.strip("/") and not re.fullmatch(TOPIC.pattern, namespace.strip("/")):
        raise InputError(f"the namespace {namespace!r} is no ROS name, such as /lab/fleet")
    return namespace


def require_ros() -> None:
    if not (find_spec("rclpy") and find_spec("ecbf_formation") and find_spec("ecbf_formation.msg")):
        raise EcbfError(
            "this needs ROS 2 and this package's messages: use scripts/run in a checkout, or "
            "build it with colcon and source the workspace. ecbf simulate needs neither"
        )
    if not find_spec("rclpy.event_handler"):
        raise EcbfError("this ROS 2 is too old for ecbf_formation; it needs Jazzy or later")


def require_gazebo(has_bridge: bool) -> None:
    if not (shutil.which("gz") and has_bridge):
        missing = "ros_gz_bridge" if shutil.which("gz") else "Gazebo's gz command"
        raise EcbfError(f"{missing} is missing: sudo apt install ros-$ROS_DISTRO-ros-gz")
