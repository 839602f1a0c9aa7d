"""Wheeled bases without ROS: kinematics, limits, the pose estimator and a MuJoCo world."""
