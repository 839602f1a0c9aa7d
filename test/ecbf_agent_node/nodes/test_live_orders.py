"""Goals, formations, obstacles and rubbish, sent to a running fleet."""

import math

import numpy as np
import pytest
from ecbf_formation import msg
from live_fleet import goal, live_fleet
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool, String


def pair(dimension):
    def point(x, y):
        return [x, y, 1.0][:dimension]

    return {
        "duration": 3000,
        "model": {"dimension": dimension},
        "leader": {"waypoints": [point(0, 0)], "speed": 0.5},
        "followers": [
            {"name": "a", "start": point(0, 1), "offset": [0, 1, 0][:dimension]},
            {"name": "b", "start": point(0, -1), "offset": [0, -1, 0][:dimension]},
        ],
    }


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_fleet_takes_a_goal_reported_obstacles_and_a_new_formation(tmp_path, dimension):
    def point(x, y):
        return [float(x), float(y), 1.0][:dimension]

    with live_fleet(tmp_path, pair(dimension), agents_per_process=2) as fleet:
        fleet.listen(msg.Obstacles, "obstacles")
        fleet.start()
        drift = [0.0, 0.5, 0.0][:dimension]
        for report in (
            msg.Obstacles(source="lidar", centers=point(9, 9), radii=[0.1]),
            msg.Obstacles(source="camera", centers=point(5, 5), radii=[0.2], velocities=drift),
            msg.Obstacles(source="lidar", centers=point(1.5, 1), radii=[0.3]),
        ):
            fleet.tell("obstacle_reports", report)
        merged = fleet.heard["obstacles"]
        fleet.until(lambda: merged and sorted(merged[-1].radii) == [0.2, 0.3])
        before = merged[-1]

        fleet.tell("/goal_pose", goal(3, 0))
        fleet.until(lambda: fleet.is_at("a", point(3, 1)) and fleet.is_at("b", point(3, -1)))
        moved = np.subtract(merged[-1].centers, before.centers).reshape(2, dimension)
        np.testing.assert_allclose(moved.sum(0) / (merged[-1].stamp - before.stamp), drift)

        fleet.tell("formation", String(data="column 0.7"))
        line = lambda: np.abs(fleet.position("a") - fleet.position("b"))  # noqa: E731
        fleet.until(lambda: np.allclose(line()[:2], [0.7, 0], atol=0.02))
        summary = fleet.summary()
        assert summary["safe"] and 0 <= summary["min_clearance"] < 0.5


def test_a_trackers_reports_get_velocities_and_leave_no_ghost(tmp_path):
    with live_fleet(tmp_path, pair(2), simulate=False) as fleet:
        fleet.listen(msg.Obstacles, "obstacles")
        fleet.start("obstacles")
        merged = fleet.heard["obstacles"]
        fleet.until(lambda: merged)

        def report():
            stamp = merged[-1].stamp
            centers = [0.8 * (stamp - merged[0].stamp), 5.0]
            publisher.publish(
                msg.Obstacles(stamp=stamp, centers=centers, radii=[0.5], lifetime=1.0)
            )

        publisher = fleet.publisher(msg.Obstacles, "obstacle_reports")
        timer = fleet.node.create_timer(0.1, report)
        fleet.until(lambda: list(merged[-1].velocities) == pytest.approx([0.8, 0], abs=0.05))
        timer.cancel()
        fleet.until(lambda: not merged[-1].radii)


def test_the_leader_follows_a_real_robot_whose_twist_is_in_its_own_frame(tmp_path):
    keys = pair(2)
    keys["leader"]["odometry"] = "/boss/odom"
    with live_fleet(tmp_path, keys, simulate=False) as fleet:
        fleet.listen(msg.Reference, "reference")
        fleet.start("leader")
        odometry = Odometry()
        odometry.pose.pose.position.x, odometry.twist.twist.linear.x = 2.0, 0.25
        odometry.pose.pose.orientation.z = odometry.pose.pose.orientation.w = math.sqrt(0.5)
        fleet.node.create_timer(0.05, lambda: publisher.publish(odometry))
        publisher = fleet.publisher(Odometry, "/boss/odom")
        fleet.until(lambda: fleet.heard["reference"])
        position, velocity, _ = np.reshape(fleet.heard["reference"][-1].state, (3, 2))
        np.testing.assert_allclose([position[0], *velocity], [2, 0, 0.25], atol=1e-9)


