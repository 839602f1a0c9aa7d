import math

import numpy as np
import pytest

rclpy = pytest.importorskip("rclpy")
from fake_bases import spin_until  # noqa: E402
from nav_msgs.msg import OccupancyGrid  # noqa: E402

from ecbf_agent_node.scenario_node import ScenarioNode  # noqa: E402
from ecbf_agent_node.transport import qos  # noqa: E402
from ecbf_agent_node.transport.map_topic import MapTopic, decode_grid  # noqa: E402

SCENARIO = """
map_topic: map
followers: [{start: [0, 0]}]
obstacles: [{box: {min: [1, 1], max: [2, 2]}}, {box: {min: [3, 3], max: [4, 4]}, mapped: false}]
"""


def grid(data=(0, 100, -1, 0, 0, 0), frame="world", **info):
    message = OccupancyGrid(data=data)
    message.header.frame_id = frame
    for name, value in ({"width": 3, "height": 2, "resolution": 0.05} | info).items():
        setattr(message.info, name, value)
    origin = message.info.origin
    origin.position.x, origin.orientation.z, origin.orientation.w = (
        2.0,
        math.sin(0.5),
        math.cos(0.5),
    )
    return message


@pytest.fixture
def listener(tmp_path):
    (tmp_path / "s.yaml").write_text(SCENARIO)
    rclpy.init(args=["--ros-args", "-p", f"scenario:={tmp_path / 's.yaml'}"])
    node = ScenarioNode("listener", "/live_map/r1")
    yield node
    node.destroy_node()
    rclpy.shutdown()


@pytest.mark.parametrize("profile", [qos.latched(1), qos.NEWEST_COMMAND, qos.NEWEST])
def test_the_newest_grid_of_any_kind_of_publisher_joins_the_mapped_shapes(ros, listener, profile):
    node, executor = ros
    live, refused = MapTopic(listener, "/live_map"), []
    listener.refuse = lambda _, error: refused.append(str(error))
    assert live.read() is None
    out = node.create_publisher(OccupancyGrid, "/live_map/map", profile)
    out.publish(grid())  # a latched publisher says it only this once
    latched = profile == qos.latched(1)
    spin_until(executor, live.read, lambda: latched or out.publish(grid()))
    first = live.read()
    assert first.boxes == (((1, 1), (2, 2)),)
    assert first.grid.solid.tolist() == [[0, 1, 1], [0, 0, 0]]
    assert (first.grid.resolution, first.grid.origin) == (0.05, pytest.approx((2, 0, 1)))

    out.publish(grid())
    spin_until(executor, lambda: live.read() and refused, lambda: out.publish(grid(frame="odom")))
    assert "'odom'" in refused[0]
    assert live.read() is first
    spin_until(executor, lambda: live.read() is not first, lambda: out.publish(grid([0] * 6)))
    assert not live.read().grid.solid.any()
    node.destroy_publisher(out)


@pytest.mark.parametrize(
    ("info", "words"),
    [
        ({"width": 4}, "6 values for 4 x 2"),
        ({"width": 0}, "0 x 2 cells"),
        ({"width": 2**31, "height": 2**31}, "25,000,000"),
        ({"resolution": np.nan}, "resolution"),
    ],
)
def test_a_malformed_grid_is_refused(info, words):
    with pytest.raises(ValueError, match=words):
        decode_grid(grid(**info), "solid")


def test_a_tilted_or_lost_grid_is_refused():
    tilted, lost = grid(), grid()
    tilted.info.origin.orientation.x, lost.info.origin.position.y = 0.5, math.inf
    for message, words in ((tilted, "tilted"), (lost, "absurd")):
        with pytest.raises(ValueError, match=words):
            decode_grid(message, "solid")
