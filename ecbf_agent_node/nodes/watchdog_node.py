"""Stops a base whose agent has died. Give several namespaces as arguments to watch several."""

import math
import time

from geometry_msgs.msg import Twist as TwistMessage
from geometry_msgs.msg import TwistStamped

from ecbf_agent_node.scenario_node import ScenarioNode, run_each
from ecbf_agent_node.transport import qos
from ecbf_agent_node.transport.geometry_codec import TWISTS, seconds_of, twist_message, twist_of
from ecbf_agent_node.transport.polled_subscription import PolledSubscription
from ecbf_fleet.bases.kinematics import Twist
from ecbf_reduction.errors import InputError
from ecbf_reduction.settings import tracking_period

LONGEST_TIMEOUT = 0.2  # s
REPEATS = 10  # of zero, for a base that listens best-effort
OUTLIVE = 3.5  # s of real time: longer than an agent parks, and leaves time to end in launch's 5 s


class WatchdogNode(ScenarioNode):
    """It only ever sends zero, and is silent while commands come or the base stands."""

    def __init__(self, namespace: str | None = None) -> None:
        super().__init__("watchdog", namespace)
        robot = self.scenario.robot
        if robot is None:
            raise InputError("a watchdog needs a scenario with a robot section")
        follower = self.declare_follower()
        design = self.scenario.design(follower)
        hold = tracking_period(design.tuning)
        # Driving on for the braking law's lag takes a base no further than braking would have.
        self._timeout = max(min(LONGEST_TIMEOUT, design.braking.lag / 2), 2 * hold)
        self._kind, topic = robot.command, robot.command_topic_of(follower.name)
        self._commands = PolledSubscription(self, TWISTS[self._kind], topic, qos.NEWEST, self._hear)
        self._publisher = self.create_publisher(TWISTS[self._kind], topic, qos.NEWEST_COMMAND)
        self._moving, self._zeros_due = False, 0
        self._heard_at = self._skew = 0.0
        self._ending_since = math.inf
        self.create_timer(self._timeout / 5, self._tick)

    def _hear(self, message: TwistMessage | TwistStamped) -> None:
        self._moving, self._heard_at = any(twist_of(message)), self.seconds()
        if self._moving:
            self._zeros_due = 0
        if self._moving and isinstance(message, TwistStamped):  # stamped on the base's clock
            self._skew = self._heard_at - seconds_of(message.header.stamp)

    def _tick(self) -> None:
        self._commands.read()
        self._heard_at = min(self._heard_at, self.seconds())
        if self._moving and self.seconds() - self._heard_at > self._timeout:
            self.get_logger().warning(
                f"no command on {self._publisher.topic_name} for {self._timeout:g} s, so the base "
                "is stopped; restart its agent if that has died"
            )
            self._moving, self._zeros_due = False, REPEATS
        if self._zeros_due:
            self._zeros_due -= 1
            self._stop()

    def _stop(self) -> None:
        self._publisher.publish(twist_message(self._kind, Twist(), self.seconds() - self._skew))

    def winding_down(self) -> bool:
        """Stay until the base has been stopped, by its agent or from here."""
        self._ending_since = min(self._ending_since, time.monotonic())
        busy = self._moving or self._zeros_due > 0
        return busy and time.monotonic() < self._ending_since + OUTLIVE

    def close(self) -> None:
        if self._moving or self._zeros_due:
            self._stop()
            self.undelivered.append(self._publisher)


def main() -> None:
    run_each(WatchdogNode)


if __name__ == "__main__":
    main()
