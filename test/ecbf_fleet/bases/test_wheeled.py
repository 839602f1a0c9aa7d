"""Wheeled bases in closed loop with bad sensors and motors, judged on their true positions."""

import cmath
import math

import numpy as np
import pytest
from wheeled_bench import WheeledBench, frozen, jumping, no_reverse, whole_centimetres

BEGINS = 2.0  # of a fault
BASES = {
    "burger": {},
    "holonomic": {"drive": "holonomic"},
    "localised": {"preset": "turtlebot3_burger", "position_error": 0.05},
    "forward_only": {"preset": "turtlebot4"},
}


def trip(robot=None, goal=(1, 0), **body):
    bench = WheeledBench([{"start": [0, 0], "goal": list(goal)}], robot)
    vars(bench.bodies[0]).update(body)
    return bench


def ring(count, radius, goals=True):
    points = [cmath.rect(radius, math.tau * each / count) for each in range(count)]
    return [
        {"start": [p.real, p.imag], "yaw": cmath.phase(-p)}
        | ({"goal": [-p.real, -p.imag]} if goals else {"filter": "twist"})
        for p in points
    ]


FAULTS = {
    "frozen": lambda: {"sensor": frozen(BEGINS)},
    "elsewhere": lambda: {"sensor": lambda now, at, yaw: (at + 1j * (now > BEGINS), yaw)},
    "flipped": lambda: {"sensor": lambda now, at, yaw: (at, yaw + math.pi * (now > BEGINS))},
    "motors_off": lambda: {"motors": lambda now, twist: np.multiply(twist, now < BEGINS)},
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("base", BASES)
def test_a_base_that_disagrees_stops_within_centimetres_and_says_so(base, fault):
    bench = trip(BASES[base], **FAULTS[fault]())
    body = bench.run(6)
    assert body.driven(0, BEGINS) > 0.1
    assert body.driven(BEGINS) < 0.07 and body.driven(4) < 1e-6
    last = body.steps[-1]
    assert last.status.blocked and last.status.cause.name == "BAD_STATE"
    # The others are told of a ball that holds the true body.
    nearest = min(abs(complex(*point) - body.position) for point in last.plan.claim)
    assert bench.design.radius < last.plan.radius > nearest + bench.scenario.safety.distance / 2


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({"motors": lambda _, twist: np.multiply(twist, 0.4)}, "battery"),
        ({"sensor": lambda _, at, yaw: (at, yaw + 1.2)}, "degrees off course"),
        ({"motors": lambda now, twist: (0.15, 0, 0) if now > 5 else twist}, "another node's"),
    ],
    ids=["weak", "askew", "driven"],
)
def test_the_likely_cause_of_straying_is_named(body, words):
    assert words in trip(goal=(0.3, 0), **body).run(8).faults[0].advice


@pytest.mark.parametrize("noise", [0.0, 5e-4])
@pytest.mark.parametrize("goal", [(0.25, 0), (-0.2, 0), (0.07, 0.1)])
def test_a_pose_that_freezes_at_any_moment_never_lets_the_base_creep_on(goal, noise):
    random = np.random.default_rng(0)
    for moment in (0.0, 0.6, 1.5, 2.2, 3.0):
        stuck = frozen(moment)

        def sensor(now, *pose, stuck=stuck):
            at, yaw = stuck(now, *pose)
            return at + complex(*random.normal(0, noise, 2)), yaw

        body = trip(goal=goal, sensor=sensor).run(10)
        assert body.driven(moment) < 0.09 and body.driven(7) < 1e-3, moment


@pytest.mark.parametrize("base", BASES)
def test_it_goes_on_by_itself_once_the_tracker_is_back(base):
    bench = trip(BASES[base], goal=(0.6, 0.3), sensor=frozen(BEGINS, 4))
    assert bench.run(12).driven(3, 4) < 1e-4
    assert bench.error() < 0.02


def test_motors_that_come_back_need_an_operator():
    bench = trip(goal=(0.5, 0), motors=lambda now, twist: np.multiply(twist, not 2 < now < 4))
    assert bench.run(8).driven(4) < 1e-6
    bench.drivers[0].clear()
    bench.run(6)
    assert bench.error() < 0.01


def test_two_robots_whose_poses_are_swapped_stay_stopped_until_they_are_not():
    bench = WheeledBench(ring(2, 0.5))
    first, second = bench.bodies
    for body, other in ((first, second), (second, first)):
        body.sensor = lambda now, *own, other=other: (
            (other.position, other.yaw) if BEGINS < now < 10 else own
        )
    bench.run(10)
    assert max(first.driven(BEGINS), second.driven(BEGINS)) < 0.04
    bench.run(16)
    assert bench.closest >= 0.2 and max(bench.error(0), bench.error(1)) < 0.01


