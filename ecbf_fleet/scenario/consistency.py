"""Checks between keys: lengths, names, the graph, and whether a safe controller exists."""

import difflib
from collections.abc import Iterable

from ecbf_fleet.scenario.formations import MOST_SLOTS
from ecbf_fleet.scenario.obstacle_keys import BoxKeys, Corner, Obstacle
from ecbf_fleet.scenario.scenario import Scenario
from ecbf_fleet.scenario.waypoints import route_length
from ecbf_fleet.schema.kinds import KeyPath, Point, ScenarioError
from ecbf_fleet.schema.sections import Section, keys_of, values_under
from ecbf_reduction.errors import DesignError
from ecbf_reduction.guidance.graph import cut_off
from ecbf_reduction.model.design import Design

# The key that makes each kind of obstacle, with those that it needs and those that it may have.
_OBSTACLE_KEYS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "box": ((), ()),
    "polygon": ((), ()),
    "waypoints": (("radius", "speed"), ("shape", "loop", "start_time")),
    "tracks": (("radius",), ("shape", "file_time")),
    "center": (("radius",), ("shape", "velocity")),
}


def check_lengths(scenario: Scenario) -> None:
    """Every vector has one number per axis."""
    dimension = scenario.model.dimension
    for path, kind, value in values_under(scenario, Section(Scenario)):
        if isinstance(kind, Point) and not isinstance(kind, Corner) and len(value) != dimension:
            hint = "; a decimal comma splits a number in two" if len(value) > dimension else ""
            reason = f"expected {dimension} numbers in a {dimension}D scenario, got {len(value)}"
            raise ScenarioError(path, reason + hint)


def check_obstacles(scenario: Scenario) -> None:
    """Each is whole and of one kind, and the lasers fit the fleet."""
    for index, each in enumerate(scenario.obstacles):
        path = ("obstacles", index)
        _check_kind(each, path)
        if each.box:
            _check_box(each.box, scenario.model.dimension, (*path, "box"))
        if each.waypoints:
            _check_waypoints(each, scenario.controller.period, (*path, "waypoints"))
    if scenario.scan and scenario.model.dimension != 2:
        raise ScenarioError(("scan",), "a level laser cannot guard a robot that moves in 3D")
    if scenario.scan and _is_shared(scenario, scenario.scan.topic):
        raise ScenarioError(("scan", "topic"), "all robots would share it; put {name} in it")


def _check_kind(obstacle: Obstacle, path: KeyPath) -> None:
    given = [k for k, key in keys_of(Obstacle).items() if getattr(obstacle, k) != key.default]
    kind, *others = [name for name in _OBSTACLE_KEYS if name in given] or ["center"]
    if others:
        raise ScenarioError((*path, others[0]), f"this has `{kind}` too; make them two obstacles")
    required, optional = _OBSTACLE_KEYS[kind]
    for name in (kind, *required):
        if name not in given:
            other = "; or give a box or a polygon, waypoints or tracks" * (name == "center")
            raise ScenarioError((*path, name), "is required, but missing or empty" + other)
    for name in given:
        if name in (kind, *required, *optional, "mapped"):
            continue
        homes = [k for k, (needs, takes) in _OBSTACLE_KEYS.items() if name in needs + takes]
        reason = f"goes with `{homes[0]}`, not with `{kind}`"
        if kind in ("box", "polygon"):
            reason = "is for discs only; a box or a polygon stands still, at its true size"
        raise ScenarioError((*path, name), reason)


def _check_waypoints(walker: Obstacle, period: float, path: KeyPath) -> None:
    points = walker.waypoints
    if len(set(points)) < 2:
        raise ScenarioError(path, "a walker needs 2 different ones; give what stands a center")
    if walker.loop and route_length(points + points[:1]) < walker.speed * period:
        raise ScenarioError(path, f"a lap takes less than the control period of {period:g} s")


def _check_box(box: BoxKeys, dimension: int, path: KeyPath) -> None:
    if len(box.min) > dimension:
        raise ScenarioError((*path, "min"), "expected 2 numbers in a 2D scenario, got 3")
    if len(box.max) != len(box.min):
        reason = f"expected {len(box.min)} numbers, as in min, got {len(box.max)}"
        raise ScenarioError((*path, "max"), reason)
    for axis, low, high in zip("xyz", box.min, box.max, strict=False):
        if high <= low:
            raise ScenarioError((*path, "max"), f"{axis} is {high:g}, and must be above {low:g}")


def check_consistency(scenario: Scenario) -> None:
    """Names are unique and known, times are in order, and every slot has a way to the leader."""
    _check_names(scenario)
    _check_followers(scenario)
    _check_formation(scenario)
    for index, outage in enumerate(scenario.network.outages):
        if outage.end <= outage.start:
            raise ScenarioError(("network", "outages", index, "end"), "must be after its start")
    if names := cut_off(scenario.role(follower) for follower in scenario.followers):
        raise ScenarioError(
            ("followers", scenario.names.index(names[0]), "leader_weight"),
            f"cut off from the leader: {listed(names)}. Each needs a leader_weight above 0, "
            "or a chain of neighbours that ends at a follower with one",
        )


def listed(names: list[str]) -> str:
    """The first few names."""
    more = f" and {len(names) - 5} more" if len(names) > 5 else ""
    return ", ".join(names[:5]) + more


