"""A fleet in Gazebo: ros2 launch ecbf_formation gazebo.launch.py scenario:=turtlebots"""

import shlex
import tempfile
from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    IncludeLaunchDescription,
    LogInfo,
    OpaqueFunction,
    SetEnvironmentVariable,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node

from ecbf_agent_node.launching import actions, split_overrides, switch
from ecbf_agent_node.processes import fleet_processes
from ecbf_sim.gazebo.files import write_gazebo_files
from ecbf_sim.record.folder import new_run_folder
from ecbf_sim.scenario import load_scenario

ARGUMENTS = [
    DeclareLaunchArgument("scenario", default_value="turtlebots", description="A planar one."),
    DeclareLaunchArgument("set", default_value="", description="Overrides: KEY=VALUE KEY=VALUE."),
    DeclareLaunchArgument("out", default_value="", description="The run's folder."),
    switch("gui", True, "False runs Gazebo's server alone."),
    switch("localhost", True, "Keep ROS and Gazebo to this machine."),
]
LOCALHOST = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "GZ_IP": "127.0.0.1"}


def start(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    simulator = Path(get_package_share_directory("ros_gz_sim"), "launch", "gz_sim.launch.py")
    folder = Path(tempfile.mkdtemp(prefix="ecbf_gazebo_"))
    wanted = load_scenario(given["scenario"], split_overrides(given["set"]))
    files = write_gazebo_files(wanted, folder)
    scenario = load_scenario(str(files.scenario))
    processes = fleet_processes(
        scenario,
        str(files.scenario),
        out=new_run_folder(scenario, given["out"] or None).resolve(),
        simulate=False,
        use_sim_time=True,
    )
    # ros_gz_sim hands these to a shell.
    arguments = shlex.join(["-r", *([] if given["gui"] == "true" else ["-s"]), str(files.world)])
    variables = LOCALHOST if given["localhost"] == "true" else {}
    return [
        LogInfo(msg=f"The world and the bridge's configuration are in {folder}"),
        *(SetEnvironmentVariable(name, value) for name, value in variables.items()),
        IncludeLaunchDescription(
            PythonLaunchDescriptionSource(str(simulator)),
            launch_arguments={"gz_args": arguments, "on_exit_shutdown": "true"}.items(),
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            parameters=[{"config_file": str(files.bridge)}],
            output="screen",
        ),
        *actions(processes, localhost=False),
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([*ARGUMENTS, OpaqueFunction(function=start)])
