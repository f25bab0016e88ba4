"""What happened on the links to platforms: connections and daily counts for good, and the latest frames."""

import json
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, Table, delete, func, insert, select
from sqlmodel import Field, SQLModel

from cems_core.model.periods import Span
from cems_core.store.schema import instant, table_of, within


class LinkSessionRow(SQLModel, table=True):
    """One connection. Its end moves on while it lasts, so a killed station claims no time after its death."""

    __tablename__ = "link_sessions"
    __table_args__ = ({"sqlite_with_rowid": False},)

    platform: str = Field(primary_key=True)
    stack: str = Field(primary_key=True)
    start: int = instant(primary_key=True)
    number: int = Field(primary_key=True)  # tells apart those that start in the same second
    end: int = instant()
    reason: str | None  # why it ended; null while it lasts, and if the station died


class LinkDayRow(SQLModel, table=True):
    __tablename__ = "link_days"
    __table_args__ = ({"sqlite_with_rowid": False},)

    platform: str = Field(primary_key=True)
    stack: str = Field(primary_key=True)
    first: int = instant(primary_key=True)  # when the station first tried the link on that day
    counts: str  # JSON


class LinkFramesRow(SQLModel, table=True):
    """A batch of the frame log."""

    __tablename__ = "link_frames"

    platform: str = Field(primary_key=True)
    position: int = instant(primary_key=True)  # the bytes ever logged for the platform, with this batch
    first: int = instant()
    last: int = instant()
    data: bytes  # compressed JSON


_SESSIONS, _DAYS, _FRAMES = table_of(LinkSessionRow), table_of(LinkDayRow), table_of(LinkFramesRow)
_ROW_BYTES = 100


class Session(NamedTuple):
    start: int
    number: int
    end: int
    reason: str | None


class LoggedFrame(NamedTuple):
    at: float
    stack: str
    kind: str  # "out" or "in" for a frame; else "up", "down" or "omitted"
    cn: int | None
    text: str
    data_time: str | None = None  # the DataTime of the frame, or of the one that it answers


class Place(NamedTuple):
    """Where a line is in a platform's log. Later lines have greater places."""

    batch: int
    line: int


def put_session(connection: Connection, platform: str, stack: str, session: Session) -> None:
    same = _SESSIONS.c.start == session.start, _SESSIONS.c.number == session.number
    connection.execute(delete(_SESSIONS).where(_of(_SESSIONS, platform, stack), *same))
    connection.execute(insert(_SESSIONS), {"platform": platform, "stack": stack, **session._asdict()})


def next_number(connection: Connection, platform: str, stack: str, start: int) -> int:
    query = select(func.count()).where(_of(_SESSIONS, platform, stack), _SESSIONS.c.start == start)
    return connection.scalar(query) or 0


def sessions(connection: Connection, platform: str, stack: str, span: Span) -> list[Session]:
    """Those that touch the span, with the one before and the one after, in order."""
    ours, c = _of(_SESSIONS, platform, stack), _SESSIONS.c
    before = connection.scalar(select(func.max(c.start)).where(ours, c.end < span.start))
    after = connection.scalar(select(func.min(c.start)).where(ours, c.start >= span.end))
    query = select(c.start, c.number, c.end, c.reason).where(
        ours, c.end >= (before or span.start), c.start <= (after or span.end)
    )
    return [Session(*row) for row in connection.execute(query.order_by(c.start, c.number))]


def add_counts(
    connection: Connection, platform: str, stack: str, day: Span, at: int, counts: Counter[str]
) -> None:
    [(first, held)] = days(connection, platform, stack, day)[:1] or [(at, Counter())]
    connection.execute(delete(_DAYS).where(_of(_DAYS, platform, stack), _DAYS.c.first == first))
    total = json.dumps(held + counts, separators=(",", ":"))
    connection.execute(insert(_DAYS), {"platform": platform, "stack": stack, "first": first, "counts": total})


def days(connection: Connection, platform: str, stack: str, span: Span) -> list[tuple[int, Counter[str]]]:
    query = select(_DAYS).where(_of(_DAYS, platform, stack), within(_DAYS.c.first, span))
    rows = connection.execute(query.order_by(_DAYS.c.first))
    return [(row.first, Counter(json.loads(row.counts))) for row in rows]


def first_tried(connection: Connection, platform: str, stack: str) -> int | None:
    first: int | None = connection.scalar(select(func.min(_DAYS.c.first)).where(_of(_DAYS, platform, stack)))
    return first


def links(connection: Connection) -> set[tuple[str, str]]:
    """Every platform and stack that has a history."""
    query = select(_DAYS.c.platform, _DAYS.c.stack).distinct()
    return {(row.platform, row.stack) for row in connection.execute(query)}


def add_lines(connection: Connection, platform: str, lines: Sequence[LoggedFrame], budget: int) -> None:
    """Add a batch, and drop the batches that end more than `budget` bytes back."""
    ours = _FRAMES.c.platform == platform
    data = zlib.compress(json.dumps(lines).encode())
    position = (connection.scalar(select(func.max(_FRAMES.c.position)).where(ours)) or 0) + len(data)
    position += _ROW_BYTES
    times = [int(line.at) for line in lines]
    row = {"platform": platform, "position": position, "first": min(times), "last": max(times), "data": data}
    connection.execute(insert(_FRAMES), row)
    connection.execute(delete(_FRAMES).where(ours, _FRAMES.c.position <= position - budget))


def lines(
    connection: Connection, platform: str, span: Span, before: Place | None = None
) -> Iterator[tuple[Place, LoggedFrame]]:
    """Newest first, unpacked only as far as they are read."""
    c = _FRAMES.c
    query = select(c.position, c.data).where(c.platform == platform, c.last >= span.start, c.first < span.end)
    if before:
        query = query.where(c.position <= before.batch)
    with connection.execute(query.order_by(c.position.desc())) as batches:
        for batch in batches:
            for number, fields in reversed(list(enumerate(json.loads(zlib.decompress(batch.data))))):
                place, line = Place(batch.position, number), LoggedFrame(*fields)
                if line.at in span and (not before or place < before):
                    yield place, line


def cut_at(connection: Connection, platform: str) -> int | None:
    """The time of the oldest line, if still older ones have been dropped."""
    query = select(_FRAMES).where(_FRAMES.c.platform == platform).order_by(_FRAMES.c.position).limit(1)
    oldest = connection.execute(query).first()
    return oldest.first if oldest and oldest.position > len(oldest.data) + _ROW_BYTES else None


def _of(table: Table, platform: str, stack: str) -> ColumnElement[bool]:
    return (table.c.platform == platform) & (table.c.stack == stack)
