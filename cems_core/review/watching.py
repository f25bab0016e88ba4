"""Warns of each signed quarter that needs signing again.

Only a review can tell, and that is heavy work. So it is done in a child process, and only for a quarter that a
change has reached. In between, the watch costs one query of the journal.
"""

import logging
from collections.abc import Iterator

from cems_core.alarms.board import unwatched
from cems_core.model.errors import InputError
from cems_core.model.periods import DAY, MINUTE, Period, Span
from cems_core.model.text import Text
from cems_core.model.troubles import Severity, Trouble
from cems_core.records.changes import take_changes
from cems_core.records.events import KINDS
from cems_core.records.events.base import Change, Event, Withdrawal
from cems_core.records.events.data import Import
from cems_core.records.events.results import SettingsChange, SignOff
from cems_core.review.reviewing import review
from cems_core.runtime.apart import apart
from cems_core.runtime.apart.running import BusyError
from cems_core.runtime.runtime import Runtime, Worker
from cems_core.station.station import Station
from cems_core.store import alarms

KIND = "sign_again"

_RECENT = 366 * DAY
_RETRY_SECONDS = 10 * MINUTE
_BEARING = (Change, Import, SettingsChange)  # the events that can change a result or an open finding

log = logging.getLogger(__name__)


def needs_signing_again(station: Station, stack: str, instant: int) -> bool:
    return review(station, stack, instant).signed is None


def outdated_quarters(runtime: Runtime, stack: str | None = None) -> list[SignOff]:
    """The sign-offs that the running station has found to stand no longer, newest quarter first."""
    watches = (each for each in runtime.workers if isinstance(each, SignOffWatch))
    return [each for watch in watches for each in watch.outdated() if stack in (None, each.stack)]


class SignOffWatch(Worker):
    """An upgrade or an undated setting can change any quarter. After those, the last year's are reviewed."""

    seconds = 5.0

    def start(self) -> None:
        self._signed = self._latest()
        self._head = min((each.id - 1 for each in self._signed), default=self.station.journal.head()[0])
        with self.station.database.read() as connection:
            standing = {each.trouble.key for each in alarms.find(connection, "active")}
        self._outdated = {each.id for each in self._signed if _trouble(each).key in standing}
        self._due = self._outdated | {each.id for each in self._signed if self._is_recent(each)}
        self._failed: dict[int, float] = {}  # when each is tried again, by the monotonic clock

    def outdated(self) -> list[SignOff]:
        stacks = self.station.config.stacks
        return [each for each in self._signed if each.id in self._outdated and each.stack in stacks]

    def troubles(self) -> Iterator[Trouble]:
        yield from map(_trouble, self.outdated())
        yield from (unwatched(KIND, each.stack) for each in self._signed if each.id in self._failed)

    def tick(self) -> None:
        self._follow_the_journal()
        now, stacks = self.station.clock.monotonic(), self.station.config.stacks
        due = (each for each in self._signed if each.id in self._due and each.stack in stacks)
        signed = next((each for each in due if self._failed.get(each.id, now) <= now), None)
        if signed and self.station.trusts_its_clock():
            self._review(signed)

    def _review(self, signed: SignOff) -> None:
        station = self.station
        try:
            is_outdated = apart(station, needs_signing_again)(station, signed.stack, signed.start)
        except BusyError:
            return
        except Exception as error:
            self._failed[signed.id] = station.clock.monotonic() + _RETRY_SECONDS
            if not isinstance(error, InputError):
                raise
            log.warning("Cannot review the signed %s of %s: %s", signed.quarter, signed.stack, error)
            return
        (self._outdated.add if is_outdated else self._outdated.discard)(signed.id)
        self._failed.pop(signed.id, None)
        self._due.discard(signed.id)

    def _follow_the_journal(self) -> None:
        journal = self.station.journal
        if (head := journal.head()[0]) == self._head:
            return
        kinds = {KINDS[kind] for _, kind in journal.kinds_after(self._head) if kind in KINDS}
        if SignOff in kinds:
            self._signed = self._latest()
        if self._signed:
            for stack, span, number in self._changes([k for k in kinds if issubclass(k, _BEARING)], head):
                self._due |= {e.id for e in self._signed if e.id < number and self._reaches(stack, span, e)}
        self._head = head

    def _changes(self, kinds: list[type[Event]], head: int) -> Iterator[tuple[str, Span, int]]:
        """Whose time has changed since the last look, and by which entry of the journal at the latest."""
        station = self.station
        for event in station.journal.read(*kinds) if kinds else ():
            if event.id > self._head:
                about = station.journal.numbered(event.entry) if isinstance(event, Withdrawal) else event
                yield event.stack, (about or event).span, event.id
                if isinstance(event, SettingsChange):
                    yield event.stack, Span(station.now() - _RECENT, station.now()), event.id
        with station.database.write() as connection:  # a check or a substitute reaches beyond its own time
            taken = {
                each: take_changes(connection, each, KIND, Period.HOUR) for each in station.config.stacks
            }
        yield from ((stack, span, head + 1) for stack, spans in taken.items() for span in spans)

    def _reaches(self, stack: str, span: Span, signed: SignOff) -> bool:
        """The year's earlier time counts too, for the permit's tonnes and the allowances."""
        own = self.station.config.stacks.get(signed.stack)
        year = self.station.calendar.span(Period.YEAR, signed.start)
        is_its = own is not None and stack in (own.id, own.inlet, own.state_from)
        return is_its and bool(span & Span(year.start, signed.end))

    def _is_recent(self, signed: SignOff) -> bool:
        return signed.end > self.station.now() - _RECENT

    def _latest(self) -> list[SignOff]:
        latest = {(each.stack, each.start): each for each in self.station.journal.read(SignOff)}
        return sorted(latest.values(), key=lambda each: -each.start)


def _trouble(signed: SignOff) -> Trouble:
    message = Text(
        f"{signed.stack}：{signed.quarter} 第 {signed.revision} 版签发后，结果或审核事项有变动，须重新签发。",
        f"{signed.stack}: the results or findings of {signed.quarter} have changed since revision "
        f"{signed.revision} was signed. Sign it again.",
    )
    return Trouble(
        kind=KIND, stack=signed.stack, subject=signed.quarter, message=message, severity=Severity.WARNING
    )
