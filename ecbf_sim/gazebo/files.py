"""Writes what Gazebo, ros_gz_bridge and the agents need for one scenario."""

from dataclasses import dataclass
from pathlib import Path

import yaml

from ecbf_fleet.scenario import Scenario, dump_scenario, parse_scenario
from ecbf_reduction.errors import InputError
from ecbf_sim.gazebo.world import command_topic, odometry_topic, pose_topic, scan_topic, world_sdf

COMMAND_TYPES = {"twist": "Twist", "twist_stamped": "TwistStamped"}


@dataclass(frozen=True)
class GazeboFiles:
    """``scenario`` is the one that the agents must run in this world."""

    scenario: Path
    world: Path
    bridge: Path


def write_gazebo_files(
    scenario: Scenario, folder: Path, real_time_factor: float = 1.0
) -> GazeboFiles:
    scenario = for_gazebo(scenario)
    files = GazeboFiles(folder / "scenario.yaml", folder / "world.sdf", folder / "bridge.yaml")
    files.scenario.write_text(dump_scenario(scenario), encoding="utf-8")
    files.world.write_text(world_sdf(scenario, real_time_factor), encoding="utf-8")
    files.bridge.write_text(yaml.safe_dump(bridges(scenario), sort_keys=False), encoding="utf-8")
    return files


def for_gazebo(scenario: Scenario) -> Scenario:
    """The same task for Gazebo's robots. A scenario with none gets holonomic ones."""
    if scenario.model.dimension != 2:
        raise InputError(f"Gazebo worlds are made for planar scenarios; {scenario.name} is 3D")
    if scenario.unmapped_walkers:
        raise InputError(
            "Gazebo has no solids for walkers, so no laser would see those with `mapped: false`; "
            "map them, or use MuJoCo"
        )
    keys = yaml.safe_load(dump_scenario(scenario))
    keys["world_frame"] = scenario.frame
    keys.pop("drone", None)
    if scenario.robot is None:
        speeds = [scenario.design(follower).speed for follower in scenario.followers]
        keys["robot"] = {"drive": "holonomic", "top_speed": max(speeds), "lag": 0.02}
        # These describe the model plant, which Gazebo replaces.
        keys["model"] = {"speed_limit": scenario.model.speed_limit}
        for setting in ("gains", "tracking_pole"):
            keys["controller"].pop(setting, None)
        for follower in keys["followers"]:
            for setting in ("input_limit", "drift", "velocity"):
                follower.pop(setting, None)
    keys["robot"].update(
        simulator="none", sensor="odometry", frame="world", sensor_topic=None, command_topic=None
    )
    if scenario.scan:
        keys["scan"]["topic"] = None
    return parse_scenario(keys)


def bridges(scenario: Scenario) -> list[dict[str, str]]:
    """The entries of ros_gz_bridge's ``config_file``."""
    assert scenario.robot is not None
    twist = f"geometry_msgs/msg/{COMMAND_TYPES[scenario.robot.command]}"
    rows = [("/clock", "/clock", "rosgraph_msgs/msg/Clock", "gz.msgs.Clock", "GZ_TO_ROS")]
    for name in scenario.names:
        odometry = "nav_msgs/msg/Odometry", "gz.msgs.Odometry"
        rows.append((f"/{name}/odom", odometry_topic(name), *odometry, "GZ_TO_ROS"))
        rows.append((f"/{name}/cmd_vel", command_topic(name), twist, "gz.msgs.Twist", "ROS_TO_GZ"))
        poses = "tf2_msgs/msg/TFMessage", "gz.msgs.Pose_V"
        rows.append(("/tf", pose_topic(name), *poses, "GZ_TO_ROS"))
        if scenario.scan:
            scans = "sensor_msgs/msg/LaserScan", "gz.msgs.LaserScan"
            rows.append((f"/{name}/scan", scan_topic(name), *scans, "GZ_TO_ROS"))
    columns = "ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name", "direction"
    return [dict(zip(columns, row, strict=True)) for row in rows]
