"""Lock-step waiting that cannot hang."""

import time
from collections import defaultdict, deque
from collections.abc import Callable, Mapping

from ecbf_agent_node.scenario_node import ScenarioNode, interrupted

FIRST_PAUSE, LONGEST_PAUSE = 0.0005, 0.005  # s; polling takes CPU from those it waits for


def declare_lockstep(node: ScenarioNode) -> tuple[bool, float]:
    """The parameters ``lockstep`` and ``patience``."""
    lockstep = node.declare("lockstep", False, "Time waits for every message of a tick.")
    patience = node.declare(
        "patience", 15.0, "Seconds that lock-step waits before it goes on without.", (0.1, 3600.0)
    )
    return lockstep, patience


class LockstepBarrier:
    """The stamps last heard from each source. One that kept us waiting in vain is ``absent``."""

    def __init__(self, node: ScenarioNode) -> None:
        self._node = node
        # A few, so that a stray message does not hide the one that is waited for.
        self._stamps: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=4))
        self.absent: set[str] = set()

    def heard(self, source: str, stamp: float) -> None:
        self._stamps[source].append(stamp)
        self.absent.discard(source)

    def has(self, source: str, stamp: float) -> bool:
        return any(heard >= stamp - 1e-6 for heard in self._stamps[source])

    def wait(self, stamps: Mapping[str, float], poll: Callable[[], None], patience: float) -> None:
        """Call ``poll`` until each source that is not absent has been heard at its stamp."""
        deadline, pause = time.monotonic() + patience, FIRST_PAUSE
        while True:
            poll()
            missing = [s for s, at in stamps.items() if not (s in self.absent or self.has(s, at))]
            if not missing or interrupted:
                return
            if time.monotonic() > deadline:
                self._node.get_logger().warning(f"going on without {', '.join(missing)}")
                self.absent.update(missing)
                return
            time.sleep(pause)
            pause = min(2 * pause, LONGEST_PAUSE)
