"""One process of real agents, each in a fleet and on a clock of its own, with one fault each.

Every base publishes best-effort, in a namespace of two levels, and counts from where it started.
"""

import cmath
import math
import subprocess
import sys
import time

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy")
from fake_bases import ROBOT, FakeBase, creep, healthy, spin_until
from geometry_msgs.msg import Twist, Vector3
from std_msgs.msg import Bool
from std_srvs.srv import Trigger
from wheeled_bench import frozen, jumping, no_reverse

from ecbf_agent_node.bases.wheeled_base import PAUSE

TICK, DURATION = 0.05, 10.0
NORTH, ZERO = math.pi / 2, (0.0, 0.0, 0.0)
AT_GOAL = 0.08 + 0.01  # the steering offset, and a centimetre
BEGINS, ENDS = 2.0, 3.5  # of a fault
CLEARED, RESUMES = 5.0, 8.0
WISH = (0.1, 0.0, 0.5)


def during_fault(reported):
    return lambda now, *pose: reported(*pose) if BEGINS <= now < ENDS else pose


def five_times_a_second(now, *pose):
    return pose if round(now / TICK) % 4 == 0 else None


def seldom(now, *pose):
    """Not at 0, where start-up would repeat it and so raise the rate."""
    return pose if round(now / TICK) % 6 == 1 else None


def reset_once():
    zero = []

    def sensor(now, position, yaw):
        if now >= BEGINS and not zero:
            zero.append(position)
        return position - sum(zero), yaw

    return sensor


def make_fleets():
    """By fleet: its bases with their goals, and its robot keys."""

    def alone(name, robot=None, goal=2 + 1j, **base):
        return name, ([(FakeBase(f"/{name}/r1", 1 + 1j, **base), goal)], robot or {})

    swap = [
        (FakeBase("/fleet/r1", 0j, 0.0, clock=lambda now: now + 7, skew=-4), 0.8 + 0j),
        (FakeBase("/fleet/r2", 0.8 + 0j, math.pi, skew=5), 0j),
    ]
    first, second = FakeBase("/swapped/r1", 0j), FakeBase("/swapped/r2", 1 + 0.6j, math.pi)
    for base, other in ((first, second), (second, first)):
        base.mocap = lambda now, *own, b=other: (b.position, b.yaw) if now >= BEGINS else own
    localised, random = {"sensor": "tf", "position_error": 0.03}, np.random.default_rng(0)
    jumps = jumping(random, 0.03)

    def correction(now):
        return jumps(now, 0, 0)[0]

    def pair(name, **trees):
        places = (0j, 0.0, 1 + 0j), (1 + 0j, math.pi, 0j)
        trips = [
            (FakeBase(f"/{name}/{robot}", at, yaw, tf=tree, localiser=correction), to)
            for (at, yaw, to), (robot, tree) in zip(places, trees.items(), strict=True)
        ]
        return name, (trips, localised)

    mocap = {"sensor": "pose", "drive": "holonomic", "command": "twist", "command_topic": "base/go"}
    return dict(
        [
            ("fleet", (swap, {})),
            alone(
                "northwards", {"timeout": 0.5}, goal=1 + 2j, yaw=NORTH, sensor=five_times_a_second
            ),
            alone("mocap", mocap, yaw=NORTH, mocap=healthy, stamped=False, command_topic="base/go"),
            alone("three_clocks", {"sensor": "pose"}, yaw=NORTH, mocap=healthy, skew=3),
            alone("silent", sensor=during_fault(lambda *_: None)),
            alone("nan", sensor=during_fault(lambda _, yaw: (complex("nan"), yaw))),
            alone("jump", sensor=during_fault(lambda position, yaw: (position + 3j, yaw))),
            alone("reset", sensor=reset_once()),
            alone("pushed"),
            alone("halted"),
            alone("frozen", sensor=frozen(BEGINS)),
            ("swapped", ([(first, 1 + 0j), (second, 0.6j)], {"sensor": "pose"})),
            alone("turned", sensor=lambda _, at, yaw: (at * cmath.exp(0.6j), yaw + 0.6)),
            alone("wrong_type", stamped=False),
            alone("motors", motors=lambda now, twist: ZERO if BEGINS < now < ENDS else twist),
            alone("no_reverse", goal=0.3 + 1j, motors=no_reverse),
            alone("jumpy", localised | {"sensor": "pose"}, mocap=jumps),
            alone("covariance", {"sensor": "pose"}, mocap=healthy, covariance=True),
            alone("seldom", sensor=seldom),
            # Every fleet hears /tf, so the robots on it have names that no other has.
            pair("shared", s1=("/tf", "s1/"), s2=("/tf", "s2/")),
            pair("own", r1=("/own/r1/tf", ""), r2=("/own/r2/tf", "")),
            alone(
                "lost",
                localised,
                4 + 1j,
                tf=("/lost/r1/tf", ""),
                localiser=lambda t: None if t else 0,
            ),
            alone("filter", goal=None),
            alone("slow", clock=lambda now: math.floor(now / 0.15 + 1e-6) * 0.15),
            alone("paused", clock=lambda now: now - np.clip(now - BEGINS, 0, ENDS - BEGINS)),
            alone("set_back", clock=lambda now: now if now < BEGINS else now - BEGINS),
        ]
    )


