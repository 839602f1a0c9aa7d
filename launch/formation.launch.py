"""A whole fleet: ros2 launch ecbf_formation formation.launch.py scenario:=paper"""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from ecbf_agent_node.launching.actions import (
    INSPECT,
    NAMESPACE,
    OUT,
    SET,
    actions,
    run_folder,
    switch,
)
from ecbf_agent_node.launching.arguments import (
    checked_namespace,
    is_on,
    number,
    require_ros,
    split_overrides,
)
from ecbf_agent_node.launching.isolation import is_simulated
from ecbf_agent_node.launching.processes import fleet_processes
from ecbf_fleet.scenario import load_scenario

ARGUMENTS = [
    DeclareLaunchArgument("scenario", default_value="paper", description="A file or shipped name."),
    SET,
    OUT,
    NAMESPACE,
    DeclareLaunchArgument("agents_per_process", default_value="0", description="0 chooses."),
    switch("audit", False, "Record every certificate, for ecbf verify."),
    switch("lockstep", False, "The plant waits for every agent, instead of keeping real time."),
    switch("agents", True, "False where each robot starts its own with robot.launch.py."),
    switch("simulate", True, "False for real robots, whatever simulator the scenario names."),
    switch("use_sim_time", False, "With simulate:=false, follow another simulator's /clock."),
    INSPECT,
    switch("localhost", True, "Keep a simulated fleet to this machine."),
]
SWITCHES = ("audit", "lockstep", "agents", "simulate", "use_sim_time", "inspect")


def start(context: LaunchContext) -> list[Node]:
    require_ros()
    given = context.launch_configurations
    on = {name: is_on(given, name) for name in SWITCHES}
    overrides = split_overrides(given["set"])
    scenario = load_scenario(given["scenario"], overrides)
    # Only the plant serves agents on other computers. MuJoCo's topics are those of real robots.
    alone = on["simulate"] and is_simulated(scenario) and (on["agents"] or bool(scenario.robot))
    localhost = is_on(given, "localhost") and alone
    processes = fleet_processes(
        scenario,
        given["scenario"],
        overrides,
        namespace=checked_namespace(given["namespace"]),
        agents_per_process=max(0, int(number(given, "agents_per_process", -1e6, 1e6))),
        out=run_folder(scenario.name, given["out"]),
        **on,
    )
    return actions(processes, localhost)


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([*ARGUMENTS, OpaqueFunction(function=start)])
