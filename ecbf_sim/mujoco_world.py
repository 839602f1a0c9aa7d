"""A scenario's robots in MuJoCo, with what the controller does not model: lag, slip, worn tyres."""

import math
from xml.etree.ElementTree import Element, tostring

import mujoco
import numpy as np

from ecbf_fleet.bases.kinematics import Pose, Twist, rotate, wheel_speeds
from ecbf_fleet.scenario import Scenario
from ecbf_sim.solids import (
    OBSTACLE_HEIGHT,
    Chassis,
    blocks_of,
    chassis_of,
    child,
    pillars_of,
    walker_radii,
)

LONGEST_STEP = 0.004
TYRE_FRICTION = 0.6
TYRE_WEAR = 0.02  # each wheel's radius is off by up to this fraction
SERVO_TIME = 0.01  # how quickly a motor reaches the lagged speed, in s
ABSENT = (0.0, 0.0, -10.0)  # a model cannot gain or lose bodies, so walkers wait under the floor

# Wheels and casters touch only the floor; drums touch only drums, pillars and blocks.
ON_FLOOR = {"contype": 1, "conaffinity": 0}
SOLID = {"contype": 2, "conaffinity": 2}


class MujocoWorld:
    """Each base holds its last twist for ever, as in Gazebo. ``advance`` moves on by ``tick``.

    Attributes:
        contacts: The pairs of names that have touched.
    """

    def __init__(self, scenario: Scenario, tick: float) -> None:
        assert scenario.robot is not None
        self._robot = scenario.robot
        self._chassis = chassis_of(scenario)
        self._pillars = pillars_of(scenario)
        self._walkers, self._walker_radii = scenario.walkers, walker_radii(scenario)
        self._blocks = list(blocks_of(scenario))
        self._substeps = math.ceil(tick / LONGEST_STEP)
        self._model = mujoco.MjModel.from_xml_string(self._describe(scenario.seed, tick))
        self._data = mujoco.MjData(self._model)
        self._bodies = [self._data.body(f"robot {each.name}") for each in self._chassis]
        self._twists = [Twist()] * len(self._chassis)
        self.contacts: set[tuple[str, ...]] = set()
        mujoco.mj_forward(self._model, self._data)

    def command(self, index: int, twist: Twist) -> None:
        """Set a base's twist. One that is not a number stops it."""
        twist = twist if all(map(math.isfinite, twist)) else Twist()
        least = -math.inf if self._robot.reverse else 0.0
        self._twists[index] = twist._replace(forward=max(twist.forward, least))

    def advance(self) -> None:
        model, data = self._model, self._data
        data.ctrl[:] = np.concatenate([self._motor_speeds(i) for i in range(len(self._bodies))])
        for index, pillar in enumerate(self._pillars):
            data.mocap_pos[index, :2] = np.add(
                pillar.center, np.multiply(pillar.velocity, data.time)
            )
        self._move_walkers()
        for _ in range(self._substeps):
            mujoco.mj_step(model, data)
            for pair in data.contact.geom[data.contact.geom.min(axis=1) > 0]:  # 0 is the floor
                self.contacts.add(tuple(model.geom(geom).name.rsplit(":", 1)[0] for geom in pair))
        mujoco.mj_forward(model, data)  # a step leaves the poses of its beginning

    def pose(self, index: int) -> Pose:
        """The true pose of the middle of the axle."""
        body = self._bodies[index]
        x, y, _ = body.xpos.tolist()
        return Pose(x, y, math.atan2(body.xmat[3], body.xmat[0]))

    def twist(self, index: int) -> Twist:
        velocity = np.empty(6)
        mujoco.mj_objectVelocity(
            self._model, self._data, mujoco.mjtObj.mjOBJ_XBODY, self._bodies[index].id, velocity, 1
        )
        return Twist(*velocity[[3, 4, 2]].tolist())

    def wheel_twist(self, index: int) -> Twist:
        """What the encoders make of the motion: they know nothing of worn tyres or slip."""
        chassis = self._chassis[index]
        if not self._robot.lead:
            return Twist(*((1 + TYRE_WEAR) * each for each in self.twist(index)))
        left, right = (
            chassis.wheel_radius * float(self._data.joint(f"{chassis.name} {side}").qvel[0])
            for side in chassis.wheels
        )
        return Twist((left + right) / 2, 0.0, (right - left) / chassis.separation)

    def _move_walkers(self) -> None:
        if (walkers := self._walkers) is None:
            return
        now = self._data.time
        places = np.full((len(walkers.names), 3), ABSENT)
        present = walkers.present(now, now)
        places[present, :2], places[present, 2] = walkers.at(now).centers, OBSTACLE_HEIGHT / 2
        self._data.mocap_pos[len(self._pillars) :] = places[list(self._walker_radii)]

    def _motor_speeds(self, index: int) -> np.ndarray:
        """Each motor saturates on its own, which bends the path of a base asked for too much."""
        twist, chassis, top = self._twists[index], self._chassis[index], self._robot.top_speed
        if self._robot.lead:
            return (
                np.clip(wheel_speeds(twist, chassis.separation), -top, top) / chassis.wheel_radius
            )
        return np.append(np.clip(rotate(twist, self.pose(index).yaw), -top, top), twist.turn)

    def _describe(self, seed: int, tick: float) -> str:
        root = Element("mujoco")
        child(root, "compiler", angle="radian")
        child(root, "option", timestep=tick / self._substeps, integrator="implicitfast")
        world, motors = child(root, "worldbody"), child(root, "actuator")
        child(world, "geom", type="plane", size=(0, 0, 1), contype=0, conaffinity=1)
        for index, pillar in enumerate(self._pillars):
            body = child(world, "body", mocap=True, pos=(*pillar.center, OBSTACLE_HEIGHT / 2))
            size = pillar.radius, OBSTACLE_HEIGHT / 2
            child(body, "geom", name=f"pillar {index}", type="cylinder", size=size, **SOLID)
        for index, radius in self._walker_radii.items():
            assert self._walkers is not None
            body = child(world, "body", mocap=True, pos=ABSENT)
            name, size = f"{self._walkers.names[index]}:{index}", (radius, OBSTACLE_HEIGHT / 2)
            child(body, "geom", name=name, type="cylinder", size=size, **SOLID)
        for index, block in enumerate(self._blocks):
            x, y, yaw = block.pose
            place = {"pos": (x, y, OBSTACLE_HEIGHT / 2), "euler": (0, 0, yaw)}
            halves = tuple(side / 2 for side in (*block.size, OBSTACLE_HEIGHT))
            name = f"{block.name}:{index}"  # no two geoms may share a name
            child(world, "geom", name=name, type="box", size=halves, **place, **SOLID)
        random = np.random.default_rng(seed)
        for chassis in self._chassis:
            body = _add_drum(world, chassis)
            if self._robot.lead:
                joints = _add_wheels(body, chassis, 1 + TYRE_WEAR * random.uniform(-1, 1, 2))
            else:
                joints = _add_slides(body, chassis)
            for joint, inertia in joints.items():
                gain = inertia / SERVO_TIME
                lag = {"dyntype": "filterexact", "dynprm": self._robot.lag}
                servo = {"gainprm": gain, "biastype": "affine", "biasprm": (0, 0, -gain)}
                child(motors, "general", joint=joint, **lag, **servo)
        return tostring(root, encoding="unicode")


