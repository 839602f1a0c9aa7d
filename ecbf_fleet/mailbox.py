"""What has reached one robot since its last step."""

from collections.abc import Sequence

from ecbf_reduction.messages import Beacon, Inbox, Plan, Reference

SAME_TIME = 1e-6  # s


class Mailbox:
    """Passes everything on. ``sent``, in seconds into the run, matters only to simulated faults."""

    def __init__(self) -> None:
        self._plans: list[Plan] = []
        self._beacons: list[Beacon] = []
        self._reference: Reference | None = None

    def post_plans(self, plans: Sequence[Plan], sent: float | None = None) -> None:
        self._plans += plans

    def post_beacons(self, beacons: Sequence[Beacon], sent: float | None = None) -> None:
        self._beacons += beacons

    def post_reference(self, reference: Reference, sent: float | None = None) -> None:
        self._reference = reference

    def collect(self, time: float) -> Inbox:
        """What has arrived by ``time``. A plan or beacon of this very period waits for the next."""
        plans, beacons, reference = self._plans, self._beacons, self._reference
        early, late = time - SAME_TIME, time + SAME_TIME
        self._plans = [plan for plan in plans if early < plan.stamp < late]
        self._beacons = [each for each in beacons if early < each.stamp < late] if beacons else []
        self._reference = None
        if self._plans:
            plans = [plan for plan in plans if not early < plan.stamp < late]
        if self._beacons:
            beacons = [each for each in beacons if not early < each.stamp < late]
        return Inbox(plans, beacons, reference)
