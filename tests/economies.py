"""Spares the tests the costs that each would pay again. Programs that a test starts pay them all."""

import asyncio
import gc
import sqlite3
import sys
from contextlib import closing
from functools import cache
from types import SimpleNamespace

import pytest
import uvicorn.server
from argon2 import PasswordHasher
from sqlalchemy.dialects.sqlite.pysqlite import SQLiteDialect_pysqlite
from sqlalchemy.util import LRUCache

from cems_core import registry
from cems_core.admin.access import users
from cems_core.hooks import calling
from cems_core.store import database

gc.set_threshold(10_000)


def pytest_collection_finish():
    gc.freeze()  # or the collector walks every module and test again and again


@pytest.fixture(scope="session", autouse=True)
def _economies():
    with pytest.MonkeyPatch.context() as patch:
        _do_not_wait_for_the_disk(patch)
        _hash_passwords_lightly(patch)
        _list_installed_plugins_once(patch)
        _find_built_in_hooks_once(patch)
        _make_empty_tables_once(patch)
        _compile_each_query_once(patch)
        _stop_servers_promptly(patch)
        yield


def _do_not_wait_for_the_disk(patch):
    """Only a power cut could tell. A killed process loses nothing by it."""
    tune = database._tune_sqlite

    def without_waiting(connection, record):
        connection.execute("PRAGMA synchronous = OFF")  # a new file's change of journal would wait too
        tune(connection, record)
        assert connection.execute("PRAGMA synchronous").fetchone() == (2,), "A station needs FULL."
        connection.execute("PRAGMA synchronous = OFF")

    patch.setattr(database, "_tune_sqlite", without_waiting)


def _hash_passwords_lightly(patch):
    patch.setattr(users, "_HASHER", PasswordHasher(time_cost=1, memory_cost=8, parallelism=1))


def _list_installed_plugins_once(patch):
    """They are still loaded and checked each time. A test that changes the path gets a new search."""
    search, usual_path = registry.entry_points, list(sys.path)

    @cache
    def installed(group):
        return [
            SimpleNamespace(
                name=entry.name,
                value=entry.value,
                load=entry.load,
                dist=SimpleNamespace(name=entry.dist.name, version=entry.dist.version),
            )
            for entry in search(group=group)
        ]

    patch.setattr(
        registry,
        "entry_points",
        lambda group: installed(group) if sys.path == usual_path else search(group=group),
    )


def _find_built_in_hooks_once(patch):
    """The hooks are still called, and what they give is checked, each time."""
    find, found = calling._manager_of, cache(calling._manager_of)

    def manager_of(name, module):
        is_built_in = getattr(module, "__name__", "").startswith(("cems_core.", "cems_plugins."))
        return (found if is_built_in else find)(name, module)

    patch.setattr(calling, "_manager_of", manager_of)


def _make_empty_tables_once(patch):
    """The migrations run for the first empty SQLite database. Later ones get the statements that it came to."""
    migrate, scripts = database.Database.migrate, {}

    def migrated(self, revision="head"):
        if not self.is_sqlite or revision != "head" or self.revision():
            return migrate(self, revision)
        if self.formats not in scripts:
            migrate(self)
            with closing(sqlite3.connect(self.engine.url.database)) as file:
                scripts[self.formats] = list(file.iterdump())[1:-1]  # without its own transaction
            return None
        with self.write() as connection:
            if not connection.exec_driver_sql("SELECT 1 FROM sqlite_master").first():
                for statement in scripts[self.formats]:
                    connection.exec_driver_sql(statement)
        return migrate(self)

    patch.setattr(database.Database, "migrate", migrated)


def _compile_each_query_once(patch):
    """SQLAlchemy keeps compiled queries for one engine and its dialect, and each test makes new ones."""
    create, compiled = database.create_engine, LRUCache(5000)

    def sharing(*arguments, **options):
        return create(*arguments, execution_options={"compiled_cache": compiled}, **options)

    patch.setattr(database, "create_engine", sharing)
    patch.setattr(
        SQLiteDialect_pysqlite, "__eq__", lambda one, other: type(one) is type(other), raising=False
    )
    patch.setattr(SQLiteDialect_pysqlite, "__hash__", lambda dialect: 0, raising=False)


def _stop_servers_promptly(patch):
    """Uvicorn naps a tenth of a second before it sees that it should stop, and another after."""
    brisk = vars(asyncio) | {"sleep": lambda seconds: asyncio.sleep(seconds / 5)}
    patch.setattr(uvicorn.server, "asyncio", SimpleNamespace(**brisk))
