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
    split_overrides,
    switch,
)
from ecbf_agent_node.launching.processes import fleet_processes, is_simulated
from ecbf_fleet.runs.record.folder import new_run_folder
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
    switch("localhost", True, "Keep a fleet that is simulated in full to this machine."),
]


def start(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations
    on = {name for name, value in given.items() if value == "true"}
    overrides = split_overrides(given["set"])
    scenario = load_scenario(given["scenario"], overrides)
    processes = fleet_processes(
        scenario,
        given["scenario"],
        overrides,
        out=new_run_folder(scenario.name, given["out"] or None).resolve(),
        audit="audit" in on,
        lockstep="lockstep" in on,
        namespace=given["namespace"],
        agents="agents" in on,
        agents_per_process=max(0, int(given["agents_per_process"])),
        simulate="simulate" in on,
        use_sim_time="use_sim_time" in on,
        inspect="inspect" in on,
    )
    return actions(processes, {"localhost", "simulate", "agents"} <= on and is_simulated(scenario))


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([*ARGUMENTS, OpaqueFunction(function=start)])
