"""What the launch files share. Only they import this, since it needs ``launch_ros``."""

import atexit
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, Shutdown
from launch.launch_context import LaunchContext
from launch_ros.actions import Node

from ecbf_agent_node.launching.isolation import THIS_MACHINE
from ecbf_agent_node.launching.processes import ONE_THREAD, PACKAGE, Process
from ecbf_fleet.runs.record.folder import discard_if_unused, new_run_folder
from ecbf_reduction.errors import EcbfError

REPORT_GRACE = "120"  # s after Ctrl-C for the process that has a report to write


def switch(name: str, default: bool, description: str) -> DeclareLaunchArgument:
    return DeclareLaunchArgument(name, default_value=str(default).lower(), description=description)


SET = DeclareLaunchArgument("set", default_value="", description="Overrides: KEY=VALUE KEY=VALUE.")
OUT = DeclareLaunchArgument("out", default_value="", description="The run's folder.")
NAMESPACE = DeclareLaunchArgument("namespace", default_value="/", description="Of the fleet.")
INSPECT = switch("inspect", True, "Publish markers, paths and diagnostics for RViz and rqt.")


def run_folder(name: str, out: str) -> Path:
    """One that is taken away again if the launch ends before anything is recorded."""
    existed = bool(out) and Path(out).is_dir()
    folder = new_run_folder(name, out or None).resolve()
    atexit.register(discard_if_unused, folder, existed)
    return folder


def ending_the_launch(name: str) -> Callable[[Any, LaunchContext], Shutdown | None]:
    """For ``on_exit``. Only an exception makes ``ros2 launch`` exit with anything but 0."""

    def on_exit(event: Any, context: LaunchContext) -> Shutdown | None:
        if context.is_shutdown:
            return None
        if event.returncode:
            raise EcbfError(f"'{name}' ended with exit code {event.returncode}")
        return Shutdown()

    return on_exit


def actions(processes: Iterable[Process], localhost: bool) -> list[Node]:
    """The launch ends with its first process."""
    environment = {**ONE_THREAD, **(THIS_MACHINE if localhost else {})}
    patient: dict[str, Any] = {"sigterm_timeout": REPORT_GRACE}
    return [
        Node(
            package=PACKAGE,
            executable=process.executable,
            namespace=process.namespace,
            arguments=list(process.arguments),
            parameters=[dict(process.parameters)],
            additional_env=environment,
            output="screen",
            on_exit=None if index else ending_the_launch(process.name),
            **(patient if process.records else {}),
        )
        for index, process in enumerate(processes)
    ]
