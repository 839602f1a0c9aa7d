"""Wheeled bases: their keys, kinematics, limits and pose estimator."""
