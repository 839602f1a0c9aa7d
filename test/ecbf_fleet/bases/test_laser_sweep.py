"""Raw sweeps, alone and on wheeled bases that are judged on their true positions."""

import cmath
import math

import numpy as np
import pytest
from fake_lasers import FakeLaser, clearance
from wheeled_bench import WheeledBench

from ecbf_fleet.bases.kinematics import Pose
from ecbf_fleet.bases.laser_sweep import Mount, Sweep, place, sees_behind

INF, NAN, CENTRED = math.inf, math.nan, Mount(Pose(), False)


def placed(ranges, mount=CENTRED, step=0.01, least=0.15, most=3.0):
    return place(Sweep(0.0, step, least, most, np.array(ranges)), mount, Pose(), 0.1, 3.5, 0.0)


def test_each_kind_of_range_is_read_as_drivers_mean_it():
    scan = placed([1.0, INF, 0.0, 3.0, 9.0, NAN, -1.0, 0.05, 0.12, -INF])
    expected = [1.0, INF, INF, INF, INF, NAN, NAN, NAN, 0.12, 0.1]
    assert scan.ranges == pytest.approx(expected, nan_ok=True)
    assert (scan.least, scan.reach) == (0.15, 3.0)


def test_what_is_too_near_to_measure_is_at_the_bodys_edge():
    scan = placed([-INF, -INF], Mount(Pose(0.06, 0, 0), False), step=math.pi / 2)
    assert scan.ranges == pytest.approx([0.04, 0.08])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"ranges": []}, "two ranges"),
        ({"ranges": [0.0, 0.0]}, "spins"),
        ({"ranges": [NAN, 0.01]}, "uncover"),
        ({"step": 0.0}, "angle_increment"),
        ({"step": NAN}, "angle_increment"),
        ({"most": NAN}, "range_max"),
        ({"least": 4.0, "most": 9.0}, "scan.range"),
    ],
)
def test_a_useless_sweep_is_refused_with_its_remedy(changes, words):
    with pytest.raises(ValueError, match=words):
        placed(**{"ranges": [1.0, 1.0]} | changes)


def seeing_bench(followers, laser, discs, robot=None):
    """Each laser sees the discs and the other bodies, five times a second."""
    bench = WheeledBench(followers, robot, scan={})
    radius = bench.scenario.safety.distance / 2
    mount = Mount(Pose(laser.offset.real, laser.offset.imag, laser.yaw), laser.upside_down)

    def laser_of(body):
        def read(now, driver):
            if round(now / bench.design.tuning.period) % 4:
                return None
            others = [(each.position, radius) for each in bench.bodies if each is not body]
            ranges = laser.ranges(now, body.position, body.yaw, discs + others)
            sweep = Sweep(laser.first, laser.step, laser.least, laser.most, ranges)
            scan = place(sweep, mount, driver.pose_at(now), radius, 3.5, now)
            driver.blind_behind = not sees_behind(scan, driver.pose.yaw)
            return scan

        return read

    for body in bench.bodies:
        body.laser = laser_of(body)
    return bench, radius


def nothing_within(least):
    return lambda now, ranges: np.where(ranges < least, np.inf, ranges)


def every_third_sweep(now, ranges):
    return np.full_like(ranges, np.inf) if round(now * 5) % 3 else ranges


@pytest.mark.parametrize(
    "laser",
    [
        FakeLaser(offset=0.08, least=0.3, driver=nothing_within(0.3)),
        FakeLaser(driver=every_third_sweep),
    ],
    ids=["too near is nothing", "dark"],
)
def test_a_base_that_is_told_to_ram_what_it_saw_does_not(laser):
    discs = [(1.5 + 0j, 1.0)]
    bench, radius = seeing_bench([{"start": [0, 0], "filter": "twist"}], laser, discs)
    bench.bodies[0].wish = lambda now: (0.2, 0.0, 0.0)
    assert radius <= clearance(bench.run(8).path, discs) < 0.35


def test_a_base_that_is_blind_behind_turns_round():
    discs = [(-0.6 + 0.02j, 0.1)]
    trip = [{"start": [0, 0], "goal": [-1.2, 0]}]
    bench, radius = seeing_bench(trip, FakeLaser(view=math.pi), discs)
    body = bench.run(16)
    assert min(twist.forward for _, twist in body.sent) >= 0
    assert clearance(body.path, discs) >= radius and bench.error() < 0.02


def test_bases_with_askew_lasers_pass_each_other_and_a_post():
    ends = [cmath.rect(0.8, turn * math.tau / 3) for turn in range(3)]
    trips = [{"start": [z.real, z.imag], "goal": [-z.real, -z.imag]} for z in ends]
    discs = [(0.05j, 0.05)]
    bench, radius = seeing_bench(trips, FakeLaser(0.05 - 0.03j, 2.0, True), discs)
    while max(map(bench.error, range(3))) >= 0.02 and bench.now < 34:  # as long as with a map
        bench.run(1)
    assert min(clearance(body.path, discs) for body in bench.bodies) >= radius
    assert bench.closest >= 2 * radius and max(map(bench.error, range(3))) < 0.02
