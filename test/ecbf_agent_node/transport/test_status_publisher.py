from functools import partial

import pytest
from ecbf_formation import msg
from fake_bases import spin_until

from ecbf_agent_node.transport import qos
from ecbf_agent_node.transport.status_publisher import StatusPublisher


@pytest.mark.parametrize("profile, expected", [("RECORDED", [0, 1, 2, 3]), ("ORDERS", [3])])
def test_a_status_is_built_only_for_a_listener_and_a_latched_one_gets_the_past(
    ros, profile, expected
):
    node, executor = ros
    topic, built, heard = f"/{profile}/status", [], []

    def build(stamp):
        built.append(stamp)
        return msg.Status(stamp=float(stamp))

    publisher = StatusPublisher(node, topic)
    for stamp in range(3):
        publisher.publish(partial(build, stamp))
    assert built == []
    listener = node.create_subscription(
        msg.Status, topic, lambda message: heard.append(message.stamp), getattr(qos, profile)
    )
    spin_until(executor, listener.get_publisher_count)
    publisher.publish(partial(build, 3))
    spin_until(executor, lambda: 3 in heard)
    assert heard == built == expected
