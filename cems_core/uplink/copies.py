"""The platform's copy of an hour is the one that counts: keep it, and tell where ours has moved away."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from pydantic import TypeAdapter
from sqlalchemy import Connection

from cems_core.hj212.message import Item
from cems_core.model.periods import ALWAYS, HOUR, Period, Span
from cems_core.records.events.operation import HoursSent, SentHoursCovered
from cems_core.records.journal import Journal
from cems_core.station.station import Station
from cems_core.store import sent_hours
from cems_core.uplink.figures import Notation
from cems_core.uplink.records import Upload, read_periods

_DIALECT = TypeAdapter(Notation)
_BATCH = 720


@dataclass(frozen=True)
class ChangedHour:
    """One channel of one hour. The fields are named as in a frame, less the code: `Avg`, `Flag`."""

    start: int
    sent_at: int
    channel: str
    code: str
    unit: str
    sent: Item  # empty if the channel had no result then
    now: Item

    @property
    def fields(self) -> list[str]:
        """Those that differ."""
        return [name for name in {**self.sent, **self.now} if self.sent.get(name) != self.now.get(name)]


@dataclass(frozen=True)
class CopyComparison:
    hours: int  # how many copies were compared
    changes: Sequence[ChangedHour]


def keep(
    journal: Journal,
    connection: Connection,
    platform_id: str,
    stack: str,
    hours: Iterable[tuple[Upload, int]],
) -> None:
    """Keep the hours that the platform has acknowledged, each with its time of sending, unless it had them before."""
    digests = []
    for record, sent_at in hours:
        content = {
            "items": [dict(each) for each in (record.head, *record.factors)],
            "dialect": _DIALECT.dump_python(record.dialect, mode="json"),
        }
        if digest := sent_hours.add_first(
            connection, platform_id, stack, record.span.start, sent_at, content
        ):
            digests.append((record.span.start, digest))
    _enter(journal, connection, platform_id, stack, digests)


def enter_earlier(journal: Journal, connection: Connection) -> None:
    """Enter the copies that earlier releases kept in the journal, as they are. Only the first call does so."""
    if journal.read(SentHoursCovered, connection=connection):
        return
    links = defaultdict(list)
    for row in sent_hours.rows(connection):
        if digest := sent_hours.digest(row.sent_at, row.content):
            links[row.platform, row.stack].append((row.start, digest))
    for (platform_id, stack), digests in links.items():
        _enter(journal, connection, platform_id, stack, digests)
    journal.add(SentHoursCovered(), connection)


def _enter(
    journal: Journal, connection: Connection, platform_id: str, stack: str, digests: list[tuple[int, str]]
) -> None:
    for first in range(0, len(digests), _BATCH):
        journal.add(
            HoursSent(stack=stack, platform=platform_id, digests=digests[first : first + _BATCH]), connection
        )


def compare(station: Station, platform_id: str, stack: str, span: Span = ALWAYS) -> CopyComparison:
    """The kept hours that start in `span`, against today's results.

    Today's are written with the codes, units and edition of the copy, so changing those changes no hour.
    """
    station.config.platform(platform_id, station.config.stack(stack).id)
    hours = 0
    changes: list[ChangedHour] = []
    while True:
        with station.database.read() as connection:
            copies = sent_hours.read(connection, platform_id, stack, span, _BATCH)
        if not copies:
            return CopyComparison(hours, changes)
        batch = Span(copies[0][0], copies[-1][0] + HOUR)
        today = dict(read_periods(station, stack, Period.HOUR, batch))
        for start, sent_at, content in copies:
            dialect = _DIALECT.validate_python(content["dialect"])
            changes += _changes(
                start, sent_at, dialect, content["items"], dialect.period(today.get(start, {}))
            )
        hours, span = hours + len(copies), Span(batch.end, span.end)


def _changes(
    start: int, sent_at: int, dialect: Notation, sent: Sequence[Item], now: Sequence[Item]
) -> Iterator[ChangedHour]:
    before, after = _by_code(sent), _by_code(now)
    for channel, factor in dialect.factors.items():
        if (old := before.get(factor.code, {})) != (new := after.get(factor.code, {})):
            yield ChangedHour(start, sent_at, channel, factor.code, factor.unit.value, old, new)


def _by_code(items: Sequence[Item]) -> dict[str, dict[str, str]]:
    found: dict[str, dict[str, str]] = {}
    for item in items:
        for key, value in item.items():
            code, _, name = key.partition("-")
            found.setdefault(code, {})[name] = value
    return found
