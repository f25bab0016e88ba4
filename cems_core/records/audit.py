"""The journal in words: who did what, when, and what it changed."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from cems_core.config.glossary import Glossary
from cems_core.model.errors import InputError, no_such
from cems_core.model.periods import ALWAYS, Calendar, Span
from cems_core.model.text import language, one_line, tr
from cems_core.records.events import KINDS
from cems_core.records.events.base import Event, Phrases, plain_fields, shown
from cems_core.records.events.data import DaySealed, HourClosed
from cems_core.records.events.naming import Named
from cems_core.records.events.operation import HoursSent, SentHoursCovered
from cems_core.records.journal import as_event
from cems_core.records.records import Records
from cems_core.store import journal
from cems_core.store.journal import Entry

ROUTINE_KINDS = {HourClosed.kind, HoursSent.kind, SentHoursCovered.kind}  # listed only when asked for


@dataclass(frozen=True)
class LogLine:
    """An entry of the journal as people read it."""

    entry: Entry
    event: Event | None  # None if the entry is of an unknown kind, or damaged
    label: str
    description: str


def log(
    records: Records,
    stack: str | None = None,
    span: Span = ALWAYS,
    kinds: Iterable[str] | None = None,
    routine: bool = False,
    glossary: Glossary | None = None,
) -> list[LogLine]:
    """What was written in `span`, oldest first. A stack's log includes the entries of the whole station.

    The closing of hours and days and the copies of sent hours are left out, unless `routine` or `kinds` asks.
    """
    with records.database.read() as connection:
        present = journal.kinds(connection)
        usual = present if routine else present - ROUTINE_KINDS
        entries = journal.entries(connection, usual if kinds is None else _known(kinds, present), span=span)
    lines = (
        log_line(entry, records.calendar, glossary)
        for entry in entries
        if stack is None or entry.stack in (stack, None)
    )
    if routine or kinds is not None:
        return list(lines)
    return [line for line in lines if not isinstance(line.event, DaySealed) or line.event.altered]


def log_line(entry: Entry, calendar: Calendar, glossary: Glossary | None = None) -> LogLine:
    """An entry that was written by another version, or by hand, is shown as it is stored."""
    event, words = None, _joined([shown(entry.data)])
    with suppress(InputError, LookupError, TypeError, ValueError, OverflowError, OSError):
        event = as_event(entry)
        words = (
            description(event, calendar, glossary) if event else _joined(plain_fields(entry.data, calendar))
        )
    return LogLine(entry, event, one_line(label_of(entry.kind)), words)


def label_of(kind: str) -> str:
    return str(KINDS[kind].label) if kind in KINDS else kind


def description(event: Event, calendar: Calendar, glossary: Glossary | None = None) -> str:
    """With a `glossary`, Chinese has labels in the place of ids."""
    phrases = event.describe(calendar)
    if glossary and language() == "zh":
        phrases = (each.in_chinese(glossary) if isinstance(each, Named) else each for each in phrases)
    return _joined(phrases)


def _joined(phrases: Phrases) -> str:
    return one_line(tr("；", "; ").join(filter(None, phrases)))


def _known(kinds: Iterable[str], present: set[str]) -> set[str]:
    known = sorted({*KINDS, *present})
    for kind in (wanted := set(kinds)).difference(known):
        raise no_such(kind, known, f"日志中没有 {kind} 这一类别", f"The log has no kind {kind}")
    return wanted
