"""Agents that die, leave and come back, on real nodes."""

import numpy as np
from ecbf_formation import msg
from live_fleet import GIVE_UP, goal, live_fleet
from std_msgs.msg import Bool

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
