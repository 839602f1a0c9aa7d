"""What ``ecbf doctor`` finds out about one robot. It reads poses with the agent's own code."""

import math
from collections.abc import Iterator

from trajectory_msgs.msg import MultiDOFJointTrajectory

from ecbf_agent_node.bases import wiring
from ecbf_agent_node.bases.laser import Laser
from ecbf_agent_node.bases.sensors import pose_source, under
from ecbf_agent_node.nodes.agent import velocity_input
from ecbf_agent_node.scenario_node import ScenarioNode
from ecbf_agent_node.transport.geometry_codec import TWISTS
from ecbf_fleet.bases.arrivals import Arrivals
from ecbf_fleet.bases.estimator import Reading, far_from_start
from ecbf_fleet.bases.flight import POSE_TIMEOUT, FlightDriver
from ecbf_fleet.bases.kinematics import Pose
from ecbf_fleet.bases.wheeled import WheeledDriver
from ecbf_fleet.scenario import Follower
from ecbf_reduction.clock_kernel import ABSURD_SKEW


class Examination:
    """Call ``listen`` often, then ask for the facts and the problems."""

    def __init__(self, node: ScenarioNode, follower: Follower) -> None:
        scenario, name = node.scenario, follower.name
        self.name, self._node, self._follower = name, node, follower
        self._robot = robot = scenario.robot
        self._start = Pose(follower.start[0], follower.start[1], follower.yaw)
        self._timeout = robot.timeout if robot else POSE_TIMEOUT
        self._poses = pose_source(node, name, self._timeout, self._observe, namespace=name)
        self._poses.arrivals = Arrivals(10_000)
        command = robot.command_topic_of(name) if robot else "setpoint"
        self._command = node.resolve_topic_name(under(name, command))
        self._kind = TWISTS[robot.command] if robot else MultiDOFJointTrajectory
        self._laser = Laser(node, follower, name) if scenario.scan else None
        self._reading: Reading | None = None
        self._now = 0.0

    def listen(self, now: float) -> None:
        self._now = now
        self._poses.read(now)
        if self._laser:
            self._laser.read(now, lambda _: self._start, self._poses.arrivals.offset)

    def facts(self) -> dict[str, str]:
        arrivals, topic = self._poses.arrivals, self._poses.topic
        offers = {
            f"{each.topic_type}, {each.qos_profile.reliability.name.lower()}, "
            f"{each.qos_profile.durability.name.lower()}"
            for each in wiring.publishers(self._node, topic)
        }
        takers = {
            f"{wiring.name_of(each)} ({each.topic_type.rpartition('/')[2]})"
            for each in wiring.listeners(self._node, self._command)
        }
        facts = {"pose": f"{topic}: {'; '.join(sorted(offers)) or 'no publisher'}"}
        if self._reading is not None:
            rate = "one message" if math.isnan(arrivals.rate) else f"{arrivals.rate:.3g} Hz"
            facts["rate"] = f"{rate}; the last is {self._now - arrivals.last:.3f} s old"
            facts["clock"] = "its messages have no stamp"
        if not math.isnan(arrivals.offset):
            facts["clock"] = (
                f"offset {-arrivals.offset:+.3f} s from ours; "
                f"messages up to {arrivals.age:.3f} s later than the quickest"
            )
        if laser := self._laser:
            rate = "no rate" if math.isnan(laser.arrivals.rate) else f"{laser.arrivals.rate:.3g} Hz"
            facts["scan"] = f"{laser.topic}: {rate}"
            if laser.mounting:
                facts["laser"] = laser.mounting
        facts["command"] = f"{self._command}: taken by {', '.join(sorted(takers)) or 'nothing'}"
        return facts

    def problems(self) -> Iterator[str]:
        node, key = self._node, "robot.command" if self._robot else None
        fault, follower = self._poses.fault(), self._follower
        found = [
            fault.advice if fault else self._first_pose(),
            self._clock(),
            self._laser.problem() if self._laser else "",
            wiring.command_problem(node, self._command, self._kind, key),
            wiring.rival_problem(node, self._command) if self._robot else "",
        ]
        if follower.filter:
            topic = node.resolve_topic_name(under(self.name, velocity_input.TOPIC))
            found.append(velocity_input.input_problem(node, topic, follower.filter))
        return filter(None, found)

    def _observe(self, reading: Reading) -> None:
        self._reading = reading

    def _first_pose(self) -> str:
        """What an agent that started now would make of the last reading."""
        if self._reading is None:
            return ""
        design = self._node.scenario.design(self._follower)
        if self._robot is None:
            drone = FlightDriver(design, self._follower.start, self._timeout, simulated=False)
            drone.tick(self._now)
            drone.observe(self._reading)
            return drone.fault.advice if drone.fault else ""
        base = WheeledDriver(self._robot, design, self._start, simulated=False)
        base.tick(self._now)
        base.observe(self._reading)
        base.state()
        if base.pose is None:
            return base.fault.advice if base.fault else ""
        return far_from_start(self._robot, self._start, base.pose)

    def _clock(self) -> str:
        arrivals = self._poses.arrivals
        if arrivals.age > self._timeout:
            return (
                f"its stamps fall up to {arrivals.age:.2f} s behind: they do not advance, or the "
                "link stalls; restart the driver, or turn off Wi-Fi power saving"
            )
        if abs(arrivals.offset) > ABSURD_SKEW / 2:
            return (
                f"its clock is {abs(arrivals.offset):.0f} s from this computer's, and agents that "
                f"are {ABSURD_SKEW:g} s apart do not hear each other; set the clocks with chrony"
            )
        return ""