def start_agents(fleets, folder):
    parameters = {}
    for name, (trips, robot) in fleets.items():
        followers = [
            {"name": b.namespace.rpartition("/")[2]}
            | {"start": [b.position.real, b.position.imag], "yaw": b.yaw}
            | ({"filter": "twist"} if g is None else {"goal": [g.real, g.imag]})
            for b, g in trips
        ]
        keys = {"robot": ROBOT | robot, "controller": {"period": 0.1}, "followers": followers}
        (folder / f"{name}.yaml").write_text(yaml.safe_dump(keys))
        # `patience` is a float.
        own = {"scenario": str(folder / f"{name}.yaml"), "use_sim_time": True, "patience": 5}
        parameters |= {f"{b.namespace}/agent": {"ros__parameters": dict(own)} for b, _ in trips}
    (folder / "parameters.yaml").write_text(yaml.safe_dump(parameters))
    command = [sys.executable, "-m", "ecbf_agent_node.nodes.agent_node"]
    command += [name.removesuffix("/agent") for name in parameters]
    command += ["--ros-args", "--params-file", str(folder / "parameters.yaml")]
    with (folder / "log").open("w") as log:
        return subprocess.Popen([*command, "-r", "/clock:=clock", "-r", "pose:=seen"], stderr=log)


@pytest.fixture(scope="module")
def bases(ros, tmp_path_factory):
    """Each base by its namespace, after the run. Its ``log`` has its agent's warnings."""
    node, executor = ros
    fleets = make_fleets()
    bases = {base.namespace: base for trips, _ in fleets.values() for base, _ in trips}
    for base in bases.values():
        base.connect(node)
    stop = node.create_publisher(Bool, "/halted/stop", 1)
    wishes = node.create_publisher(Twist, "/filter/r1/cmd_vel_in", 1)
    clear = node.create_client(Trigger, "/motors/r1/clear")
    deaf = bases["/wrong_type/r1"]
    paused, set_back = bases["/paused/r1"], bases["/set_back/r1"]

    def publish():
        for base in bases.values():
            base.publish()

    def wait(done):
        standing = paused if BEGINS < paused.now < ENDS else None
        spin_until(executor, done, lambda: creep(b for b in bases.values() if b is not standing))

    def tick(now):
        owing = [
            (base, len(base.commands))
            for base in bases.values()
            if base.clock(now) > base.clock(base.now) + 1e-9 and base is not deaf
        ]
        for base in bases.values():
            base.move_to(now)
        if now == BEGINS:
            bases["/pushed/r1"].position += 0.045j
            set_back.position, set_back.yaw = set_back.zero  # as a simulator's reset does
        if now in (BEGINS, RESUMES):
            stop.publish(Bool(data=now == BEGINS))
        if now == CLEARED:
            wait(clear.call_async(Trigger.Request()).done)
        if now < CLEARED:
            wishes.publish(Twist(linear=Vector3(x=WISH[0]), angular=Vector3(z=WISH[2])))
        publish()
        wait(lambda: all(len(base.commands) > count for base, count in owing))
        if now == BEGINS + TICK:  # the pause lasts as long as the agent takes to notice it
            wait(lambda: paused.commands[-1][1] == ZERO)
            until = time.monotonic() + 2 * PAUSE  # and long enough for every other one to look
            wait(lambda: time.monotonic() > until)

    folder, hearing = (
        tmp_path_factory.mktemp("fleets"),
        [b for b in bases.values() if b is not deaf],
    )
    with start_agents(fleets, folder) as agents:
        try:
            # With no time yet, an agent sends zero once a second.
            spin_until(executor, lambda: all(len(b.commands) > 1 for b in hearing), publish)
            for count in range(1, round(DURATION / TICK) + 1):
                tick(round(count * TICK, 6))
        finally:
            agents.kill()
    lines = (folder / "log").read_text().splitlines()
    for name, base in bases.items():
        logger = f"[{name[1:].replace('/', '.')}.agent]: "
        base.log = [
            each.partition(logger)[2] for each in lines if "WARN" in each and logger in each
        ]
    return bases


