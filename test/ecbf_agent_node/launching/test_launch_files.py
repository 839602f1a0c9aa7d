import json
import shutil
import signal
import subprocess
from importlib.util import find_spec

import pytest
from live_fleet import GIVE_UP, write_scenario

pytestmark = pytest.mark.skipif(
    not (find_spec("launch_ros") and shutil.which("ros2")),
    reason="launch_ros and the ros2 command come only with a full ROS 2 install",
)
LAUNCH = ["ros2", "launch", "ecbf_formation"]


def test_the_fleet_and_a_robot_launched_apart_make_one_run(tmp_path):
    keys = {"duration": 60, "followers": [{"name": "a", "start": [0, 0], "goal": [5, 0]}]}
    shared = [f"scenario:={write_scenario(tmp_path, keys)}", "namespace:=/fleet"]
    shared.append("set:=duration=4 'followers.0.goal=[1, 0]'")
    with subprocess.Popen([*LAUNCH, "robot.launch.py", *shared, "robot:=a"]) as robot:
        try:
            own = [f"out:={tmp_path / 'run'}", "agents:=false", "lockstep:=true"]
            subprocess.run([*LAUNCH, "formation.launch.py", *shared, *own], timeout=GIVE_UP)
        finally:
            robot.send_signal(signal.SIGINT)
    summary = json.loads((tmp_path / "run" / "summary.json").read_text())
    assert summary["complete"] and summary["arrived"] == 1


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["robot.launch.py", "scenario:=turtlebots", "robot:=r1"], "no follower 'r1'"),
        (["robot.launch.py", "scenario:=missing.yaml", "robot:=r1"], "no such file"),
        (["formation.launch.py", "use_sim_time:=True", "audit:=yes"], "audit:=yes"),
        (["gazebo.launch.py", "real_time_factor:=0"], "real_time_factor:=0"),
    ],
)
def test_a_bad_argument_fails_in_one_line_and_leaves_nothing(tmp_path, arguments, words):
    done = subprocess.run([*LAUNCH, *arguments], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode and words in done.stdout and "Traceback" not in done.stdout + done.stderr
    assert not any(tmp_path.iterdir())
