"""A controller counts periods from its first step, so a node's timer has to as well."""

import numpy as np
import pytest

pytest.importorskip("rclpy")
import rclpy
from rclpy.parameter import Parameter
from rclpy.time import Time

from ecbf_agent_node.transport.ticks import every_period
from ecbf_fleet.scenario import parse_scenario

PERIOD, TICK = 50, 5  # ms


@pytest.mark.parametrize("first", [1000, 1010, 1025, 1045])
def test_steps_are_whole_periods_after_a_late_first_one_and_after_a_reset(ros, first):
    other, executor = ros
    simulated = [Parameter("use_sim_time", value=True)]
    node = rclpy.create_node("ticking", context=other.context, parameter_overrides=simulated)
    node.scenario = parse_scenario({"followers": [{"start": [0, 0]}]})
    node.seconds = lambda: node.get_clock().now().nanoseconds / 1e9
    steps = []
    every_period(node, False, steps.append)
    executor.add_node(node)

    def steps_during(*milliseconds):
        steps.clear()
        for now in milliseconds:
            node.get_clock().set_ros_time_override(Time(nanoseconds=now * 10**6))
            for _ in range(3):
                executor.spin_once(timeout_sec=0)
        return 1000 * np.array(steps)

    try:
        whole = pytest.approx(PERIOD * np.arange(4))
        assert steps_during(*range(first, first + 4 * PERIOD, TICK)) - first == whole
        again = first - 900  # the clock is set back to 0, and is next heard at this time
        assert steps_during(0, *range(again, again + 4 * PERIOD, TICK)) - again == whole
    finally:
        executor.remove_node(node)
        node.destroy_node()
