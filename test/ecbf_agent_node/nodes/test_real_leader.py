"""A real leader is a body like any other. Its odometry follows the plant's clock."""

import numpy as np
import pytest
from ecbf_formation import msg
from live_fleet import live_fleet
from nav_msgs.msg import Odometry

from ecbf_agent_node.transport import qos
from ecbf_fleet.runs.report.write import write_report


def run(folder, follower, leader_x, seconds, **keys):
    """The summary, the least true distance and where the follower ends. Times count from the first
    reference, and ``leader_x`` gives None for no odometry."""
    keys |= {
        "duration": 3000,
        "model": {"speed_limit": 1},
        "followers": [{"name": "a", **follower}],
    }
    with live_fleet(folder, keys | {"leader": {"odometry": "/boss/odom"}}) as fleet:
        odometry, began, gaps = fleet.publisher(Odometry, "/boss/odom"), [], []

        def drive(state):
            if not began and fleet.heard["reference"]:
                began.append(state.stamp)
            now = state.stamp - began[0] if began else 0.0
            if (x := leader_x(now)) is not None:
                message = Odometry()
                message.pose.pose.position.x = float(x)
                message.twist.twist.linear.x = (x - leader_x(max(now - 0.05, 0))) / 0.05
                odometry.publish(message)
                gaps.append(np.hypot(state.states[0] - x, state.states[1]))

        fleet.listen(msg.Reference, "reference")
        fleet.node.create_subscription(msg.PlantState, "plant_state", drive, qos.lossy(1))
        fleet.start()
        fleet.until(lambda: began)
        fleet.run_for(seconds)
        return fleet.summary(), min(gaps), fleet.position("a")


def test_a_follower_goes_round_a_leader_that_stands_in_its_way_and_then_backs_up(tmp_path):
    follower = {"start": [0.8, 0], "offset": [-0.5, 0]}
    summary, least, end = run(tmp_path, follower, lambda t: -0.3 * np.clip(t - 0.5, 0, 2), 4.5)
    assert least >= 0.2 and end == pytest.approx([-1.1, 0], abs=0.05)
    assert summary["safe"] and summary["closest"]["distance"]["other"] == "leader"
    assert summary["min_distance"] == pytest.approx(least, abs=0.05)


def test_a_leader_that_drives_through_a_follower_makes_the_run_unsafe(tmp_path):
    parked = {"start": [0.5, 0], "goal": [0.5, 0], "joins": 1000}
    summary, _, _ = run(tmp_path, parked, lambda t: t, 1.5)
    assert summary["safe"] is False and summary["closest"]["pair_margin"]["other"] == "leader"
    (tmp_path / "run" / "summary.json").unlink()
    assert write_report(tmp_path / "run")["breaches"] == ["pair_margin"]


def test_a_leader_that_is_lost_leaves_the_run_unjudged(tmp_path):
    summary, _, _ = run(
        tmp_path, {"start": [1, 0], "offset": [1, 0]}, lambda t: None if t else 0, 2
    )
    assert summary["safe"] is None and summary["unseen"][0]["robot"] == "the leader"
