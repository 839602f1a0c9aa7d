"""One process of real agents, each in a fleet and on a clock of its own, with one fault each.

Every base publishes best-effort, in a namespace of two levels, and counts from where it started.
"""

import math
import subprocess
import sys

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy")
from fake_bases import ROBOT, FakeBase, spin_until
from std_msgs.msg import Bool

TICK, DURATION = 0.05, 10.0
NORTH, ZERO = math.pi / 2, (0.0, 0.0, 0.0)
AT_GOAL = 0.08 + 0.01  # the steering offset, and a centimetre
BEGINS, ENDS = 2.0, 3.5  # of a fault
RESUMES = 8.0


def during_fault(reported):
    return lambda now, *pose: reported(*pose) if BEGINS <= now < ENDS else pose


def five_times_a_second(now, *pose):
    return pose if round(now / TICK) % 4 == 0 else None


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
    mocap = {"sensor": "pose", "drive": "holonomic", "command": "twist", "command_topic": "base/go"}
    return dict(
        [
            ("fleet", (swap, {})),
            alone(
                "northwards", {"timeout": 0.5}, goal=1 + 2j, yaw=NORTH, sensor=five_times_a_second
            ),
            alone("mocap", mocap, yaw=NORTH, mocap=True, stamped=False, command_topic="base/go"),
            alone("three_clocks", {"sensor": "pose"}, yaw=NORTH, mocap=True, skew=3),
            alone("silent", sensor=during_fault(lambda *_: None)),
            alone("nan", sensor=during_fault(lambda _, yaw: (complex("nan"), yaw))),
            alone("jump", sensor=during_fault(lambda position, yaw: (position + 3j, yaw))),
            alone("reset", sensor=reset_once()),
            alone("pushed"),
            alone("halted"),
            alone("slow", clock=lambda now: math.floor(now / 0.15 + 1e-6) * 0.15),
            alone("paused", clock=lambda now: now - np.clip(now - BEGINS, 0, ENDS - BEGINS)),
            alone("set_back", clock=lambda now: now if now < BEGINS else now - BEGINS),
        ]
    )


def start_agents(fleets, folder):
    parameters = {}
    for name, (trips, robot) in fleets.items():
        followers = [
            {"start": [b.position.real, b.position.imag], "yaw": b.yaw, "goal": [g.real, g.imag]}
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
    return subprocess.Popen([*command, "-r", "/clock:=clock", "-r", "pose:=seen"])


@pytest.fixture(scope="module")
def bases(ros, tmp_path_factory):
    """Each base by its namespace, after the run."""
    node, executor = ros
    fleets = make_fleets()
    bases = {base.namespace: base for trips, _ in fleets.values() for base, _ in trips}
    for base in bases.values():
        base.connect(node)
    stop = node.create_publisher(Bool, "/halted/stop", 1)
    paused, set_back = bases["/paused/r1"], bases["/set_back/r1"]

    def publish():
        for base in bases.values():
            base.publish()

    def tick(now):
        owing = [
            (base, len(base.commands))
            for base in bases.values()
            if base.clock(now) > base.clock(base.now) + 1e-9
        ]
        for base in bases.values():
            base.move_to(now)
        if now == BEGINS:
            bases["/pushed/r1"].position += 0.045j
            set_back.position, set_back.yaw = set_back.zero  # as a simulator's reset does
        if now in (BEGINS, RESUMES):
            stop.publish(Bool(data=now == BEGINS))
        publish()
        spin_until(executor, lambda: all(len(base.commands) > count for base, count in owing))
        if now == BEGINS + TICK:  # the pause lasts as long as the agent takes to notice it
            twists = [(base, base.twist) for base in bases.values() if base is not paused]
            spin_until(executor, lambda: paused.commands[-1][1] == ZERO)
            for base, twist in twists:  # the others saw that wait as a pause too
                base.twist = twist

    with start_agents(fleets, tmp_path_factory.mktemp("fleets")) as agents:
        try:
            # With no time yet, an agent sends zero once a second.
            spin_until(executor, lambda: all(len(b.commands) > 1 for b in bases.values()), publish)
            for count in range(1, round(DURATION / TICK) + 1):
                tick(round(count * TICK, 6))
        finally:
            agents.kill()
    return bases


def arrived(base, goal=2 + 1j):
    return abs(base.position - goal) < AT_GOAL


def moving(twists):
    return any(twist != ZERO for twist in twists)


def test_robots_swap_with_clocks_seconds_apart_and_both_odometries_at_zero(bases):
    first, second = bases["/fleet/r1"], bases["/fleet/r2"]
    gaps = [abs(a - b) for (_, a), (_, b) in zip(first.path, second.path, strict=True)]
    assert min(gaps) >= 0.2
    assert arrived(first, 0.8) and arrived(second, 0)


def test_sparse_odometry_is_carried_forward_by_its_body_frame_twist(bases):
    base = bases["/northwards/r1"]
    believed = [status.position[0] for _, status in base.statuses if status.position]
    assert believed == pytest.approx([1.0] * len(believed), abs=0.002)
    assert "LEFT_TUBE" not in base.causes()  # as it would, were the pose held between readings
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


def test_a_clock_slower_than_the_control_rate_is_followed(bases):
    assert "MISSED_DEADLINE" in bases["/slow/r1"].causes()
    assert arrived(bases["/slow/r1"])


def test_a_paused_clock_stops_the_base_and_the_run_goes_on_after_it(bases):
    base = bases["/paused/r1"]
    assert moving(base.sent(BEGINS - 0.1, BEGINS))
    assert set(base.sent(BEGINS + 2 * TICK, ENDS - TICK)) <= {ZERO}
    assert arrived(base)


def test_a_simulator_that_is_reset_starts_the_run_again(bases):
    assert arrived(bases["/set_back/r1"])


def test_no_command_ever_needs_clipping(bases):
    twists = np.array([twist for base in bases.values() for _, twist in base.commands])
    rims = np.hypot(twists[:, 0], twists[:, 1]) + np.abs(twists[:, 2]) * 0.16 / 2
    assert ROBOT["top_speed"] / 2 < rims.max() <= ROBOT["top_speed"] + 1e-9
    assert np.abs(twists[:, 2]).max() <= ROBOT["turn_rate"]
