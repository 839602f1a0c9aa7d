"""Lists a scenario's processes, for the launch files and ``ecbf launch`` alike. Needs no ROS."""

import json
import math
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ecbf_fleet.scenario import Scenario

PACKAGE = "ecbf_formation"
PROGRESS = "time: "  # begins the lines in which the recording process says how far it is

# The matrices are small: more threads would only take the cores from the other agents.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

# Kept to one machine, Fast DDS looks for 32 processes. This leaves room for the rest, and tools.
MOST_AGENT_PROCESSES = 25

Parameters = Mapping[str, bool | float | str | list[str]]


@dataclass(frozen=True)
class Process:
    """One process.

    Attributes:
        name: For people.
        module: Under ``ecbf_agent_node.nodes``.
        namespace: None when the arguments name one for each of its nodes.
        records: It writes the run's folder, and the run is over when it ends.
    """

    name: str
    module: str
    parameters: Parameters
    namespace: str | None = None
    arguments: tuple[str, ...] = ()
    records: bool = False

    @property
    def executable(self) -> str:
        """Its name for ``ros2 run``."""
        return self.module.removesuffix("_node")

    def command(self) -> list[str]:
        """Starts it with this Python."""
        words = [sys.executable, "-m", f"ecbf_agent_node.nodes.{self.module}", *self.arguments]
        words += ["--ros-args", "--disable-external-lib-logs"]
        if self.namespace:
            words += ["-r", f"__ns:={self.namespace}"]
        for name, value in self.parameters.items():
            words += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
        return words


def fleet_processes(
    scenario: Scenario,
    source: str,
    overrides: Sequence[str] = (),
    *,
    out: Path | None = None,
    audit: bool = False,
    lockstep: bool = False,
    namespace: str = "/",
    agents: bool = True,
    agents_per_process: int | None = None,
    simulate: bool = True,
    use_sim_time: bool = False,
    inspect: bool = False,
) -> list[Process]:
    """The agents, the leader, the obstacles, and whatever moves and records the robots.

    Args:
        source: With ``overrides``, what ``scenario`` was loaded from.
        out: The run's folder. ``audit`` needs one.
        lockstep: For the plant node; other robots do not wait.
        agents: False where each robot starts its own.
        agents_per_process: By default one, or as few as discovery allows.
        simulate: False for real robots or an outside simulator, whatever the scenario names.
        use_sim_time: Whether such a simulator publishes /clock.
        inspect: Also start the node that feeds RViz and rqt.
    """
    fleet = f"/{namespace.strip('/')}"
    plant = simulate and scenario.robot is None
    mujoco = simulate and scenario.robot is not None and scenario.robot.simulator == "mujoco"
    common = _scenario_parameters(source, overrides)
    # The plant's ticks reach its nodes directly, which costs less than following /clock too.
    timed = {**common, "plant": plant, "use_sim_time": not plant and (mujoco or use_sim_time)}
    watching = {**common, "use_sim_time": timed["use_sim_time"]}
    recorded = {"out": str(out or "")}

    if plant:
        name, module, parameters = "plant", "plant_node", {**common, "lockstep": lockstep}
    elif mujoco:
        name, module, parameters = "mujoco", "mujoco_node", {**common}
    else:
        name, module, parameters = "recorder", "recorder_node", timed
    processes = [Process(name, module, {**parameters, **recorded}, fleet, records=True)]
    processes.append(Process("obstacles", "obstacles_node", timed, fleet))
    if scenario.leader:
        processes.append(Process("leader", "leader_node", timed, fleet))
    if inspect:
        processes.append(Process("inspector", "inspector_node", watching, fleet))

    own = {**timed, "lockstep": plant and lockstep, "audit": str(out) if audit and out else ""}
    size = agents_per_process or math.ceil(len(scenario.names) / MOST_AGENT_PROCESSES)
    for first in range(0, len(scenario.names) if agents else 0, size):
        names = scenario.names[first : first + size]
        namespaces = tuple(f"{fleet.rstrip('/')}/{name}" for name in names)
        processes.append(Process(f"agent {', '.join(names)}", "agent_node", own, None, namespaces))
    if agents and scenario.robot and not mujoco:  # whose bases time out by themselves
        namespaces = tuple(f"{fleet.rstrip('/')}/{name}" for name in scenario.names)
        processes.append(Process("watchdog", "watchdog_node", watching, None, namespaces))
    return processes


def robot_processes(
    scenario: Scenario,
    name: str,
    source: str,
    overrides: Sequence[str] = (),
    *,
    namespace: str = "/",
    plant: bool = True,
    use_sim_time: bool = False,
    watchdog: bool = True,
) -> list[Process]:
    """What runs on one robot: its agent, and a wheeled base's watchdog."""
    common = {**_scenario_parameters(source, overrides), "use_sim_time": use_sim_time}
    own = f"/{namespace.strip('/')}".rstrip("/") + f"/{scenario.follower(name).name}"
    processes = [Process(f"agent {name}", "agent_node", {**common, "plant": plant}, own)]
    if watchdog and scenario.robot:
        processes.append(Process(f"watchdog {name}", "watchdog_node", common, own))
    return processes


def doctor_process(
    source: str, overrides: Sequence[str], namespace: str, seconds: float, robot: str
) -> Process:
    parameters = {**_scenario_parameters(source, overrides), "seconds": seconds, "robot": robot}
    return Process("doctor", "doctor_node", parameters, f"/{namespace.strip('/')}")


def _scenario_parameters(source: str, overrides: Sequence[str]) -> Parameters:
    # ROS cannot tell the type of an empty list.
    return {"scenario": source, "overrides": list(overrides)} if overrides else {"scenario": source}
