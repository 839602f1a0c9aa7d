"""The files that run a scenario in Gazebo (gz-sim): a world and a bridge configuration."""
