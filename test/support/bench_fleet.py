"""A few controllers wired together by hand, so that a test can tamper with what passes."""

from itertools import combinations

import numpy as np

from ecbf_reduction import Controller, Inbox, Role, Tracker


class Bench:
    """Robots that follow their commands exactly. Keywords are name=(start, goal).

    ``designs`` holds the designs of those that differ from ``design``.
    """

    def __init__(self, design, designs=None, **trips):
        self.design, self.time, self.steps = design, 0.0, {}
        self.designs = dict.fromkeys(trips, design) | (designs or {})
        self.roles = {
            name: Role(name, tuple(trips), goal=tuple(goal)) for name, (_, goal) in trips.items()
        }
        self.controllers, self.sessions = {}, 0
        for name in trips:
            self.start(name)
        self.states = {
            name: np.vstack([start, np.zeros((self.designs[name].model.order - 1, len(start)))])
            for name, (start, _) in trips.items()
        }
        self.commands = {}
        self.closest = np.inf
        self.tamper = lambda receiver, inbox: inbox

    def start(self, name):
        self.sessions += 1
        self.controllers[name] = Controller(self.designs[name], self.roles[name], self.sessions)

    def run(self, periods):
        for _ in range(periods):
            plans = [step.plan for step in self.steps.values() if step.plan]
            beacons = [step.beacon for step in self.steps.values() if step.beacon]
            self.steps = {
                name: each.step(
                    self.time, self.states[name], self.tamper(name, Inbox(plans, beacons))
                )
                for name, each in self.controllers.items()
            }
            self.commands |= {name: step.command for name, step in self.steps.items()}
            self.time += self.design.tuning.period
            for name, command in self.commands.items():
                self.states[name] = Tracker(self.designs[name]).nominal(command, self.time)
            pairs = combinations((state[0] for state in self.states.values()), 2)
            self.closest = min([self.closest, *(np.linalg.norm(a - b) for a, b in pairs)])
        return self.steps

    def error(self, name):
        return np.linalg.norm(self.states[name][0] - self.roles[name].goal)


def only_links(works):
    """A ``tamper`` that passes a message on if ``works(sender, receiver)``."""

    def tamper(receiver, inbox):
        plans = [plan for plan in inbox.plans if works(plan.name, receiver)]
        return Inbox(plans, [each for each in inbox.beacons if works(each.names[0], receiver)])

    return tamper


def deaf_to(name):
    return only_links(lambda sender, _: sender != name)


def late_by(periods):
    """A ``tamper`` that holds every message back."""
    queues = {}

    def tamper(receiver, inbox):
        queue = queues.setdefault(receiver, [Inbox()] * periods)
        queue.append(inbox)
        return queue.pop(0)

    return tamper
