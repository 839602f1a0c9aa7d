"""A scenario as an SDF world that needs no downloaded model."""

import math
from itertools import groupby
from xml.etree.ElementTree import Element, indent, tostring

from ecbf_fleet.scenario import Scenario
from ecbf_fleet.scenario.obstacle_keys import ScanKeys
from ecbf_sim.solids import (
    OBSTACLE_HEIGHT,
    Chassis,
    Pillar,
    blocks_of,
    chassis_of,
    child,
    pillars_of,
    spell,
)

SYSTEMS = {
    "Physics": "physics",
    "UserCommands": "user-commands",
    "SceneBroadcaster": "scene-broadcaster",
    "Sensors": "sensors",
    "DiffDrive": "diff-drive",
    "VelocityControl": "velocity-control",
    "OdometryPublisher": "odometry-publisher",
}
# Gazebo publishes /clock at every step, and every node has to read it.
STEP = 0.004
ROBOT_COLOR, DARK, FLOOR_COLOR = (0.1, 0.4, 0.8, 1), (0.3, 0.3, 0.3, 1), (0.85, 0.85, 0.85, 1)
UNMAPPED_COLOR = (0.9, 0.6, 0.15, 1)
ALL_VISIBLE = 2**32 - 1
VISIBILITY_BITS = 16  # robots this far apart in the list share one, and do not see each other
# Gazebo's laser samples a cube of images. A beam right on an edge gets the range 90° away.
OFF_DIAGONAL = 1e-3  # rad


def command_topic(name: str) -> str:
    return f"/model/{name}/cmd_vel"


def odometry_topic(name: str) -> str:
    return f"/model/{name}/odometry"


def pose_topic(name: str) -> str:
    return f"/model/{name}/pose"


def scan_topic(name: str) -> str:
    return f"/model/{name}/scan"


def world_sdf(scenario: Scenario, real_time_factor: float = 1.0) -> str:
    assert scenario.robot is not None
    root = Element("sdf", version="1.9")
    world = child(root, "world", name="formation")
    physics = child(world, "physics", name="default", type="ignored")
    _fill(physics, max_step_size=STEP, real_time_factor=real_time_factor)
    for system in ("Physics", "UserCommands", "SceneBroadcaster"):
        _add_system(world, system)
    if scenario.scan:
        _add_system(world, "Sensors", render_engine="ogre2")
    # What is no robot has a hyphen in its name, which no robot's name can have.
    sun = child(world, "light", name="the-sun", type="directional")
    _fill(sun, diffuse=(1, 1, 1, 1), direction=(-0.5, 0.2, -0.9))
    floor = child(_fill(child(world, "model", name="the-floor"), static=True), "link", name="link")
    _add_solid(floor, "floor", {"plane": {"normal": (0, 0, 1), "size": (200, 200)}}, FLOOR_COLOR)
    for index, pillar in enumerate(pillars_of(scenario)):
        _add_pillar(child(world, "model", name=f"obstacle-{index}"), pillar)
    _add_blocks(world, scenario)
    for index, chassis in enumerate(chassis_of(scenario)):
        model = child(world, "model", name=chassis.name)
        _add_robot(model, chassis, wheeled=bool(scenario.robot.lead))
        if scenario.scan:
            _add_laser(model, chassis, scenario.scan, 1 << index % VISIBILITY_BITS)
        # The drive's own odometry counts wheel turns and drifts. This one is the true world pose.
        _add_system(
            model,
            "OdometryPublisher",
            odom_topic=odometry_topic(chassis.name),
            tf_topic=pose_topic(chassis.name),
            odom_frame=scenario.frame,
            robot_base_frame=f"{chassis.name}/base_link",
            odom_publish_frequency=scenario.robot.rate,
        )
    indent(root)
    return tostring(root, encoding="unicode", xml_declaration=True) + "\n"


def _add_pillar(model: Element, pillar: Pillar) -> None:
    moves = any(pillar.velocity)
    _fill(model, static=not moves, pose=(*pillar.center, OBSTACLE_HEIGHT / 2 + 0.01, 0, 0, 0))
    link = _fill(child(model, "link", name="link"), gravity=False)
    shape = {"cylinder": {"radius": pillar.radius, "length": OBSTACLE_HEIGHT}}
    _add_solid(link, "pillar", shape, DARK if pillar.mapped else UNMAPPED_COLOR)
    if moves:
        _add_system(model, "VelocityControl", initial_linear=(*pillar.velocity, 0))


