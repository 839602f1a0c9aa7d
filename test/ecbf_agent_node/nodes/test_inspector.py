"""The inspector as a process of its own: beside a real fleet, and fed known messages."""

import json
import math
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import yaml

rclpy = pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus  # noqa: E402
from ecbf_formation import msg  # noqa: E402
from nav_msgs.msg import OccupancyGrid  # noqa: E402
from nav_msgs.msg import Path as PathMessage  # noqa: E402
from rclpy.executors import SingleThreadedExecutor  # noqa: E402
from std_msgs.msg import Float64  # noqa: E402
from visualization_msgs.msg import Marker, MarkerArray  # noqa: E402

from ecbf_agent_node.launching.processes import fleet_processes  # noqa: E402
from ecbf_agent_node.launching.runner import Runner  # noqa: E402
from ecbf_fleet.scenario import load_scenario  # noqa: E402

CONFIG = Path(__file__).parents[3] / "config"
FLOOR = """
duration: 600
model: {disturbance: 0.2}
safety: {workspace: {min: [-1, -2], max: [3, 4]}}
followers:
  - {name: a, start: [0, 0], goal: [0, 0]}
  - {name: b, start: [0.6, 0], goal: [0.6, 0]}
obstacles:
  - {center: [0, 0.7], radius: 0.3}
"""
ROOM = """
model: {dimension: 3}
safety: {distance: 0.2, vertical_distance: 0.6, workspace: {min: [-5, -6, 0], max: [5, 6, 2]}}
leader: {waypoints: [[0, 0, 1]]}
followers:
  - {name: a, start: [0, 0, 1], offset: [0, 0, 0]}
  - {name: b, start: [2, 0, 1], offset: [2, 0, 0]}
"""


class Viewer:
    """A node in the fleet's namespace. ``feed`` is called again and again while it waits."""

    def __init__(self, node, executor):
        self.node, self._executor, self.feed = node, executor, lambda: None

    def until(self, done):
        deadline, due = time.monotonic() + 60, 0.0
        while not (result := done()):
            assert time.monotonic() < deadline, "waited in vain"
            if time.monotonic() > due:
                self.feed()
                due = time.monotonic() + 0.05
            self._executor.spin_once(timeout_sec=0.02)
        return result

    @contextmanager
    def listening(self, kind, topic):
        heard = []
        subscription = self.node.create_subscription(kind, topic, heard.append, 100)
        try:
            yield heard
        finally:
            self.node.destroy_subscription(subscription)

    def first(self, kind, topic, wanted=lambda _: True):
        with self.listening(kind, topic) as heard:
            return self.until(lambda: next(filter(wanted, heard), None))

    def drawing(self, wanted):
        """The markers by namespace, once they are as wanted."""
        found = self.first(MarkerArray, "markers", lambda each: wanted(by_namespace(each)))
        assert len({(each.ns, each.id) for each in found.markers}) == len(found.markers)
        assert {each.header.frame_id for each in found.markers} == {"world"}
        return by_namespace(found)

    def inspected(self):
        """The topics that the inspector subscribes to."""
        found = self.node.get_subscriber_names_and_types_by_node(
            "inspector", self.node.get_namespace()
        )
        return {topic for topic, _ in found}


@contextmanager
def viewing(folder, text, namespace, only=None):
    source = folder / "scenario.yaml"
    source.write_text(text)
    processes = fleet_processes(
        load_scenario(source),
        str(source),
        out=folder / "run",
        namespace=namespace,
        agents_per_process=2,
        inspect=True,
    )
    context = rclpy.Context()
    rclpy.init(context=context)
    node = rclpy.create_node("viewer", namespace=namespace, context=context)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    try:
        with Runner() as runner:
            for process in processes:
                if only in (None, process.name):
                    runner.start(process)
            yield Viewer(node, executor)
            assert runner.children["inspector"].poll() is None
    finally:
        node.destroy_node()
        rclpy.shutdown(context=context)


def by_namespace(message):
    groups = {}
    for marker in message.markers:
        groups.setdefault(marker.ns, []).append(marker)
    return groups


def xyz(vector):
    return [vector.x, vector.y, vector.z]


def ends(marker):
    return {tuple(np.round(xyz(point), 1)) for point in marker.points[1::2]}


