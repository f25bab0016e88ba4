"""What a platform is told unasked besides its data. It is kept in the database until the platform has had it."""

import logging
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from pydantic import TypeAdapter
from sqlalchemy import Connection

from cems_core.hj212.commands import (
    CHECKS,
    CYCLES,
    DAYS,
    FURNACE,
    IDENTITY,
    INFORMATION,
    MINUTES,
    RUNNING_HOURS,
)
from cems_core.hj212.message import Item
from cems_core.hj212.segment import split
from cems_core.hj212.stamps import stamp
from cems_core.model.periods import DAY, HOUR, Span, union, without
from cems_core.model.platforms import PENDING, Platform
from cems_core.records.events.base import Withdrawal
from cems_core.records.events.operation import AnalyzerSettingSeen
from cems_core.records.events.quality import DeparturesAccepted, RecordedCheck
from cems_core.records.events.results import SettingsChange
from cems_core.runtime.runtime import Runtime
from cems_core.store import journal, state
from cems_core.uplink.attempts import DatabaseAttempts
from cems_core.uplink.details import FURNACE_SECONDS, READERS, Area
from cems_core.uplink.ducts import JointUpload, joint_records
from cems_core.uplink.site_changes import Fact, StackAsAsked

_SWITCHES = {  # the word of the key `unasked` for each kind
    INFORMATION: "information",
    IDENTITY: "identity",
    RUNNING_HOURS: "running_hours",
    CHECKS: "checks",
    CYCLES: "cycles",
    FURNACE: "furnace",
}
_FOLLOWING = {DAYS: (RUNNING_HOURS,), MINUTES: (CYCLES, FURNACE)}  # owed once that data is delivered
_TELLING = {
    each.kind for each in (SettingsChange, AnalyzerSettingSeen, RecordedCheck, DeparturesAccepted, Withdrawal)
}
_LOOK_SECONDS = 10
_WINDOW = 32  # frames under way at once
_MOST_KEPT = 2000  # beyond which the oldest states and parameters give way

log = logging.getLogger(__name__)


@dataclass(eq=False)
class News:
    """One frame's worth."""

    cn: int
    items: list[dict[str, str]]
    late: bool = False  # it has waited for a connection


@dataclass
class _Books:
    mn: str = ""
    entry: int = 0  # of the journal, up to which its checks are dealt with
    known: dict[str, list[dict[str, str]]] = field(default_factory=dict)  # last told or queued, by subject
    spans: dict[int, list[tuple[int, int]]] = field(default_factory=dict)  # still to be read, by CN
    queue: list[News] = field(default_factory=list)


_BOOKS = TypeAdapter(_Books)


