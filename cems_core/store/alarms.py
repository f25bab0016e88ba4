"""Alarms, and the events in their lives that webhooks are told of."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, Row, func, insert, select, update
from sqlmodel import Field, SQLModel

from cems_core.model.text import Text
from cems_core.model.troubles import PART_FOLLOWS, Severity, Trouble
from cems_core.store.schema import instant, table_of

Change = Literal["raised", "cleared"]


class AlarmRow(SQLModel, table=True):
    __tablename__ = "alarms"
    __table_args__ = ({"sqlite_autoincrement": True},)

    id: int | None = Field(default=None, primary_key=True)
    origin: str  # the part of the station that found it
    kind: str
    stack: str | None
    subject: str  # with its part, as in `Trouble.key`
    severity: str
    zh: str
    en: str
    raised_at: int = instant()
    cleared_at: int | None = instant(index=True)
    acknowledged_at: int | None = instant(index=True)
    acknowledged_by: str | None
    note: str | None


class AlarmEventRow(SQLModel, table=True):
    __tablename__ = "alarm_events"
    __table_args__ = ({"sqlite_autoincrement": True},)

    id: int | None = Field(default=None, primary_key=True)
    alarm: int
    change: str
    at: int = instant()


ALARMS, ALARM_EVENTS = table_of(AlarmRow), table_of(AlarmEventRow)
_ACTIVE, _UNSEEN = ALARMS.c.cleared_at.is_(None), ALARMS.c.acknowledged_at.is_(None)
_WHICH: dict[str, list[ColumnElement[bool]]] = {
    "active": [_ACTIVE],
    "unacknowledged": [_UNSEEN],
    "open": [_ACTIVE | _UNSEEN],
    "all": [],
}


@dataclass(frozen=True)
class Alarm:
    id: int
    origin: str
    trouble: Trouble  # as it last stood, with the highest severity that it reached
    raised_at: int
    cleared_at: int | None = None
    acknowledged_at: int | None = None
    acknowledged_by: str | None = None
    note: str | None = None


@dataclass(frozen=True)
class AlarmEvent:
    id: int
    change: Change
    at: int
    alarm: Alarm


def add(connection: Connection, origin: str, trouble: Trouble, at: int) -> None:
    kind, stack, subject = trouble.key
    row = {"origin": origin, "kind": kind, "stack": stack, "subject": subject}
    row |= {"severity": trouble.severity.value, "zh": trouble.message.zh, "en": trouble.message.en}
    query = insert(ALARMS).values(raised_at=at, **row).returning(ALARMS.c.id)
    _note(connection, connection.execute(query).scalar_one(), "raised", at)


def reword(connection: Connection, number: int, message: Text) -> None:
    _set(connection, number, zh=message.zh, en=message.en)


def escalate(connection: Connection, number: int, message: Text, at: int) -> None:
    """A warning that has become an alarm must be acknowledged afresh."""
    reword(connection, number, message)
    unseen = dict.fromkeys(("acknowledged_at", "acknowledged_by", "note"))
    _set(connection, number, severity=Severity.ALARM.value, **unseen)
    _note(connection, number, "raised", at)


def clear(connection: Connection, number: int, at: int) -> None:
    _set(connection, number, cleared_at=at)
    _note(connection, number, "cleared", at)


def acknowledge(connection: Connection, number: int, at: int, who: str, note: str) -> None:
    _set(connection, number, acknowledged_at=at, acknowledged_by=who, note=note or None)


def find(
    connection: Connection,
    which: Literal["active", "unacknowledged", "open", "all"],
    stack: str | None = None,
    before: int | None = None,
    limit: int | None = None,
    among: Collection[str] | None = None,
) -> list[Alarm]:
    """Newest first. A stack's alarms include those of the whole station, but those `among` some stacks do not."""
    query = select(ALARMS).where(*_WHICH[which], *_of(among)).order_by(ALARMS.c.id.desc()).limit(limit)
    if stack is not None:
        query = query.where((ALARMS.c.stack == stack) | ALARMS.c.stack.is_(None))
    if before is not None:
        query = query.where(ALARMS.c.id < before)
    return [_alarm(row) for row in connection.execute(query)]


def numbered(
    connection: Connection, numbers: Collection[int], among: Collection[str] | None = None
) -> dict[int, Alarm]:
    query = select(ALARMS).where(ALARMS.c.id.in_([n for n in numbers if 0 < n < 2**31]), *_of(among))
    return {row.id: _alarm(row) for row in connection.execute(query)}


def events(connection: Connection, after: int, limit: int) -> list[AlarmEvent]:
    query = select(ALARM_EVENTS).where(ALARM_EVENTS.c.id > after).order_by(ALARM_EVENTS.c.id).limit(limit)
    rows = connection.execute(query).all()
    alarms = numbered(connection, {row.alarm for row in rows}) if rows else {}
    return [AlarmEvent(row.id, row.change, row.at, alarms[row.alarm]) for row in rows]


def last_event(connection: Connection) -> int:
    return connection.scalar(select(func.max(ALARM_EVENTS.c.id))) or 0


def _of(stacks: Collection[str] | None) -> list[ColumnElement[bool]]:
    return [] if stacks is None else [ALARMS.c.stack.in_(list(stacks))]


def _set(connection: Connection, number: int, **values: object) -> None:
    connection.execute(update(ALARMS).where(ALARMS.c.id == number).values(**values))


def _note(connection: Connection, number: int, change: Change, at: int) -> None:
    connection.execute(insert(ALARM_EVENTS), {"alarm": number, "change": change, "at": at})


def _alarm(row: Row[Any]) -> Alarm:
    subject, _, part = row.subject.partition(PART_FOLLOWS)
    trouble = Trouble(
        kind=row.kind,
        stack=row.stack,
        subject=subject,
        part=part,
        severity=Severity(row.severity),
        message=Text(row.zh, row.en),
    )
    seen = row.acknowledged_at, row.acknowledged_by, row.note
    return Alarm(row.id, row.origin, trouble, row.raised_at, row.cleared_at, *seen)
