"""A SQLite database that is opened only to be read, perhaps while its station runs."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn

from sqlalchemy import Connection, NullPool, create_engine

from cems_core.model.errors import InputError
from cems_core.store.database import WAIT_FOR_WRITER_SECONDS, Database
from cems_core.store.sqlite_uri import sqlite_uri
from cems_core.store.witness import beside


class ReadOnlySQLite(Database):
    """It holds no connection between two readings, so it keeps no station from its checkpoints or a restore.

    Even to read, SQLite would make a WAL beside a database that has none. Such a database is in nobody's use,
    so it is read as an immutable file, and the reading is refused if the file changed meanwhile.
    """

    def __init__(self, path: Path) -> None:
        super().__init__(create_engine("sqlite://", creator=self._connect, poolclass=NullPool))
        self._path = path

    @contextmanager
    def read(self) -> Iterator[Connection]:
        before = self._stamp()
        with super().read() as connection:
            unguarded = isinstance(connection.connection.dbapi_connection, _Immutable)
            try:
                yield connection
            finally:
                if unguarded and self._stamp() != before:
                    raise InputError(
                        "读取期间，另一个程序修改了数据库。请再读一次。",
                        "Another program changed the database while it was being read. Read it again.",
                    )

    def write(self) -> NoReturn:
        raise InputError("本站以只读方式打开，不能修改。", "The station is open only for reading.")

    def _connect(self) -> sqlite3.Connection:
        in_use = beside(self._path, "-wal").exists()
        return sqlite3.connect(
            sqlite_uri(self._path.absolute(), "mode=ro" if in_use else "mode=ro&immutable=1"),
            uri=True,
            timeout=WAIT_FOR_WRITER_SECONDS,
            isolation_level=None,
            factory=sqlite3.Connection if in_use else _Immutable,
        )

    def _stamp(self) -> tuple[int, int]:
        found = self._path.stat()
        return found.st_mtime_ns, found.st_size


class _Immutable(sqlite3.Connection):
    """A connection that takes no lock."""
