from dataclasses import replace

import pytest
import rclpy
from ecbf_formation import msg
from fake_bases import spin_until

from ecbf_agent_node.scenario_node import ScenarioNode
from ecbf_agent_node.transport import codec, qos
from ecbf_agent_node.transport.plan_topics import LOOK_EVERY, PlanPublisher, PlanSubscriptions
from ecbf_fleet.runs.recorder import Recorder
from ecbf_sim.fleet import Fleet

FLEET, TOPIC, FOLLOWED = "/handing", "/handing/r1/plan", frozenset({"r1"})


@pytest.fixture
def process():
    """A node, the publishers of two robots, and a plan of the first."""
    rclpy.init(args=["--ros-args", "-p", "scenario:=paper"])
    node = ScenarioNode("agents")
    fleet, plans = Fleet(node.scenario, Recorder(node.scenario)), {}
    fleet.on_step = lambda name, step: plans.update({name: step.plan})
    fleet.advance()
    publishers = [PlanPublisher(node, f"{FLEET}/{name}/plan") for name in ("r1", "r2")]
    yield node, publishers[0], plans["r1"]
    for each in publishers:
        each.close()
    node.destroy_node()
    rclpy.shutdown()


def following(node, lockstep):
    heard = []
    plans = PlanSubscriptions(node, FLEET, lockstep, lambda *news: heard.append(news), pytest.fail)
    plans.follow(FOLLOWED)
    return plans, heard


@pytest.mark.parametrize("lockstep, counts", [(False, [3]), (True, [1, 2, 3])])
def test_a_plan_is_handed_over_as_it_is_once_and_is_published_too(ros, process, lockstep, counts):
    node, publisher, plan = process
    for stop_count in range(3):
        publisher.publish(plan, stop_count)
    plans, heard = following(node, lockstep)
    publisher.publish(plan, 3)
    plans.read()
    plans.read()
    assert heard == [(plan, count) for count in counts]

    outside = []
    listener = ros[0].create_subscription(msg.Plan, TOPIC, outside.append, qos.EACH_TICK)
    spin_until(ros[1], lambda: outside and outside[-1].stop_count == 3)
    ros[0].destroy_subscription(listener)


def test_a_robot_that_starts_again_in_another_process_is_heard(ros, process):
    node, _, plan = process
    plans, heard = following(node, lockstep=False)
    elsewhere = ros[0].create_publisher(msg.Plan, TOPIC, qos.EACH_TICK)

    def steps():
        for _ in range(LOOK_EVERY):
            plans.follow(FOLLOWED)
        elsewhere.publish(codec.encode_plan(replace(plan, serial=77)))
        plans.read()

    spin_until(ros[1], lambda: heard, steps)
    ros[0].destroy_publisher(elsewhere)
    assert heard[0][0].serial == 77
