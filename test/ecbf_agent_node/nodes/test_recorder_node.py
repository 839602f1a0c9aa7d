"""The recorder of real robots, on an outside clock."""

import json

import pytest
from ecbf_formation import msg
from live_fleet import GIVE_UP, live_fleet
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from ecbf_agent_node.transport import codec, qos


def test_a_robot_that_it_stops_hearing_is_named_and_the_run_is_not_called_safe(tmp_path):
    keys = {"duration": 12, "followers": [{"start": [0, 0]}, {"start": [0, 1]}]}
    with live_fleet(tmp_path, keys, simulate=False, use_sim_time=True) as fleet:
        fleet.start("recorder")
        recorder, clock = fleet.runner.children["recorder"], fleet.publisher(Clock, "/clock")
        outs = [fleet.node.create_publisher(msg.Status, f"r{n}/status", qos.RECORDED) for n in "12"]
        times = iter(range(1, 20 * GIVE_UP))
        fleet.until(lambda: all(each.get_subscription_count() > 1 for each in outs))
        for tick in range(0, 260, 5):
            for place, out in enumerate(outs[: 1 + (tick <= 20)]):
                at = [0.0, float(place)]
                out.publish(msg.Status(stamp=0.05 * tick, cause="NONE", position=at, target=at))
        fleet.node.create_timer(
            0.05, lambda: clock.publish(Clock(clock=Time(seconds=next(times)).to_msg()))
        )
        fleet.until(lambda: recorder.poll() is not None)
    summary = json.loads((fleet.out / "summary.json").read_text())
    assert summary["safe"] is None
    assert summary["unseen"] == [{"robot": "r2", "start": 1, "end": 12}]


def test_every_episode_of_a_simulator_that_is_reset_is_judged(tmp_path):
    """The two swap starts at each reset. In the last episode, one drives towards the other."""
    keys = {"duration": 3, "followers": [{"start": [0, 0]}, {"start": [0, 1]}]}
    with live_fleet(tmp_path, keys, simulate=False, use_sim_time=True) as fleet:
        fleet.start("recorder")
        recorder, clock = fleet.runner.children["recorder"], fleet.publisher(Clock, "/clock")
        outs = [fleet.node.create_publisher(msg.Status, f"r{n}/status", qos.RECORDED) for n in "12"]
        fleet.until(lambda: all(each.get_subscription_count() > 1 for each in outs))
        ticks = iter([(each, tick) for each in range(3) for tick in range(21 + 80 * (each == 2))])

        def live():
            episode, tick = next(ticks, (2, 100))
            for place, out in enumerate(outs):
                y = float((place + episode) % 2) * (1 - 0.0135 * tick * (episode == 2))
                at, moved = [0.0, y], tick > 0
                out.publish(
                    msg.Status(
                        stamp=0.1 * tick, cause="NONE", position=at, target=at, has_moved=moved
                    )
                )
            clock.publish(Clock(clock=Time(seconds=0.1 * tick).to_msg()))

        fleet.node.create_timer(0.02, live)
        fleet.until(lambda: recorder.poll() is not None)
    summary = json.loads((fleet.out / "summary.json").read_text())
    assert summary["duration"] == pytest.approx(7) and not summary["unseen"]
    assert summary["closest"]["distance"] == pytest.approx(
        {"value": 1 - 0.0135 * 30, "time": 7, "robot": "r1", "other": "r2"}
    )


def test_a_published_walker_is_judged_on_its_own_path_in_each_episode(tmp_path):
    """It turns back at 1.02 s, between two messages. After the reset the robot stands nearer."""
    walker = {"waypoints": [[2.54, 0], [0.5, 0], [9, 0]], "speed": 2, "radius": 0.3}
    keys = {"duration": 3, "followers": [{"start": [0, 0]}], "obstacles": [walker]}
    with live_fleet(tmp_path, keys, simulate=False, use_sim_time=True) as fleet:
        fleet.start("recorder")
        recorder, clock = fleet.runner.children["recorder"], fleet.publisher(Clock, "/clock")
        status = fleet.node.create_publisher(msg.Status, "r1/status", qos.RECORDED)
        told = fleet.node.create_publisher(msg.Obstacles, "obstacles", qos.RECORDED)
        fleet.until(lambda: status.get_subscription_count() > 1 and told.get_subscription_count())
        ticks = iter([(each, tick) for each in range(2) for tick in range(21 + 30 * each)])

        def live():
            episode, tick = next(ticks, (1, 50))
            at, now = [0.1 * episode, 0.0], 0.1 * tick
            status.publish(msg.Status(stamp=now, cause="NONE", position=at, target=at))
            told.publish(codec.encode_obstacles(fleet.scenario.obstacles_at(now), "obstacles"))
            clock.publish(Clock(clock=Time(seconds=now).to_msg()))

        fleet.node.create_timer(0.02, live)
        fleet.until(lambda: recorder.poll() is not None)
    summary = json.loads((fleet.out / "summary.json").read_text())
    assert summary["closest"]["clearance"] == pytest.approx(
        {"value": 0.1, "time": 3.02, "robot": "r1", "other": "walker 0"}
    )