def test_a_real_planar_fleet_is_drawn_diagnosed_and_its_plans_are_paths(tmp_path):
    with viewing(tmp_path, FLOOR, "floor") as viewer:
        drawn = viewer.drawing(
            lambda d: (
                len(d.get("tubes", ())) == 2
                and "obstacles" in d
                and {(0.3, 0, 0), (0, -2, 0)} <= ends(d["kept"][0]) | ends(d["dropped"][0])
            )
        )
        with viewer.listening(msg.Plan, "b/plan") as plans:
            viewer.until(lambda: plans)
            path = viewer.first(PathMessage, "b/path", lambda p: stamp(p) >= plans[0].stamp)
            plan = viewer.until(
                lambda: next((p for p in plans if abs(p.stamp - stamp(path)) < 1e-6), None)
            )
        report = viewer.first(DiagnosticArray, "/diagnostics", lambda m: m.status[1].values)

    scenario = load_scenario(tmp_path / "scenario.yaml")
    tube = scenario.design(scenario.followers[1]).tube.position
    body, around = drawn["robots"][1], drawn["tubes"][1]
    assert body.type == Marker.CYLINDER and body.scale.x == pytest.approx(0.2)
    assert around.scale.x == pytest.approx(0.2 + 2 * tube, abs=1e-3)
    assert xyz(body.pose.position) == pytest.approx([0.6, 0, 0], abs=0.05)
    links = ends(drawn["kept"][0]) | ends(drawn["dropped"][0])
    assert {(0, 0.4, 0), (-1, 0, 0), (3, 0, 0), (0, -2, 0), (0, 4, 0)} <= links
    assert len(drawn["workspace"][0].points) == 2 * 4
    planned = np.reshape(plan.states, (-1, 2, 2))[:, 0]
    assert [xyz(each.pose.position)[:2] for each in path.poses] == planned.tolist()
    assert stamp(path.poses[-1]) - stamp(path) == pytest.approx(0.5)
    assert [each.hardware_id for each in report.status] == ["/floor/a", "/floor/b"]


INDOORS = """
map_topic: map
followers: [{name: a, start: [0, 0]}]
obstacles:
  - {box: {min: [1, 1], max: [2, 4]}}
  - {polygon: [[3, 0], [4, 0], [4, 1]], mapped: false}
  - {center: [0, 3], radius: 0.5, velocity: [1, 0], mapped: false}
  - {waypoints: [[5, 0], [6, 0], [6, 9]], speed: 1, radius: 0.5, mapped: false}
"""


def test_shapes_and_a_live_map_are_drawn_and_their_rows_break_nothing(tmp_path):
    grid = OccupancyGrid(data=[0, 100, 100, 0, 0, 0])
    grid.info.width, grid.info.height, grid.info.resolution = 3, 2, 0.5
    rows = {"labels": ["box", "polygon", "map", "scan"], "row_kept": [True] * 4}
    said = msg.Status(stamp=2.0, cause="NONE", position=[0.0, 0.0], target=[0.0, 0.0], **rows)
    with viewing(tmp_path, INDOORS + "map_unknown: free", "indoors", "inspector") as viewer:
        maps = viewer.node.create_publisher(OccupancyGrid, "map", 1)
        statuses = viewer.node.create_publisher(msg.Status, "a/status", 1)
        viewer.feed = lambda: (maps.publish(grid), statuses.publish(said))
        drawn = viewer.drawing(lambda d: "map" in d and "robots" in d)
    (box,), (polygon,), (cells,) = drawn["shapes"], drawn["unmapped shapes"], drawn["map"]
    assert (xyz(box.pose.position)[:2], xyz(box.scale)[:2]) == ([1.5, 2.5], [1, 3])
    assert {(p.x, p.y) for p in polygon.points} == {(3, 0), (4, 0), (4, 1)}
    assert polygon.color != box.color
    assert {(p.x, p.y) for p in cells.points} == {(0.5, 0), (1.5, 0), (1.5, 0.5), (0.5, 0.5)}
    assert [xyz(m.pose.position) for m in drawn["unmapped obstacles"]] == [[2, 3, 0], [6, 1, 0]]


def stamp(message):
    return message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec


