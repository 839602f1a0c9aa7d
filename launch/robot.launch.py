"""One robot's agent: ros2 launch ecbf_formation robot.launch.py scenario:=lab.yaml robot:=r1"""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from ecbf_agent_node.launching.actions import NAMESPACE, SET, actions, split_overrides, switch
from ecbf_agent_node.launching.processes import robot_process

ARGUMENTS = [
    DeclareLaunchArgument("scenario", description="A file or shipped name; the fleet shares it."),
    DeclareLaunchArgument("robot", description="This follower's name in the scenario."),
    SET,
    NAMESPACE,
    switch("plant", True, "False for a real drone. Unused with a robot section."),
    switch("use_sim_time", False, "Follow a simulator's /clock."),
]


def start(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations
    process = robot_process(
        given["robot"],
        given["scenario"],
        split_overrides(given["set"]),
        namespace=given["namespace"],
        plant=given["plant"] == "true",
        use_sim_time=given["use_sim_time"] == "true",
    )
    return actions([process], localhost=False)


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([*ARGUMENTS, OpaqueFunction(function=start)])
