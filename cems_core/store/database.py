"""Opening the database, and its transactions."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, inspect, text
from sqlmodel import Session

from cems_core.model.errors import InputError
from cems_core.store.checkpoints import WAL_BYTES, checkpoint_if_due, has_wal_reset_bug

MIGRATIONS = "cems_core.store:migrations"
REVISION = "0001"  # of the last migration
WAIT_FOR_WRITER_SECONDS = 120


@dataclass(frozen=True)
class Formats:
    """One application's migrations. Its revisions are four digits after a prefix that no other has."""

    migrations: str
    latest: str


class Database:
    """Readers never wait. Writers take turns, so the journal's chain cannot fork."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.formats = Formats(MIGRATIONS, REVISION)  # a station's, unless whoever opens it says otherwise
        self.patience: float = WAIT_FOR_WRITER_SECONDS  # for which a writer waits for another, in seconds
        self.cache: dict[str, Any] = {}  # its users must check that what they keep here is still true
        self.after_write: list[Callable[[], None]] = []  # called after each commit; they must not raise

    @property
    def is_sqlite(self) -> bool:
        return self.engine.dialect.name == "sqlite"

    @classmethod
    def sqlite(cls, path: Path) -> "Database":
        path.parent.mkdir(parents=True, exist_ok=True)
        engine = create_engine(
            URL.create("sqlite", database=str(path)),
            connect_args={"timeout": WAIT_FOR_WRITER_SECONDS, "isolation_level": None},
            max_overflow=-1,
        )
        event.listen(engine, "connect", _tune_sqlite)
        database = cls(engine)
        if has_wal_reset_bug():
            event.listen(engine, "connect", _leave_checkpoints_to_us)
            database.after_write.append(partial(checkpoint_if_due, path))
        return database

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """One unchanging view of the data."""
        with self.engine.begin() as connection:
            connection.exec_driver_sql("BEGIN")
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """All or nothing. Keep it short: the live writer waits for it."""
        with self.engine.begin() as connection:
            connection.exec_driver_sql(f"PRAGMA busy_timeout = {math.ceil(self.patience * 1000)}")
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection
        for call in self.after_write:
            call()

    @contextmanager
    def rows(self, *, write: bool = False) -> Iterator[Session]:
        """`read` or `write` as a session, for tables that are handled a row at a time."""
        with (self.write if write else self.read)() as connection, Session(connection) as session:
            yield session
            session.flush()

    def revision(self) -> str | None:
        """The format's number; None before the first migration."""
        with self.read() as connection:
            if not inspect(connection).has_table("alembic_version"):
                return None
            return str(connection.scalar(text("SELECT version_num FROM alembic_version")))

    def is_current(self) -> bool:
        """Whether it has this release's format. That of a later release, or of another application, is refused."""
        found, latest = self.revision(), self.formats.latest
        if found is not None and found.rpartition("_")[0] != latest.rpartition("_")[0]:
            raise InputError(
                f"站点和运维中心不能共用数据库（其格式为 {found}，这里需要 {latest}），未作改动。"
                "请另选一个数据库，或在其地址后加上 ?schema=名称。",
                f"A station and a centre cannot share a database (its format is {found}, and {latest} is needed), "
                "so it was left alone. Name another, or end its URL with ?schema=NAME.",
            )
        if found is not None and found > latest:
            raise InputError(
                f"数据库由更新的版本写入（格式 {found}，本版本只到 {latest}），未作改动。请安装新版本，或恢复升级前的备份。",
                f"The database is from a newer release (format {found}; this one knows {latest}), and was left "
                "alone. Install that release, or restore the backup from before the upgrade.",
            )
        return found == latest

    def migrate(self, revision: str = "head") -> None:
        """Bring the tables up to date, or only as far as `revision`."""
        if self.is_current():  # Alembic is slow to import
            return
        from alembic import command
        from alembic.config import Config

        config = Config()
        config.set_main_option("script_location", self.formats.migrations)
        with self.write() as connection:
            config.attributes["connection"] = connection
            command.upgrade(config, revision)

    def close(self) -> None:
        self.engine.dispose()


def _tune_sqlite(connection: Any, _record: object) -> None:
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = FULL")  # a committed minute survives a power cut
    connection.execute("PRAGMA journal_size_limit = 16000000")


def _leave_checkpoints_to_us(connection: Any, _record: object) -> None:
    connection.execute("PRAGMA wal_autocheckpoint = 0")
    connection.execute(f"PRAGMA journal_size_limit = {WAL_BYTES}")  # so a larger file means that one is due
