"""Making backups while the station runs, and keeping the folder of them."""

import itertools
import re
import shutil
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy.exc import DBAPIError

from cems_core.backups.archive import (
    Examination,
    Manifest,
    check_archive,
    main_files,
    manifest_of,
    pack,
)
from cems_core.config.site import SiteConfig
from cems_core.files.renaming import is_in_use, put_in_place
from cems_core.model.causes import cause_of
from cems_core.model.errors import InputError, RemediableError
from cems_core.model.listing import Column, Listing
from cems_core.model.periods import DAY, HOUR, Calendar, Period
from cems_core.model.text import Text
from cems_core.store.database import Database
from cems_core.store.snapshots import damage, snapshot

_NAME = re.compile(r"cems-(\d{8}T\d{6}Z)(?:-\d+)?(?:-unverified)?\.zip")
_PLAIN, _FLAWED = ".zip", "-unverified.zip"
_STAMP = "%Y%m%dT%H%M%SZ"


@dataclass(frozen=True, order=True)
class Backup:
    at: int
    path: Path
    size: int
    fault: Text | None = field(default=None, compare=False)  # why one that was just made does not verify

    @cached_property
    def manifest(self) -> Manifest | None:
        return manifest_of(self.path)

    @property
    def is_flawed(self) -> bool:
        """Whether its data failed the check of its digests when it was made."""
        return self.manifest is not None and self.manifest.verified is False

    @property
    def signed_files(self) -> list[tuple[str, str]]:
        """The name and digest of each."""
        if not (manifest := self.manifest):
            return []
        return [file for file in manifest.files.items() if file[0] not in main_files(manifest.table)]

    @property
    def size_in_words(self) -> str:
        return f"{self.size / 1e6:.1f} MB" if self.size >= 10**6 else f"{self.size / 1e3:.0f} kB"


BACKUPS = Listing[Backup](
    Column("at", Text("时间", "Time"), kind="time"),
    Column("path", Text("文件", "File"), kind="code"),
    Column("size", Text("大小", "Size"), kind="number", words=lambda backup, _: backup.size_in_words),
)


def folder_of(config: SiteConfig) -> Path:
    """Without `backup_dir`, backups lie beside the data, where they outlast a mistake but not the disk."""
    return config.backup_dir or config.data_dir / "backups"


def stamp(instant: int) -> str:
    return datetime.fromtimestamp(instant, UTC).strftime(_STAMP)


def dated_path(folder: Path, prefix: str, now: int, suffix: str = "") -> Path:
    """A name that is not taken, even by something of the same second."""
    paths = (folder / f"{prefix}-{stamp(now)}{f'-{n}' if n else ''}{suffix}" for n in itertools.count())
    return next(path for path in paths if not path.exists())


def backups(config: SiteConfig) -> list[Backup]:
    """Newest first."""
    found = []
    with suppress(OSError):
        for path in folder_of(config).glob("cems-*.zip"):
            with suppress(OSError, ValueError):  # rotated away meanwhile, or not a date
                if name := _NAME.fullmatch(path.name):
                    made = datetime.strptime(name[1], _STAMP).replace(tzinfo=UTC)
                    found.append(Backup(int(made.timestamp()), path, path.stat().st_size))
    return sorted(found, key=lambda each: (each.at, each.path.stem.removesuffix("-unverified")), reverse=True)


def newest(config: SiteConfig, now: float) -> Backup | None:
    """This station's own. One dated in the future was made by a wrong clock, and is the last resort."""
    found = sorted(backups(config), key=lambda each: each.at > now + HOUR)
    return next((each for each in found if _is_own(config, each)), None)


def to_restore(config: SiteConfig, now: float) -> Backup | None:
    """Like `newest`, but one that did not verify comes after all the others."""
    found = sorted(backups(config), key=lambda each: (each.is_flawed, each.at > now + HOUR))
    return next((each for each in found if _is_own(config, each)), None)


