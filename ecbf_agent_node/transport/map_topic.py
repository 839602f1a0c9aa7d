"""The live map: the newest ``nav_msgs/OccupancyGrid`` on the scenario's ``map_topic``."""

import math
from dataclasses import replace

import numpy as np
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy

from ecbf_agent_node.scenario_node import ScenarioNode
from ecbf_agent_node.transport import qos
from ecbf_agent_node.transport.geometry_codec import xyzw
from ecbf_agent_node.transport.polled_subscription import PolledSubscription
from ecbf_fleet.schema.kinds import LARGEST
from ecbf_fleet.shapes.grids import COARSEST, FINEST, MOST_CELLS, grid_of, same_grid
from ecbf_reduction.messages import Grid, Shapes

LOOK_EVERY = 10  # reads between two looks at who publishes


class MapTopic:
    """A relative ``map_topic`` is under ``fleet``, or else in the node's own namespace.

    No one subscription suits every publisher: only a latched one gets a map that was sent before
    it began, and only a reliable one is sure of a large map. So each kind gets its like.
    """

    def __init__(self, node: ScenarioNode, fleet: str | None = None) -> None:
        self._node, self._topic = node, node.scenario.map_topic
        if self._topic and fleet is not None and not self._topic.startswith("/"):
            self._topic = f"{fleet}/{self._topic}"
        self._subscriptions: dict[tuple[bool, bool], PolledSubscription] = {}
        self._shapes: Shapes | None = None
        self._reads = 0
        if self._topic:
            self._topic = node.resolve_topic_name(self._topic)

    def read(self) -> Shapes | None:
        """The mapped shapes with the live grid, as one object until another grid comes.

        None until the first has come, and always without a ``map_topic``.
        """
        if self._topic and (self._shapes is None or self._reads % LOOK_EVERY == 0):
            self._match_publishers(self._topic)
        self._reads += 1
        for subscription in self._subscriptions.values():
            subscription.read()
        return self._shapes

    def _match_publishers(self, topic: str) -> None:
        for publisher in self._node.get_publishers_info_by_topic(topic):
            reliable = publisher.qos_profile.reliability == ReliabilityPolicy.RELIABLE
            latched = publisher.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
            if (reliable, latched) not in self._subscriptions:
                self._subscriptions[reliable, latched] = PolledSubscription(
                    self._node, OccupancyGrid, topic, qos.matching(reliable, latched), self._take
                )

    def _take(self, message: OccupancyGrid) -> None:
        scenario = self._node.scenario
        frame = message.header.frame_id.removeprefix("/")
        if frame not in ("", scenario.frame):
            raise ValueError(
                f"it is in the frame {frame!r}, and the fleet is in {scenario.frame!r}; "
                "set world_frame"
            )
        grid = decode_grid(message, scenario.map_unknown)
        # SLAM sends its map again and again, and every new object costs its readers some work.
        if self._shapes is None or not same_grid(grid, self._shapes.grid):
            self._shapes = replace(scenario.shapes or Shapes(), grid=grid)


def decode_grid(message: OccupancyGrid, unknown: str) -> Grid:
    """Raises a ValueError that says what is wrong with it."""
    info = message.info
    size = f"{info.width:,} x {info.height:,} cells"
    if not 0 < info.width * info.height <= MOST_CELLS:
        raise ValueError(f"it has {size}, and a map has from 1 to {MOST_CELLS:,}")
    if len(message.data) != info.width * info.height:
        raise ValueError(f"it has {len(message.data):,} values for {size}")
    resolution = float(str(np.float32(info.resolution)))  # 0.05, and not 0.05000000075
    if not FINEST <= resolution <= COARSEST:
        raise ValueError(f"its resolution of {resolution:g} m is not from {FINEST} to {COARSEST:g}")
    corner, (x, y, z, w) = info.origin.position, xyzw(info.origin.orientation)
    if not all(abs(number) <= LARGEST for number in (corner.x, corner.y, x, y, z, w)):
        raise ValueError("its origin holds NaN or an absurd number")
    if math.hypot(x, y) > 0.01 * math.hypot(z, w):
        raise ValueError("its origin is tilted, and a map must be level")
    occupancy = np.asarray(message.data, np.int8).reshape(info.height, info.width)
    return grid_of(occupancy, resolution, (corner.x, corner.y, 2 * math.atan2(z, w)), unknown)
