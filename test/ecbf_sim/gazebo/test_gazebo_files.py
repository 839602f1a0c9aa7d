import math
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
import yaml
from drawn_maps import cluttered, geometries
from shapely import affinity

from ecbf_fleet.scenario import load_scenario, parse_scenario
from ecbf_reduction.errors import InputError
from ecbf_sim.gazebo.files import write_gazebo_files

MODEL_PLANT = {
    "model": {"order": 3, "disturbance": 0.4},
    "controller": {"gains": [30, 38, 3]},
    "followers": [
        {"name": "floor", "start": [0, 0], "goal": [3, 0], "velocity": [0.1, 0]},
        {"name": "sun", "start": [0, 2], "drift": {"field": "vortex", "strength": 0.5}},
    ],
    "obstacles": [
        {"center": [2, 1], "radius": 0.4, "velocity": [0, 0.1]},
        {"center": [2, -1], "radius": 0.05},
    ],
}


@pytest.fixture(params=["turtlebots", "paper", "no robot section", "with shapes"])
def files(request, tmp_path):
    if request.param == "with shapes":
        return write_gazebo_files(parse_scenario(cluttered(tmp_path, scan={})), tmp_path)
    shipped = " " not in request.param
    scenario = load_scenario(request.param) if shipped else parse_scenario(MODEL_PLANT)
    return write_gazebo_files(scenario, tmp_path)


def test_sdformat_accepts_the_world(files):
    program = shutil.which("gz") or shutil.which("ign")
    if program is None:
        pytest.skip("neither `gz sdf` nor `ign sdf` is installed")
    check = subprocess.run([program, "sdf", "-k", files.world], capture_output=True, text=True)
    assert check.stdout.strip() == "Valid."
    # An unknown element is only warned of. gz-sensors reads this one, which SDFormat passes on.
    warnings = [line for line in check.stderr.splitlines() if "Warning" in line]
    assert [line for line in warnings if "gz_frame_id" not in line] == []


def test_the_world_the_bridge_and_the_agents_agree(files):
    scenario, world = load_scenario(files.scenario), ElementTree.parse(files.world)
    bridged = {row["ros_topic_name"]: row for row in yaml.safe_load(files.bridge.read_text())}
    assert bridged["/clock"]["direction"] == "GZ_TO_ROS"
    assert not scenario.robot.starts_at_zero
    for follower in scenario.followers:
        name = follower.name
        model = world.find(f"world/model[@name='{name}']")
        x, y, *_, yaw = map(float, model.findtext("pose").split())
        assert (x, y, yaw) == pytest.approx((*follower.start, follower.yaw))
        command = bridged[f"/{name}/{scenario.robot.command_topic_of(name)}"]
        assert command["gz_topic_name"] == model.findtext("plugin/topic")
        assert command["direction"] == "ROS_TO_GZ"
        odometry = bridged[f"/{name}/{scenario.robot.sensor_topic_of(name)}"]
        publisher = model.find("plugin[@name='gz::sim::systems::OdometryPublisher']")
        assert odometry["gz_topic_name"] == publisher.findtext("odom_topic")
        driven = {joint.text for joint in model.iterfind("plugin/*") if "joint" in joint.tag}
        assert driven == {joint.get("name") for joint in model.iterfind("joint")}


def test_a_scenario_in_three_dimensions_is_refused(tmp_path):
    with pytest.raises(InputError, match="planar"):
        write_gazebo_files(parse_scenario({"followers": [{"start": [0, 0, 1]}]}), tmp_path)


def test_the_world_holds_the_shapes_and_a_bridged_laser_on_each_robot(tmp_path):
    scan = {"offset": [0.05, 0], "upside_down": True, "topic": "front", "beams": 90}
    scenario = parse_scenario(cluttered(tmp_path, scan=scan, map_unknown="free"))
    files = write_gazebo_files(scenario, tmp_path)
    world, solids = ElementTree.parse(files.world), geometries(scenario.true_shapes)
    for name, solid in solids.items():
        model = "the-map" if name == "map" else name.replace(" ", "-")
        blocks = []
        for block in world.iterfind(f"world/model[@name='{model}']/link/collision"):
            x, y, *_, yaw = map(float, block.findtext("pose").split())
            wide, deep, _ = map(float, block.findtext("geometry/box/size").split())
            level = shapely.box(x - wide / 2, y - deep / 2, x + wide / 2, y + deep / 2)
            blocks.append(affinity.rotate(level, yaw, use_radians=True))
        built = shapely.union_all(blocks)
        assert built.buffer(1e-6).covers(solid.boundary)
        assert (built - solid).area < 1e-5
    colors = [world.findtext(f"world/model[@name='box-{n}']//diffuse") for n in (0, 1)]
    assert colors[0] != colors[1]

    bridged = {row["ros_topic_name"]: row for row in yaml.safe_load(files.bridge.read_text())}
    agents = load_scenario(files.scenario)
    for name in agents.names:
        laser = world.find(f"world/model[@name='{name}']/link/sensor")
        row = bridged[f"/{name}/{agents.scan.topic_of(name)}"]
        assert row["gz_topic_name"] == laser.findtext("topic")
        x, _, _, roll, _, _ = map(float, laser.findtext("pose").split())
        assert (x, roll) == pytest.approx((0.05, math.pi))


@pytest.mark.parametrize(
    "scan", [{}, {"beams": 8}, {"beams": 271, "field_of_view": 1.5 * math.pi}], ids=str
)
def test_no_beam_lies_on_a_diagonal_where_gazebo_reads_another_direction(tmp_path, scan):
    scenario = parse_scenario({"followers": [{"start": [0, 0]}], "scan": scan})
    fan = ElementTree.parse(write_gazebo_files(scenario, tmp_path).world).find(".//horizontal")
    ends = (float(fan.findtext(end)) for end in ("min_angle", "max_angle"))
    angles = np.linspace(*ends, int(fan.findtext("samples")))
    assert abs(np.cos(2 * angles)).min() > 1e-4
    first, step = scenario.scan.sweep
    assert angles == pytest.approx(first + step * np.arange(scenario.scan.beams), abs=0.002)


def test_walkers_get_no_solid_so_an_unmapped_one_is_refused(tmp_path):
    walker = {"waypoints": [[3, 0], [1, 0]], "speed": 1, "radius": 0.5}
    keys = {"followers": [{"start": [0, 0]}], "obstacles": [walker]}
    files = write_gazebo_files(parse_scenario(keys), tmp_path)
    assert "obstacle-" not in files.world.read_text() and load_scenario(files.scenario).walkers
    with pytest.raises(InputError, match="no solids for walkers"):
        write_gazebo_files(
            parse_scenario(keys | {"obstacles": [walker | {"mapped": False}]}), tmp_path
        )
