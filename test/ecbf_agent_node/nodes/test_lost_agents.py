"""Agents that die, leave and come back, on real nodes."""

import numpy as np
from ecbf_formation import msg
from live_fleet import GIVE_UP, goal, live_fleet
from std_msgs.msg import Bool

from ecbf_agent_node.transport import qos
from ecbf_agent_node.transport.fleet_topics import SMALL_FLEET
from ecbf_reduction.protocol.roster import VOTERS

SWAP = {
    "duration": 3000,
    "model": {"speed_limit": 0.3, "disturbance": 0.1},
    "followers": [
        {"name": "a", "start": [-2, 0], "goal": [2, 0]},
        {"name": "b", "start": [2, 0], "goal": [-2, 0]},
    ],
}


def start_and_approach(fleet):
    fleet.start("agent a", "agent b", "obstacles", patience=1)
    # Or the approach may be over before this node has found b.
    fleet.until(lambda: fleet.node.count_publishers("/fleet/b/plan"))
    fleet.start("plant", patience=1)  # an integer, for a parameter that is a float
    fleet.until(lambda: fleet.position("b")[0] < 1.2)


def test_a_killed_agent_is_not_hit_and_rejoins_when_restarted(tmp_path):
    with live_fleet(tmp_path, SWAP) as fleet:
        start_and_approach(fleet)
        fleet.runner.children["agent b"].kill()
        fleet.until(lambda: fleet.cause("a") == "SILENT_NEIGHBOUR")
        assert fleet.status("a").subject == "b"
        fleet.run_for(1)
        assert not fleet.is_at("b", [-2, 0])
        fleet.start("agent b")
        fleet.until(lambda: fleet.is_at("a", [2, 0]) and fleet.is_at("b", [-2, 0]))
        assert fleet.summary()["min_distance"] >= 0.2


def test_a_retired_robot_is_passed(tmp_path):
    with live_fleet(tmp_path, SWAP) as fleet:
        start_and_approach(fleet)
        fleet.runner.children["agent b"].kill()
        fleet.until(lambda: fleet.cause("a") == "SILENT_NEIGHBOUR")
        fleet.run_for(1)
        fleet.tell("retire", msg.Retire(name="b", position=fleet.position("b").tolist()))
        fleet.until(lambda: fleet.position("a")[0] > fleet.position("b")[0] + 0.2)
        assert fleet.summary()["min_distance"] >= 0.2


def test_an_agent_that_is_told_to_end_parks_and_is_passed_with_no_order(tmp_path):
    with live_fleet(tmp_path, SWAP) as fleet:
        fleet.listen(msg.Plan, "b/plan")
        start_and_approach(fleet)
        fleet.runner.children["agent b"].terminate()
        fleet.until(lambda: fleet.runner.children["agent b"].poll() is not None)
        assert fleet.runner.children["agent b"].returncode == 0
        fleet.until(lambda: fleet.position("a")[0] > fleet.position("b")[0] + 0.2)
        assert fleet.heard["b/plan"][-1].parked
        assert fleet.summary()["min_distance"] >= 0.2


def test_an_agent_that_can_step_no_more_still_says_that_it_has_parked(tmp_path):
    with live_fleet(tmp_path, SWAP) as fleet:
        fleet.listen(msg.Plan, "b/plan")
        fleet.listen(msg.Beacon, "beacons")
        start_and_approach(fleet)
        fleet.runner.children["plant"].kill()
        fleet.runner.children["plant"].wait(GIVE_UP)
        fleet.runner.children["agent b"].terminate()
        fleet.until(lambda: fleet.heard["beacons"][-1].speed == 0)
        beacon, claim = fleet.heard["beacons"][-1], fleet.heard["b/plan"][-1].claim
        spread = np.linalg.norm(np.reshape(claim, (-1, 2)) - beacon.position, axis=1).max()
        assert beacon.name == "b" and beacon.reach >= spread + 0.1