def arrived(base, goal=2 + 1j):
    return abs(base.position - goal) < AT_GOAL


def moving(twists):
    return any(twist != ZERO for twist in twists)


def test_robots_swap_with_clocks_seconds_apart_and_both_odometries_at_zero(bases):
    first, second = bases["/fleet/r1"], bases["/fleet/r2"]
    assert closest(first, second) >= 0.2
    assert arrived(first, 0.8) and arrived(second, 0)


def test_sparse_odometry_is_carried_forward_by_the_commands(bases):
    base = bases["/northwards/r1"]
    believed = [status.position[0] for _, status in base.statuses if status.position]
    assert believed == pytest.approx([1.0] * len(believed), abs=0.002)
    assert "LEFT_TUBE" not in base.causes()  # as it would be, were the pose held between readings
    assert arrived(base, 1 + 2j)


def test_a_holonomic_base_slides_to_its_goal_on_remapped_motion_capture(bases):
    base = bases["/mocap/r1"]
    assert abs(base.position - (2 + 1j)) < 0.01
    assert base.yaw == NORTH


def test_commands_are_stamped_on_the_bases_clock_and_not_the_cameras(bases):
    assert arrived(bases["/three_clocks/r1"])


@pytest.mark.parametrize("fault", ["silent", "nan", "jump", "reset"])
def test_bad_odometry_stops_the_base_until_it_is_good_again(bases, fault):
    base = bases[f"/{fault}/r1"]
    assert moving(base.sent(BEGINS - 0.1, BEGINS))
    blind_until = ENDS if fault in ("silent", "nan") else BEGINS + 0.75
    assert set(base.sent(BEGINS + 0.35, blind_until - TICK)) == {ZERO}
    assert "BAD_STATE" in base.causes(BEGINS, blind_until)
    assert arrived(base)


def test_a_robot_pushed_out_of_its_tube_says_so_and_recovers(bases):
    base = bases["/pushed/r1"]
    assert "LEFT_TUBE" not in base.causes(0, BEGINS - TICK)
    assert "LEFT_TUBE" in base.causes(BEGINS, BEGINS + 0.3)
    assert arrived(base)


def test_the_fleet_stop_ends_in_exactly_zero_and_can_be_undone(bases):
    base = bases["/halted/r1"]
    assert set(base.sent(RESUMES - 0.5, RESUMES - TICK)) == {ZERO}
    assert moving(base.sent(BEGINS - 0.1, BEGINS)) and moving(base.sent(RESUMES, DURATION))


def held_up(base, words):
    """It ends blocked, and has said why: once in the log, and in its status."""
    status = base.statuses[-1][1]
    assert [words in line for line in base.log] == [True], base.log
    return status.blocked and words in status.advice and not status.position


def closest(first, second):
    return min(abs(a - b) for (_, a), (_, b) in zip(first.path, second.path, strict=True))


def test_a_tracker_that_repeats_its_last_pose_stops_the_base_for_good(bases):
    base = bases["/frozen/r1"]
    assert base.driven(BEGINS) < 0.1 and not moving(base.sent(BEGINS + 0.5, DURATION))
    assert held_up(base, "repeating its last pose")
    assert "ros2 service call /frozen/r1/clear" in base.log[0]


def test_two_robots_whose_poses_are_swapped_both_stay_stopped(bases):
    for base in (bases["/swapped/r1"], bases["/swapped/r2"]):
        assert moving(base.sent(0, BEGINS)) and not moving(base.sent(BEGINS + 0.35, DURATION))
        assert held_up(base, "swapped two robots")


