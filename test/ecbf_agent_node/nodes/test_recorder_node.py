"""The recorder of real robots, on an outside clock."""

import json

from ecbf_formation import msg
from live_fleet import GIVE_UP, live_fleet
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from ecbf_agent_node.transport import qos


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
