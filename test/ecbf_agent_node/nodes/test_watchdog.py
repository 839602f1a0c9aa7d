"""A base with no command timeout, whose agent is killed."""

import pytest
from fake_bases import ROBOT, FakeBase, spin_until
from live_fleet import write_scenario
from rosgraph_msgs.msg import Clock

from ecbf_agent_node.launching.processes import robot_processes
from ecbf_agent_node.launching.runner import Runner
from ecbf_fleet.scenario import load_scenario


@pytest.mark.parametrize("command", ["twist", "twist_stamped"])
def test_the_watchdog_is_silent_until_the_agent_dies_and_then_stops_the_base(
    ros, tmp_path, command
):
    node, executor = ros
    keys = {
        "robot": ROBOT | {"command": command},
        "followers": [{"start": [0, 0], "goal": [99, 0]}],
    }
    source = write_scenario(tmp_path, keys)
    scenario = load_scenario(source)
    base = FakeBase(f"/{command}/r1", stamped=command != "twist", skew=30)
    base.connect(node)
    base.ticks = node.create_publisher(Clock, "/clock", 1)

    def live():
        base.move_to(round(base.now + 0.025, 6))
        base.publish()

    with Runner() as runner:
        agent, watchdog = robot_processes(
            scenario, "r1", source, namespace=command, use_sim_time=True
        )
        topic = f"/{command}/r1/cmd_vel"
        runner.start(watchdog)
        # Two processes that start together may take seconds to find each other.
        spin_until(executor, lambda: node.count_publishers(topic), live)
        runner.start(agent)
        spin_until(
            executor, lambda: node.count_publishers(topic) == 2 and base.twist[0] > 0.2, live
        )
        cruising = base.now
        spin_until(executor, lambda: base.now > cruising + 0.5, live)
        assert min(twist[0] for twist in base.sent(cruising + 0.01, base.now)) > 0.1
        runner.children["agent r1"].kill()
        killed = base.now
        runner.children["watchdog r1"].terminate()  # as ros2 launch then does
        spin_until(executor, lambda: not any(base.twist), live)
        assert base.driven(killed) < scenario.design(scenario.followers[0]).stopping_distance
        spin_until(executor, lambda: runner.children["watchdog r1"].poll() == 0, live)
    node.destroy_publisher(base.ticks)