def _check_names(scenario: Scenario) -> None:
    known: dict[str, int] = {}
    for index, name in enumerate(scenario.names):
        if name == "leader":
            raise ScenarioError(("followers", index, "name"), "'leader' is taken by the leader")
        if known.setdefault(name, index) != index:
            reason = f"repeated name; followers.{known[name]} is also called '{name}'"
            raise ScenarioError(("followers", index, "name"), reason)

    def check_known(names: Iterable[str], path: KeyPath) -> None:
        for name in names:
            if name not in known:
                nearest = difflib.get_close_matches(name, known, n=1, cutoff=0)[0]
                reason = f"no follower is called '{name}'; the nearest name is '{nearest}'"
                raise ScenarioError(path, reason)

    for index, follower in enumerate(scenario.followers):
        path = ("followers", index, "neighbours")
        if "leader" in follower.neighbours:
            raise ScenarioError(path, "the link to the leader is set by leader_weight")
        if follower.name in follower.neighbours:
            raise ScenarioError(path, f"{follower.name} cannot be its own neighbour")
        check_known(follower.neighbours, path)
    for index, outage in enumerate(scenario.network.outages):
        senders = (name for name in outage.senders if name != "leader")
        check_known(senders, ("network", "outages", index, "senders"))
        check_known(outage.receivers, ("network", "outages", index, "receivers"))


def _check_followers(scenario: Scenario) -> None:
    for index, follower in enumerate(scenario.followers):
        name, path = follower.name, ("followers", index)
        if follower.offset and follower.goal:
            raise ScenarioError((*path, "goal"), f"{name} has an offset too; give only one of them")
        if follower.filter and (follower.offset or follower.goal):
            reason = f"{name} goes where its input says, so it takes no goal or offset"
            raise ScenarioError((*path, "filter"), reason)
        if follower.offset and not scenario.leader:
            reason = f"{name} has a slot, but there is no leader; add one, or give it a goal"
            raise ScenarioError((*path, "offset"), reason)
        if follower.drift and scenario.robot:
            raise ScenarioError((*path, "drift"), "a base that takes velocity commands has none")
        if follower.leaves is not None and follower.leaves <= follower.joins:
            raise ScenarioError((*path, "leaves"), f"{name} must join before it leaves")
        if any(follower.velocity) and scenario.model.order == 1:
            raise ScenarioError((*path, "velocity"), "is the input at order 1, so it has no start")
        if any(follower.velocity) and follower.joins:
            raise ScenarioError((*path, "velocity"), f"{name} stands still until it joins")


def _check_formation(scenario: Scenario) -> None:
    formation = scenario.formation
    if (formation.shape or formation.changes) and not scenario.leader:
        raise ScenarioError(("formation",), "a formation needs a leader; add leader.waypoints")
    slotted = sum(follower.has_slot for follower in scenario.followers)
    if (formation.shape or formation.changes) and slotted > MOST_SLOTS:
        reason = f"{slotted:,} slots are over the limit of {MOST_SLOTS:,}; give each an offset"
        raise ScenarioError(("formation",), reason)
    for index in range(1, len(formation.changes)):
        if formation.changes[index].time <= formation.changes[index - 1].time:
            path = ("formation", "changes", index, "time")
            raise ScenarioError(path, "must be after the change above it")


def check_robot(scenario: Scenario) -> None:
    """Raises a ScenarioError if these keys do not fit the rest. Runs before any design."""
    robot, sensor = scenario.robot, scenario.sensor
    if robot and scenario.drone:
        raise ScenarioError(("drone",), "a fleet has a robot section or a drone section, not both")
    section = "robot" if robot else "drone"
    for name in ("sensor_topic", "command_topic")[sensor.sensor == "tf" :]:
        if _is_shared(scenario, getattr(sensor, name, None) or ""):
            raise ScenarioError((section, name), "all robots would share it; put {name} in it")
    one_tree = sensor.sensor == "tf" and _is_shared(scenario, sensor.sensor_topic or "")
    if one_tree and "{name}" not in (sensor.base_frame or "{name}"):
        raise ScenarioError((section, "base_frame"), "all robots would share it; put {name} in it")
    if robot is None:
        return
    if not (robot.reverse or robot.lead):
        raise ScenarioError(("robot", "reverse"), "a holonomic base moves in every direction")
    for index, follower in enumerate(scenario.followers):
        if any(follower.velocity):
            raise ScenarioError(("followers", index, "velocity"), "a base starts at rest")


def _is_shared(scenario: Scenario, topic: str) -> bool:
    return topic.startswith("/") and "{name}" not in topic and len(scenario.followers) > 1


def checked_designs(scenario: Scenario) -> list[Design]:
    """Every follower's design. Where none exists, the error names the key to change."""
    designs = []
    for index, follower in enumerate(scenario.followers):
        try:
            designs.append(scenario.design(follower))
        except DesignError as error:
            path = _key_for(scenario, index, error.field)
            whose = f" (for {follower.name})" if follower.drift or path[0] == "followers" else ""
            raise ScenarioError(path, f"{error}{whose}") from None
    return designs


def _key_for(scenario: Scenario, index: int, field: str) -> KeyPath:
    if getattr(scenario.followers[index], field, None) is not None:
        return "followers", index, field
    for name in ("robot", "model", "safety", "controller", "leader"):
        if hasattr(getattr(scenario, name), field):
            return name, field
    return "followers", index
