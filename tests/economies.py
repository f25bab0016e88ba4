"""Spares the tests the costs that each would pay again. Programs that a test starts pay them all."""

import asyncio
import gc
import sys
from functools import cache
from types import SimpleNamespace

import pytest
import uvicorn.server
from argon2 import PasswordHasher

from cems_core import registry
from cems_core.admin.access import users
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


def _stop_servers_promptly(patch):
    """Uvicorn naps a tenth of a second before it sees that it should stop, and another after."""
    brisk = vars(asyncio) | {"sleep": lambda seconds: asyncio.sleep(seconds / 5)}
    patch.setattr(uvicorn.server, "asyncio", SimpleNamespace(**brisk))
