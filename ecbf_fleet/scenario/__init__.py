"""Scenario files: what they may hold, and how they are read, checked and written."""

from ecbf_fleet.scenario.files import dump_scenario, load_scenario, parse_scenario
from ecbf_fleet.scenario.keys import Follower
from ecbf_fleet.scenario.scenario import Scenario

__all__ = ["Follower", "Scenario", "dump_scenario", "load_scenario", "parse_scenario"]
