"""One robot's agent: ros2 launch ecbf_formation robot.launch.py scenario:=lab.yaml robot:=r1"""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from ecbf_agent_node.launching.actions import NAMESPACE, SET, actions, switch
from ecbf_agent_node.launching.arguments import (
    checked_namespace,
    is_on,
    require_ros,
    split_overrides,
)
from ecbf_agent_node.launching.processes import robot_processes
from ecbf_fleet.scenario import load_scenario

ARGUMENTS = [
    DeclareLaunchArgument("scenario", description="A file or shipped name; the fleet shares it."),
    DeclareLaunchArgument("robot", description="This follower's name in the scenario."),
    SET,
    NAMESPACE,
    switch("plant", True, "False for a real drone. Unused with a robot section."),
    switch("use_sim_time", False, "Follow a simulator's /clock."),
    switch("watchdog", True, "Stop a wheeled base when its agent dies."),
]


def start(context: LaunchContext) -> list[Node]:
    require_ros()
    given = context.launch_configurations
    overrides = split_overrides(given["set"])
    processes = robot_processes(
        load_scenario(given["scenario"], overrides),
        given["robot"],
        given["scenario"],
        overrides,
        namespace=checked_namespace(given["namespace"]),
        **{name: is_on(given, name) for name in ("plant", "use_sim_time", "watchdog")},
    )
    return actions(processes, localhost=False)


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([*ARGUMENTS, OpaqueFunction(function=start)])