@pytest.fixture(scope="module")
def lone_inspector(tmp_path_factory):
    """The inspector alone, with the test as its fleet. ``say`` publishes a status of ``a``."""
    with viewing(tmp_path_factory.mktemp("room"), ROOM, "room", "inspector") as viewer:
        topics = {
            "a/status": msg.Status,
            "b/status": msg.Status,
            "a/plan": msg.Plan,
            "obstacles": msg.Obstacles,
            "reference": msg.Reference,
        }
        viewer.out = {t: viewer.node.create_publisher(kind, t, 10) for t, kind in topics.items()}
        viewer.say = lambda **fields: viewer.out["a/status"].publish(status(**fields))
        viewer.until(lambda: ("inspector", "/room") in viewer.node.get_node_names_and_namespaces())
        yield viewer


@pytest.fixture
def room(lone_inspector):
    """With nobody listening, it has forgotten the test before."""
    lone_inspector.feed = lambda: None
    lone_inspector.until(lambda: not lone_inspector.inspected())
    return lone_inspector


def status(**fields):
    usual = {"cause": "NONE", "position": [0.0, 0.0, 1.0], "target": [0.3, 0.4, 1.0]}
    return msg.Status(**{**usual, **fields})


def test_it_subscribes_only_to_what_a_listener_needs(room):
    room.until(lambda: room.node.count_publishers("/room/a/path"))
    assert room.inspected() == set()
    with room.listening(PathMessage, "a/path"):
        assert room.until(room.inspected) == {"/room/a/plan"}
        (reader,) = room.node.get_subscriptions_info_by_topic("/room/a/plan")
        assert reader.qos_profile.reliability == rclpy.qos.ReliabilityPolicy.BEST_EFFORT
    room.until(lambda: not room.inspected())


def test_a_room_is_drawn_in_three_dimensions_with_kept_and_dropped_rows(room):
    labels = ["b", "obstacle 0", "obstacle 1", "wall 2", "wall 4", "obstacle 9", "stranger"]
    plan = msg.Plan(states=[0.0, 0, 1, 0, 0, 0, 1, 0, 1.5, 0, 0, 0], radius=0.15)
    plan.intent = plan.slot_error = [0.0] * 3
    obstacles = msg.Obstacles(centers=[0.0, 3, 9, 0, 0, 4], radii=[1.0, 0.5], cylinders=[1, 0])

    def feed():
        room.say(labels=labels, row_kept=[1, 1, 0, 0, 1, 1, 0, 1])
        room.out["b/status"].publish(status(position=[2.0, 0.0, 1.0], cause="BAD_STATE"))
        room.out["a/plan"].publish(plan)
        room.out["obstacles"].publish(obstacles)
        room.out["reference"].publish(msg.Reference(state=[4.0, 5.0, 1.0, *[0.0] * 6]))

    room.feed = feed
    drawn = room.drawing(lambda d: {"tubes", "obstacles", "leader"} <= d.keys() and d["robots"][1:])
    assert ends(drawn["kept"][0]) == {(1, 0, 1), (0, 2, 1), (0, 6, 1)}
    assert ends(drawn["dropped"][0]) == {(0, 0, 3.5), (0, 0, 0)}
    (well, ill), (pillar, ball) = drawn["robots"], drawn["obstacles"]
    assert well.type == Marker.SPHERE and xyz(well.scale) == pytest.approx([0.2, 0.2, 0.6])
    assert well.color.g > well.color.r and ill.color.r > ill.color.g
    assert [each.text for each in drawn["names"]] == ["a", "b\nbad state"]
    assert xyz(drawn["tubes"][0].scale) == pytest.approx([0.3, 0.3, 0.9])
    assert [xyz(point) for point in drawn["plans"][0].points] == [[0, 0, 1], [1, 0, 1.5]]
    assert (pillar.type, ball.type) == (Marker.CYLINDER, Marker.SPHERE)
    assert (xyz(pillar.pose.position), xyz(pillar.scale)) == ([0, 3, 1], [2, 2, 2])
    assert xyz(drawn["slots"][0].pose.position) == [0.3, 0.4, 1]
    assert xyz(drawn["leader"][0].pose.position) == [4, 5, 1]
    assert len(drawn["workspace"][0].points) == 2 * 12


