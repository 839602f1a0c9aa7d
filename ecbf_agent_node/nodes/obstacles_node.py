"""Publishes every obstacle there is: the scenario's, reported ones, and a real leader."""

from dataclasses import replace

import numpy as np
from ecbf_formation import msg

from ecbf_agent_node.scenario_node import ScenarioNode, run
from ecbf_agent_node.transport import codec, qos
from ecbf_agent_node.transport.leader_odometry import LeaderOdometry, Sighting
from ecbf_agent_node.transport.polled_subscription import PolledSubscription
from ecbf_agent_node.transport.ticks import declare_plant, every_period, own_stamp, run_origin
from ecbf_fleet.leader.body import LeaderBody
from ecbf_fleet.obstacle_reports import ObstacleReports
from ecbf_reduction.messages import Obstacles


class ObstaclesNode(ScenarioNode):
    """Merges them once a period."""

    def __init__(self) -> None:
        super().__init__("obstacles")
        plant = declare_plant(self)
        self._origin = self._now = run_origin(self, plant)
        self._reported = ObstacleReports(self.scenario.model.dimension)
        self._merged = self.create_publisher(msg.Obstacles, "obstacles", qos.EACH_TICK)
        self._reports = PolledSubscription(
            self, msg.Obstacles, "obstacle_reports", qos.ORDERS, self._on_report
        )
        self._leader, self._odometry = LeaderBody(self.scenario), None
        if (keys := self.scenario.leader) and keys.odometry and self.scenario.leader_radius:
            self._odometry = LeaderOdometry(self, keys.odometry, self._on_sighting)
        every_period(self, plant, self._tick)

    def _on_sighting(self, seen: Sighting) -> None:
        self._leader.observe(self._now, seen.position, seen.velocity)

    def _on_report(self, message: msg.Obstacles) -> None:
        found = codec.decode_obstacles(message, self.scenario.model.dimension)
        stamp = own_stamp(self, found.stamp, self._now)
        upright = found.cylinders & (self.scenario.model.dimension == 3)
        found = replace(found, stamp=stamp, cylinders=upright)
        self._reported.add(message.source, found, message.lifetime)

    def _tick(self, now: float) -> None:
        if now < self._now:  # the clock was set back: the reports hold as they last stood
            if self._origin:  # and so does the scenario, unless a simulator was reset
                self._origin += now - self._now
            self._reported.shift(now - self._now)
        self._now = now
        self._reports.read()
        for source in self._reported.expire(now):
            self.get_logger().warning(
                f"the last report of {source!r} has outlived its lifetime, so its obstacles are "
                "no longer avoided; check that it is running",
                throttle_duration_sec=5.0,
            )
        if self._odometry:
            self._odometry.read(now)
        leader = self._leader.at(now)
        listed = replace(self.scenario.obstacles_at(now - self._origin), stamp=now)
        sets = [listed, *self._reported.at(now), *([leader] if leader else [])]
        merged = Obstacles(
            stamp=now,
            centers=np.concatenate([s.centers + (now - s.stamp) * s.velocities for s in sets]),
            radii=np.concatenate([s.radii for s in sets]),
            velocities=np.concatenate([s.velocities for s in sets]),
            cylinders=np.concatenate([s.cylinders for s in sets]),
            leader=leader is not None,
        )
        message = codec.encode_obstacles(merged, self.get_name())
        message.leader_lost = merged.leader and self._leader.is_lost(now)
        self._merged.publish(message)


def main() -> None:
    run(ObstaclesNode)


if __name__ == "__main__":
    main()
