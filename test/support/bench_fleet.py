"""A few controllers wired together by hand, so that a test can tamper with what passes."""

import numpy as np

from ecbf_reduction import Controller, Inbox, Role, Tracker


class Bench:
    """Robots that follow their commands exactly. Keywords are name=(start, goal)."""

    def __init__(self, design, **trips):
        self.design, self.time, self.steps = design, 0.0, {}
        self.roles = {
            name: Role(name, tuple(trips), goal=tuple(goal)) for name, (_, goal) in trips.items()
        }
        self.controllers = {
            name: Controller(design, role, session)
            for session, (name, role) in enumerate(self.roles.items(), 1)
        }
        self.states = {
            name: np.vstack([start, np.zeros((design.model.order - 1, len(start)))])
            for name, (start, _) in trips.items()
        }
        self.commands = {}
        self.closest = np.inf
        self.tamper = lambda receiver, inbox: inbox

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
                self.states[name] = Tracker(self.design).nominal(command, self.time)
            first, *others = (state[0] for state in self.states.values())
            self.closest = min([self.closest, *(np.linalg.norm(first - each) for each in others)])
        return self.steps

    def error(self, name):
        return np.linalg.norm(self.states[name][0] - self.roles[name].goal)
