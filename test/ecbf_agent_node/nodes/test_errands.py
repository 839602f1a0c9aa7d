"""One robot is sent away and comes back, while the fleet runs on the plant."""

import math

import pytest
from action_msgs.msg import GoalStatus
from ecbf_formation.action import GoTo
from fake_bases import transform
from live_fleet import goal, live_fleet
from rclpy.action import ActionClient
from tf2_msgs.msg import TFMessage

KEYS = {
    "duration": 3000,
    "model": {"speed_limit": 1},
    "leader": {"waypoints": [[0, 0]]},
    "followers": [{"name": "a", "start": [0, 0.4]}, {"name": "b", "start": [0, -0.4]}],
    "obstacles": [{"center": [5, 5], "radius": 1}],
}
SLOT = [0, 0.4]


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    with live_fleet(tmp_path_factory.mktemp("errands"), KEYS, agents_per_process=2) as fleet:
        fleet.client = ActionClient(fleet.node, GoTo, "a/go_to")
        fleet.start()
        fleet.until(lambda: fleet.client.server_is_ready() and fleet.cause("a") == "NONE")
        turned = transform("world", "bench", 0, 1 + 0j, math.pi / 2)
        fleet.publisher(TFMessage, "/tf_static").publish(TFMessage(transforms=[turned]))
        yield fleet
        fleet.client.destroy()
        assert fleet.summary()["safe"]


def in_frame(frame, x, y):
    message = goal(x, y)
    message.header.frame_id = frame
    return message


def send(fleet, pose, stay=0.0):
    """The goal's handle, and the feedback so far."""
    feedback = []
    sent = fleet.client.send_goal_async(
        GoTo.Goal(pose=pose, stay=stay), lambda message: feedback.append(message.feedback)
    )
    fleet.until(sent.done)
    return sent.result(), feedback


def outcome(fleet, handle):
    asked = handle.get_result_async()
    fleet.until(asked.done)
    return asked.result().status, asked.result().result


def test_a_goal_on_the_topic_takes_it_past_its_neighbour_and_back(fleet):
    fleet.tell("a/goal_pose", goal(0, -1.2))
    fleet.until(lambda: fleet.is_at("a", [0, -1.2]))
    fleet.until(lambda: fleet.is_at("a", SLOT) and fleet.is_at("b", [0, -0.4]))


def test_the_action_reports_each_phase_and_succeeds_once_it_is_back(fleet):
    handle, feedback = send(fleet, goal(3, 0.4), stay=1.0)
    status, result = outcome(fleet, handle)
    assert (status, result.reached, result.message) == (GoalStatus.STATUS_SUCCEEDED, True, "")
    phases = [each.phase for each in feedback]
    assert phases == sorted(phases) and set(phases) == {0, 1, 2}
    assert feedback[0].distance_remaining > 1
    assert feedback[phases.index(GoTo.Feedback.STAYING)].distance_remaining < 0.05


def test_a_goal_in_another_frame_is_transformed_and_a_cancel_sends_it_back(fleet):
    handle, _ = send(fleet, in_frame("bench", 1, 0), stay=math.inf)
    fleet.until(lambda: fleet.is_at("a", [1, 1]))
    fleet.run_for(3)
    assert fleet.is_at("a", [1, 1])
    handle.cancel_goal_async()
    assert outcome(fleet, handle)[0] == GoalStatus.STATUS_CANCELED
    fleet.until(lambda: fleet.is_at("a", SLOT))


@pytest.mark.parametrize(
    ("pose", "words"),
    [
        (in_frame("moon", 1, 0), "TF does not join its frame 'moon'"),
        (goal(5, 5), "cannot reach the point"),
        (goal(math.nan, 0), "NaN"),
    ],
    ids=["frame", "obstacle", "nan"],
)
def test_a_goal_that_cannot_be_met_is_aborted_with_its_reason(fleet, pose, words):
    status, result = outcome(fleet, send(fleet, pose)[0])
    assert status == GoalStatus.STATUS_ABORTED and not result.reached and words in result.message
    fleet.until(lambda: fleet.is_at("a", SLOT))


def test_a_new_goal_ends_the_last(fleet):
    first, second = send(fleet, goal(1, 1), math.inf)[0], send(fleet, goal(-1, 1))[0]
    assert outcome(fleet, first)[1].message == "a newer goal has come"
    assert outcome(fleet, second)[0] == GoalStatus.STATUS_SUCCEEDED


def test_the_plant_publishes_tf_and_the_leaders_goal_is_transformed_too(fleet):
    fleet.listen(TFMessage, "/tf")
    fleet.tell("/goal_pose", in_frame("bench", -1, 0))
    fleet.until(lambda: fleet.is_at("a", [1, -0.6]))
    fleet.run_for(2)
    body = fleet.heard["/tf"][-1].transforms[0]
    assert (body.header.frame_id, body.child_frame_id) == ("world", "a/base_link")
    assert body.transform.translation.x == pytest.approx(1, abs=0.01)
