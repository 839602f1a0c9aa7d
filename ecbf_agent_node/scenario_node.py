"""What all nodes share: the scenario, parameters, and a process's life from start to signal."""

import faulthandler
import gc
import signal
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from typing import Any

import rclpy
from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor
from rclpy.duration import Duration
from rclpy.event_handler import PublisherEventCallbacks
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import remove_ros_args

from ecbf_agent_node.cdr import decoded
from ecbf_agent_node.executor import PeriodicExecutor
from ecbf_fleet.scenario import Follower, load_scenario
from ecbf_reduction.errors import InputError

# What decoding and checking a malformed message can raise.
BAD_MESSAGE = (ValueError, ArithmeticError, LookupError, RuntimeError)
DELIVERY = 0.5  # s that a process waits, in all, for its last commands to be acknowledged

# The signals that have come. Not an Event, whose lock a handler may find held by its own thread.
interrupted: set[int] = set()


class ScenarioNode(Node):
    """A node that is set up by a scenario. ``finished`` ends its process with ``exit_code``."""

    def __init__(self, name: str, namespace: str | None = None) -> None:
        super().__init__(name, namespace=namespace)
        self.finished, self.exit_code = False, 0
        self.undelivered: list[Publisher] = []  # whose last message must not end with the node
        source = self.declare("scenario", "", "A YAML file, or the name of a shipped scenario.")
        overrides = self.declare("overrides", [], "Scenario keys to replace, each as KEY=VALUE.")
        if not source:
            raise InputError("the parameter 'scenario' is required")
        self.scenario = load_scenario(source, tuple(overrides))

    def declare(
        self, name: str, default: Any, description: str, limits: tuple[float, float] | None = None
    ) -> Any:
        """Declare a parameter that is read once, and return its value. An integer is a float."""
        descriptor = ParameterDescriptor(
            description=description, read_only=True, dynamic_typing=True
        )
        if limits:
            descriptor.floating_point_range = [
                FloatingPointRange(from_value=float(limits[0]), to_value=float(limits[1]))
            ]
        try:
            value = self.declare_parameter(name, default, descriptor).value
        except rclpy.exceptions.ParameterException as error:
            raise InputError(f"the parameter '{name}' is out of range: {error}") from error
        kind = type(default)
        if type(value) is int and kind in (float, str):
            value = kind(value)
        if type(value) is not kind:
            raise InputError(f"the parameter '{name}' must be a {kind.__name__}, not {value!r}")
        if limits and not limits[0] <= value <= limits[1]:
            raise InputError(f"the parameter '{name}' must be from {limits[0]} to {limits[1]}")
        return value

    def declare_follower(self) -> Follower:
        """The parameter ``robot``, of a node that serves one."""
        last = self.get_namespace().rpartition("/")[2]
        name = self.declare("robot", last, "The follower's name in the scenario.")
        try:
            return self.scenario.follower(name)
        except InputError as error:
            hint = "set the parameter 'robot', or end the namespace with the name"
            raise InputError(f"{error}; {hint}") from None

    def create_subscription(
        self, msg_type: Any, topic: str, callback: Any, qos_profile: Any, **options: Any
    ) -> Any:
        """As rclpy's, but a bad message is only logged. That covers rclpy's own ``/clock`` too."""

        def guarded(data: bytes) -> None:
            try:
                callback(decoded(data, msg_type))
            except BAD_MESSAGE as error:
                self.refuse(topic, error)

        options["raw"] = True
        return super().create_subscription(msg_type, topic, guarded, qos_profile, **options)

    def create_publisher(self, msg_type: Any, topic: str, qos_profile: Any, **options: Any) -> Any:
        """As rclpy's, without the QoS watchers, which slow every wake-up. Subscribers warn too."""
        options.setdefault("event_callbacks", PublisherEventCallbacks(use_default_callbacks=False))
        return super().create_publisher(msg_type, topic, qos_profile, **options)

    def refuse(self, topic: str, error: Exception) -> None:
        self.get_logger().warning(f"refused a message on {topic}: {error}", throttle_duration_sec=1)

    def seconds(self) -> float:
        return float(self.get_clock().now().nanoseconds / 1e9)

    def winding_down(self) -> bool:
        """Asked again and again after a signal. The node is spun for as long as it says True."""
        return False

    def close(self) -> None:
        """Called once however the process ends, while it can still publish."""


def run(make_nodes: Callable[[], ScenarioNode | Iterable[ScenarioNode]]) -> None:
    """Spin until a node has finished or a signal comes, then close every node."""
    # rclpy's own handlers shut the context down, after which no last command can be sent.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _: interrupted.add(received))
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    executor = PeriodicExecutor()
    try:
        with ExitStack() as stack:
            stack.callback(rclpy.try_shutdown)
            made = make_nodes()
            nodes: list[ScenarioNode] = []
            stack.callback(_deliver_and_destroy, nodes)
            for node in [made] if isinstance(made, ScenarioNode) else made:
                nodes.append(node)
                stack.callback(node.close)
                executor.add_node(node)
            gc.freeze()  # or a full collection would walk every module, in the middle of a step
            while not interrupted and not any(node.finished for node in nodes):
                executor.spin_once(timeout_sec=0.2)
            while [node for node in nodes if node.winding_down()]:
                executor.spin_once(timeout_sec=0.05)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    finally:
        # Ctrl-C may come from ros2 launch too, by when Python has dropped our handler.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    if code := max(node.exit_code for node in nodes):
        sys.exit(code)


def _deliver_and_destroy(nodes: list[ScenarioNode]) -> None:
    """After every node has closed, so that a base that does not answer delays no other's stop."""
    deadline = time.monotonic() + DELIVERY
    for node in nodes:
        for publisher in node.undelivered:
            publisher.wait_for_all_acked(Duration(seconds=max(0.0, deadline - time.monotonic())))
    if interrupted:  # should the middleware hang as it ends, let the next SIGTERM show where
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        faulthandler.register(signal.SIGTERM, chain=True)
    for node in nodes:
        node.destroy_node()


def run_each(make_node: Callable[[str | None], ScenarioNode]) -> None:
    """Run a node in each namespace that the command line names, or else one in its own."""
    namespaces = remove_ros_args(sys.argv)[1:]
    run(lambda: map(make_node, namespaces) if namespaces else make_node(None))
