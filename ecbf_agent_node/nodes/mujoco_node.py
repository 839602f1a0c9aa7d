"""Wheeled robots in MuJoCo. The agents see only /clock, sensors and cmd_vel. Records the run."""

import math
import time
from functools import partial
from importlib.util import find_spec

import numpy as np
from geometry_msgs.msg import Twist as TwistMessage
from geometry_msgs.msg import TwistStamped
from rclpy.clock import Clock, ClockType
from rosgraph_msgs.msg import Clock as ClockMessage

from ecbf_agent_node.bases.sensors import under
from ecbf_agent_node.nodes.mujoco_lasers import MujocoLasers
from ecbf_agent_node.nodes.mujoco_sensors import MujocoSensors
from ecbf_agent_node.nodes.recording import Recording
from ecbf_agent_node.scenario_node import ScenarioNode, interrupted, run
from ecbf_agent_node.transport import qos
from ecbf_agent_node.transport.geometry_codec import TWISTS, to_stamp, twist_of
from ecbf_agent_node.transport.polled_subscription import PolledSubscription
from ecbf_fleet.bases.kinematics import Twist, rotate
from ecbf_reduction.cause import Cause
from ecbf_reduction.errors import InputError

START_UP = 60.0  # s of real time for every agent to appear
# How long an agent's answer is waited for, once. Any longer and the others see a paused clock.
PATIENCE = 0.9
SAMPLES_PER_PERIOD = 4  # at least
HANDSHAKE = 8  # periods in which a fleet whose nodes have found each other gets under way
UNHEARD = {Cause.SILENT_NEIGHBOUR, Cause.NO_OBSTACLES, Cause.LEADER_LOST}


class MujocoNode(ScenarioNode):
    """Each tick waits for every live agent's command, so a busy computer only slows the run."""

    def __init__(self) -> None:
        super().__init__("mujoco")
        scenario = self.scenario
        if scenario.robot is None:
            raise InputError("MuJoCo needs a scenario with a robot section")
        if find_spec("mujoco") is None:
            raise InputError("robot.simulator is mujoco, which is missing: pip install mujoco")
        from ecbf_sim.mujoco_world import MujocoWorld

        pace = self.declare("real_time_factor", 1.0, "The fastest that it runs.", (0.01, 1000))
        self._robot, names = scenario.robot, scenario.names
        self._steps = scenario.design(scenario.followers[0]).tuning.tracking_steps
        self._tick = scenario.controller.period / self._steps
        self._samples_per_tick = math.ceil(SAMPLES_PER_PERIOD / self._steps)
        self._world = MujocoWorld(scenario, self._tick / self._samples_per_tick)
        self._ticks, self._total = 0, scenario.periods * self._steps
        self._heard_at = np.full(len(names), -1)  # the tick of each base's last command
        self._samples = [self._sample(0.0)]
        self._reported: set[tuple[str, ...]] = set()
        self._recording = Recording(self, scenario)
        self._recording.on_cause = self._on_cause
        self._first_causes: dict[str, Cause] = {}  # each robot's latest, up to its first NONE

        self._clock_out = self.create_publisher(ClockMessage, "/clock", qos.latched(1))
        self._sensors = MujocoSensors(self, self._world)
        self._lasers = MujocoLasers(self, self._world) if scenario.scan else None
        self._commands = [
            PolledSubscription(
                self,
                TWISTS[self._robot.command],
                under(name, self._robot.command_topic_of(name)),
                qos.NEWEST,
                partial(self._on_command, index),
            )
            for index, name in enumerate(names)
        ]
        self._born = time.monotonic()
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(self._tick / pace, self._on_timer, clock=steady)

    def _on_timer(self) -> None:
        self._wait_for_commands()
        everyone = (self._heard_at >= 0).all()  # an agent with no time sends zero once a second
        starting = time.monotonic() < self._born + START_UP
        if self._ticks or everyone or not starting:
            self._advance()
        else:
            time.sleep(self._tick)
        waiting = not UNHEARD.isdisjoint(self._first_causes.values())
        if starting and waiting and self._ticks > HANDSHAKE * self._steps:
            # Discovery takes real time. The clock cannot just stop, since agents listen on ticks.
            time.sleep(PATIENCE / 2)
        self._publish()
        self.finished = self._ticks == self._total
        if self._ticks and self._ticks % self._steps == 0:
            self._record()

    def _wait_for_commands(self) -> None:
        deadline = time.monotonic() + PATIENCE
        while True:
            for subscription, heard_at in zip(self._commands, self._heard_at, strict=True):
                if heard_at < self._ticks:
                    subscription.read()
            owed = self._ticks > 0 and (self._heard_at == self._ticks - 1).any()
            if not owed or interrupted or time.monotonic() > deadline:
                return
            time.sleep(5e-4)

    def _on_cause(self, name: str, cause: Cause) -> None:
        if self._first_causes.get(name) != Cause.NONE:
            self._first_causes[name] = cause

    def _on_command(self, index: int, message: TwistStamped | TwistMessage) -> None:
        self._heard_at[index] = self._ticks
        self._world.command(index, twist_of(message))

    def _advance(self) -> None:
        silent = (self._ticks - self._heard_at) * self._tick > self._robot.timeout
        for index in np.flatnonzero(silent).tolist():
            self._world.command(index, Twist())  # as a real base's command timeout does
        for part in range(1, self._samples_per_tick + 1):
            self._world.advance()
            self._sensors.roll(self._tick / self._samples_per_tick)
            now = (self._ticks + part / self._samples_per_tick) * self._tick
            self._samples.append(self._sample(now))
        self._ticks += 1
        for pair in self._world.contacts - self._reported:
            self.get_logger().error(f"{' and '.join(pair)} have touched")
            self._reported.add(pair)

    def _sample(self, now: float) -> tuple[float, list[tuple[float, ...]], list[np.ndarray]]:
        poses = [self._world.pose(index) for index in range(len(self._heard_at))]
        velocities = [rotate(self._world.twist(i), pose.yaw) for i, pose in enumerate(poses)]
        return now, [pose[:2] for pose in poses], velocities

    def _publish(self) -> None:
        now = self._ticks * self._tick
        self._sensors.publish(now)
        if self._lasers:
            self._lasers.publish(now)
        self._clock_out.publish(ClockMessage(clock=to_stamp(now)))

    def _record(self) -> None:
        self._recording.poll()
        if self._samples:
            samples, self._samples = self._samples, []
            self._recording.add_samples(*map(np.array, zip(*samples, strict=True)))

    def close(self) -> None:
        try:
            self._record()
        finally:
            self._recording.close(complete=self.finished)


def main() -> None:
    run(MujocoNode)


if __name__ == "__main__":
    main()
