"""One process of real agents, each alone with a post that only its laser or a live map shows."""

import math
import subprocess
import sys
from dataclasses import dataclass, field

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy")
from fake_bases import ROBOT, FakeBase, creep, spin_until, stamp_of, transform
from fake_lasers import FakeLaser, clearance
from geometry_msgs.msg import Quaternion
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage

from ecbf_agent_node.transport import qos

TICK, DURATION, BEGINS, ENDS = 0.05, 13.0, 1.4, 3.4
POST, GOAL, BODY = (0.7 + 0.03j, 0.1), 1.4, 0.1
ARRIVING, BRIEF = ("tf", "keys", "speckled", "live_map"), 4.4  # the others run for that long
WALL = 8.5 + 0j, 5.5  # with nothing in range, a laser that sends zeros would stop its robot
ASKEW = {"offset": 0.06 + 0.04j, "yaw": 2.0, "upside_down": True}


@dataclass
class Rig:
    """``tf`` is the mount's rotation on the static topic, and ``delay`` is in ticks."""

    laser: FakeLaser = field(default_factory=FakeLaser)
    keys: dict = field(default_factory=dict)
    tf: Quaternion | None = field(default_factory=Quaternion)
    delay: int = 0
    skew: float = 0.0
    stamp: object = float

    def connect(self, node, name):
        self.base, self.sweeps = FakeBase(f"/{name}/r1", skew=self.skew), {}
        self.base.connect(node)
        self.scans = node.create_publisher(LaserScan, f"/{name}/r1/scan", qos_profile_sensor_data)
        if self.tf:
            mount = transform("base_link", "laser", 0, self.laser.offset, 0)
            mount.transform.rotation = self.tf
            static = node.create_publisher(TFMessage, f"/{name}/r1/tf_static", qos.latched(1))
            static.publish(TFMessage(transforms=[mount]))

    def publish(self, tick):
        base, laser = self.base, self.laser
        ranges = None if tick % 4 else laser.ranges(base.now, base.position, base.yaw, [POST, WALL])
        if ranges is not None:
            message = LaserScan(angle_min=laser.first, angle_increment=laser.step)
            message.range_min, message.range_max = laser.least, laser.most
            message.header.frame_id, message.ranges = "laser", ranges.tolist()
            message.header.stamp = stamp_of(self.stamp(base.now) + self.skew)
            self.sweeps[tick + self.delay] = message
        if tick in self.sweeps:
            self.scans.publish(self.sweeps[tick])
        base.publish()

    def advice(self):
        return " ".join({status.advice for _, status in self.base.statuses})


def during_fault(reported):
    return FakeLaser(
        driver=lambda now, ranges: reported(ranges) if BEGINS <= now < ENDS else ranges
    )


def make_rigs():
    random, last = np.random.default_rng(0), []

    def speckled(now, ranges):
        ranges = np.where(np.isinf(ranges), 0.0, ranges + random.normal(0, 0.003, len(ranges)))
        return np.where(random.random(len(ranges)) < 0.1, np.nan, ranges)

    def frozen(now, ranges):
        last[:] = last if now > 0.5 else [ranges]
        return last[0]

    def blind(now, ranges):
        return np.full_like(ranges, np.inf)

    askew = {"offset": [0.06, 0.04], "yaw": 2.0, "upside_down": True}
    return {
        "tf": Rig(FakeLaser(**ASKEW), tf=Quaternion(x=math.cos(1), y=math.sin(1), w=0.0)),
        "keys": Rig(FakeLaser(**ASKEW), {"scan": askew}, tf=None),
        "speckled": Rig(FakeLaser(view=math.pi, driver=speckled), delay=4, skew=40),
        "gap": Rig(during_fault(lambda _: None)),
        "zeros": Rig(during_fault(np.zeros_like)),
        "covered": Rig(during_fault(lambda ranges: np.full_like(ranges, -np.inf))),
        "late": Rig(delay=20),
        "stale": Rig(stamp=lambda now: min(now, 0.4)),
        "frozen": Rig(FakeLaser(driver=frozen)),
        "tilted": Rig(tf=Quaternion(y=math.sin(0.3), w=math.cos(0.3))),
        "live_map": Rig(FakeLaser(driver=blind), {"map_topic": "map"}),
    }


