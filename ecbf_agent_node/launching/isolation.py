"""The environment that keeps a simulated fleet away from real robots."""

import os
import random
from pathlib import Path

from ecbf_fleet.scenario import Scenario

PROFILE = str(Path(__file__).with_name("loopback.xml"))


def _has_fast_dds_3() -> bool:
    """The library changed its name with that release. In doubt, the answer is no."""
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    names = {each.name for prefix in prefixes for each in Path(prefix, "lib").glob("libfast*.so")}
    return "libfastdds.so" in names and "libfastrtps.so" not in names


# Each of the empty ones could otherwise open a way out. The profile is Fast DDS's, so that is used.
THIS_MACHINE = {
    "RMW_IMPLEMENTATION": "rmw_fastrtps_cpp",
    "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
    "FASTDDS_DEFAULT_PROFILES_FILE": PROFILE,
    # Its name in Jazzy. Later releases prefer it too, but warn.
    "FASTRTPS_DEFAULT_PROFILES_FILE": "" if _has_fast_dds_3() else PROFILE,
    "SKIP_DEFAULT_XML_FILE": "1",
    "FASTDDS_ENVIRONMENT_FILE": "",
    "ROS2_EASY_MODE": "",
    "ROS_DISCOVERY_SERVER": "",
    "ROS_LOCALHOST_ONLY": "",
    "ROS_STATIC_PEERS": "",
}


def private_network() -> dict[str, str]:
    """Also apart from any real fleet on this machine: a domain that is not the shell's."""
    # Above 101 a domain's ports meet those that Linux hands out.
    domains = {*map(str, range(40, 102))} - {os.environ.get("ROS_DOMAIN_ID", "").strip()}
    return {**THIS_MACHINE, "ROS_DOMAIN_ID": random.SystemRandom().choice(sorted(domains))}


def is_simulated(scenario: Scenario) -> bool:
    """False if a follower or the leader is a real robot, which the fleet has to reach."""
    real_leader = scenario.leader is not None and scenario.leader.odometry is not None
    return not real_leader and (scenario.robot is None or scenario.robot.simulator != "none")
