"""One follower of a scenario: its controller, its mailbox, and when it takes part."""

from ecbf_fleet.mailbox import SAME_TIME, Mailbox
from ecbf_fleet.scenario import Scenario
from ecbf_fleet.scenario.keys import Follower
from ecbf_reduction.arrays import Floats
from ecbf_reduction.controller import Controller
from ecbf_reduction.messages import Inbox
from ecbf_reduction.outcome import Step

FAREWELL = 2.0  # s for which a robot goes on saying that it has left, once someone has heard


class Agent:
    """Post what arrives to ``mailbox``, and call ``step`` once a period.

    Args:
        origin: What this robot's clock read when the run began.

    Attributes:
        halted: Set this to stop the robot, and clear it to resume.
        gone: It has left and fallen silent, so its plans and beacons are not to be sent.
    """

    def __init__(
        self,
        scenario: Scenario,
        follower: Follower,
        session: int,
        mailbox: Mailbox,
        origin: float = 0.0,
    ) -> None:
        self.name, self.origin, self._follower = follower.name, origin, follower
        self.controller = Controller(scenario.design(follower), scenario.role(follower), session)
        self.mailbox = mailbox
        self.halted = self.gone = False
        self._last_needed, self._has_real_leader = 0.0, scenario.leader_radius > 0

    def step(self, time: float, state: Floats | None, local: Inbox) -> Step:
        """One control step on what has arrived by ``time``.

        ``local`` holds what does not come through the mailbox: the obstacles, and the base's part.
        """
        elapsed, leaves = time - self.origin + SAME_TIME, self._follower.leaves
        self.controller.halted = self.halted or elapsed < self._follower.joins
        if leaves is not None and elapsed >= leaves:
            self.controller.park()
            if not self.controller.has_left:
                self._last_needed = elapsed
            self.gone |= elapsed > max(leaves, self._last_needed) + FAREWELL
        heard = self.mailbox.collect(time)
        obstacles = local.obstacles
        if self._has_real_leader and not (obstacles and obstacles.leader):
            obstacles = None  # nobody moves before it is known where the leader stands
        fields = vars(local).copy()  # ``replace`` would take a tenth of the step
        fields.update(plans=heard.plans, beacons=heard.beacons, reference=heard.reference)
        fields["obstacles"] = obstacles
        return self.controller.step(time, state, Inbox(**fields))
