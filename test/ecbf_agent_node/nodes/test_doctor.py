"""``ecbf doctor`` on a lab in which each robot has one thing wrong."""

import re
import subprocess
import sys
from types import SimpleNamespace

import pytest
from fake_bases import FakeBase, healthy, spin_until
from geometry_msgs.msg import TwistStamped
from live_fleet import write_scenario
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan

from ecbf_cli.main import main

PROBLEMS = {
    "good": None,
    "absent": "nothing publishes on /lab/absent/odom",
    "plain": "set robot.command: twist",
    "seldom": "set robot.timeout: 0.",
    "turned": "yaw of 0.60 rad",
    "moved": "reset its odometry",
    "skewed": "set the clocks with chrony",
    "shared": "also publishes on /lab/shared/cmd_vel",
}


def examine(ros, folder, bases, keys, *options, tick=0.05):
    """By heading, what it printed, and its exit code."""
    node, executor = ros
    clock, time = node.create_publisher(Clock, "/clock", 100), SimpleNamespace(ticks=0)
    for base in bases:
        base.connect(node)
        base.ticks = clock

    def live():
        time.ticks += 1
        for base in bases:
            base.move_to(round(time.ticks * tick, 6))
            base.publish()

    command = [sys.executable, "-m", "ecbf_cli", "doctor", write_scenario(folder, keys), *options]
    with subprocess.Popen(
        [*command, "--seconds", "4"], stdout=subprocess.PIPE, text=True
    ) as doctor:
        spin_until(executor, lambda: doctor.poll() is not None, live)
        printed = doctor.stdout.read()
    node.destroy_publisher(clock)
    return dict(re.findall(r"^(\w+)\n((?:  .*\n)+)", printed, re.M)), doctor.returncode


def test_each_problem_is_named_with_its_remedy_and_nothing_is_sent(ros, tmp_path):
    options = {
        "plain": {"stamped": False},
        "seldom": {"sensor": lambda now, *pose: None if round(now / 0.05) % 6 else pose},
        "turned": {"sensor": lambda _, at, yaw: (at, 0.6)},
        "moved": {"sensor": lambda _, at, yaw: (at + 1, yaw)},
        "skewed": {"skew": 100},
    }
    bases = [FakeBase(f"/lab/{n}", **options.get(n, {})) for n in PROBLEMS if n != "absent"]
    ros[0].create_publisher(TwistStamped, "/lab/shared/cmd_vel", 1)
    followers = [{"name": name, "start": [0, index]} for index, name in enumerate(PROBLEMS)]
    keys = {"robot": {}, "followers": followers}
    said, code = examine(ros, tmp_path, bases, keys, "--namespace", "lab")
    assert code == 1 and not any(base.commands for base in bases)
    for name, words in PROBLEMS.items():
        assert said[name].count("PROBLEM") == {"good": 0, "absent": 2}.get(name, 1), said[name]
        assert (words or "") in said[name]
    for fact in ("nav_msgs/msg/Odometry, best_effort", " Hz", "offset ", "/bases (TwistStamped)"):
        assert fact in said["good"]


def test_a_slow_clock_and_a_robot_that_tf_does_not_place_are_named(ros, tmp_path):
    bases = [FakeBase("/r1", tf=("/tf", "r1/"), localiser=lambda _: None, mocap=healthy)]
    keys = {"robot": {"sensor": "tf"}, "followers": [{"start": [0, 0]}, {"start": [0, 1]}]}
    said, _ = examine(ros, tmp_path, bases, keys, tick=0.1)
    assert "has r1/base_footprint under r1/odom, not map" in said["r1"]
    assert "set robot.base_frame (there is r1/base_footprint" in said["r2"]
    assert "set controller.period: 0.1 and robot.rate: 10" in said["fleet"]


@pytest.mark.parametrize(
    ("option", "words"), [("--robot=r0", "no follower 'r0'"), ("--namespace=a b", "no ROS name")]
)
def test_bad_options_are_refused_before_it_listens(capsys, option, words):
    assert main(["doctor", "turtlebots", option]) == 2 and words in capsys.readouterr().err


def test_a_lasers_mount_and_faults_are_named(ros, tmp_path):
    lasers = {
        "fine": ({}, "upright, from scan.offset"),
        "dark": ({"ranges": [0.0] * 3}, "uncover the laser"),
        "endless": ({"range_max": 0.0}, "range_max must be above"),
        "none": (None, "scan.topic"),
    }

    def base(name, changes):
        if changes is None:
            return FakeBase(f"/seeing/{name}")
        scans = ros[0].create_publisher(LaserScan, f"/seeing/{name}/scan", 1)
        fields = {"angle_increment": 0.1, "range_max": 3.0, "ranges": [1.0] * 3} | changes

        def sensor(now, *pose):
            scans.publish(LaserScan(**fields))
            return pose

        return FakeBase(f"/seeing/{name}", sensor=sensor)

    bases = [base(name, changes) for name, (changes, _) in lasers.items()]
    followers = [{"name": name, "start": [0, index]} for index, name in enumerate(lasers)]
    keys = {"robot": {}, "scan": {}, "followers": followers}
    said, _ = examine(ros, tmp_path, bases, keys, "--namespace", "seeing")
    for name, (_, words) in lasers.items():
        assert words in said[name]
        assert said[name].count("PROBLEM") == (name != "fine"), said[name]