def grid(with_post):
    cells = np.zeros((40, 60), np.int8)
    cells[18:23, 32:36] = 100 * with_post
    message = OccupancyGrid(data=cells.ravel().tolist())
    message.info.width, message.info.height, message.info.resolution = 60, 40, 0.05
    message.info.origin.position.x = message.info.origin.position.y = -1.0
    return message


def keys_of(rig):
    keys = {"robot": ROBOT, "controller": {"period": 0.1}, "safety": {"distance": 2 * BODY}}
    return keys | {"scan": {}, "followers": [{"start": [0, 0], "goal": [GOAL, 0]}]} | rig.keys


@pytest.fixture(scope="module")
def rigs(ros, tmp_path_factory):
    (node, executor), folder = ros, tmp_path_factory.mktemp("lasers")
    rigs, parameters = make_rigs(), {}
    for name, rig in rigs.items():
        rig.connect(node, name)
        (folder / f"{name}.yaml").write_text(yaml.safe_dump(keys_of(rig)))
        own = {"scenario": str(folder / f"{name}.yaml"), "use_sim_time": True}
        parameters[f"/{name}/r1/agent"] = {"ros__parameters": own}
    (folder / "parameters.yaml").write_text(yaml.safe_dump(parameters))
    maps = node.create_publisher(OccupancyGrid, "/live_map/map", qos.latched(1))
    bases = [rig.base for rig in rigs.values()]

    def tick(count):
        now = round(count * TICK, 6)
        running = [rig for name, rig in rigs.items() if now <= BRIEF or name in ARRIVING]
        running = [rig for rig in running if abs(rig.base.position - GOAL) >= 0.1]
        owing = [(rig.base, len(rig.base.commands)) for rig in running]
        if now in (1.5, 1.8):
            maps.publish(grid(with_post=now == 1.8))
        for rig in running:
            rig.base.move_to(now)
            rig.publish(count)
        spin_until(
            executor,
            lambda: all(len(base.commands) > sent for base, sent in owing),
            lambda: creep(base for base, _ in owing),
        )

    command = [sys.executable, "-m", "ecbf_agent_node.nodes.agent_node"]
    command += [base.namespace for base in bases]
    command += ["--ros-args", "--params-file", str(folder / "parameters.yaml")]
    with subprocess.Popen([*command, "-r", "/clock:=clock"]) as agents:
        try:
            spin_until(
                executor,
                lambda: all(len(base.commands) > 1 for base in bases),
                lambda: [base.publish() for base in bases],
            )
            for count in range(1, round(DURATION / TICK) + 1):
                tick(count)
        finally:
            agents.kill()
    return rigs


def test_nobody_touches_the_post(rigs):
    gaps = {name: clearance(rig.base.path, [POST]) for name, rig in rigs.items()}
    assert min(gaps.values()) >= BODY, gaps


@pytest.mark.parametrize("name", ARRIVING)
def test_it_drives_round_to_its_goal(rigs, name):
    assert abs(rigs[name].base.position - GOAL) < 0.1, rigs[name].advice()


@pytest.mark.parametrize(
    ("name", "words"),
    [("gap", "nothing is coming on /gap/r1/scan"), ("zeros", "spins"), ("covered", "uncover")],
)
def test_it_stands_while_it_has_no_scans_and_says_why(rigs, name, words):
    stood = [point for now, point in rigs[name].base.path if ENDS - 0.4 <= now <= ENDS]
    assert abs(stood[-1] - stood[0]) < 0.01
    assert words in rigs[name].advice()
    assert rigs[name].base.driven(start=ENDS) > 0.03


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("late", "s after its stamp"),
        ("stale", "stamp does not advance"),
        ("frozen", "ranges stay the same"),
        ("tilted", "mount it level"),
    ],
)
def test_a_laser_that_cannot_be_trusted_stops_it_for_good(rigs, name, words):
    assert rigs[name].base.driven(start=ENDS) < 0.01
    assert words in rigs[name].base.statuses[-1][1].advice


def test_it_waits_for_a_live_map(rigs):
    assert all(point == 0 for now, point in rigs["live_map"].base.path if now <= 1.5)
    assert "start the map server" in rigs["live_map"].advice()