def _add_drum(world: Element, chassis: Chassis) -> Element:
    x, y, yaw = chassis.start
    body = child(world, "body", name=f"robot {chassis.name}", pos=(x, y, 0), euler=(0, 0, yaw))
    mass = {"mass": chassis.mass, "diaginertia": chassis.inertia}
    child(body, "inertial", pos=chassis.center_of_mass, **mass)
    drum = {"size": (chassis.radius, chassis.height / 2), "pos": (0, 0, chassis.height)}
    child(body, "geom", name=chassis.name, type="cylinder", **drum, **SOLID)
    return body


def _add_wheels(body: Element, chassis: Chassis, wear: np.ndarray) -> dict[str, float]:
    """Returns the inertia that each motor's joint feels, as ``_add_slides`` does."""
    child(body, "freejoint")
    for place in chassis.casters.values():
        frictionless = {"condim": 1, "priority": 1}
        child(body, "geom", size=chassis.caster_radius, pos=place, **frictionless, **ON_FLOOR)
    inertia = chassis.mass * chassis.wheel_radius**2 / 2
    joints = {}
    for (side, place), scale in zip(chassis.wheels.items(), wear.tolist(), strict=True):
        radius, name = scale * chassis.wheel_radius, f"{chassis.name} {side}"
        wheel = child(body, "body", pos=(*place[:2], radius))
        child(wheel, "joint", name=name, axis=(0, 1, 0), armature=inertia)  # a gearbox's
        tyre = {"mass": chassis.wheel_mass, "friction": TYRE_FRICTION, "priority": 1}
        child(wheel, "geom", size=radius, **tyre, **ON_FLOOR)
        joints[name] = 2 * inertia
    return joints


def _add_slides(body: Element, chassis: Chassis) -> dict[str, float]:
    """A holonomic base has no wheels here: it glides along the world's axes, and only lags."""
    names = [f"{chassis.name} {axis}" for axis in ("x", "y", "yaw")]
    for name, axis in zip(names[:2], np.eye(2), strict=True):
        in_body = rotate(axis, -chassis.start.yaw).tolist()
        child(body, "joint", name=name, type="slide", axis=(*in_body, 0))
    child(body, "joint", name=names[2], axis=(0, 0, 1))
    return dict(zip(names, (chassis.mass, chassis.mass, chassis.inertia[2]), strict=True))
