import pytest
import rclpy
from fake_bases import spin_until
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.task import Future
from std_msgs.msg import Int32
from std_srvs.srv import Trigger

from ecbf_agent_node.executor import HANDED_OVER, PeriodicExecutor
from ecbf_agent_node.transport import qos


@pytest.fixture
def spun(ros, request):
    context = ros[0].context
    node = rclpy.create_node("spun", namespace=f"/{request.node.name}", context=context)
    executor = PeriodicExecutor(context=context)
    executor.add_node(node)
    yield node, executor
    node.destroy_node()


def settle(executor):
    """Until rclpy's executor has handed back."""
    for _ in range(3 * HANDED_OVER):
        executor.spin_once(timeout_sec=0)


def test_a_subscription_made_later_is_heard_and_one_destroyed_in_a_callback_is_not(spun):
    node, executor = spun
    settle(executor)
    heard = []

    def first(message):
        heard.append(message.data)
        node.destroy_subscription(second)

    node.create_subscription(Int32, "numbers", first, 10)
    second = node.create_subscription(Int32, "numbers", heard.append, 10)
    out = node.create_publisher(Int32, "numbers", 10)
    spin_until(executor, lambda: out.get_subscription_count() == 2)
    settle(executor)
    for number in range(3):
        out.publish(Int32(data=number))
    spin_until(executor, lambda: 2 in heard)
    assert heard == [0, 1, 2]


def test_a_timer_that_is_always_due_holds_up_no_service(spun):
    node, executor = spun
    ticks = []
    node.create_timer(1e-6, lambda: ticks.append(None))
    node.create_service(Trigger, "ask", lambda *_: Trigger.Response(message="answered"))
    client = node.create_client(Trigger, "ask")
    spin_until(executor, client.service_is_ready)
    settle(executor)
    ticks.clear()
    answer = client.call_async(Trigger.Request())
    spin_until(executor, answer.done)
    assert answer.result().message == "answered" and ticks


def test_a_coroutine_goes_on_once_its_future_is_done_and_the_executor_woken(spun):
    _, executor = spun
    future = Future(executor=executor)

    async def wait():
        return await future

    settle(executor)
    task = executor.create_task(wait)
    settle(executor)
    future.set_result(7)
    executor.wake()
    spin_until(executor, task.done)
    assert task.result() == 7


def test_a_publisher_of_the_wrong_quality_is_still_reported(ros, spun):
    node, executor = spun
    events = []
    watch = SubscriptionEventCallbacks(incompatible_qos=events.append)
    node.create_subscription(Int32, "/ordered", lambda _: None, qos.ORDERS, event_callbacks=watch)
    settle(executor)
    ros[0].create_publisher(Int32, "/ordered", qos.NEWEST)
    spin_until(executor, lambda: events)


def test_a_task_is_run_however_much_is_ahead_of_it(spun):
    _, executor = spun
    settle(executor)
    tasks = [executor.create_task(lambda: None) for _ in range(2 * HANDED_OVER)]
    settle(executor)
    assert all(task.done() for task in tasks)


def test_a_node_that_is_removed_is_spun_no_more(spun):
    node, executor = spun
    ticks = []
    node.create_timer(1e-6, lambda: ticks.append(None))
    settle(executor)
    executor.remove_node(node)
    settle(executor)  # rclpy's executor ends the pass that it has begun
    ticks.clear()
    settle(executor)
    assert not ticks
