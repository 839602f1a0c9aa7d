"""Looks at the live graph as each robot's agent would, and says what to mend. It sends nothing."""

import math
import time

from nav_msgs.msg import Odometry
from rclpy.clock import Clock, ClockType
from rosgraph_msgs.msg import Clock as ClockMessage

from ecbf_agent_node.bases import wiring
from ecbf_agent_node.nodes.inspection.examination import Examination
from ecbf_agent_node.scenario_node import ScenarioNode, run
from ecbf_agent_node.transport import qos
from ecbf_agent_node.transport.geometry_codec import seconds_of
from ecbf_agent_node.transport.leader_odometry import LeaderOdometry
from ecbf_agent_node.transport.polled_subscription import PolledSubscription
from ecbf_fleet.bases.arrivals import Arrivals
from ecbf_fleet.scenario.remedies import for_slow_steps

POLLING = 0.002  # s


class DoctorNode(ScenarioNode):
    """It follows /clock if something publishes that. Its process ends with 1 on any problem."""

    def __init__(self) -> None:
        super().__init__("doctor")
        scenario = self.scenario
        seconds = self.declare("seconds", 5.0, "How long it listens.", (0.5, 3600.0))
        only = self.declare("robot", "", "The one follower to look at.")
        followers = [scenario.follower(only)] if only else scenario.followers
        self._robots = [Examination(self, each) for each in followers]
        self._ticks = Arrivals(1000)
        self._simulated = PolledSubscription(
            self, ClockMessage, "/clock", qos.lossy(100), self._on_clock
        )
        self._leader_seen = False
        topic = scenario.leader and scenario.leader.odometry
        self._leader = LeaderOdometry(self, topic, self._see_leader) if topic else None
        self._until = time.monotonic() + seconds
        self.exit_code = 1
        self.create_timer(POLLING, self._poll, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _on_clock(self, message: ClockMessage) -> None:
        self._ticks.add(seconds_of(message.clock))

    def _see_leader(self, _: object) -> None:
        self._leader_seen = True

    def _poll(self) -> None:
        self._simulated.read()
        now = self._ticks.last if self._ticks.last > -math.inf else self.seconds()
        for robot in self._robots:
            robot.listen(now)
        if self._leader:
            self._leader.read(now)
        if time.monotonic() > self._until and not self.finished:
            self._report()
            self.finished = True

    def _report(self) -> None:
        count = 0
        sections = [(each.name, each.facts(), list(each.problems())) for each in self._robots]
        for title, facts, problems in [*sections, ("fleet", *self._fleet())]:
            print(title)
            for label, text in [*facts.items(), *(("PROBLEM", each) for each in problems)]:
                print(f"  {label:<9}{text}")
            count += len(problems)
        print(f"{count or 'No'} problem{'s' * (count != 1)} found.", flush=True)
        self.exit_code = int(count > 0)

    def _fleet(self) -> tuple[dict[str, str], list[str]]:
        scenario, problems = self.scenario, []
        facts = {"clock": "this computer's"}
        if self._ticks.last > -math.inf:
            facts["clock"] = "/clock: launch with use_sim_time:=true"
            if not (intervals := self._ticks.intervals):
                problems.append("/clock stands still; let the simulator run")
            elif min(intervals) > 1.05 * scenario.controller.period:
                problems.append(for_slow_steps(scenario, min(intervals), clock=True))
        if scenario.leader and scenario.leader.odometry:
            topic = self.resolve_topic_name(scenario.leader.odometry)
            facts["leader"] = topic
            if not wiring.publishers(self, topic):
                problems.append(wiring.no_publisher(self, topic, "leader.odometry", Odometry))
            elif not self._leader_seen:
                problems.append(f"no usable Odometry has come on {topic}; check its driver")
        return facts, problems


def main() -> None:
    run(DoctorNode)


if __name__ == "__main__":
    main()
