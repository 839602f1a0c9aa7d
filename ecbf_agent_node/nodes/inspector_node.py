"""Shows a fleet to RViz and rqt. While nobody looks, it listens to nothing and builds nothing."""

import math
import time
from itertools import chain

from builtin_interfaces.msg import Duration as DurationMessage
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Path
from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.publisher import Publisher
from std_msgs.msg import Float64
from visualization_msgs.msg import Marker, MarkerArray

from ecbf_agent_node.nodes.inspection import shapes
from ecbf_agent_node.nodes.inspection.health import HealthCheck, target_distance
from ecbf_agent_node.nodes.inspection.monitor import FleetMonitor
from ecbf_agent_node.nodes.inspection.scene import Drawn, Scene
from ecbf_agent_node.nodes.inspection.scenery import Scenery
from ecbf_agent_node.scenario_node import ScenarioNode, run
from ecbf_agent_node.transport.map_topic import MapTopic
from ecbf_reduction.messages import Plan

DIAGNOSIS_INTERVAL = 1.0  # s, as ROS's diagnostic tools expect
SCENERY_INTERVAL = 2.0  # s; a map is too large to send with every frame


class InspectorNode(ScenarioNode):
    """One for a fleet, in its namespace. It keeps real time, so a stopped clock shows as stale."""

    def __init__(self) -> None:
        super().__init__("inspector")
        rate = self.declare("rate", 10.0, "Of markers, paths and plots, in Hz.", (1.0, 100.0))
        self._frame = self.declare(
            "frame", self.scenario.frame, "The frame_id of markers and paths."
        )
        timeout = self.declare(
            "timeout", 1.0, "Seconds without a status that make a robot stale.", (0.1, 3600.0)
        )
        self._period = self.scenario.controller.period
        self._timeout = max(timeout, 2 * self._period)
        self._lifetime = Duration(seconds=max(1.0, 3 / rate)).to_msg()
        self._monitor = FleetMonitor(self, 1 / rate)
        self._health = HealthCheck(self._period, self._timeout)
        self._scene = Scene(self.scenario, self._monitor)
        self._scenery, self._scenery_due = Scenery(self.scenario), 0.0
        self._map, self._born = MapTopic(self), time.time()
        self._diagnosing, self._diagnosis_due = False, 0.0
        self._shown: dict[str, Plan] = {}

        names = self.scenario.names
        self._paths = {name: self.create_publisher(Path, f"{name}/path", 1) for name in names}
        self._markers = self.create_publisher(MarkerArray, "markers", 1)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 1)
        self._errors = self.create_publisher(Float64, "formation_error", 1)
        self._ratios = self.create_publisher(Float64, "tube_ratio", 1)
        self.create_timer(1 / rate, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _tick(self) -> None:
        drawing, plotting = _wanted(self._markers), _wanted(self._errors) or _wanted(self._ratios)
        diagnosing = _wanted(self._diagnostics)
        paths = [name for name, publisher in self._paths.items() if _wanted(publisher)]
        topics = {f"{name}/plan" for name in (self._paths if drawing else paths)}
        if drawing or plotting or diagnosing:
            topics |= {f"{name}/status" for name in self._paths}
        if drawing:
            topics |= {"obstacles", "reference"}
        self._monitor.read(topics)

        now = time.monotonic()
        for name in paths:
            self._publish_path(name)
        if drawing:
            self._publish_markers(now)
        if plotting:
            self._publish_plots(now)
        if diagnosing and not self._diagnosing:  # robots are listened to before they are judged
            self._diagnosis_due = now + DIAGNOSIS_INTERVAL
        self._diagnosing = diagnosing
        if now >= self._diagnosis_due:
            self._diagnosis_due = now + DIAGNOSIS_INTERVAL
            if diagnosing:
                self._publish_diagnostics(now)
            for robot in self._monitor.robots.values():
                robot.recent.clear()

    def _publish_path(self, name: str) -> None:
        plan = self._monitor.robots[name].plan
        if plan is not None and plan is not self._shown.get(name):
            self._shown[name] = plan
            self._paths[name].publish(shapes.path(plan, self._period, self._frame))

    def _publish_markers(self, now: float) -> None:
        robots = self._monitor.robots
        findings = {name: self._health.examine(robot, now) for name, robot in robots.items()}
        moving = chain(self._scene.draw(findings), self._scenery.unmapped_discs(self._run_time()))
        markers, live = self._named(moving, self._lifetime), self._map.read()
        if now >= self._scenery_due:
            self._scenery_due = now + SCENERY_INTERVAL
            lifetime = Duration(seconds=3 * SCENERY_INTERVAL).to_msg()
            markers += self._named(self._scenery.still(live), lifetime)
        self._markers.publish(MarkerArray(markers=markers))

    def _run_time(self) -> float:
        """A simulated clock starts at 0. On the wall clock, the run began with this node."""
        reports = [each.latest for each in self._monitor.robots.values() if each.latest]
        stamp = max((each.status.stamp for each in reports), default=0.0)
        return stamp if stamp < self._born / 2 else stamp - self._born

    def _named(self, drawn: Drawn, lifetime: DurationMessage) -> list[Marker]:
        markers = []
        for namespace, index, marker in drawn:
            # The stamp stays 0, which RViz reads as "now" on whatever clock it follows.
            marker.header.frame_id, marker.lifetime = self._frame, lifetime
            marker.ns, marker.id = namespace, index
            markers.append(marker)
        return markers

    def _publish_plots(self, now: float) -> None:
        """A silent robot counts as last heard, or its silence would look like an improvement."""
        robots = self._monitor.robots.values()
        if all(each.silence(now) > self._timeout for each in robots):
            return
        reports = [each.latest for each in robots if each.latest]
        for publisher, values in (
            (self._errors, map(target_distance, reports)),
            (self._ratios, (report.status.tube_ratio for report in reports)),
        ):
            if known := list(filter(math.isfinite, values)):
                publisher.publish(Float64(data=max(known)))

    def _publish_diagnostics(self, now: float) -> None:
        fleet = self.get_namespace().rstrip("/")
        message = DiagnosticArray()
        message.header.stamp = self.get_clock().now().to_msg()
        message.status = [
            self._health.diagnose(f"{fleet}/{name}", robot, now)
            for name, robot in self._monitor.robots.items()
        ]
        self._diagnostics.publish(message)


def _wanted(publisher: Publisher) -> bool:
    return bool(publisher.get_subscription_count())


def main() -> None:
    run(InspectorNode)


if __name__ == "__main__":
    main()