def test_a_stop_reaches_a_robot_that_starts_after_its_sender_has_gone(tmp_path):
    keys = {
        "duration": 3000,
        "leader": {"waypoints": [[0, 0]], "speed": 0.3},
        "followers": [
            {"name": "a", "start": [0, 1], "offset": [0, 1]},
            {"name": "b", "start": [0, -1], "offset": [0, -1]},
        ],
    }
    with live_fleet(tmp_path, keys) as fleet:
        fleet.listen(msg.Reference, "reference")
        fleet.start("agent a", "agent b", "obstacles", "leader", "plant", patience=1)
        fleet.tell("/goal_pose", goal(500, 0))  # which the stop must not make the leader forget
        fleet.until(lambda: fleet.position("b")[0] > 0.3)
        fleet.tell("stop", Bool(data=True), listeners=3)
        fleet.until(lambda: fleet.cause("a") == fleet.cause("b") == "HALTED")
        fleet.withdraw("stop")
        fleet.run_for(4)  # to rest, from any speed
        rest, leader = fleet.position("b"), fleet.heard["reference"][-1].state[0]

        fleet.runner.children["agent b"].kill()
        fleet.runner.children["agent b"].wait(GIVE_UP)
        fleet.run_for(0.5)
        fleet.heard["b/status"].clear()
        fleet.start("agent b")
        fleet.until(lambda: fleet.cause("b") == "HALTED")
        fleet.run_for(2)
        assert np.linalg.norm(fleet.position("b") - rest) < 0.005
        assert abs(fleet.heard["reference"][-1].state[0] - leader) < 1e-4

        fleet.tell("stop", Bool(data=False))
        fleet.until(lambda: min(fleet.position(name)[0] for name in "ab") > rest[0] + 0.5)


def test_a_marching_square_finishes_without_an_agent_that_is_killed_for_good(tmp_path):
    places = {f"r{3 * x + y + 4}": [x, y] for x in (-1, 0, 1) for y in (-1, 0, 1)}
    dead = places.pop("r4")
    keys = {
        "duration": 3000,
        "model": {"speed_limit": 1},
        "leader": {"waypoints": [[0, 0], [3.5, 0]], "speed": 0.4},
        "followers": [{"name": name, "start": at} for name, at in (places | {"r4": dead}).items()],
    }
    with live_fleet(tmp_path, keys, agents_per_process=8) as fleet:
        fleet.start(patience=2)
        fleet.until(lambda: fleet.position("r4")[0] > 0.3)
        fleet.runner.children["agent r4"].kill()
        fleet.until(lambda: all(fleet.is_at(name, [x + 3.5, y]) for name, (x, y) in places.items()))
        assert fleet.position("r4")[0] < 2
        assert fleet.summary()["safe"]


def test_an_agent_that_starts_after_the_order_has_gone_learns_of_a_retirement(tmp_path):
    followers = [
        {"name": "a", "start": [0, 3], "goal": [0, 3]},
        {"name": "b", "start": [0, 0], "goal": [0, 0], "radius": 0.4},
        {"name": "late", "start": [-1, 0], "goal": [1, 0]},
    ]
    with live_fleet(tmp_path, {"duration": 3000, "followers": followers}) as fleet:
        fleet.listen(msg.Beacon, "beacons", qos.lossy(50))
        fleet.start("agent a", "obstacles", "plant", patience=0.5)
        fleet.tell("retire", msg.Retire(name="b", position=[0.0, 0.0]))
        rosters = lambda: [r for each in fleet.heard["beacons"] for r in each.roster]  # noqa: E731
        fleet.until(lambda: any("b" in roster.regions.names for roster in rosters()))
        fleet.withdraw("retire")
        fleet.start("agent late")
        fleet.until(lambda: fleet.is_at("late", [1, 0]))
        assert fleet.summary()["min_distance"] >= 0.5


def test_in_a_large_fleet_only_voters_hear_every_beacon(tmp_path):
    trips = [{"start": [0, 9 * y], "goal": [0.3, 9 * y]} for y in range(SMALL_FLEET + 1)]
    keys = {"duration": 3000, "controller": {"period": 0.25, "horizon": 2}, "followers": trips}
    with live_fleet(tmp_path, keys, lockstep=False, agents_per_process=len(trips)) as fleet:
        fleet.start()
        fleet.until(lambda: all(map(fleet.is_at, fleet.scenario.names, (t["goal"] for t in trips))))

        def listeners(topic):
            found = fleet.node.get_subscriptions_info_by_topic(f"/fleet/{topic}")
            return sum(each.node_name == "agent" for each in found)

        fleet.until(lambda: all(listeners(f"{name}/echoes") for name in fleet.scenario.names))
        fleet.until(lambda: listeners("beacons") >= VOTERS)
        assert listeners("beacons") == VOTERS
