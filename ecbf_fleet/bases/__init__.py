"""Real bases without ROS: their keys, kinematics, frames, poses, and the check on their motion."""