def test_diagnostics_show_a_fault_of_one_step_and_then_silence(room):
    def reported(level):
        found = room.until(lambda: [m.status[0] for m in heard if m.status[0].level == level])
        heard.clear()
        return found[0]

    with room.listening(DiagnosticArray, "/diagnostics") as heard:
        room.feed = lambda: room.say(solve_time=0.002, refused=3)
        room.until(lambda: heard)
        unheard = heard[0].status[1]
        assert (unheard.level, unheard.message) == (DiagnosticStatus.STALE, "not heard")
        values = {each.key: each.value for each in reported(DiagnosticStatus.OK).values}
        assert (values["Refused"], values["Longest step time (ms)"]) == ("3", "2.00")
        room.feed = lambda: (room.say(cause="TOO_CLOSE", subject="b"), room.say())
        assert reported(DiagnosticStatus.ERROR).message == "too close: b"
        room.feed = lambda: None
        assert reported(DiagnosticStatus.STALE).message.startswith("silent for")


def test_findings_that_have_no_cause_of_their_own_are_labelled(room):
    refused = iter(range(10**6))
    for fields, text in [
        (lambda: {"cause": "SILENT_NEIGHBOUR", "subject": "b"}, "a\nsilent neighbour: b"),
        (lambda: {"cause": "HALTED", "tube_ratio": 1.2}, "a\nleft tube"),
        (lambda: {"blocked": True}, "a\ncannot reach its goal or slot"),
        (lambda: {"refused": next(refused)}, "a\nrefused a message or state"),
        (lambda: {"solve_time": 0.06}, "a\na step took longer than the period"),
    ]:
        room.feed = lambda fields=fields: room.say(**fields())
        room.drawing(lambda d, text=text: "names" in d and d["names"][0].text == text)


def test_malformed_messages_are_never_drawn(room):
    nan = [math.nan] * 3
    bad = [{"position": nan}, {"position": [1.0]}, {"cause": "?"}, {"target": [math.inf] * 3}]

    def feed():
        for fields in bad:
            room.say(**fields)
        room.out["b/status"].publish(status(position=[7.0, 0.0, 1.0], target=nan))
        room.out["a/plan"].publish(msg.Plan(radius=0.1, intent=nan, slot_error=nan))
        room.out["obstacles"].publish(msg.Obstacles(centers=nan, radii=[1.0]))
        room.out["reference"].publish(msg.Reference(state=nan * 3))

    room.feed = feed
    with room.listening(MarkerArray, "markers") as heard:
        room.until(lambda: sum("robots" in by_namespace(each) for each in heard) > 3)
    drawn = by_namespace(heard[-1])
    assert drawn.keys() == {"robots", "names", "kept", "dropped", "workspace"}
    assert [xyz(each.pose.position) for each in drawn["robots"]] == [[7, 0, 1]]


def test_the_shipped_set_ups_show_what_is_published(room):
    def feed():
        room.say(tube_ratio=0.25)
        room.out["b/status"].publish(status(target=[0.0, 0.1, 1.0], tube_ratio=0.75))

    room.feed = feed
    perspective = json.loads((CONFIG / "formation.perspective").read_text())
    plot = perspective["groups"]["pluginmanager"]["groups"]["plugin__rqt_plot__Plot__1"]
    fields = yaml.safe_load(plot["groups"]["plugin"]["keys"]["topics"]["repr"])
    for field, largest in zip(fields, (0.5, 0.75), strict=True):
        topic = field.removeprefix("/").removesuffix("/data")
        room.first(Float64, topic, lambda m, largest=largest: m.data == pytest.approx(largest))

    rviz = yaml.safe_load((CONFIG / "formation.rviz").read_text())["Visualization Manager"]
    (display,) = (each for each in rviz["Displays"] if each["Class"].endswith("/MarkerArray"))
    shown = room.first(MarkerArray, display["Topic"]["Value"])
    assert shown.markers[0].header.frame_id == rviz["Global Options"]["Fixed Frame"]


def test_a_robot_that_falls_silent_does_not_improve_the_formation_error(room):
    def others():
        room.out["b/status"].publish(status(target=[0.0, 0.0, 1.0]))

    with room.listening(Float64, "formation_error") as errors:
        room.feed = lambda: (others(), room.say())
        room.until(lambda: any(each.data for each in errors))
        room.feed = others
        room.drawing(lambda d: "names" in d and "silent" in d["names"][0].text)
        errors.clear()
        assert room.until(lambda: errors)[-1].data == pytest.approx(0.5)