def test_plans_are_taken_only_from_robots_that_are_near(tmp_path):
    places = {"a": [0, 0], "b": [0.6, 0], "far": [200, 0]}
    keys = {"duration": 3000, "model": {"speed_limit": 1}}
    keys["followers"] = [{"name": name, "start": at, "goal": at} for name, at in places.items()]
    with live_fleet(tmp_path, keys) as fleet:
        fleet.start()
        fleet.run_for(4)

        def listeners(name):
            found = fleet.node.get_subscriptions_info_by_topic(f"/fleet/{name}/plan")
            return [each.node_namespace for each in found if each.node_name == "agent"]

        expected = [["/fleet/b"], ["/fleet/a"], []]
        fleet.until(lambda: [listeners(name) for name in places] == expected)


def test_bad_messages_are_counted_and_kill_no_node(tmp_path):
    nan, negative = math.nan, Clock()
    negative.clock.sec = -5
    whole = {"states": [nan] * 44, "inputs": [0.0] * 20, "claim": [0.0] * 8}
    stray_echo = msg.Echoes(names=["a"], sessions=[1], numbers=[1], counts=[1], near=[7])
    rubbish = {
        "b/plan": [
            msg.Plan(name="b", states=[1.0] * 7),
            msg.Plan(name="a"),
            msg.Plan(name="b", stamp=1e300, intent=[0.0] * 2, slot_error=[0.0] * 2, **whole),
        ],
        "beacons": [
            msg.Beacon(name="no such/name", position=[0.0, 0.0], reach=1.0),
            msg.Beacon(name="b", position=[0.0]),
            msg.Beacon(name="b", stamp=nan, position=[nan, 0.0], stop_count=2**32 - 1),
            msg.Beacon(name="b", position=[0.0] * 2, roster=[msg.Roster(pinned=[1])]),
            msg.Beacon(name="b", position=[0.0] * 2, echoes=[stray_echo]),
        ],
        "reference": [msg.Reference(), msg.Reference(stamp=nan, state=[nan] * 6)],
        "obstacles": [
            msg.Obstacles(radii=[1.0]),
            msg.Obstacles(stamp=nan, centers=[nan, 0.0], radii=[-1.0]),
        ],
        "obstacle_reports": [
            msg.Obstacles(radii=[1.0]),
            msg.Obstacles(centers=[1e300, 0.0], radii=[nan]),
        ],
        "plant_state": [msg.PlantState(stamp=nan), msg.PlantState(states=[0.0])],
        "a/command": [msg.Command(), msg.Command(stamp=1e6, state=[0.0] * 4, input=[0.0] * 2)],
        "a/status": [
            msg.Status(action=9, cause="NONE"),
            msg.Status(cause="?"),
            msg.Status(cause="NONE", target=[nan] * 2, solve_time=nan, disturbance_needed=math.inf),
            msg.Status(
                cause="NONE", target=[0.0] * 2, kept=[-(2**62)], half_plane=[7], input=[nan] * 2
            ),
        ],
        "formation": [String(data=text) for text in ("", "blob", "line x", "line nan", "line 0")],
        "retire": [msg.Retire(name="b"), msg.Retire(name="b", position=[nan, 0.0])],
        "stop": [Bool()],
        "/goal_pose": [goal(nan, 0), goal(1e300, 0)],
        "/clock": [negative],
    }
    with live_fleet(tmp_path, pair(2), agents_per_process=2) as fleet:
        publishers = {topic: fleet.publisher(type(m[0]), topic) for topic, m in rubbish.items()}
        fleet.start()
        fleet.run_for(1)
        for topic, messages in rubbish.items():
            fleet.until(publishers[topic].get_subscription_count)
            cut_short = b"\x00\x01\x00\x00"
            for message in (*messages, cut_short):
                publishers[topic].publish(message)
                fleet.heard["plant_state"].clear()
                fleet.until(lambda: len({m.stamp for m in fleet.heard["plant_state"]}) > 4)

        fleet.tell("/goal_pose", goal(1, 0))
        fleet.run_for(0)
        fleet.until(lambda: fleet.is_at("a", [1, 1]) and fleet.is_at("b", [1, -1]))
        assert [child.poll() for child in fleet.runner.children.values()] == [None] * 4
        assert fleet.status("a").refused >= 12
        assert fleet.summary()["safe"]


def test_the_leader_takes_a_goal_through_a_door(tmp_path):
    door = [{"box": {"min": [2, low], "max": [2.1, low + 9]}} for low in (-8.3, 1.3)]
    keys = {
        "duration": 600,
        "model": {"speed_limit": 1.0},
        "leader": {"waypoints": [[0, 0]], "speed": 0.6},
        "followers": [{"start": [0, y]} for y in (0.5, -0.5)],
        "obstacles": door,
    }
    with live_fleet(tmp_path, keys) as fleet:
        fleet.start()
        fleet.run_for(0.5)
        fleet.tell("/goal_pose", goal(4, 0))
        fleet.until(lambda: fleet.is_at("r1", [4, 0.5]) and fleet.is_at("r2", [4, -0.5]))
        assert fleet.summary()["safe"]
