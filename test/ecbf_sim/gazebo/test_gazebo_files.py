import shutil
import subprocess
from xml.etree import ElementTree

import pytest
import yaml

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


@pytest.fixture(params=["turtlebots", "paper", "no robot section"])
def files(request, tmp_path):
    shipped = " " not in request.param
    scenario = load_scenario(request.param) if shipped else parse_scenario(MODEL_PLANT)
    return write_gazebo_files(scenario, tmp_path)


def test_sdformat_accepts_the_world(files):
    program = shutil.which("gz") or shutil.which("ign")
    if program is None:
        pytest.skip("neither `gz sdf` nor `ign sdf` is installed")
    check = subprocess.run([program, "sdf", "-k", files.world], capture_output=True, text=True)
    assert check.stdout.strip() == "Valid."
    assert "Warning" not in check.stderr  # an unknown element is only warned of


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
