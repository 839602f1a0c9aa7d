"""The ROS nodes. Every ``*_node.py`` is an executable."""

import sys
from importlib.util import find_spec

if find_spec("rclpy") and not find_spec("rclpy.event_handler"):
    sys.exit("error: this ROS 2 is too old for ecbf_formation; it needs Jazzy or later")