def test_the_others_pass_a_robot_whose_pose_has_frozen():
    bench = WheeledBench(ring(3, 0.6))
    bench.bodies[0].sensor = frozen(3.5)
    bench.run(35)
    assert bench.closest >= 0.2 and max(bench.error(1), bench.error(2)) < 0.05


@pytest.mark.parametrize("error", [0.03, 0.1])
@pytest.mark.parametrize("drive", ["differential", "holonomic"])
def test_a_localiser_that_jumps_within_its_bound_is_ordinary_tracking(drive, error):
    robot = {"drive": drive, "position_error": error}
    bench = trip(robot, sensor=jumping(np.random.default_rng(1), error))
    body = bench.run(20)
    assert body.share("NONE") == 1
    assert body.driven() < 1.05 + 3 * error and body.driven(17) < 0.02
    assert bench.error() < error + 0.01


@pytest.mark.parametrize("seed", range(6))
def test_crowds_with_every_error_at_its_bound_keep_their_distance_and_raise_no_alarm(seed):
    random = np.random.default_rng(seed)
    error = random.choice([0.0, 0.02, 0.06])
    robot = {"position_error": error, "top_speed": 0.5, "turn_rate": 6, "reverse": bool(seed % 2)}
    robot["lag"] = random.choice([0.02, 0.05, 0.1])
    followers = ring(4, 0.7 + 2 * error)
    for each in followers:
        each["yaw"] = random.uniform(-3, 3)
    bench = WheeledBench(followers, robot)
    for body in bench.bodies:
        body.sensor = jumping(random, error, every=random.choice([0.2, 1.0]))
        body.motors = (lambda _, twist: twist) if robot["reverse"] else no_reverse
    bench.run(25)
    assert bench.closest >= 0.2 and not any(body.faults for body in bench.bodies)
    assert bench.furthest <= bench.design.tube.position + bench.design.sensing
    assert max(body.share("LEFT_TUBE") for body in bench.bodies) < 0.01
    assert max(map(bench.error, range(4))) < error + 0.05


def test_a_pose_that_drops_out_again_and_again_does_not_walk_the_tube_into_an_obstacle():
    keys = {"obstacles": [{"center": [0.6, 0], "radius": 0.3}]}
    bench = WheeledBench([{"start": [0, 0], "goal": [0.6, 0]}], {"drive": "holonomic"}, **keys)
    body, drift = bench.bodies[0], 0.9 * bench.design.model.disturbance
    body.sensor = lambda now, *pose: pose if now % 1 < 0.6 else None
    body.motors = lambda _, twist: (twist[0] + drift * any(twist), *twist[1:])
    bench.run(30)
    assert body.share("BAD_STATE") > 0.1
    assert 0.3 <= min(abs(at - 0.6) for _, at in body.path) < 0.35


@pytest.mark.parametrize("declared", [True, False])
@pytest.mark.parametrize("goal", [(-0.6, 0), (-0.4, 0.2), (-0.1, 0)])
def test_a_base_that_will_not_reverse_turns_round(goal, declared):
    bench = trip({"reverse": not declared}, goal, motors=no_reverse)
    body = bench.run(15)
    assert bench.error() < 0.025 and body.driven(13) < 1e-3 and not body.faults
    assert body.share("NONE") == 1 or not declared
    assert min(twist.forward for _, twist in body.sent) >= 0 or not declared


@pytest.mark.parametrize("preset", ["turtlebot3_burger", "turtlebot3_waffle", "turtlebot4"])
def test_a_preset_stays_in_its_tube_on_what_its_driver_does(preset):
    bench = WheeledBench(ring(3, 1.1), {"preset": preset})
    for body in bench.bodies:
        body.motors = no_reverse if preset == "turtlebot4" else whole_centimetres
    bench.run(40)
    assert not any(body.faults or body.share("LEFT_TUBE") for body in bench.bodies)
    assert bench.closest >= bench.scenario.safety.distance
    assert max(map(bench.error, range(3))) < 0.03


@pytest.mark.parametrize(
    ("drive", "wish"),
    [
        ("differential", (0.08, 0, 0)),
        ("differential", (-0.08, 0, 0)),
        ("differential", (0.06, 0, 0.5)),
        ("differential", (0, 0, -0.8)),
        ("holonomic", (0.05, -0.1, 0)),
        ("holonomic", (0.05, 0, 0.5)),
    ],
)
def test_with_nothing_near_the_filter_passes_a_twist_on_and_stops_when_it_ends(drive, wish):
    bench = WheeledBench([{"start": [0, 0], "yaw": 1, "filter": "twist"}], {"drive": drive})
    body = bench.bodies[0]
    body.wish = lambda now: wish if now < 6 else None
    bench.run(12)
    steady = np.array([twist for now, twist in body.sent if 2 < now < 6])
    assert abs(steady - wish)[:, :2].max() < 0.004 and abs(steady - wish)[:, 2].max() < 0.03
    assert body.driven(6) < bench.design.stopping_distance and not any(body.sent[-1][1])
    assert body.steps[-1].status.cause.name == "NO_INPUT"


