"""What it costs one process to hear ten robots' plans at 20 Hz, by the way that it is woken."""

import multiprocessing
import os
import time
from multiprocessing.synchronize import Event

import rclpy
from ecbf_formation import msg
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.experimental import EventsExecutor

from ecbf_agent_node.executor import PeriodicExecutor
from ecbf_agent_node.launching.isolation import private_network
from ecbf_agent_node.scenario_node import ScenarioNode
from ecbf_agent_node.transport import codec, qos
from ecbf_agent_node.transport.polled_subscription import PolledSubscription

TOPICS = [f"r{index}/plan" for index in range(10)]
PERIOD, WARM_UP, SPAN = 0.05, 3.0, 10.0  # s


def _send(done: Event) -> None:
    """Spread over the period, as from robots that do not tick together."""
    rclpy.init()
    node = rclpy.create_node("senders")
    publishers = [node.create_publisher(msg.Plan, topic, qos.EACH_TICK) for topic in TOPICS]
    plan = msg.Plan(states=codec.pack(range(100)))
    while not done.is_set():
        for publisher in publishers:
            publisher.publish(plan)
            time.sleep(PERIOD / len(TOPICS))


def microseconds_per_plan(executor: Executor, polled: bool) -> float:
    node = ScenarioNode("listener")
    heard: list[msg.Plan] = []
    subscriptions = []
    for topic in TOPICS:
        if polled:
            subscriptions.append(
                PolledSubscription(node, msg.Plan, topic, qos.lossy(4), heard.append)
            )
        else:
            rclpy.node.Node.create_subscription(node, msg.Plan, topic, heard.append, qos.lossy(4))

    def step() -> None:
        for subscription in subscriptions:
            subscription.read()

    node.create_timer(PERIOD, step)
    executor.add_node(node)
    for span in (WARM_UP, SPAN):
        heard.clear()
        started, end = time.process_time(), time.monotonic() + span
        while time.monotonic() < end:
            executor.spin_once(timeout_sec=0.2)
    spent = time.process_time() - started
    executor.shutdown()
    node.destroy_node()
    return 1e6 * spent / len(heard)


def main() -> None:
    os.environ.update(private_network())
    processes = multiprocessing.get_context("spawn")
    done = processes.Event()
    sender = processes.Process(target=_send, args=(done,), daemon=True)
    sender.start()
    rclpy.init(args=["--ros-args", "-p", "scenario:=paper"])
    print("| Woken by | CPU per plan, µs |\n|---|---|")
    for title, executor, polled in (
        ("each message, SingleThreadedExecutor", SingleThreadedExecutor, False),
        ("each message, EventsExecutor", EventsExecutor, False),
        ("the step alone, SingleThreadedExecutor", SingleThreadedExecutor, True),
        ("the step alone, PeriodicExecutor (ours)", PeriodicExecutor, True),
    ):
        print(f"| {title} | {microseconds_per_plan(executor(), polled):.0f} |", flush=True)
    done.set()
    sender.join()


if __name__ == "__main__":
    main()
