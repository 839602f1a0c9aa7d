"""Controllers and wheeled drivers on bases modelled apart from the product, with no ROS."""

import cmath
import math
from dataclasses import dataclass, field
from itertools import combinations, pairwise

from ecbf_fleet.bases.estimator import Reading
from ecbf_fleet.bases.kinematics import Pose, Twist
from ecbf_fleet.bases.wheeled import WheeledDriver
from ecbf_fleet.scenario import parse_scenario
from ecbf_reduction import Controller, Inbox

SUBSTEPS = 5


@dataclass
class Body:
    """Positions are complex numbers.

    ``motors`` turns the time and a twist into what the wheels try, and ``sensor`` the time and the
    true pose into the reported one, or None. ``wish`` gives a filter mode's twist for a time,
    and ``laser`` a scan or None.
    """

    position: complex
    yaw: float
    lag: float
    motors: object = lambda now, twist: twist
    sensor: object = lambda now, position, yaw: (position, yaw)
    wish: object = None
    laser: object = lambda now, driver: None
    twist: tuple = (0.0, 0.0, 0.0)
    sent: list = field(default_factory=list)  # (time, twist)
    path: list = field(default_factory=list)  # (time, position)
    steps: list = field(default_factory=list)
    faults: list = field(default_factory=list)  # those for which the controller got no state

    def move(self, now, seconds):
        wanted, share = self.motors(now, self.sent[-1][1]), 1 - math.exp(-seconds / self.lag)
        self.twist = [v + share * (w - v) for v, w in zip(self.twist, wanted, strict=True)]
        self.yaw += seconds * self.twist[2] / 2
        self.position += seconds * complex(*self.twist[:2]) * cmath.exp(1j * self.yaw)
        self.yaw += seconds * self.twist[2] / 2
        self.path.append((now + seconds, self.position))

    def driven(self, start=0.0, end=math.inf):
        points = [point for now, point in self.path if start <= now <= end]
        return sum(abs(b - a) for a, b in pairwise(points))

    def share(self, cause):
        return sum(step.status.cause.name == cause for step in self.steps) / len(self.steps)

    @property
    def kinds(self):
        return {fault.kind for fault in self.faults}


class WheeledBench:
    """Sensors report in the world frame, unless the keys say otherwise."""

    def __init__(self, followers, robot=None, **keys):
        robot = {"sensor": "pose", **(robot or {})}
        self.scenario = scenario = parse_scenario({"robot": robot, "followers": followers, **keys})
        self.bodies, self.drivers, self.controllers = [], [], []
        for session, each in enumerate(scenario.followers, 1):
            design, start = scenario.design(each), Pose(*each.start, each.yaw)
            self.bodies.append(Body(complex(*each.start), each.yaw, scenario.robot.lag))
            self.drivers.append(WheeledDriver(scenario.robot, design, start, simulated=True))
            self.controllers.append(Controller(design, scenario.role(each), session))
        self.design, self.ticks, self.closest = design, 0, math.inf
        self.furthest = 0.0  # of a true steered point from its nominal one
        self._plans, self._beacons = [], []

    @property
    def now(self):
        return self.ticks * self.design.tuning.period / self.design.tuning.tracking_steps

    def run(self, seconds):
        end, hold = (
            self.now + seconds,
            self.design.tuning.period / self.design.tuning.tracking_steps,
        )
        while (now := self.now) < end - 1e-9:
            for body, driver in zip(self.bodies, self.drivers, strict=True):
                driver.tick(now)
                if read := body.sensor(now, body.position, body.yaw):
                    driver.observe(Reading(now + 100, Pose(read[0].real, read[0].imag, read[1])))
            if self.ticks % self.design.tuning.tracking_steps == 0:
                self._step(now)
            for body, driver in zip(self.bodies, self.drivers, strict=True):
                body.sent.append((now, driver.twist()))
            for part in range(SUBSTEPS):
                for body in self.bodies:
                    body.move(now + part * hold / SUBSTEPS, hold / SUBSTEPS)
                gaps = (abs(a.position - b.position) for a, b in combinations(self.bodies, 2))
                self.closest = min([self.closest, *gaps])
            self.ticks += 1
        return self.bodies[0]

    def error(self, index=0):
        """Of the body's centre, beyond the steering offset."""
        goal = complex(*self.scenario.followers[index].goal)
        return abs(self.bodies[index].position - goal) - self.scenario.robot.lead

    def _step(self, now):
        for body, driver, controller in zip(
            self.bodies, self.drivers, self.controllers, strict=True
        ):
            state = driver.state()
            fault = driver.fault if state is None else None
            wish = body.wish and body.wish(now)
            scan = None if state is None else body.laser(now, driver)
            inbox = Inbox(
                self._plans,
                self._beacons,
                obstacles=self.scenario.obstacles_at(now),
                nominal=driver.nominal,
                velocity=wish and driver.velocity_for(Twist(*wish)),
                facing=driver.facing,
                scan=scan,
                doubt=fault.doubt if fault else 0.0,
            )
            body.steps.append(controller.step(now, state, inbox))
            body.faults += [fault] if fault else []
            if body.steps[-1].command:
                driver.command(
                    body.steps[-1].command, body.steps[-1].status.action.name == "BRAKING"
                )
                point = body.position + cmath.rect(self.scenario.robot.lead, body.yaw)
                off = abs(point - complex(*body.steps[-1].command.state[0]))
                self.furthest = max(self.furthest, off)
        steps = [body.steps[-1] for body in self.bodies]
        self._plans = [step.plan for step in steps if step.plan]
        self._beacons = [step.beacon for step in steps if step.beacon]


def frozen(start, end=math.inf):
    """A sensor that repeats its last pose."""
    last = []

    def sensor(now, *pose):
        if not (last and start <= now < end):
            last[:] = pose
        return tuple(last)

    return sensor


def jumping(random, size, every=1.0):
    """A sensor whose error is always ``size``, in a new direction each time."""
    errors = {}

    def sensor(now, position, yaw):
        angle = errors.setdefault(int(now / every), random.uniform(0, math.tau))
        return position + cmath.rect(size, angle), yaw

    return sensor


def no_reverse(now, twist):
    return max(twist[0], 0.0), *twist[1:]


def whole_centimetres(now, twist):
    """As a TurtleBot3's driver sends them."""
    return [int(each * 100) / 100 for each in twist]