class Unasked:
    """Notices what one platform should hear of one stack, also while the link is down, and hands it out in order."""

    def __init__(self, runtime: Runtime, platform: Platform, stack: str, connection: Connection) -> None:
        self.unsaved = 0
        self._runtime, self._station, self._stack = runtime, runtime.station, stack
        self._key = f"uplink/{platform.id}/unasked/{stack}"
        stored = state.get(connection, self._key)
        self._books = _BOOKS.validate_python(stored) if stored else _Books(entry=journal.head(connection)[0])
        if self._books.mn != platform.mn[stack]:  # the platform knows nothing of a new MN
            self._books.mn, self._books.known = platform.mn[stack], {}
            self.unsaved += 1
        self._database = DatabaseAttempts(self._station.clock)
        self._under_way: set[News] = set()
        self._looked_at = -math.inf
        self._looked_for: Platform | None = None
        self._fault = ""
        self.disconnected()

    def look(self, platform: Platform) -> None:
        """Call it often. A failure here must not keep the data back."""
        now = self._station.clock.monotonic()
        if now - self._looked_at < _LOOK_SECONDS or self._books.mn == PENDING:
            return
        self._looked_at = now
        try:
            if self._runtime.storage.is_plausible_time(self._station.now()):
                self._database.attempt(lambda: self._look(platform))
        except Exception as error:
            if repr(error) != self._fault:
                log.exception("Cannot see what %s should be told of %s", platform.id, self._stack)
            self._fault = repr(error)

    def follow(self, platform: Platform, delivered: JointUpload) -> None:
        """The records that go with a period are owed once it is delivered, so they share its outages and re-sends."""
        for cn in _FOLLOWING.get(delivered.cn, ()):
            if _SWITCHES[cn] in platform.unasked:
                self._owe(cn, union([*self._owed(cn), delivered.span]))

    def take(self) -> list[News]:
        """What is to be sent now. Each is under way until it is `told`, or the connection ends."""
        taken = [each for each in self._books.queue[:_WINDOW] if each not in self._under_way]
        self._under_way.update(taken)
        return taken

    def told(self, news: News) -> None:
        self._under_way.discard(news)
        if news in self._books.queue:
            self._books.queue.remove(news)
            self.unsaved += 1

    def disconnected(self) -> None:
        self._under_way.clear()
        for news in self._books.queue:
            news.late = True

    def save(self, connection: Connection) -> None:
        state.put(connection, self._key, _BOOKS.dump_python(self._books, mode="json"))

    def saved(self) -> None:
        self.unsaved = 0

    def _look(self, platform: Platform) -> None:
        site, books = StackAsAsked(self._runtime, platform, self._stack), self._books
        wanted = {cn for cn, word in _SWITCHES.items() if word in platform.unasked}
        for news in [each for each in books.queue if each.cn not in wanted]:
            self.told(news)
        head, _ = self._station.journal.head()
        kinds = self._station.journal.kinds_after(books.entry) if head != books.entry else ()
        changed = platform != self._looked_for or any(kind in _TELLING for _, kind in kinds)
        if INFORMATION in wanted:
            self._note(site.states())
            self._note(site.parameters() if changed else ())
        if IDENTITY in wanted:
            self._note(site.identities())
        for number, area in site.checks_after(books.entry) if changed and CHECKS in wanted else ():
            self._add(CHECKS, filter(None, [area]))
            books.entry = number
        self.unsaved += changed
        books.entry, self._looked_for = max(books.entry, head), platform
        for cn in wanted:
            if len(books.queue) < _WINDOW and (owed := self._owed(cn)):
                span = owed[0] & Span(owed[0].start, owed[0].start + (DAY if cn == RUNNING_HOURS else HOUR))
                self._add(cn, list(self._read(platform, cn, span)))
                self._owe(cn, without(owed, [span]))

    def _read(self, platform: Platform, cn: int, span: Span) -> Iterable[Area]:
        station, stack = self._station, self._stack
        if cn == RUNNING_HOURS:  # the MN's first stack sends them for all
            days = (
                joint_records(station, platform, stack, cn, span) if stack in platform.first_stacks() else ()
            )
            return ((each.head, *each.factors) for each in days)
        if cn == FURNACE:  # the intervals that end in the span
            back = FURNACE_SECONDS if platform.time_label == "start" else 0
            span = Span(span.start + 1 - back, span.end + 1 - back)
        return READERS[cn](station, platform, stack, span)

    def _note(self, facts: Iterable[Fact]) -> None:
        for fact in facts:
            if self._books.known.get(fact.subject) != (items := [dict(each) for each in fact.items]):
                self._books.known[fact.subject] = items
                now: Item = {"DataTime": stamp(self._station.calendar, self._station.now())}
                self._add(fact.cn, [(now, *items)])

    def _add(self, cn: int, areas: Iterable[Area]) -> None:
        queue = self._books.queue
        for head, *items in areas:
            queue += (News(cn, [dict(each) for each in part]) for part in split(head, items))
            self.unsaved += 1
        if len(queue) > _MOST_KEPT and (oldest := next(self._superseded(), None)):
            self.told(oldest)

    def _superseded(self) -> Iterator[News]:
        """The states and parameters that no longer hold."""
        present = list(self._books.known.values())
        return (
            each for each in self._books.queue if each.cn == INFORMATION and each.items[1:] not in present
        )

    def _owed(self, cn: int) -> list[Span]:
        return [Span(*edges) for edges in self._books.spans.get(cn, ())]

    def _owe(self, cn: int, spans: Iterable[Span]) -> None:
        self._books.spans[cn] = [(each.start, each.end) for each in spans]
        self.unsaved += 1


class UnaskedOfMn:
    """The `Unasked` of each stack under one MN, as one."""

    def __init__(self, runtime: Runtime, platform: Platform, stack: str, connection: Connection) -> None:
        self._stacks = [Unasked(runtime, platform, each, connection) for each in platform.sharing(stack)]

    @property
    def unsaved(self) -> int:
        return sum(each.unsaved for each in self._stacks)

    def look(self, platform: Platform) -> None:
        for each in self._stacks:
            each.look(platform)

    def follow(self, platform: Platform, delivered: JointUpload) -> None:
        for each in self._stacks:
            each.follow(platform, delivered)

    def take(self) -> list[News]:
        return [news for each in self._stacks for news in each.take()]

    def told(self, news: News) -> None:
        for each in self._stacks:
            each.told(news)

    def disconnected(self) -> None:
        for each in self._stacks:
            each.disconnected()

    def save(self, connection: Connection) -> None:
        for each in self._stacks:
            each.save(connection)

    def saved(self) -> None:
        for each in self._stacks:
            each.saved()