def test_a_twist_that_is_too_fast_keeps_its_curve():
    bench = WheeledBench([{"start": [0, 0], "filter": "twist"}])
    bench.bodies[0].wish = lambda _: (0.5, 0, 1.0)
    forward, _, turn = bench.run(5).sent[-1][1]
    assert forward / turn == pytest.approx(0.5, rel=0.05) and forward > 0.9 * bench.design.speed


@pytest.mark.parametrize("drive", ["differential", "holonomic"])
def test_eight_robots_that_are_all_told_to_drive_at_one_point_never_touch(drive):
    bench = WheeledBench(ring(8, 0.9, goals=False), {"drive": drive, "top_speed": 0.5})
    for body in bench.bodies:

        def at_the_middle(_, body=body):
            way = -body.position * cmath.exp(-1j * body.yaw) / abs(body.position)
            return (
                (1, 0, 3 * cmath.phase(way)) if drive == "differential" else (way.real, way.imag, 0)
            )

        body.wish = at_the_middle
    bench.run(12)
    assert max(abs(body.position) for body in bench.bodies) < 0.7
    assert bench.closest >= 0.2 and not any(body.faults for body in bench.bodies)


@pytest.mark.parametrize("moment", [1.0, 3.0, 4.5])
@pytest.mark.parametrize(
    "robot", [{"drive": "holonomic", "top_speed": 0.7, "lag": 0.1}, BASES["localised"]]
)
def test_a_freeze_with_noise_or_a_live_gyro_is_found_before_it_reaches_a_neighbour(robot, moment):
    pair = [{"start": [x, 0], "filter": "twist"} for x in (0, 1.3)]
    bench, random, stuck = WheeledBench(pair, robot), np.random.default_rng(0), frozen(moment)
    body = bench.bodies[0]
    body.wish = lambda _: (1, 0, 0)
    body.sensor = lambda now, at, yaw: (stuck(now, at, yaw)[0] + random.normal(0, 5e-4), yaw)
    bench.run(moment + 8)
    assert body.driven(moment) < 0.04 + 0.4 * bench.design.speed
    assert bench.closest >= bench.scenario.safety.distance


@pytest.mark.parametrize("reset_after_clearing", [False, True])
def test_a_driver_that_is_restarted_while_the_base_is_stopped_is_counted_on(reset_after_clearing):
    bench, zero = trip({"sensor": "odometry"}), []
    body = bench.bodies[0]
    body.motors = lambda now, twist: np.multiply(twist, not 4 < now < 6)
    body.sensor = lambda _, at, yaw: (at - sum(zero), yaw)
    bench.run(6)
    zero.append(body.position)
    bench.run(0 if reset_after_clearing else 2)
    assert bench.drivers[0].clear()
    bench.run(12)
    assert abs(bench.error()) < 0.01 and not bench.drivers[0].clear()


def test_a_short_freeze_while_reversing_does_not_make_the_base_forward_only():
    bench = WheeledBench([{"start": [0, 0], "filter": "twist"}])
    bench.bodies[0].wish, bench.bodies[0].sensor = lambda _: (-0.1, 0, 0), frozen(2, 2.35)
    assert bench.run(8).position.real < -0.6 and not bench.drivers[0].learnt_forward_only


@pytest.mark.parametrize("goal", [(0.5, 0), (0.3, 0.4), (-0.3, 0.1), (0.15, -0.02)])
def test_a_dead_band_within_the_bound_is_no_stall(goal):
    def motors(_, twist):
        rims = (twist.forward + side * 0.08 * twist.turn for side in (-1, 1))
        left, right = (rim * (abs(rim) > 0.02) for rim in rims)
        return (left + right) / 2, 0, (right - left) / 0.16

    bench = trip({"preset": "turtlebot3_burger"}, goal, motors=motors)
    assert not bench.run(20).faults and bench.error() < 0.03


def test_a_base_that_brakes_no_harder_than_its_limit_is_not_lost_in_a_dropout():
    keys = {"model": {"input_limit": 0.5}}
    robot = {"drive": "holonomic", "top_speed": 1}
    bench = WheeledBench([{"start": [0, 0], "goal": [3, 0]}], robot, **keys)
    body, last = bench.bodies[0], np.zeros(3)

    def motors(_, twist):
        last[:] += np.clip(twist - last, -0.7 * 0.005, 0.7 * 0.005)
        return last

    body.motors, body.sensor = motors, lambda now, *pose: None if 3 < now < 4 else pose
    assert not bench.run(14).faults and bench.error() < 0.03
