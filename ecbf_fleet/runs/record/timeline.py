"""Stamped messages that each hold until the next one."""

from bisect import bisect_right, insort
from collections.abc import Iterator
from itertools import pairwise
from operator import attrgetter
from typing import Generic, Protocol, TypeVar

import numpy as np

from ecbf_reduction.arrays import Floats


class HasStamp(Protocol):
    @property
    def stamp(self) -> float: ...


Stamped = TypeVar("Stamped", bound=HasStamp)

_STAMP = attrgetter("stamp")
_SAME_TIME = 1e-7  # s
_MOST_WAITING = 4096  # in case the samples stop and the messages do not


class Timeline(Generic[Stamped]):
    """Takes messages in any order, and forgets those that the samples have passed."""

    def __init__(self) -> None:
        self._messages: list[Stamped] = []

    def add(self, message: Stamped) -> None:
        insort(self._messages, message, key=_STAMP)
        del self._messages[:-_MOST_WAITING]

    def spans(self, times: Floats) -> Iterator[tuple[slice, Stamped | None]]:
        """Cuts ascending ``times`` into spans, each with the message in force."""
        self.forget_before(times[0])
        stamps = np.array([message.stamp for message in self._messages]) - _SAME_TIME
        cuts = [0, *np.searchsorted(times, stamps).tolist(), len(times)]
        in_force: list[Stamped | None] = [None, *self._messages]
        for (first, last), message in zip(pairwise(cuts), in_force, strict=True):
            if first < last:
                yield slice(first, last), message

    def forget_before(self, time: float) -> None:
        passed = bisect_right(self._messages, time + _SAME_TIME, key=_STAMP)
        del self._messages[: max(passed - 1, 0)]