def test_odometry_that_starts_with_a_yaw_is_refused_by_name(bases):
    base = bases["/turned/r1"]
    assert base.driven() == 0 and ["yaw of 0.60 rad" in line for line in base.log] == [True]


def test_a_base_that_takes_the_other_type_of_command_is_named(bases):
    assert held_up(bases["/wrong_type/r1"], "set robot.command: twist.")


def test_motors_that_stop_are_named_and_an_operator_clears_the_fault(bases):
    base = bases["/motors/r1"]
    assert ["motors are off" in line for line in base.log] == [True]
    assert not moving(base.sent(BEGINS + 0.6, CLEARED - TICK)) and arrived(base)


def test_a_base_that_will_not_reverse_turns_round_and_names_the_key(bases):
    base = bases["/no_reverse/r1"]
    assert arrived(base, 0.3 + 1j)
    assert ["robot.reverse: false" in line for line in base.log] == [True]


def test_a_localiser_that_jumps_within_its_bound_is_ordinary_tracking(bases):
    base = bases["/jumpy/r1"]
    assert base.causes(1.0) == {"NONE"} and base.driven() < 1.1 and not base.log
    assert abs(base.position - (2 + 1j)) < AT_GOAL + 0.03


def test_a_pose_with_covariance_is_taken(bases):
    assert arrived(bases["/covariance/r1"])


def test_odometry_that_is_too_slow_has_its_rate_and_the_key_named(bases):
    (line,) = bases["/seldom/r1"].log
    assert "3.3 Hz" in line and "set robot.timeout: 0.6" in line


@pytest.mark.parametrize("fleet", ["shared", "own"])
def test_robots_swap_on_tf_that_is_corrected_once_a_second(bases, fleet):
    first, second = (base for name, base in bases.items() if name.startswith(f"/{fleet}/"))
    assert closest(first, second) >= 0.2 and "LEFT_TUBE" not in first.causes() | second.causes()
    assert max(abs(first.position - 1), abs(second.position)) < AT_GOAL + 0.03


def test_a_localiser_that_dies_stops_the_base_and_is_named(bases):
    base = bases["/lost/r1"]
    assert moving(base.sent(2.5, 3)) and not moving(base.sent(3.5, DURATION))
    assert ["map to odom has stopped" in line for line in base.log] == [True]


def test_filter_mode_passes_a_twist_on_and_stops_when_it_ends(bases):
    base = bases["/filter/r1"]
    assert np.abs(np.subtract(base.sent(BEGINS + 0.5, CLEARED), WISH)).max() < 0.03
    assert not moving(base.sent(DURATION - 0.5, DURATION)) and base.driven(CLEARED) < 0.15


def test_a_clock_slower_than_the_control_rate_is_followed_and_the_keys_are_named(bases):
    (line,) = bases["/slow/r1"].log
    assert "/clock ticks only every 0.15 s" in line and "set controller.period: 0.15" in line
    assert "MISSED_DEADLINE" in bases["/slow/r1"].causes()
    assert arrived(bases["/slow/r1"])


def test_a_paused_clock_stops_the_base_and_the_run_goes_on_after_it(bases):
    base = bases["/paused/r1"]
    assert moving(base.sent(BEGINS - 0.1, BEGINS))
    assert set(base.sent(BEGINS + 2 * TICK, ENDS - TICK)) <= {ZERO}
    assert arrived(base)


def test_a_clock_that_only_creeps_is_not_taken_for_a_paused_one(bases):
    sent = bases["/covariance/r1"].sent(BEGINS, BEGINS + 2 * TICK)
    assert sent and ZERO not in sent


def test_a_simulator_that_is_reset_starts_the_run_again(bases):
    assert arrived(bases["/set_back/r1"])


def test_no_command_ever_needs_clipping(bases):
    twists = np.array([twist for base in bases.values() for _, twist in base.commands])
    rims = np.hypot(twists[:, 0], twists[:, 1]) + np.abs(twists[:, 2]) * 0.16 / 2
    assert ROBOT["top_speed"] / 2 < rims.max() <= ROBOT["top_speed"] + 1e-9
    assert np.abs(twists[:, 2]).max() <= ROBOT["turn_rate"]
