"""A simulated network: loss, delay, duplicates and outages, for the offline fleet and for ROS."""

import heapq
import struct
from collections.abc import Sequence
from hashlib import blake2b
from itertools import count
from math import isfinite

import numpy as np

from ecbf_fleet.mailbox import SAME_TIME, Mailbox
from ecbf_fleet.scenario import Scenario
from ecbf_reduction.messages import Beacon, Inbox, Plan, Reference

Parcel = Plan | Reference | Beacon


class FaultyMailbox(Mailbox):
    """What is on its way to one robot.

    A message's fate depends only on the seed, its link and when it was sent, so a run repeats.

    Args:
        origin: What the clock read when the run began. Outages count from then, and so does
            ``sent``, which is the message's stamp unless it is given.
    """

    def __init__(self, scenario: Scenario, name: str, origin: float = 0.0) -> None:
        super().__init__()
        network = self.network = scenario.network
        self._link, self._origin = f"{scenario.seed} {name}", origin
        self._outages = [o for o in network.outages if not o.receivers or name in o.receivers]
        self._under_way: list[tuple[float, int, Parcel]] = []
        self._order = count()

    def post_plans(self, plans: Sequence[Plan], sent: float | None = None) -> None:
        for plan in plans:
            for due in self._arrivals("plan", plan.name, plan.stamp, sent):
                self._send(due, plan)

    def post_beacons(self, beacons: Sequence[Beacon], sent: float | None = None) -> None:
        for beacon in beacons:
            for due in self._arrivals("beacon", beacon.names[0], beacon.stamp, sent):
                self._send(due, beacon)

    def post_reference(self, reference: Reference, sent: float | None = None) -> None:
        """Unlike the rest, a reference is due in its own period."""
        for due in self._arrivals("reference", "leader", reference.stamp, sent):
            self._send(due - 2 * SAME_TIME, reference)

    def collect(self, time: float) -> Inbox:
        while self._under_way and self._under_way[0][0] < time - self._origin - SAME_TIME:
            message = heapq.heappop(self._under_way)[2]
            if isinstance(message, Plan):
                self._plans.append(message)
            elif isinstance(message, Beacon):
                self._beacons.append(message)
            elif self._reference is None or message.stamp > self._reference.stamp:
                self._reference = message
        return super().collect(time)

    def _send(self, due: float, message: Parcel) -> None:
        heapq.heappush(self._under_way, (due, next(self._order), message))

    def _arrivals(self, kind: str, sender: str, stamp: float, sent: float | None) -> list[float]:
        sent = stamp - self._origin if sent is None else sent
        if not isfinite(sent):
            return [-np.inf]  # for the controller to refuse
        for outage in self._outages:
            down = outage.start - SAME_TIME <= sent < outage.end - SAME_TIME
            if down and (not outage.senders or sender in outage.senders):
                return []
        key = f"{self._link} {kind} {sender} {sent:.4f}".encode(errors="replace")
        lost, doubled, *delays = struct.unpack("4I", blake2b(key, digest_size=16).digest())
        if lost < self.network.loss * 2**32:
            return []
        copies = 2 if doubled < self.network.duplicates * 2**32 else 1
        return [sent + self.network.delay * delay / 2**32 for delay in delays[:copies]]
