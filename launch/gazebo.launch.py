"""A fleet in Gazebo: ros2 launch ecbf_formation gazebo.launch.py scenario:=turtlebots"""

import atexit
import shutil
import tempfile
from pathlib import Path

from ament_index_python import get_packages_with_prefixes
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, LogInfo, OpaqueFunction
from launch_ros.actions import Node

from ecbf_agent_node.launching.actions import (
    INSPECT,
    OUT,
    SET,
    actions,
    ending_the_launch,
    run_folder,
    switch,
)
from ecbf_agent_node.launching.arguments import (
    is_on,
    number,
    require_gazebo,
    require_ros,
    split_overrides,
)
from ecbf_agent_node.launching.isolation import THIS_MACHINE
from ecbf_agent_node.launching.processes import fleet_processes
from ecbf_fleet.scenario import load_scenario
from ecbf_sim.gazebo.files import write_gazebo_files

ARGUMENTS = [
    DeclareLaunchArgument("scenario", default_value="turtlebots", description="A planar one."),
    SET,
    OUT,
    switch("gui", True, "False runs Gazebo's server alone."),
    DeclareLaunchArgument(
        "real_time_factor", default_value="1", description="Lower it if agents miss deadlines."
    ),
    INSPECT,
    switch("localhost", True, "Keep ROS and Gazebo to this machine."),
]
LOCALHOST = {**THIS_MACHINE, "GZ_IP": "127.0.0.1", "GZ_RELAY": ""}


def start(context: LaunchContext) -> list[Action]:
    require_ros()
    given = context.launch_configurations
    gui, inspect, localhost = (is_on(given, name) for name in ("gui", "inspect", "localhost"))
    pace = number(given, "real_time_factor", 0.01, 100)
    wanted = load_scenario(given["scenario"], split_overrides(given["set"]))
    require_gazebo("ros_gz_bridge" in get_packages_with_prefixes())

    folder = Path(tempfile.mkdtemp(prefix="ecbf_gazebo_"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    files = write_gazebo_files(wanted, folder, pace)
    scenario = load_scenario(str(files.scenario))
    processes = fleet_processes(
        scenario,
        str(files.scenario),
        out=run_folder(scenario.name, given["out"]),
        simulate=False,
        use_sim_time=True,
        inspect=inspect,
    )
    # Not through ros_gz_sim's launch file, whose shell can leave Gazebo running at the end.
    gazebo = ["gz", "sim", "-r", *([] if gui else ["-s"]), str(files.world)]
    shared = {"output": "screen", "additional_env": LOCALHOST if localhost else {}}
    return [
        LogInfo(msg=f"Until the launch ends, the world and the bridge's settings are in {folder}"),
        ExecuteProcess(cmd=gazebo, on_exit=ending_the_launch("gz sim"), **shared),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            parameters=[{"config_file": str(files.bridge)}],
            on_exit=ending_the_launch("the bridge"),
            **shared,
        ),
        *actions(processes, localhost),
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([*ARGUMENTS, OpaqueFunction(function=start)])
