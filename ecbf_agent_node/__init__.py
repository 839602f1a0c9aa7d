"""The ROS 2 side."""
