"""Draws the fleet. Each kind of thing has a marker namespace, which RViz can switch off."""

from collections.abc import Iterator, Mapping
from itertools import combinations, product

import numpy as np
from visualization_msgs.msg import Marker

from ecbf_agent_node.nodes.inspection import shapes
from ecbf_agent_node.nodes.inspection.health import ERROR, OK, STALE, WARN, Finding
from ecbf_agent_node.nodes.inspection.monitor import FleetMonitor, Robot
from ecbf_fleet.scenario import Scenario
from ecbf_reduction.arrays import Floats

BY_LEVEL = {
    OK: (0.2, 0.75, 0.5, 1.0),
    WARN: (0.95, 0.8, 0.2, 1.0),
    ERROR: (0.9, 0.2, 0.2, 1.0),
    STALE: (0.5, 0.5, 0.5, 1.0),
}
TUBE, PLAN = (0.35, 0.7, 0.95, 0.3), (0.35, 0.7, 0.95, 1.0)
KEPT, DROPPED = (1.0, 0.5, 0.1, 1.0), (0.7, 0.7, 0.7, 0.35)
OBSTACLE, WHITE = (0.6, 0.55, 0.5, 0.8), (1.0, 1.0, 1.0, 0.9)
LEADER = (0.8, 0.45, 0.9, 1.0)
OPEN_SKY = 3.0  # m that an endless cylinder is drawn high where there is no ceiling

Drawn = Iterator[tuple[str, int, Marker]]  # namespace, id, marker


class Scene:
    """Lines and text are sized by the safety distance, so that any fleet is legible."""

    def __init__(self, scenario: Scenario, monitor: FleetMonitor) -> None:
        safety, self._monitor = scenario.safety, monitor
        self._radii = {each.name: scenario.radius(each) for each in scenario.followers}
        self._unit = safety.distance
        self._tallness = 2 * (safety.vertical_distance or safety.distance) / safety.distance
        box = safety.workspace
        self._box = np.array([box.min, box.max], dtype=float) if box else None

    def draw(self, findings: Mapping[str, Finding]) -> Drawn:
        """Of a silent robot only the body is drawn, where it was last seen."""
        live = []
        for index, (name, robot) in enumerate(self._monitor.robots.items()):
            yield from self._body(index, name, robot, findings[name])
            if findings[name].level != STALE:
                yield from self._intentions(index, robot)
                live.append(robot)
        yield "kept", 0, shapes.lines(self._links(live, True), self._unit / 12, KEPT)
        yield "dropped", 0, shapes.lines(self._links(live, False), self._unit / 40, DROPPED)
        yield from self._obstacles()
        if (leader := self._monitor.leader) is not None:
            yield "leader", 0, shapes.ball(leader, self._unit / 4, self._unit / 2, LEADER)
        if self._box is not None:
            yield "workspace", 0, shapes.lines(_edges(self._box), self._unit / 20, WHITE)

    def _body(self, index: int, name: str, robot: Robot, finding: Finding) -> Drawn:
        if robot.position is None:
            return
        radius, colour = self._radii[name], BY_LEVEL[finding.level]
        height = self._tallness * radius
        yield "robots", index, shapes.ball(robot.position, radius, height, colour)
        above = np.append(robot.position, 0.0)[:3] + np.array([0, 0, height / 2 + self._unit / 2])
        text = name if finding.level == OK else f"{name}\n{finding.text}"
        yield "names", index, shapes.label(above, text, self._unit / 2, WHITE)

    def _intentions(self, index: int, robot: Robot) -> Drawn:
        if plan := robot.plan:
            points = plan.states[:, 0]
            height = self._tallness * plan.radius
            yield "tubes", index, shapes.ball(points[0], plan.radius, height, TUBE)
            ends = np.repeat(points, 2, axis=0)[1:-1]
            yield "plans", index, shapes.lines(ends, self._unit / 15, PLAN)
        if robot.latest and np.isfinite(target := robot.latest.status.target).all():
            yield "slots", index, shapes.ball(target, self._unit / 8, self._unit / 4, WHITE)

    def _obstacles(self) -> Drawn:
        if (obstacles := self._monitor.obstacles) is None:
            return
        for index, center in enumerate(obstacles.centers):
            ends = None
            if len(center) == 3 and obstacles.cylinders[index]:
                ends = (0.0, OPEN_SKY) if self._box is None else tuple(self._box[:, 2])
            yield "obstacles", index, disc(center, obstacles.radii[index], ends, OBSTACLE)

    def _links(self, robots: list[Robot], kept: bool) -> Iterator[Floats]:
        for robot in robots:
            if robot.latest is None or (start := robot.latest.position) is None:
                continue
            for label, was_kept in robot.latest.kept.items():
                if was_kept == kept and (end := self._end_of_link(start, label)) is not None:
                    yield from (start, end)

    def _end_of_link(self, start: Floats, label: str) -> Floats | None:
        """Half way to a robot, which decides on its own half; or on an obstacle or a wall."""
        if other := self._monitor.robots.get(label):
            return None if other.position is None else (start + other.position) / 2
        kind, _, number = label.partition(" ")
        if not (number.isdecimal() and len(number) < 10):
            return None
        index, obstacles = int(number), self._monitor.obstacles
        if kind == "obstacle" and obstacles is not None and index < len(obstacles.radii):
            line = obstacles.centers[index] - start
            if obstacles.cylinders[index]:
                line[2:] = 0.0
            length = float(np.linalg.norm(line))
            return start + line * (1 - obstacles.radii[index] / length) if length else start
        if kind == "wall" and self._box is not None and index < self._box.size:
            side, axis = divmod(index, len(start))
            return np.where(np.arange(len(start)) == axis, self._box[side], start)
        return None


def disc(
    center: Floats, radius: float, ends: tuple[float, ...] | None, colour: shapes.Colour
) -> Marker:
    """An upright cylinder if it has a floor and a ceiling for ``ends``."""
    if ends is None:
        return shapes.ball(center, radius, 2 * radius, colour)
    floor, ceiling = ends
    middle = np.append(center[:2], (floor + ceiling) / 2)
    return shapes.cylinder(middle, radius, ceiling - floor, colour)


def _edges(box: Floats) -> Iterator[Floats]:
    corners = np.array(list(product(*box.T)))
    for first, second in combinations(corners, 2):
        if np.count_nonzero(first != second) == 1:
            yield from (first, second)
