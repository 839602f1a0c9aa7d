"""A fleet in Gazebo: ros2 launch ecbf_formation gazebo.launch.py scenario:=turtlebots"""

import tempfile
from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    LogInfo,
    OpaqueFunction,
    SetEnvironmentVariable,
    Shutdown,
)
from launch_ros.actions import Node

from ecbf_agent_node.launching.actions import INSPECT, OUT, SET, actions, split_overrides, switch
from ecbf_agent_node.launching.processes import fleet_processes
from ecbf_fleet.runs.record.folder import new_run_folder
from ecbf_fleet.scenario import load_scenario
from ecbf_sim.gazebo.files import write_gazebo_files

ARGUMENTS = [
    DeclareLaunchArgument("scenario", default_value="turtlebots", description="A planar one."),
    SET,
    OUT,
    switch("gui", True, "False runs Gazebo's server alone."),
    INSPECT,
    switch("localhost", True, "Keep ROS and Gazebo to this machine."),
]
LOCALHOST = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "GZ_IP": "127.0.0.1"}


def start(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    folder = Path(tempfile.mkdtemp(prefix="ecbf_gazebo_"))
    wanted = load_scenario(given["scenario"], split_overrides(given["set"]))
    files = write_gazebo_files(wanted, folder)
    scenario = load_scenario(str(files.scenario))
    processes = fleet_processes(
        scenario,
        str(files.scenario),
        out=new_run_folder(scenario.name, given["out"] or None).resolve(),
        simulate=False,
        use_sim_time=True,
        inspect=given["inspect"] == "true",
    )
    # Not through ros_gz_sim's launch file, whose shell can leave Gazebo running at the end.
    gazebo = ["gz", "sim", "-r", *([] if given["gui"] == "true" else ["-s"]), str(files.world)]
    variables = LOCALHOST if given["localhost"] == "true" else {}
    return [
        LogInfo(msg=f"The world and the bridge's configuration are in {folder}"),
        *(SetEnvironmentVariable(name, value) for name, value in variables.items()),
        ExecuteProcess(cmd=gazebo, output="screen", on_exit=Shutdown()),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            parameters=[{"config_file": str(files.bridge)}],
            output="screen",
            on_exit=Shutdown(),
        ),
        *actions(processes, localhost=False),
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([*ARGUMENTS, OpaqueFunction(function=start)])
