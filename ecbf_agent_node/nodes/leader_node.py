"""The leader: publishes the reference, and takes goals, formations and a real leader's odometry."""

from dataclasses import replace
from functools import partial

from ecbf_formation import msg
from geometry_msgs.msg import PoseStamped
from std_msgs.msg import String

from ecbf_agent_node.scenario_node import ScenarioNode, run
from ecbf_agent_node.transport import codec, qos
from ecbf_agent_node.transport.goal_frames import GoalFrames, check_goal
from ecbf_agent_node.transport.leader_odometry import LeaderOdometry, Sighting
from ecbf_agent_node.transport.map_topic import MapTopic
from ecbf_agent_node.transport.polled_subscription import PolledSubscription
from ecbf_agent_node.transport.status_codec import decode_status
from ecbf_agent_node.transport.stop_switch import StopSwitch
from ecbf_agent_node.transport.ticks import declare_plant, every_period, run_origin
from ecbf_fleet.leader.leader import Leader
from ecbf_fleet.leader.pilot import Pilot
from ecbf_reduction.arrays import Floats
from ecbf_reduction.errors import InputError


class LeaderNode(ScenarioNode):
    """The route's own time stands still while the fleet is stopped."""

    def __init__(self) -> None:
        super().__init__("leader")
        self._leader = Leader(self.scenario)
        plant = declare_plant(self)
        self._origin = self._now = run_origin(self, plant)
        self._simulated, self._route_time = self._origin == 0, 0.0
        self._positions: dict[str, Floats] = {}
        self._switch = StopSwitch(self, "stop")
        self._references = self.create_publisher(msg.Reference, "reference", qos.EACH_TICK)
        depth = 100 + 2 * len(self.scenario.names)
        self._beacons = PolledSubscription(
            self, msg.Beacon, "beacons", qos.lossy(depth), self._on_beacon
        )
        topic = self.scenario.leader and self.scenario.leader.odometry
        self._odometry = LeaderOdometry(self, topic, self._on_sighting) if topic else None
        self._goal_frames = GoalFrames(self)
        self._map = MapTopic(self)
        self._statuses = [
            PolledSubscription(
                self,
                msg.Status,
                f"{each.name}/status",
                qos.NEWEST,
                partial(self._on_status, each.name),
            )
            for each in (self.scenario.followers if self._leader.pilot else ())
            if each.has_slot
        ]
        self.create_subscription(PoseStamped, "/goal_pose", self._on_goal, qos.ORDERS)
        self.create_subscription(String, "formation", self._on_formation, qos.ORDERS)
        every_period(self, plant, self._tick)

    def _tick(self, now: float) -> None:
        self._keep_time(now)
        self._beacons.read()
        self._goal_frames.poll(now)
        if self._odometry:
            self._odometry.read(now)
        if pilot := self._leader.pilot:
            self._brief(pilot)
        reference = self._leader.reference(self._route_time)
        if reference is None:
            return
        if self._switch.stopped:
            reference = replace(reference, state=reference.state * [[1], [0], [0]], turn_rate=0.0)
            reference = replace(
                reference, velocities={n: 0 * v for n, v in reference.velocities.items()}
            )
        message = codec.encode_reference(replace(reference, stamp=now), self._switch.count)
        self._references.publish(message)

    def _brief(self, pilot: Pilot) -> None:
        if shapes := self._map.read():
            pilot.set_shapes(shapes)
        for subscription in self._statuses:
            subscription.read()
        while pilot.problems:
            self.get_logger().warning(pilot.problems.pop(0))

    def _on_status(self, name: str, message: msg.Status) -> None:
        size = self.scenario.model.dimension
        position = codec.floats(message.position, size) if message.position else None
        codec.require_finite(() if position is None else position)
        if self._leader.pilot:
            self._leader.pilot.hear(name, decode_status(message, size), position)

    def _keep_time(self, now: float) -> None:
        passed, self._now = now - self._now, now
        if passed < 0 and self._simulated:  # the simulator was reset, so the run starts again
            self._origin, self._route_time = 0.0, now
        elif passed < 0 or (self._switch.stopped and not self._odometry):
            self._origin += passed
        else:
            # The leader takes any step back, even a rounding error's, for a reset.
            self._route_time = max(self._route_time, now - self._origin)

    def _on_beacon(self, message: msg.Beacon) -> None:
        position = codec.floats(message.position, self.scenario.model.dimension)
        codec.require_finite(position)
        self._switch.hear(message.stop_count)
        if message.name in self.scenario.names:
            self._positions[message.name] = position

    def _on_sighting(self, seen: Sighting) -> None:
        axes = 3 if seen.position[2] else 2  # a ground robot leads drones at their own height
        self._leader.observe(self._route_time, seen.position[:axes], seen.velocity[:axes], seen.yaw)

    def _on_goal(self, message: PoseStamped) -> None:
        check_goal(message)
        self._goal_frames.resolve(message, self._go_to, self._refuse_goal)

    def _go_to(self, point: list[float]) -> None:
        try:
            self._leader.go_to(point)
        except InputError as error:
            self._refuse_goal(str(error))
        else:
            self.get_logger().info(f"heading for ({point[0]:g}, {point[1]:g})")

    def _refuse_goal(self, reason: str) -> None:
        self.get_logger().warning(f"refused a goal: {reason}")

    def _on_formation(self, message: String) -> None:
        shape, _, spacing = message.data.strip().partition(" ")
        self._leader.set_formation(shape, float(spacing) if spacing else None, self._positions)
        self.get_logger().info(f"changing to a {shape}")


def main() -> None:
    run(LeaderNode)


if __name__ == "__main__":
    main()