def weakness(config: SiteConfig) -> Text | None:
    """Why the backups would not outlast the data's disk. A folder beside the station file is taken as meant."""
    if (folder := config.backup_dir) is None:
        return Text(
            f"尚未设置自动备份。请把 {config.table}.backup_dir 设为另一块磁盘上的文件夹。",
            f"No daily backup is set up. Set {config.table}.backup_dir to a folder on a second disk.",
        )
    if config.database or folder.parent == config.path.parent or _disk(folder) != _disk(config.data_dir):
        return None
    return Text(
        f"备份文件夹 {folder} 与数据在同一块磁盘上。请接好另一块磁盘，或修改 {config.table}.backup_dir。",
        f"The backups in {folder} share the data's disk. Connect the second disk, or change {config.table}.backup_dir.",
    )


def damaged(config: SiteConfig, fault: str) -> InputError:
    """The message for a damaged database, with the way out."""
    fault = " ".join(fault.split())[:120]
    zh, en = (
        f"{config.data_dir} 中的数据库已损坏（{fault}）。",
        f"The database in {config.data_dir} is damaged ({fault}).",
    )
    if not (backup := to_restore(config, time.time())):
        return RemediableError(
            f"{zh}{folder_of(config)} 中没有备份。若别处有，请用它恢复；否则请把数据文件夹改名保留，再重新开始。",
            f"{en} There is no backup in {folder_of(config)}. If you have one elsewhere, restore it. "
            "If not, keep the data folder under another name, and start afresh.",
            config.restore,
        )
    when = config.calendar.show(backup.at)
    return RemediableError(
        f"{zh}最近的备份是 {when} 的。请停止运行，再用它恢复（损坏的文件会保留）。",
        f"{en} The newest backup is from {when}. Stop the program and restore it, which keeps the damaged file.",
        config.restore(file=backup.path, config=config.path),
    )


def make_backup(
    config: SiteConfig,
    database: Database,
    now: int,
    target: Path | None = None,
    progress: Callable[[float], None] = lambda share: None,
    examine: Callable[[Path], Examination] | None = None,
) -> Backup:
    """It gets its name only after it has been read back and found whole.

    `examine` checks the digests in the copy of the database. A copy that fails is kept all the same, and says
    so, since it is the only backup of the data that has come since.
    """
    target = target or folder_of(config)
    folder = target if target == folder_of(config) or target.is_dir() else target.parent
    try:
        with work_folder(folder, ".backup-", stale_seconds=DAY / 2) as work:
            snapshot(database, copy := work / config.sqlite_file.name)
            progress(0.3)
            if fault := damage(copy):
                raise _blame(config, folder, fault)
            progress(0.4)
            examined = examine(copy) if examine else None
            mismatch = examined.fault if examined else None
            progress(0.6)
            packed = pack(config, work, now, examined)
            progress(0.8)
            check_archive(packed)
            packed.chmod(0o600)  # it holds the platforms' passwords
            if target == folder:
                target = _next_name(folder, now, _FLAWED if mismatch else _PLAIN)
            put_in_place(packed, target)
    except (OSError, sqlite3.OperationalError) as error:
        raise _unwritable(folder, error) from error
    except DBAPIError as error:
        if not isinstance(error.orig, sqlite3.OperationalError):  # it is not the copy's
            raise
        raise _unwritable(folder, error.orig) from error
    except sqlite3.DatabaseError as error:
        raise _blame(config, folder, str(error)) from error
    return Backup(now, target, target.stat().st_size, mismatch)


def _blame(config: SiteConfig, folder: Path, fault: str) -> InputError:
    """A damaged copy may be the fault of the backups' disk, so the database itself is asked."""
    if not config.database and (found := damage(config.sqlite_file)):
        return damaged(config, found)
    return _unwritable(folder, fault)


