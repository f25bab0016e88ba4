"""The stations that send status reports, their newest reports, and the heads of their audit logs."""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, delete, insert, select, update

from cems_core.centre.store.schema import HEADS, SENDERS, STATIONS, STATUSES
from cems_core.centre.store.stations import insert_into
from cems_core.store.schema import STATE


class AuditHead(NamedTuple):
    sender: str
    history: int
    number: int
    hash: str
    received: int


def rows(connection: Connection, **equal: str) -> Sequence[Row[Any]]:
    return connection.execute(select(SENDERS).filter_by(**equal).order_by(SENDERS.c.name)).all()


def put_token(connection: Connection, name: str, token: str, at: int) -> None:
    """All else of a sender that is there already stays."""
    new = insert_into(connection, SENDERS).values(name=name, token=token, issued=at, history=1, unproven=0)
    connection.execute(
        new.on_conflict_do_update(index_elements=["name"], set_={"token": token, "issued": at})
    )


def change(connection: Connection, name: str, **values: object) -> None:
    connection.execute(update(SENDERS).where(SENDERS.c.name == name).values(**values))


def mns_by_sender(connection: Connection, name: str | None = None) -> dict[str, list[str]]:
    sender = STATIONS.c.sender
    query = select(sender, STATIONS.c.mn).where(sender == name if name else sender.is_not(None))
    found: dict[str, list[str]] = {}
    for each, mn in connection.execute(query.order_by(STATIONS.c.mn)):
        found.setdefault(each, []).append(mn)
    return found


def set_mns(connection: Connection, name: str, mns: Collection[str]) -> None:
    """An MN that changes hands loses the report that it had."""
    own, wanted = STATIONS.c.sender.is_not_distinct_from(name), STATIONS.c.mn.in_(list(mns))
    moved = select(STATIONS.c.mn).where((own & ~wanted) | (wanted & ~own))
    connection.execute(delete(STATUSES).where(STATUSES.c.mn.in_(moved)))
    connection.execute(update(STATIONS).where(own).values(sender=None))
    connection.execute(update(STATIONS).where(wanted).values(sender=name))


def replace_statuses(connection: Connection, mns: Collection[str], new: Mapping[str, str], at: int) -> None:
    connection.execute(delete(STATUSES).where(STATUSES.c.mn.in_(list(mns))))
    if new:
        connection.execute(
            insert(STATUSES), [{"mn": mn, "received": at, "data": data} for mn, data in new.items()]
        )


def statuses(connection: Connection, mn: str | None = None) -> Sequence[Row[Any]]:
    return connection.execute(select(STATUSES).where(STATUSES.c.mn == mn) if mn else select(STATUSES)).all()


def states(connection: Connection, keys: Collection[str]) -> dict[str, Any]:
    """Those of these keys of the working state that have a value."""
    query = select(STATE.c.key, STATE.c.value).where(STATE.c.key.in_(list(keys)))
    return {key: json.loads(value) for key, value in connection.execute(query)}


def state_keys(connection: Connection, prefix: str) -> Iterator[str]:
    """The rest of each key that begins with `prefix`."""
    query = select(STATE.c.key).where(STATE.c.key.startswith(prefix, autoescape=True))
    return (each.removeprefix(prefix) for each in connection.scalars(query))


def remove_states(connection: Connection, keys: Collection[str]) -> int:
    return connection.execute(delete(STATE).where(STATE.c.key.in_(list(keys)))).rowcount


def add_head(connection: Connection, head: AuditHead) -> None:
    connection.execute(insert(HEADS), head._asdict())


def last_head(
    connection: Connection, sender: str, history: int, below: int | None = None
) -> AuditHead | None:
    query = select(HEADS).filter_by(sender=sender, history=history).order_by(HEADS.c.number.desc()).limit(1)
    row = connection.execute(query if below is None else query.where(HEADS.c.number < below)).first()
    return AuditHead(*row) if row else None


def heads(connection: Connection, sender: str, most: int | None = None) -> list[AuditHead]:
    """The newest first."""
    query = select(HEADS).filter_by(sender=sender).order_by(HEADS.c.history.desc(), HEADS.c.number.desc())
    return [AuditHead(*row) for row in connection.execute(query.limit(most))]
