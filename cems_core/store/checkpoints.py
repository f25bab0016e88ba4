"""Keeping clear of SQLite's WAL-reset bug (sqlite.org/wal.html#walresetbug).

If one connection starts the WAL afresh just as another begins a checkpoint, commits can be lost. Where SQLite has
that bug, it makes no checkpoint by itself. We make them while holding the write lock, so the two cannot meet.
"""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from cems_core.store.sqlite_uri import sqlite_uri

WAL_BYTES = 4_000_000  # about where SQLite would make a checkpoint

_FIRST, _FIXED = (3, 7, 0), (3, 51, 3)
_BACKPORTS = ((3, 44, 6), (3, 50, 7))


def has_wal_reset_bug(version: tuple[int, int, int] = sqlite3.sqlite_version_info) -> bool:
    """By the number alone, so a distribution's own mended build counts as having it."""
    mended = any(version[:2] == each[:2] and version >= each for each in _BACKPORTS)
    return _FIRST <= version < _FIXED and not mended


def checkpoint_if_due(path: Path) -> None:
    """It waits for nobody and never raises: whatever it cannot do is tried again after the next commit."""
    with suppress(OSError, sqlite3.Error):
        if path.with_name(f"{path.name}-wal").stat().st_size > WAL_BYTES:
            with closing(_connect(path)) as holder, closing(_connect(path)) as worker:
                holder.execute("BEGIN IMMEDIATE")
                worker.execute("PRAGMA synchronous = FULL")
                worker.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()


def _connect(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(sqlite_uri(path, "mode=rw"), uri=True, timeout=0, isolation_level=None)
