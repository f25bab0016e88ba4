"""The append-only, hash-chained log.

Settings, marks and checks are entries too, and are read back from here: there is no second copy that
could disagree with the log.
"""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from hashlib import sha256
from typing import Any

from pydantic_core import from_json
from sqlalchemy import Connection, bindparam, func, insert, select

from cems_core.model.errors import InputError, RemediableError
from cems_core.model.periods import ALWAYS, Span
from cems_core.model.remedies import VERIFY
from cems_core.store import state
from cems_core.store.schema import JOURNAL, within

_ISSUED = "journal/issued"
_NEWEST = select(func.max(JOURNAL.c.id)).where(
    JOURNAL.c.kind.in_(bindparam("kinds", expanding=True)), JOURNAL.c.stack == bindparam("stack")
)

GENESIS = "0" * 64


@dataclass(frozen=True, kw_only=True)
class Entry:
    at: int
    who: str
    kind: str
    stack: str | None = None
    data: Mapping[str, Any]
    id: int = 0  # until it is appended
    hash: str = ""


def append(connection: Connection, entry: Entry) -> Entry:
    last_id, previous = head(connection)
    number = max(last_id, issued(connection)) + 1
    data = json.dumps(entry.data, ensure_ascii=False, separators=(",", ":"), allow_nan=False)
    row = {
        "id": number,
        "at": entry.at,
        "who": entry.who,
        "kind": entry.kind,
        "stack": entry.stack,
        "data": data,
    }
    digest = link(previous, row)
    connection.execute(insert(JOURNAL), row | {"hash": digest})
    state.put(connection, _ISSUED, number)
    return replace(entry, id=number, hash=digest)


def issued(connection: Connection) -> int:
    """The last number given out. None is used twice, so entries cut from the end leave a lasting gap."""
    with suppress(TypeError, ValueError, OverflowError):
        return int(state.get(connection, _ISSUED, 0))
    return 0


def link(previous: str, row: Mapping[Any, Any]) -> str:
    """A row's hash: SHA-256 of the JSON list of the hash before it and its own fields."""
    fields = [previous, *(row[name] for name in ("id", "at", "who", "kind", "stack", "data"))]
    return sha256(json.dumps(fields).encode()).hexdigest()


def head(connection: Connection) -> tuple[int, str]:
    """The last entry's number and hash."""
    last = connection.execute(
        select(JOURNAL.c.id, JOURNAL.c.hash).order_by(JOURNAL.c.id.desc()).limit(1)
    ).first()
    return (last.id, last.hash) if last else (0, GENESIS)


def hash_of(connection: Connection, number: int) -> str | None:
    found: str | None = connection.scalar(select(JOURNAL.c.hash).where(JOURNAL.c.id == number))
    return found


def last(connection: Connection, kinds: Iterable[str], stack: str) -> int:
    """The number of a stack's latest entry of these kinds; 0 if there is none."""
    return int(connection.scalar(_NEWEST, {"kinds": list(kinds), "stack": stack}) or 0)


def numbers(connection: Connection, kind: str) -> list[int]:
    """Of every entry of this kind."""
    return list(connection.scalars(select(JOURNAL.c.id).where(JOURNAL.c.kind == kind)))


def entries(
    connection: Connection, kinds: Iterable[str] | None = None, stack: str | None = None, span: Span = ALWAYS
) -> list[Entry]:
    """The entries of these kinds, for this stack and written in `span`, oldest first."""
    return list(each_entry(connection, kinds, stack, span))


def each_entry(
    connection: Connection, kinds: Iterable[str] | None, stack: str | None, span: Span
) -> Iterator[Entry]:
    query = select(JOURNAL).where(within(JOURNAL.c.at, span)).order_by(JOURNAL.c.id)
    if kinds is not None:
        query = query.where(JOURNAL.c.kind.in_(list(kinds)))
    if stack is not None:
        query = query.where(JOURNAL.c.stack == stack)
    return map(_entry, connection.execute(query).mappings())


def kinds(connection: Connection) -> set[str]:
    """The kinds of entry that the journal holds."""
    return set(connection.scalars(select(JOURNAL.c.kind).distinct()))


def last_written(connection: Connection) -> dict[str, int]:
    """The time of each stack's latest entry."""
    query = select(JOURNAL.c.stack, func.max(JOURNAL.c.at)).group_by(JOURNAL.c.stack)
    return {stack: at for stack, at in connection.execute(query) if stack}


def kinds_after(connection: Connection, number: int) -> set[tuple[str | None, str]]:
    rows = connection.execute(select(JOURNAL.c.stack, JOURNAL.c.kind).where(JOURNAL.c.id > number))
    return {(stack, kind) for stack, kind in rows}


def entry(connection: Connection, number: int) -> Entry | None:
    row = connection.execute(select(JOURNAL).where(JOURNAL.c.id == number)).mappings().first()
    return _entry(row) if row else None


def rows(connection: Connection) -> Iterator[Mapping[Any, Any]]:
    """Every row exactly as it is stored, for checking the chain."""
    yield from connection.execute(
        select(JOURNAL).order_by(JOURNAL.c.id).execution_options(yield_per=1000)
    ).mappings()


def _entry(row: Mapping[Any, Any]) -> Entry:
    try:
        return Entry(**{**row, "data": dict(from_json(row["data"]))})
    except (TypeError, ValueError) as error:
        raise damaged(row["id"]) from error


def damaged(number: int) -> InputError:
    return RemediableError(
        f"审计日志第 {number} 条已损坏。请校验数据，并从备份恢复。",
        f"Entry {number} of the audit log is damaged. Verify the data, and restore a backup.",
        VERIFY,
    )
