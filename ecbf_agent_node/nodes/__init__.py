"""Every ``NAME_node.py`` here is an executable: ``ros2 run ecbf_formation NAME``."""
