"""What was out of the ordinary, with repeats joined into one event."""

from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any

_MOST_OF_A_KIND = 300  # so that a common kind cannot crowd out a rare one
_MOST_SUBJECTS = 6
_LONGEST_PAUSE = 0.5  # s between repeats of one event


@dataclass
class Event:
    """``kind`` is a step's cause, "blocked" or "breach"; ``depth`` is a breach's, in metres."""

    start: float
    end: float
    robot: str
    kind: str
    action: str
    subjects: list[str]
    depth: float


class Events:
    def __init__(self) -> None:
        self._listed: list[Event] = []
        self._open: dict[tuple[str, str, str], Event] = {}
        self._counts: Counter[str] = Counter()

    def add(
        self, time: float, robot: str, kind: str, action: str, subject: str, depth: float = 0.0
    ) -> None:
        event = self._open.get((robot, kind, action))
        if event and event.start - _LONGEST_PAUSE <= time <= event.end + _LONGEST_PAUSE:
            if subject not in event.subjects and len(event.subjects) < _MOST_SUBJECTS:
                event.subjects.append(subject)
            event.start, event.end = min(event.start, time), max(event.end, time)
            event.depth = max(event.depth, depth)
            return
        event = Event(time, time, robot, kind, action, [subject], depth)
        self._open[robot, kind, action] = event
        self._counts[kind] += 1
        if self._counts[kind] <= _MOST_OF_A_KIND:
            self._listed.append(event)

    def for_page(self) -> dict[str, Any]:
        listed = sorted(self._listed, key=lambda event: event.start)
        return {"listed": [asdict(event) for event in listed], "counts": dict(self._counts)}
