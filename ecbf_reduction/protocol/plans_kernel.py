# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, infer_types=True
"""Reads a plan, and keeps it if it is news. That is for every neighbour in every period."""

from typing import Any

import cython
import numpy as np
from cython import double, longlong, p_char, p_double, p_longlong
from cython.cimports.ecbf_reduction.clock_kernel import SenderClock
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memcpy

from ecbf_reduction.clock_kernel import MEMORY
from ecbf_reduction.messages import Stance

FLOATS = cython.declare(object, np.dtype(np.float64))
SESSION_SHIFT = 32  # a serial or claim id holds its session above this many bits
SHIFT = cython.declare(cython.int, SESSION_SHIFT)
BOUND = cython.declare(cython.int, Stance.BOUND)
FROZEN = cython.declare(cython.int, Stance.FROZEN)


def join(header: tuple, parts: tuple, shapes: tuple, length: int, largest: double) -> Any:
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


@cython.final
@cython.cclass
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

    plan = cython.declare(object, visibility="readonly")
    record = cython.declare(object, visibility="readonly")
    time = cython.declare(double, visibility="readonly")
    acknowledges = cython.declare(longlong, visibility="readonly")
    stance = cython.declare(cython.int, visibility="readonly")
    promise = cython.declare(object, visibility="readonly")
    clock: SenderClock
    listener: longlong
    serial: object
    stamp: double
    arrival: double

    def __init__(self, latency: float, period: float, listener: int) -> None:
        """``listener`` is our own session."""
        self.clock, self.listener = SenderClock(latency, period), listener
        self.serial = self.acknowledges = -1
        self.stamp = self.time = self.arrival = -INFINITY
        self.promise = 0

    def forget(self) -> None:
        """It is no longer followed."""
        self.plan, self.record, self.promise = None, None, 0

    def hear(self, plan: Any, reading: tuple, now: double, freeze: Any) -> bool:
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
