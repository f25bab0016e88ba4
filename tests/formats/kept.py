"""The kept stations and centres, and what it takes to open one."""

import lzma
import shutil
import sqlite3
import tarfile
from contextlib import ExitStack, closing, contextmanager
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

from typer.testing import CliRunner

from cems_core import api, registry
from cems_core.cli.app import app
from cems_core.model.clock import Clock
from tests.hooks.conftest import offering

HERE = Path(__file__).parent
STATIONS = sorted(HERE.glob("[0-9]*"))  # oldest first
CENTRES = sorted(HERE.glob("centre/[0-9]*"))
PASSWORD = "a-password-of-the-first-format"
PLATFORM_PASSWORD = "654321"  # which the platform has set
MN = "000000000000000000000001"


def unpack(kept, folder):
    (folder / "data").mkdir()
    (folder / "data/station.sqlite").write_bytes(lzma.decompress((kept / "station.sqlite.xz").read_bytes()))
    shutil.copy(kept / "station.toml", folder)
    if (beside := kept / "files.tar.xz").exists():
        with tarfile.open(beside) as files:
            files.extractall(folder, filter="data")


def rows(database, query):
    """Straight from a SQLite file, so that none of our own code has a say."""
    with closing(sqlite3.connect(database)) as file:
        return file.execute(query).fetchall()


def stored(kept, query):
    """The same from a kept station or centre, without unpacking it."""
    with closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(_database_of(kept))
        return database.execute(query).fetchall()


@cache
def _database_of(kept):
    [packed] = kept.glob("*.sqlite.xz")
    content = bytearray(lzma.decompress(packed.read_bytes()))
    content[18:20] = b"\x01\x01"  # out of WAL mode, which a database in memory cannot have
    return bytes(content)


def cems(folder, *words, statuses=(0,)):
    environment = {"CEMS_CONFIG": str(folder / "station.toml"), "CEMS_LANG": "en"}
    result = CliRunner().invoke(app, [str(each) for each in words], env=environment, catch_exceptions=False)
    assert result.exit_code in statuses, f"{words}: {result.output}"
    return result.stdout.lstrip("\ufeff")


def going_by(clock):
    return patch.object(Clock, "now", lambda _: clock.now())


@contextmanager
def surroundings(clock):
    """Commands go by `clock`, and a plugin offers the output `historian`. Gives the list of what that is sent."""
    sent, installed = [], registry.entry_points

    class Historian(api.Output):
        id, label = "historian", api.Text("历史库", "Historian")

        def send(self, closed):
            sent.append(closed)

    plugin = SimpleNamespace(name="own", value="own", dist=None, load=lambda: offering(outputs=[Historian]))
    with ExitStack() as patches:
        patches.enter_context(
            patch.object(registry, "entry_points", lambda group: [*installed(group=group), plugin])
        )
        patches.enter_context(going_by(clock))
        patches.enter_context(patch.dict("os.environ", no_proxy="127.0.0.1"))
        yield sent
