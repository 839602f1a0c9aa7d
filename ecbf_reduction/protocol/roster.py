"""Who is in the fleet, which of their sessions are over, and the newest region of the others.

A roster only grows, so two of them can be merged in any order. A voter's holds every session.
Any other robot's holds the pinned entries: voters, restarts and robots that have left.
"""

from bisect import bisect_left
from collections.abc import Collection, Iterable
from functools import lru_cache
from hashlib import blake2b
from itertools import islice

from ecbf_reduction.arrays import Vector
from ecbf_reduction.messages import Entry, Region, RosterCopy
from ecbf_reduction.protocol.regions_kernel import RegionIndex

VOTERS = 9  # at most


class Roster:
    """One robot's copy.

    Attributes:
        names: Sorted.
        entries: By session, without those that have ended.
        ended: The sessions that a restart or a retirement has replaced.
        news: The sessions whose entry has changed, until the owner clears it.
    """

    def __init__(self, names: tuple[str, ...], terms: Vector, scale: Vector) -> None:
        self.names = _sorted(names)
        self.entries: dict[int, Entry] = {}
        self.ended: set[int] = set()
        self.news: set[int] = set()
        self._terms, self._scale = terms, scale
        self._sessions: dict[str, set[int]] = {}
        self._unheard: str | None = None
        self._shared: _Shared | None = None
        self._index: RegionIndex | None = None

    @property
    def shared(self) -> "_Shared":
        """What follows from the part that every robot keeps."""
        if self._shared is None:
            pinned = [entry for _, entry in sorted(self.entries.items()) if self._is_pinned(entry)]
            self._shared = _Shared(self, pinned, self._terms)
        return self._shared

    def regions_of(self, name: str) -> list[Region]:
        """One, unless that robot is unheard or has yet to end an earlier session."""
        return [self.entries[session].region for session in sorted(self._sessions.get(name, ()))]

    def other_regions_of(self, region: Region) -> tuple[Region, ...]:
        """Those of its robot's other sessions. It is one of the entries."""
        if len(self._sessions[region.name]) == 1:
            return ()
        return tuple(each for each in self.regions_of(region.name) if each is not region)

    def unheard(self) -> str:
        """A robot that could be anywhere, or ""."""
        if self._unheard is None:
            self._unheard = next((name for name in self.names if name not in self._sessions), "")
        return self._unheard

    def voters(self, absent: Collection[str]) -> list[str]:
        """The first few names but for the ``absent``."""
        if not absent:
            return list(self.names[:VOTERS])
        return list(islice((name for name in self.names if name not in absent), VOTERS))

    def add(self, entry: Entry) -> None:
        """Keep an entry, if it is newer than the one held."""
        region, session = entry.region, entry.region.session
        held = self.entries.get(session)
        if held is entry or session in self.ended:
            return
        if held is None:
            if entry.terms:  # a name mistyped in a retirement must not become a voter
                self._enlist((region.name,))
            if region.name == self._unheard:
                self._unheard = None
            self._sessions.setdefault(region.name, set()).add(session)
        elif held.region.name != region.name or (
            (held.region.number, held.pinned) >= (region.number, entry.pinned)
        ):
            return
        if len(region.center) != len(self._scale):  # its terms differ too, so nobody will move
            entry = entry._replace(region=region._replace(center=(0.0,) * len(self._scale)))
        self.entries[session], self._index = entry, None
        self.news.add(session)
        was_pinned = held is not None and self._is_pinned(held)
        if region.parked or self._is_pinned(entry) != was_pinned:
            self._shared = None

    def end(self, sessions: Iterable[int]) -> None:
        """Forget these for good. The caller has added whatever replaces them."""
        for session in set(sessions) - self.ended:
            self.ended.add(session)
            self._shared = self._index = self._unheard = None
            if entry := self.entries.pop(session, None):
                self._sessions[entry.region.name].remove(session)
                if not self._sessions[entry.region.name]:
                    del self._sessions[entry.region.name]

    def merge(self, copy: RosterCopy, fresh: bool) -> None:
        """Take in another robot's copy, which is ``fresh`` if it was made after our own start.

        An older one may say that a robot has left which has since come back, unseen by us.
        """
        if copy.names is not self.names and copy.names != self.names:
            self._enlist(copy.names)
        for entry in copy.entries:
            if fresh or not entry.region.parked:
                self.add(entry)
        if fresh:
            self.end(copy.ended)

    def near(self, askers: list[Region]) -> list[tuple[Region, ...]]:
        """For each region, the others that touch it or are within hearing."""
        if self._index is None:
            self._index = RegionIndex(
                [entry.region for entry in self.entries.values()], self._scale
            )
        return self._index.near(askers)

    def _enlist(self, names: tuple[str, ...]) -> None:
        if strangers := [name for name in names if not self._lists(name)]:
            self.names = _sorted((*self.names, *strangers))
            self._shared = self._unheard = None

    def _lists(self, name: str) -> bool:
        place = bisect_left(self.names, name)
        return place < len(self.names) and self.names[place] == name

    def _is_pinned(self, entry: Entry) -> bool:
        return entry.pinned or entry.terms != self._terms


class _Shared:
    """Robots whose ``view`` is the same agree on all of this.

    Attributes:
        parked: The regions of parked and retired sessions.
        departed: The robots that have no other session.
        voters: Without those.
        objector: An entry whose terms differ from ours.
    """

    def __init__(self, roster: Roster, pinned: list[Entry], terms: Vector) -> None:
        self.copy = RosterCopy(roster.names, tuple(sorted(roster.ended)), tuple(pinned))
        self.parked = [entry.region for entry in pinned if entry.region.parked]
        active = {entry.region.name for entry in pinned if not entry.region.parked}
        self.departed = frozenset(region.name for region in self.parked) - active
        self.voters = roster.voters(self.departed)
        self.objector = next((e for e in pinned if e.terms and e.terms != terms), None)
        sessions = [(e.region.session, e.region.parked and e.region.number) for e in pinned]
        self.view = digest(_names_digest(roster.names), self.copy.ended, sessions)


def mentions(copy: RosterCopy, session: int) -> bool:
    """Whether the copy was surely made after this session began."""
    return session in copy.ended or any(each.region.session == session for each in copy.entries)


def digest(*parts: object) -> int:
    """63 bits that are the same on every computer."""
    return int.from_bytes(blake2b(ascii(parts).encode(), digest_size=8).digest(), "little") >> 1


def derived_session(*parts: object) -> int:
    """A session that is as good as drawn at random, above those that people count out."""
    return 2**30 + digest(*parts) % 2**30


# The robots of one process share these, so that their memory does not grow with the fleet.
_names_digest = lru_cache(maxsize=16)(digest)


@lru_cache(maxsize=16)
def _sorted(names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(sorted(set(names)))
