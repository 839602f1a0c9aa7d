# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, infer_types=True
"""Reads a plan, and keeps it if it is news. That is for every neighbour in every period."""

from functools import lru_cache
from typing import Any

import cython
import numpy as np
from cython import double, longlong, p_char, p_double, p_longlong
from cython.cimports.ecbf_reduction.clock_kernel import SenderClock
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memcpy

from ecbf_reduction.arrays import LARGEST
from ecbf_reduction.clock_kernel import ABSURD_SKEW, MEMORY
from ecbf_reduction.messages import Stance
from ecbf_reduction.world.records import rank_of
from ecbf_reduction.world.threats_kernel import ACTIVE

FLOATS = cython.declare(object, np.dtype(np.float64))
INTEGERS = cython.declare(object, np.dtype(np.int64))
LARGEST_ID = cython.declare(object, np.iinfo(np.int64).max)
SKEW = cython.declare(double, ABSURD_SKEW)
SESSION_SHIFT = 32  # a serial or claim id holds its session above this many bits
SHIFT = cython.declare(cython.int, SESSION_SHIFT)
BOUND = cython.declare(cython.int, Stance.BOUND)
FROZEN = cython.declare(cython.int, Stance.FROZEN)


def take_plans(table: Any, plans: Any, now: double, ended: Any, freeze: Any) -> int:
    """Do what ``NeighbourTable.hear`` says, and return how many plans were refused."""
    follows: frozenset = table.follows
    sessions: dict = table.sessions
    followed: dict = table.followed
    layout, refused = table.layout, 0
    for plan in plans:
        session, name = plan.serial >> SESSION_SHIFT, plan.name
        if name not in follows or session in ended:
            continue
        reading = _read_once(layout, plan)
        if reading is None or not abs(now - cython.cast(double, plan.stamp)) < SKEW:
            refused += 1
            continue
        if session not in sessions:
            sessions[session] = table.new_neighbour()
        neighbour: Neighbour = sessions[session]
        if neighbour.hear(plan, reading, now, freeze):
            followed[name] = neighbour
    return refused


def _read(layout: Any, plan: Any) -> Any:
    """The plan's record, acknowledgements and stances, or None if it is bad."""
    acknowledged = plan.acknowledged
    if not (
        plan.radius > 0 and 0 <= plan.claim_id <= LARGEST_ID and acknowledged.dtype == INTEGERS
    ):
        return None
    if plan.claim_id >> SESSION_SHIFT != plan.serial >> SESSION_SHIFT:
        return None
    if len(plan.stances) != acknowledged.size:
        return None
    header = (plan.radius, ACTIVE, plan.urgency, rank_of(plan.name))
    parts = (plan.intent, plan.claim, plan.states, plan.inputs, plan.slot_error)
    record = _join(header, parts, layout.shapes, layout.length, LARGEST)
    return None if record is None else (record, acknowledged.tobytes(), bytes(plan.stances))


_read_once = lru_cache(maxsize=1024)(_read)  # for all the robots of one process


@cython.cfunc
def _join(header: tuple, parts: tuple, shapes: tuple, length: int, largest: double) -> object:
    """The header and the arrays end to end, or None for a wrong shape, a NaN or a huge number."""
    memory: bytearray = bytearray(8 * length)
    record: p_double = cython.cast(p_double, cython.cast(p_char, memory))
    filled: cython.Py_ssize_t = len(header)
    for entry in range(filled):
        record[entry] = header[entry]
    for place in range(len(parts)):
        part = parts[place]
        if part.shape != shapes[place]:
            return None
        data: bytes = (part if part.dtype is FLOATS else part.astype(FLOATS)).tobytes()
        memcpy(record + filled, cython.cast(p_char, data), len(data))
        filled += len(data) // 8
    for entry in range(filled):
        if not -largest < record[entry] < largest:
            return None
    return memory


class Neighbour:
    """What one session of another robot has said.

    Attributes:
        plan: Its newest plan, while it is followed.
        record: That plan as a row of the threat table.
        time: The plan's stamp on our clock.
        acknowledges: The id of our claim that the plan acknowledges, or -1.
        stance: The plan's ``Stance`` towards us.
        promise: The plan's, if that is ``BOUND``; else 0.
    """

    def __init__(self, latency: float, period: float, listener: int) -> None:
        """``listener`` is our own session."""
        self.clock, self.listener = SenderClock(latency, period), listener
        self.serial = self.acknowledges = -1
        self.stamp = self.time = self.arrival = -INFINITY
        self.plan: Any = None
        self.record: Any = None
        self.promise = 0

    def forget(self) -> None:
        """It is no longer followed."""
        self.plan, self.record, self.promise = None, None, 0

    def hear(self, plan: Any, reading: tuple, now: double, freeze: Any) -> cython.bint:
        """False for a duplicate or an overtaken plan. ``freeze`` is called before a frozen one."""
        serial, stamp = plan.serial, cython.cast(double, plan.stamp)
        # A session's stamps only rise, so they can overrule a serial that was corrupt.
        if not (serial > self.serial or (stamp > self.stamp and now - self.arrival > MEMORY)):
            return False
        acknowledged: bytes = reading[1]
        stances: bytes = reading[2]
        claims: p_longlong = cython.cast(p_longlong, cython.cast(p_char, acknowledged))
        acknowledges: longlong = -1
        stance: cython.int = 0
        for place in range(min(len(acknowledged) // 8, len(stances))):
            if claims[place] >> SHIFT == self.listener:
                acknowledges, stance = claims[place], stances[place]
                break
        if stance == FROZEN:
            freeze(serial >> SHIFT)
        self.plan, self.record = plan, reading[0]
        self.acknowledges, self.stance = acknowledges, stance
        self.promise = plan.promise if stance == BOUND else 0
        self.serial, self.stamp, self.arrival = serial, stamp, now
        self.time = self.clock.local(stamp, now)
        return True
