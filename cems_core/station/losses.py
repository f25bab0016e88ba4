"""Refusing a database that has lost what it once held."""

import time
from contextlib import suppress
from pathlib import Path

from cems_core.backups.keeping import folder_of, to_restore
from cems_core.config.site import SiteConfig
from cems_core.model.errors import RemediableError
from cems_core.model.text import Text
from cems_core.store import witness
from cems_core.store.database import Database
from cems_core.store.witness import Reached, beside

_EMPTY = Text("它是空的", "it is empty")


class LostDataError(RemediableError):
    """The database lacks what it once held. `sign` says how that shows."""

    def __init__(self, config: SiteConfig, sign: Text) -> None:
        self.sign, path = sign, config.sqlite_file
        if backup := to_restore(config, time.time()):
            when = config.calendar.show(backup.at)
            way = Text(f"恢复 {when} 的备份", f"restore the backup from {when}")
        else:
            folder = folder_of(config)
            way = Text(f"恢复备份（{folder} 中没有）", f"restore a backup (there is none in {folder})")
        if config.database:
            lost = Text(
                f"PostgreSQL 数据库丢失了数据：{sign.zh}。若数据库地址有误，请改正；",
                f"The PostgreSQL database has lost data: {sign.en}. If its address is wrong, correct it.",
            )
        else:
            lost = Text(
                f"数据库 {path} 丢失了数据：{sign.zh}。若还有完整的数据文件夹（连同 {path.name}-wal），请整个放回；",
                f"The database {path} has lost data: {sign.en}. If you have the whole data folder, with "
                f"{path.name}-wal, put all of it back.",
            )
        super().__init__(
            f"{lost.zh}否则请{way.zh}，或确认丢失，用剩下的数据继续。",
            f"{lost.en} If not, {way.en}, or accept the loss and go on with what is left.",
            config.restore(file=backup.path, config=config.path)
            if backup
            else config.restore(config=config.path),
            config.accept_loss(config=config.path),
        )


def witnessed(config: SiteConfig) -> Path:
    """Beside which the database's `witness` lies. On PostgreSQL only a centre keeps one."""
    return config.sqlite_file.with_suffix(".postgresql") if config.database else config.sqlite_file


def check_files(config: SiteConfig) -> None:
    """For before the first connection, at which SQLite would clear away the signs, and an emptied file's WAL."""
    if config.database:
        return
    path = config.sqlite_file
    existed = path.exists()  # in this order, since another process may be making the database
    known = witness.recall(path)
    has_wal = _size(beside(path, "-wal")) > 0
    if not _size(path) and (has_wal or (existed if known is None else known > Reached())):
        raise LostDataError(config, _EMPTY if path.exists() else Text("文件不见了", "the file is missing"))
    if witness.lacks_its_wal(path):
        raise LostDataError(
            config, Text("存有最新数据的 WAL 文件不见了", "its WAL file, with the latest data, is missing")
        )


def check_contents(config: SiteConfig, database: Database) -> None:
    """Refuse a database that is behind where it had been."""
    known = witness.recall(witnessed(config))  # first, since a running station moves both on
    if config.database and known is None:
        return
    if database.revision() is None:
        if known != Reached():
            raise LostDataError(config, _EMPTY)
    elif known and database.is_current() and (now := witness.reached(database)) < known:
        raise LostDataError(config, _behind(config, now, known))


def _behind(config: SiteConfig, now: Reached, known: Reached) -> Text:
    if now.entry < known.entry:
        return Text(
            f"日志曾写到第 {known.entry} 条，现在只到第 {now.entry} 条",
            f"its log had reached entry {known.entry}, and now ends at {now.entry}",
        )
    when = config.calendar.show(known.minute)
    return Text(f"截至 {when} 的最后几分钟不见了", f"its last minutes, up to {when}, are missing")


def _size(path: Path) -> int:
    with suppress(FileNotFoundError, NotADirectoryError):
        return path.stat().st_size
    return 0
