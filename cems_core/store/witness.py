"""A small file in the data folder that says how far the database had got, so that a lost end is noticed.

SQLite cannot tell: to it, an empty file is a new database, and one without its WAL is a sound older one.
The file is written after a commit and never forced to disk, so it may lag behind but is never ahead.
"""

import os
import struct
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import func, select

from cems_core.store import journal
from cems_core.store.database import MIGRATIONS, Database
from cems_core.store.schema import LIVE

SUFFIX = "-reached"

# From the header of SQLite's WAL index: the frames in the WAL, and those already copied into the database.
_WAL_INDEX = struct.Struct("=16xI76xI")


class Reached(NamedTuple):
    """It only ever grows, since live minutes leave only with a new entry of the log."""

    entry: int = 0  # the last number that the log gave out
    minute: int = 0  # the start of the latest live minute


def beside(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)


def reached(database: Database) -> Reached:
    of_a_station = database.formats.migrations == MIGRATIONS  # a centre has no live minutes
    with database.read() as connection:
        minute = connection.scalar(select(func.max(LIVE.c.start))) if of_a_station else None
        return Reached(journal.issued(connection), minute if isinstance(minute, int) else 0)


def recall(path: Path) -> Reached | None:
    """How far the database at `path` had got. None if that was never noted."""
    try:
        return Reached(*map(int, beside(path, SUFFIX).read_bytes().split()))
    except FileNotFoundError:
        return None
    except (ValueError, TypeError):  # as a power cut may leave it
        return Reached()


def begin(path: Path) -> None:
    """Note that a database is about to be made, so that an empty file is no loss yet."""
    path.parent.mkdir(parents=True, exist_ok=True)
    beside(path, SUFFIX).touch()


def note(database: Database, path: Path) -> None:
    """Written in place, so that it needs no room. It never raises: what was committed must not seem to have failed."""
    with suppress(Exception):
        if (now := reached(database)) > (recall(path) or Reached()):
            with os.fdopen(os.open(beside(path, SUFFIX), os.O_WRONLY | os.O_CREAT, 0o666), "wb") as file:
                file.write(f"{now.entry:20} {now.minute:20}\n".encode())


def keep_noting(database: Database, path: Path) -> None:
    """Now, and after each commit."""
    note(database, path)
    database.after_write.append(partial(note, database, path))


def lacks_its_wal(path: Path) -> bool:
    """Whether the WAL is gone while its index lists commits that were only there. Ask before connecting."""
    wal = beside(path, "-wal")
    with suppress(OSError, struct.error):
        if not wal.exists():  # else the index may be in use, and closing it would drop this process's locks
            frames, copied = _WAL_INDEX.unpack_from(beside(path, "-shm").read_bytes())
            return bool(frames > copied) and not wal.exists()
    return False
