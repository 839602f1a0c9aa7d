"""After a simulator's reset, messages from before it are still on their way."""

from dataclasses import replace

from ecbf_reduction.messages import Inbox

WATCH_TIME = 1.0  # s after the clock went back


def without_stragglers(inbox: Inbox, latest: float) -> Inbox:
    """Drop what is stamped after ``latest``. It would teach us a wrong offset for its sender."""
    reference, obstacles = inbox.reference, inbox.obstacles
    return replace(
        inbox,
        plans=[plan for plan in inbox.plans if not plan.stamp > latest],
        beacons=[beacon for beacon in inbox.beacons if not (beacon.stamps > latest).any()],
        reference=None if reference and reference.stamp > latest else reference,
        obstacles=None if obstacles and obstacles.stamp > latest else obstacles,
    )
