"""A voter echoes each request for a region, with the regions near it that it already holds."""

from ecbf_reduction.messages import Beacon, Echo
from ecbf_reduction.protocol.roster import Roster

REPEATS = 2  # beacons in which a request is answered, in case one is lost


class Voter:
    """Its echoes count once it has heard every robot answer its own roster.

    Those beacons were sent after this session began, so they hold all that an earlier one echoed.
    In the same way it takes over from a voter that has left, and only then calls that one absent.

    Attributes:
        behind: A robot whose answer is awaited for either purpose, or "".
    """

    def __init__(self, roster: Roster, session: int) -> None:
        self._roster, self._session = roster, session
        self._view, self._agreeing = 0, set[int]()
        self._ready = False
        self.behind = ""
        self._taken_over: frozenset[int] = frozenset()
        self._asking: dict[int, tuple[str, int]] = {}
        self._urgent: set[int] = set()
        self._missed: dict[int, tuple[int, ...]] = {}

    @property
    def awaits(self) -> str:
        """A robot without which this voter cannot vouch for a region, or ""."""
        if objector := self._roster.shared.objector:
            return objector.region.name
        return self._roster.unheard() or (
            "" if self._ready else self.behind or self._roster.names[0]
        )

    @property
    def absent(self) -> frozenset[str]:
        """The robots that have left, and whose votes this one has taken over."""
        shared = self._roster.shared
        pending = (each.name for each in shared.parked if each.session not in self._taken_over)
        return shared.departed.difference(pending)

    @property
    def pressed(self) -> bool:
        """Whether someone needs an answer before the next regular beacon."""
        return bool(self._urgent)

    def hear(self, beacons: list[Beacon]) -> None:
        """Note beacons whose entries are already in the roster."""
        roster = self._roster
        shared = roster.shared
        if self._view != shared.view:
            self._view, self._agreeing = shared.view, {self._session}
        for beacon in beacons:
            self._asking[beacon.session] = beacon.names[0], REPEATS
            self._missed[beacon.session] = beacon.missed
            if beacon.urgent:
                self._urgent.add(beacon.session)
            if beacon.view == shared.view:
                self._agreeing.add(beacon.session)

        self.behind = ""
        if (not self._ready or self.absent != shared.departed) and not roster.unheard():
            regions = (entry.region for entry in roster.entries.values())
            behind = (r.name for r in regions if not (r.parked or r.session in self._agreeing))
            self.behind = min(behind, default="")
            if not self.behind:
                self._ready = True
                self._taken_over = frozenset(region.session for region in shared.parked)

    def echoes(self, regular: bool) -> dict[int, Echo]:
        """The answers for one beacon. One between the regular ones has the urgent answers only."""
        sessions, self._urgent = sorted(self._asking if regular else self._urgent), set()
        entries = self._roster.entries
        # A session that has ended is answered too, so that it takes the roster that says so.
        echoes = self.answer([session for session in sessions if session in entries])
        echoes.update({s: Echo(self._asking[s][0], 0, ()) for s in sessions if s not in entries})
        if regular:
            self._asking = {s: (name, n - 1) for s, (name, n) in self._asking.items() if n > 1}
        return echoes

    def answer(self, sessions: list[int]) -> dict[int, Echo]:
        """Echoes of these sessions' newest regions. Each names the asker's other sessions too."""
        roster = self._roster
        askers = [roster.entries[session].region for session in sessions]
        echoes = {}
        for asker, near in zip(askers, roster.near(askers), strict=True):
            earlier = roster.other_regions_of(asker)
            if missed := self._missed.get(asker.session):  # another voter may hold a stale one
                wanted = (roster.entries[each].region for each in missed if each in roster.entries)
                near = tuple(dict.fromkeys((*near, *(r for r in wanted if r.name != asker.name))))
            echoes[asker.session] = Echo(asker.name, asker.number, near + earlier)
        return echoes
