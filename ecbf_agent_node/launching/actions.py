"""What the launch files share. Only they import this, since it needs ``launch_ros``."""

import shlex
from collections.abc import Iterable

from launch.actions import DeclareLaunchArgument, Shutdown
from launch_ros.actions import Node

from ecbf_agent_node.launching.processes import ONE_THREAD, PACKAGE, Process
from ecbf_reduction.errors import InputError

REPORT_GRACE = "120"  # s after Ctrl-C for the process that has a report to write


def switch(name: str, default: bool, description: str) -> DeclareLaunchArgument:
    return DeclareLaunchArgument(
        name, default_value=str(default).lower(), description=description, choices=["true", "false"]
    )


SET = DeclareLaunchArgument("set", default_value="", description="Overrides: KEY=VALUE KEY=VALUE.")
OUT = DeclareLaunchArgument("out", default_value="", description="The run's folder.")
NAMESPACE = DeclareLaunchArgument("namespace", default_value="/", description="Of the fleet.")
INSPECT = switch("inspect", True, "Publish markers, paths and diagnostics for RViz and rqt.")


def split_overrides(text: str) -> list[str]:
    """``KEY=VALUE`` words; quote one that holds a space."""
    try:
        return shlex.split(text)
    except ValueError as error:
        raise InputError(f"set:={text}: {error}") from error


def actions(processes: Iterable[Process], localhost: bool) -> list[Node]:
    """The launch ends with the process that records."""
    environment = dict(ONE_THREAD)
    if localhost:
        environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    ending = {"on_exit": Shutdown(), "sigterm_timeout": REPORT_GRACE}
    return [
        Node(
            package=PACKAGE,
            executable=process.executable,
            namespace=process.namespace,
            arguments=list(process.arguments),
            parameters=[dict(process.parameters)],
            additional_env=environment,
            output="screen",
            **(ending if process.records else {}),
        )
        for process in processes
    ]
