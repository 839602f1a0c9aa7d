"""The simulated robots. It integrates their true dynamics, owns /clock, and records the run."""

import json
import math
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np
from ecbf_formation import msg
from geometry_msgs.msg import TransformStamped
from rclpy.clock import Clock, ClockType
from rclpy.time import Time
from rosgraph_msgs.msg import Clock as ClockMessage
from tf2_msgs.msg import TFMessage

from ecbf_agent_node.nodes.recording import Recording
from ecbf_agent_node.scenario_node import ScenarioNode, interrupted, run
from ecbf_agent_node.transport import codec, qos
from ecbf_agent_node.transport.geometry_codec import transform_message
from ecbf_agent_node.transport.lockstep import LockstepBarrier, declare_lockstep
from ecbf_agent_node.transport.polled_subscription import PolledSubscription
from ecbf_fleet.bases.kinematics import Pose
from ecbf_fleet.runs.record.folder import DEADLINES
from ecbf_sim.plant import Plant

START_UP = 4.0  # times the patience, for every node to start and find the others


class PlantNode(ScenarioNode):
    """Each tick publishes the state, takes the commands, and moves on by one period.

    Lock-step moves on as soon as all have answered; a free run, after a period of real time.
    """

    def __init__(self) -> None:
        super().__init__("plant")
        scenario = self.scenario
        self._lockstep, self._patience = declare_lockstep(self)
        self._period = scenario.controller.period
        self._plant = Plant(scenario)
        self._ticks, self._total = 0, scenario.periods
        self._missed, self._started_at, self._ended_at = 0, math.nan, math.nan
        self._sent = np.zeros((2, len(scenario.names)), dtype=bool)  # plans, beacons
        self._barrier = LockstepBarrier(self)
        self._recording = Recording(self, scenario)
        self._recording.on_heard = self._barrier.heard
        # A real leader may be silent, so it is never waited for.
        has_route = scenario.leader is not None and scenario.leader.odometry is None
        self._world = ["reference", "obstacles"] if has_route else ["obstacles"]

        self._clock_out = self.create_publisher(ClockMessage, "/clock", qos.latched(1))
        self._state_out = self.create_publisher(msg.PlantState, "plant_state", qos.latched(1))
        self._transforms = self.create_publisher(TFMessage, "/tf", qos.TRANSFORMS)
        queue = qos.latched(4)
        self._commands = [
            PolledSubscription(
                self, msg.Command, f"{name}/command", queue, partial(self._on_command, i)
            )
            for i, name in enumerate(scenario.names)
        ]
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        interval = 1e-6 if self._lockstep else self._period
        self._timer = self.create_timer(interval, self._tick, clock=steady)

    def _tick(self) -> None:
        if math.isnan(self._started_at):
            self._start()
        elif self._lockstep:
            # Longer than an agent may itself be waiting.
            self._wait_for_commands(1.5 * self._patience)
            if self._barrier.absent:
                time.sleep(self._period)  # the run must not be over before a node can restart
        if interrupted:
            return
        self._read_commands()
        now = self._plant.time
        self._missed += sum(not self._barrier.has(name, now) for name in self.scenario.names)
        samples = self._plant.advance()
        self._ticks += 1
        self._ended_at = time.monotonic()
        self.finished = self._ticks == self._total
        if self.finished:
            time.sleep(self._period)  # for the last statuses
        else:
            self._announce(self._patience if self._lockstep else None)
        self._recording.poll()
        self._recording.add_samples(*samples)

    def _start(self) -> None:
        """Even a free run waits for everyone's first answer."""
        self._announce(START_UP * self._patience)
        self._wait_for_commands(START_UP * self._patience)
        self._started_at = time.monotonic()
        self._timer.reset()

    def _announce(self, patience: float | None) -> None:
        plant, barrier = self._plant, self._barrier
        self._clock_out.publish(ClockMessage(clock=Time(seconds=plant.time).to_msg()))
        if patience is not None:
            stamps = dict.fromkeys(self._world, plant.time)
            barrier.wait(stamps, self._recording.poll_world, patience)
        message = msg.PlantState(
            stamp=plant.time, states=codec.pack(plant.states), executing=codec.pack(plant.executing)
        )
        message.nominal = codec.pack(plant.nominal)
        if self._lockstep:
            message.reference_sent = barrier.has("reference", plant.time)
            message.obstacles_sent = barrier.has("obstacles", plant.time)
            message.plan_sent, message.beacon_sent = (codec.pack(row, "B") for row in self._sent)
        self._sent[:] = False
        self._state_out.publish(message)
        if self._transforms.get_subscription_count():
            self._transforms.publish(TFMessage(transforms=list(self._bodies())))

    def _bodies(self) -> Iterator[TransformStamped]:
        world, plant = self.scenario.frame, self._plant
        for name, (x, y, *z) in zip(self.scenario.names, plant.states[:, 0].tolist(), strict=True):
            yield transform_message(world, f"{name}/base_link", plant.time, Pose(x, y), *z)

    def _wait_for_commands(self, patience: float) -> None:
        stamps = dict.fromkeys(self.scenario.names, self._plant.time)
        self._barrier.wait(stamps, self._read_commands, patience)

    def _read_commands(self) -> None:
        for subscription in self._commands:
            subscription.read()

    def _on_command(self, index: int, message: msg.Command) -> None:
        model = self.scenario.model
        command = codec.decode_command(message, model.order, model.dimension)
        early = command.stamp - self._plant.time
        if early > self._period / 2:
            raise ValueError(f"it is stamped {early:g} s ahead")
        self._barrier.heard(self.scenario.names[index], command.stamp)
        if early > -self._period / 2:
            self._plant.command(index, command)
            self._sent[:, index] = message.plan_sent, message.beacon_sent

    def close(self) -> None:
        deadlines = {
            "steps": self._ticks * len(self.scenario.names),
            "missed": self._missed,
            "rate": (self._ticks - 1) / (self._ended_at - self._started_at) if self._ticks else 0,
        }
        with suppress(OSError):  # a full disk; the summary says so
            (self._recording.folder / DEADLINES).write_text(json.dumps(deadlines) + "\n")
        self._recording.close(complete=self.finished)


def main() -> None:
    run(PlantNode)


if __name__ == "__main__":
    main()