def _add_blocks(world: Element, scenario: Scenario) -> None:
    """One model for each box and polygon, and one for the map."""
    for name, blocks in groupby(blocks_of(scenario), lambda block: block.name):
        model = child(world, "model", name="the-map" if name == "map" else name.replace(" ", "-"))
        link = child(_fill(model, static=True), "link", name="link")
        for index, block in enumerate(blocks):
            x, y, yaw = block.pose
            shape = {"box": {"size": (*block.size, OBSTACLE_HEIGHT)}}
            color = DARK if block.mapped else UNMAPPED_COLOR
            _add_solid(link, f"block_{index}", shape, color, (x, y, OBSTACLE_HEIGHT / 2), yaw)


def _add_laser(model: Element, chassis: Chassis, keys: ScanKeys, own_bit: int) -> None:
    """It is level with the drums, so that it sees the other robots, and is blind to its own."""
    for visual in model.iterfind("link/visual"):
        _fill(visual, visibility_flags=own_bit)
    first, step = keys.sweep
    first += OFF_DIAGONAL
    fan = {"samples": keys.beams, "min_angle": first, "max_angle": first + step * (keys.beams - 1)}
    roll = math.pi if keys.upside_down else 0
    _fill(
        child(next(model.iterfind("link")), "sensor", name="laser", type="gpu_lidar"),
        pose=(*keys.offset, 1.25 * chassis.height, roll, 0, keys.yaw),
        topic=scan_topic(chassis.name),
        gz_frame_id=f"{chassis.name}/laser",
        update_rate=keys.rate,
        always_on=True,
        lidar={
            "scan": {"horizontal": fan},
            "range": {"min": min(0.02, keys.range / 2), "max": keys.range},
            "visibility_mask": ALL_VISIBLE - own_bit,
        },
    )


def _add_robot(model: Element, chassis: Chassis, wheeled: bool) -> None:
    x, y, yaw = chassis.start
    _fill(model, pose=(x, y, 0, 0, 0, yaw))
    base = child(model, "link", name="base_link")
    center = chassis.center_of_mass if wheeled else (0, 0, chassis.height)
    _add_mass(base, chassis.mass, chassis.inertia, center)
    drum = {"cylinder": {"radius": chassis.radius, "length": chassis.height}}
    _add_solid(base, "drum", drum, ROBOT_COLOR, (0, 0, chassis.height))
    if not wheeled:
        _fill(base, gravity=False)
        _add_system(model, "VelocityControl", topic=command_topic(chassis.name))
        return
    for name, place in chassis.casters.items():
        caster = _add_solid(base, name, {"sphere": {"radius": chassis.caster_radius}}, DARK, place)
        _fill(caster, surface={"friction": {"ode": {"mu": 0, "mu2": 0}}})
    for side, place in chassis.wheels.items():
        wheel = _fill(child(model, "link", name=f"{side}_wheel"), pose=(*place, 0, 0, 0))
        inertia = 0.4 * chassis.wheel_mass * chassis.wheel_radius**2
        _add_mass(wheel, chassis.wheel_mass, (inertia, inertia, inertia), (0, 0, 0))
        _add_solid(wheel, "tyre", {"sphere": {"radius": chassis.wheel_radius}}, DARK)
        joint = child(model, "joint", name=f"{side}_axle", type="revolute")
        _fill(joint, parent="base_link", child=f"{side}_wheel", axis={"xyz": (0, 1, 0)})
    _add_system(
        model,
        "DiffDrive",
        left_joint="left_axle",
        right_joint="right_axle",
        wheel_separation=chassis.separation,
        wheel_radius=chassis.wheel_radius,
        topic=command_topic(chassis.name),
        odom_topic=f"/model/{chassis.name}/wheel_odometry",
    )


def _add_mass(
    link: Element, mass: float, inertia: tuple[float, ...], center: tuple[float, ...]
) -> None:
    moments = dict(zip(("ixx", "iyy", "izz"), inertia, strict=True))
    _fill(link, inertial={"pose": (*center, 0, 0, 0), "mass": mass, "inertia": moments})


def _add_solid(
    link: Element,
    name: str,
    geometry: object,
    color: tuple[float, ...],
    place: tuple[float, ...] = (0, 0, 0),
    yaw: float = 0,
) -> Element:
    """Adds a visual and a collision of one shape, and returns the collision."""
    shape = {"pose": (*place, 0, 0, yaw), "geometry": geometry}
    visual = child(link, "visual", name=f"{name}_visual")
    _fill(visual, **shape, material={"ambient": color, "diffuse": color})
    return _fill(child(link, "collision", name=name), **shape)


def _add_system(parent: Element, system: str, **settings: object) -> None:
    library, name = f"gz-sim-{SYSTEMS[system]}-system", f"gz::sim::systems::{system}"
    _fill(child(parent, "plugin", filename=library, name=name), **settings)


def _fill(element: Element, /, **children: object) -> Element:
    """Adds an element for each keyword; a dict nests."""
    for tag, value in children.items():
        if isinstance(value, dict):
            _fill(child(element, tag), **value)
        else:
            child(element, tag).text = spell(value)
    return element
