"""What a real fleet needs, without ROS."""