def _unwritable(folder: Path, why: BaseException | str) -> InputError:
    return InputError(
        f"无法在 {folder} 写入备份（{cause_of(why).zh}）。请检查它所在的磁盘是否接好、是否已满。",
        f"Cannot write a backup in {folder} ({cause_of(why).en}). See that its disk is connected and has room.",
    )


def rotate(
    config: SiteConfig, now: int, is_superseded: Callable[[Backup], bool] = lambda _: True
) -> list[Path]:
    """Keep today's, and the last of each of the last days and months that have one. Return those removed.

    It counts backups and not their age, so a clock that leaps ahead wipes none out. Those dated after `now`
    neither count nor go, since either clock may be the wrong one. Nor do those that hold what the database
    lacks, which `is_superseded` tells. One that did not verify pushes out only others like it. The last copy
    of a signed file that has since been lost or altered stays too.
    """
    own = [each for each in backups(config) if each.at <= now and _is_own(config, each)]
    found = [each for each in own if is_superseded(each)]
    sound = [each for each in found if not each.is_flawed]
    kept = _due_to_stay(config, found, now)
    kept.update(sound if found and found[0].is_flawed else (*sound[:1], *_due_to_stay(config, sound, now)))
    kept.update(_last_copies(found, kept))
    return [each.path for each in found if each not in kept and _removed(each.path)]


def _removed(path: Path) -> bool:
    """On Windows a backup that somebody is copying cannot be removed. It goes the next time."""
    try:
        path.unlink(missing_ok=True)
    except PermissionError as error:
        if not is_in_use(error):
            raise
        return False
    return True


def _next_name(folder: Path, now: int, suffix: str) -> Path:
    """Backups of one second are numbered in one row, whatever their suffix, so that they sort as they were made."""
    stems = (f"cems-{stamp(now)}{f'-{n}' if n else ''}" for n in itertools.count())
    free = (
        stem for stem in stems if not any((folder / f"{stem}{end}").exists() for end in (_PLAIN, _FLAWED))
    )
    return folder / f"{next(free)}{suffix}"


def _due_to_stay(config: SiteConfig, found: list[Backup], now: int) -> set[Backup]:
    return {
        *(each for each in found if each.at in config.calendar.span(Period.DAY, now)),
        *_last_of_each(found, Period.DAY, config.backup_days, config.calendar),
        *_last_of_each(found, Period.MONTH, config.backup_months, config.calendar),
    }


def _last_copies(found: list[Backup], kept: set[Backup]) -> list[Backup]:
    """The newest holder of each signed file that is in none of `kept`."""
    holders = {file: each for each in reversed(found) for file in each.signed_files}
    safe = {file for each in kept for file in each.signed_files}
    return [holder for file, holder in holders.items() if file not in safe]


def _is_own(config: SiteConfig, backup: Backup) -> bool:
    """Stations may share a folder, and a file may be cut short."""
    return (found := backup.manifest) is not None and (found.table, found.station) == (
        config.table,
        config.name,
    )


def _disk(folder: Path) -> int | None:
    for path in (folder, *folder.parents):
        with suppress(OSError):
            return path.stat().st_dev
    return None


def _last_of_each(found: list[Backup], period: Period, count: int, calendar: Calendar) -> list[Backup]:
    last = {calendar.span(period, each.at): each for each in reversed(found)}
    return sorted(last.values(), reverse=True)[:count]


@contextmanager
def work_folder(folder: Path, prefix: str, stale_seconds: float | None = None) -> Iterator[Path]:
    """A temporary folder within `folder`, so that what is made there can be renamed into place.

    Those that a kill left behind are cleared first: all of them, or those older than `stale_seconds`.
    """
    folder.mkdir(parents=True, exist_ok=True)
    for left in folder.glob(f"{prefix}*"):
        if stale_seconds is None or time.time() - left.stat().st_mtime > stale_seconds:
            shutil.rmtree(left, ignore_errors=True)
    with TemporaryDirectory(prefix=prefix, dir=folder, ignore_cleanup_errors=True) as work:
        yield Path(work)
