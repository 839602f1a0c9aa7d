"""Scenario files: what they may hold, and how they are read, checked and written."""

from ecbf_sim.scenario.files import dump_scenario, load_scenario, parse_scenario
from ecbf_sim.scenario.keys import Follower
from ecbf_sim.scenario.scenario import Scenario

__all__ = ["Follower", "Scenario", "dump_scenario", "load_scenario", "parse_scenario"]
