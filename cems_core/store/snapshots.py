"""Copies of a whole database, taken while it is in use."""

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from hashlib import sha256
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Row, Table, delete, func, insert, select, text

from cems_core.model.errors import InputError, RemediableError
from cems_core.model.remedies import VERIFY
from cems_core.store.database import Database
from cems_core.store.faults import fault_of
from cems_core.store.sqlite_uri import sqlite_uri
from cems_core.store.tables import is_empty, tables_in

OWNER = "database/owner"  # the one key of the working state that stays with its database


def snapshot(database: Database, path: Path) -> None:
    """Write one consistent view into a new SQLite file. No writer waits for it."""
    if not database.is_sqlite:
        with closing(Database.sqlite(path)) as target:
            target.formats = database.formats
            target.migrate(database.revision() or "head")
            copy(database, target)
        leave_wal_mode(path)
        return
    with database.read() as connection, closing(sqlite3.connect(path)) as file:
        connection.exec_driver_sql("SELECT count(*) FROM sqlite_master")  # fixes the view
        source = connection.connection.driver_connection
        assert isinstance(source, sqlite3.Connection)
        source.backup(file)
        file.execute("PRAGMA journal_mode = DELETE")


def leave_wal_mode(path: Path) -> None:
    """Make a closed copy one file that can be read anywhere, even from a disk that cannot be written."""
    with closing(sqlite3.connect(path)) as file:
        file.execute("PRAGMA journal_mode = DELETE")


def damage(path: Path, thorough: bool = True) -> str | None:
    """What SQLite finds wrong with a file, if anything. A full disk, a lock or the like is no damage, and is raised."""
    connection = sqlite3.connect(sqlite_uri(path, "mode=rw"), uri=True)  # reads nothing, so finds no damage
    try:
        with closing(connection):
            (found,) = connection.execute(
                f"PRAGMA {'integrity' if thorough else 'quick'}_check(1)"
            ).fetchone()
    except sqlite3.DatabaseError as error:
        if fault_of(error):
            raise
        return str(error)
    return None if found == "ok" else str(found)


def copy(
    source: Database, target: Database, progress: Callable[[float], None] = lambda share: None
) -> dict[str, int]:
    """Fill an empty database of the same format, all or nothing, and read it back. Count each table's rows."""
    counts = {}
    with source.read() as reader, target.write() as writer:
        tables = tables_in(reader if source.is_sqlite else writer)
        if not is_empty(writer, tables):
            raise InputError(
                "目标数据库中已有数据，没有复制任何内容。请使用空的数据库或 schema。",
                "The target database already holds data, so nothing was copied. Use an empty database or schema.",
            )
        for table in tables:
            counts[table.name] = _copy_table(reader, writer, table)
            _continue_numbering(reader, writer, table)
            progress(len(counts) / len(tables))
    return counts


def _copy_table(reader: Connection, writer: Connection, table: Table) -> int:
    writer.execute(delete(table).where(*_copied(table)))
    count, sent, stored = 0, sha256(), sha256()
    for batch in _batches(reader, table):
        writer.execute(insert(table), [row._asdict() for row in batch])
        sent.update(_as_bytes(batch))
        count += len(batch)
    for batch in _batches(writer, table):
        stored.update(_as_bytes(batch))
    if sent.digest() != stored.digest():
        raise RemediableError(
            f"表 {table.name} 的副本与原表不一致，没有复制任何内容。请校验数据。",
            f"The copy of the table {table.name} differs from it, so nothing was copied. Verify the data.",
            VERIFY,
        )
    return count


def _copied(table: Table) -> list[Any]:
    return [table.c.key != OWNER] if table.name == "state" else []


def _batches(connection: Connection, table: Table) -> Iterator[Sequence[Row[Any]]]:
    size = 20 if table.name == "blobs" else 2000
    query = select(table).where(*_copied(table)).order_by(*table.primary_key)
    with connection.execute(query.execution_options(yield_per=size)) as rows:
        yield from rows.partitions()


def _as_bytes(batch: Sequence[Row[Any]]) -> bytes:
    """SQLite keeps no negative zero."""
    return repr([[0.0 if cell == 0 else cell for cell in row] for row in batch]).encode()


def _continue_numbering(reader: Connection, writer: Connection, table: Table) -> None:
    """No number is given out twice, not even that of a row that was deleted before the copy."""
    if not table.dialect_options["sqlite"]["autoincrement"]:
        return
    sequence, name = "pg_get_serial_sequence(:name, 'id')", {"name": table.name}
    issued = (
        "SELECT seq FROM sqlite_sequence WHERE name = :name"
        if reader.dialect.name == "sqlite"
        else f"SELECT pg_sequence_last_value({sequence}::regclass)"
    )
    last = max(reader.scalar(text(issued), name) or 0, reader.scalar(select(func.max(table.c.id))) or 0)
    if writer.dialect.name == "sqlite":
        writer.execute(text("DELETE FROM sqlite_sequence WHERE name = :name"), name)
        writer.execute(text("INSERT INTO sqlite_sequence VALUES (:name, :last)"), name | {"last": last})
    else:
        writer.execute(text(f"SELECT setval({sequence}, :next, false)"), name | {"next": last + 1})
