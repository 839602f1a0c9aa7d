"""Reads what the robots' bases log. They share this computer's clock."""

import json
from collections import defaultdict
from itertools import combinations

import numpy as np

GRID = 0.002  # s between the times at which distances are taken


class Logbook:
    """Positions are complex numbers, and ``times`` is one time or an array."""

    def __init__(self, scenario, folder):
        self.scenario, self._folder = scenario, folder
        self._read_to = dict.fromkeys(scenario.names, 0)
        self.entries = defaultdict(list)  # by robot and kind; each begins with its time

    def read(self):
        """Take in the lines that have been completed since the last call."""
        for name, offset in self._read_to.items():
            if (path := self._folder / f"{name}.jsonl").exists():
                with path.open("rb") as file:
                    file.seek(offset)
                    *lines, rest = file.read().split(b"\n")
                    self._read_to[name] = file.tell() - len(rest)
                for kind, *entry in map(json.loads, lines):
                    self.entries[name, kind].append(entry)

    def span(self):
        """The first and the last time at which every robot's position is known."""
        poses = [self.entries[name, "pose"] for name in self.scenario.names]
        return max(each[0][0] for each in poses), min(each[-1][0] for each in poses)

    def position(self, name, times, ahead=0.0):
        stamps, x, y, yaw = np.array(self.entries[name, "pose"]).T
        return np.interp(times, stamps, x + 1j * y + ahead * np.exp(1j * yaw))

    def speed(self, name, time):
        """The mean over the second before ``time``."""
        return abs(np.diff(self.position(name, [time - 1, time])).item())

    def nearest(self, name, time):
        others = (other for other in self.scenario.names if other != name)
        return min(abs(self.position(other, time) - self.position(name, time)) for other in others)

    def leader(self, times):
        """From what any robot heard: the leader itself is true, and only its messages are lost."""
        heard = sorted(e for name in self.scenario.names for e in self.entries[name, "leader"])
        stamps, x, y = np.array(heard).T
        return np.interp(times, stamps, x + 1j * y)

    def formation_error(self, times):
        """The largest distance of a steered point from its slot."""
        leader, lead = self.leader(times), self.scenario.robot.lead
        errors = [
            abs(self.position(each.name, times, lead) - leader - complex(*each.offset))
            for each in self.scenario.followers
        ]
        return np.max(errors, axis=0)

    def closest(self):
        """Lower bounds on the distance of any two centres, and on the gap to any obstacle."""
        times = np.arange(*self.span(), GRID)
        paths = [self.position(name, times) for name in self.scenario.names]
        stride = max(abs(np.diff(path)).max() for path in paths)  # covers the time between
        pair = min(abs(one - other).min() for one, other in combinations(paths, 2))
        gap = min(
            abs(path - complex(*obstacle.center)).min() - obstacle.radius
            for path in paths
            for obstacle in self.scenario.obstacles
        )
        return pair - stride, gap - stride

    def during(self, name, kind, start, end):
        return [entry[1:] for entry in self.entries[name, kind] if start <= entry[0] < end]

    def plans(self, links, start, end):
        """How many plans arrived over these (sender, receiver) links, and how many were sent."""
        heard = sum(self.during(to, "plan", start, end).count([by]) for by, to in links)
        return heard, sum(len(self.during(by, "status", start, end)) for by, _ in links)
