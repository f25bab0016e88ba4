"""Bringing a backup back, on this machine or a new one. What it replaces is kept."""

import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from zipfile import ZipFile
from zoneinfo import ZoneInfo

from sqlalchemy import Table
from sqlmodel import SQLModel

from cems_core.backups.archive import KEPT_FOLDERS, Manifest, check_archive, main_files, not_whole
from cems_core.backups.keeping import dated_path, work_folder
from cems_core.config.alarms import Alarms
from cems_core.config.document import parse, read_text
from cems_core.config.editing import Key, edited
from cems_core.config.general import SiteTable, StationTable, beside, read_site
from cems_core.config.problems import ConfigError
from cems_core.config.site import SiteConfig
from cems_core.files.outputs import whole_file
from cems_core.files.renaming import put_in_place
from cems_core.model.clock import Clock, ManualClock
from cems_core.model.errors import RemediableError
from cems_core.model.periods import Calendar
from cems_core.model.remedies import RESTORE, RESTORE_CENTRE, Option
from cems_core.model.text import Text
from cems_core.records.events.station import BackupRestored
from cems_core.records.journal import Journal
from cems_core.station import platform_secrets
from cems_core.station.lock import exclusive
from cems_core.station.losses import witnessed
from cems_core.station.opening import RESTORING, UNSTORED
from cems_core.station.station import os_user
from cems_core.store import snapshots, witness
from cems_core.store.accounts import SessionRow
from cems_core.store.commands import CommandRow
from cems_core.store.connecting import connect
from cems_core.store.database import Database, Formats
from cems_core.store.schema import empty
from cems_core.store.tables import all_tables, is_empty

_DATABASE_SUFFIXES = ("", "-wal", "-shm", "-journal", witness.SUFFIX)
_PLACE_KEYS = ("data_dir", "database", "database_env", "backup_dir")


@dataclass(frozen=True)
class Application:
    """What a restore must know of a station, or of a centre."""

    config: type[SiteConfig]  # with no field that lacks a default, beyond those of `SiteConfig`
    first_table: type[SiteTable]
    tables: Callable[[], Iterable[Table]]
    formats: Formats | None = None  # None for a station's
    stale: tuple[type[SQLModel], ...] = (SessionRow,)  # tables whose rows must not come back to life

    @property
    def table(self) -> str:
        return self.config.table

    def connect(self, url: str | None, path: Path) -> Database:
        database = connect(url, path)
        database.formats = self.formats or database.formats
        return database


STATION = Application(SiteConfig, StationTable, all_tables, stale=(SessionRow, CommandRow))


@dataclass(frozen=True)
class Restored:
    site: SiteConfig  # only what `[station]` or `[centre]` says
    made_at: int
    kept: Path | None  # the folder of what was replaced
    brought_file: bool  # the station file is now the backup's
    other_file: Path | None  # the backup's station file, where the one that stays differs from it
    flawed: bool = False  # its data did not verify when it was made
    missing_secrets: Text | None = None  # what to do, if a platform's password or key is not on this machine


def restore(
    archive: Path,
    path: Path,
    clock: Clock | None = None,
    sqlite: bool = False,
    application: Application = STATION,
) -> Restored:
    """All or nothing. `path` is the station file's, and need not exist; `sqlite` drops its server."""
    now, path = int((clock or Clock()).now()), path.absolute()
    manifest = check_archive(archive)
    if (table := manifest.table) != application.table:
        raise _of_another(archive, table)
    database, settings = main_files(table)
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch, ZipFile(archive) as files:
        theirs = read_text(Path(files.extract(settings, scratch)))
    ours = read_text(path) if path.exists() else None
    text, brought = _station_file(path, ours, theirs, table)
    if sqlite:
        text = edited(text, {(table, "database"): None, (table, "database_env"): None})
    site = _site(text, path, application)
    with exclusive(site), work_folder(site.data_dir, ".restore-") as work:
        kept = dated_path(site.data_dir, "replaced", now)
        _unpack(archive, manifest, work)
        _prepare(work / database, archive, manifest, now, application)
        other = kept / f"{table}.from-backup.toml" if not brought and theirs != ours else None
        foreign = (
            brought and application is STATION and platform_secrets.are_for_others(site, _mns(text, path))
        )
        with _undoable(site.data_dir) as undo:
            if other:
                _write(other, theirs, undo)
            if text != ours:
                _replace_station_file(path, text, kept / settings, undo)
            if brought and (site.data_dir / UNSTORED).exists():  # those minutes are another station's
                _move(site.data_dir / UNSTORED, kept / UNSTORED, undo)
            if foreign:
                _move(site.data_dir / platform_secrets.FILE, kept / platform_secrets.FILE, undo)
            with closing(Database.sqlite(work / database)) as backup, backup.read() as connection:
                missing = platform_secrets.missing(site, connection)
            _exchange(site, work, kept, undo, application)
    return Restored(
        site,
        manifest.at,
        kept if kept.exists() else None,
        brought,
        other,
        manifest.verified is False,
        missing,
    )


def _of_another(archive: Path, table: str) -> RemediableError:
    zh, remedy = ("站点", RESTORE) if table == "station" else ("运维中心", RESTORE_CENTRE)
    return RemediableError(
        f"{archive} 是{zh}的备份，不能在这里恢复，未作改动。",
        f"{archive} is the backup of a {table}, and cannot be restored here. Nothing was changed.",
        remedy(file=archive),
    )


def _station_file(path: Path, ours: str | None, theirs: str, table: str) -> tuple[str, bool]:
    """The text to use, and whether it is the backup's. The same station's own file is newer, so it stays."""
    backed_up = _station_table(theirs, path, table)
    if ours is None:
        inside = _stays_inside(str(backed_up.get("data_dir", "data")))
        return theirs if inside else edited(theirs, {(table, "data_dir"): "data"}), True
    here = _station_table(ours, path, table)
    if here.get("name") == backed_up.get("name"):
        return ours, False
    moved: dict[Key, object] = {
        (table, key): here.get(key) for key in _PLACE_KEYS if here.get(key) != backed_up.get(key)
    }
    return edited(theirs, moved), True


def _station_table(text: str, path: Path, name: str) -> Mapping[str, object]:
    table = (parse(text, path) / name).value
    return table if isinstance(table, dict) else {}


def _mns(text: str, path: Path) -> set[str]:
    platforms = parse(text, path) / "platforms"
    tables = (platforms / name / "mn" for name in platforms.names)
    return {str((table / stack).value) for table in tables for stack in table.names}


def _stays_inside(folder: str) -> bool:
    """By the rules of Windows, which take in those of POSIX: the backup may come from either."""
    written = PureWindowsPath(folder)
    return not (written.anchor or ".." in written.parts or folder.startswith("~"))


def _site(text: str, path: Path, application: Application) -> SiteConfig:
    """Where the data goes. The rest of the file may need plugins and secrets that a new machine still lacks."""
    root = parse(text, path)
    table = read_site(application.first_table, root / application.table)
    if table is None or root.findings.errors:
        raise ConfigError(root.findings.errors)
    return application.config(
        path=path,
        name=table.name,
        calendar=Calendar(ZoneInfo(table.timezone)),
        data_dir=beside(path, table.data_dir),
        database=table.database,
        alarms=Alarms(),
    )


def _unpack(archive: Path, manifest: Manifest, work: Path) -> None:
    with ZipFile(archive) as files:
        for name in manifest.files:
            with files.open(name) as member, whole_file(work / name) as stream:
                shutil.copyfileobj(member, stream)
    if fault := snapshots.damage(work / main_files(manifest.table)[0]):
        raise not_whole(archive, fault)


def _prepare(path: Path, archive: Path, manifest: Manifest, now: int, application: Application) -> None:
    """Old logins must not come back to life, nor old commands reach the valves."""
    event = BackupRestored(file=str(archive.absolute()), made=manifest.at, sha256=manifest.files[path.name])
    with closing(application.connect(None, path)) as database:
        database.migrate()
        with database.write() as connection:
            empty(connection, *application.stale)
            Journal(database, ManualClock(now), os_user()).add(event, connection)


@contextmanager
def _undoable(data_dir: Path) -> Iterator[ExitStack]:
    """A failure undoes each step. After a kill the marker stays, and keeps the station from starting on half."""
    marker = data_dir / RESTORING
    with ExitStack() as undo:
        if not marker.exists():
            marker.touch()
            undo.callback(marker.unlink)
        yield undo
        undo.pop_all()
    marker.unlink()


def _replace_station_file(path: Path, text: str, kept: Path, undo: ExitStack) -> None:
    if path.exists():
        _make_folder(kept.parent, undo)
        undo.callback(shutil.move, shutil.copy2(path, kept), path)
    _write(path, text, undo)


def _exchange(site: SiteConfig, work: Path, kept: Path, undo: ExitStack, application: Application) -> None:
    """A server is filled last, since that cannot be undone from here."""
    file = site.sqlite_file.name
    for name in (*KEPT_FOLDERS, *(witnessed(site).name + each for each in _DATABASE_SUFFIXES)):
        if (site.data_dir / name).exists():
            _move(site.data_dir / name, kept / name, undo)
    for name in (*KEPT_FOLDERS, *(() if site.database else [file])):
        if (work / name).exists():
            _move(work / name, site.data_dir / name, undo)
    if site.database:
        _fill_server(site, work / file, application)


def _fill_server(site: SiteConfig, source: Path, application: Application) -> None:
    with (
        closing(Database.sqlite(source)) as backup,
        closing(application.connect(site.database, site.sqlite_file)) as server,
    ):
        if _holds_data(server, application):
            raise RemediableError(
                f"{site.table}.database 指向的数据库已有数据，未作改动。请改为一个空库，或恢复到 SQLite 文件。",
                f"The database of {site.table}.database holds data, and was left alone. Name an empty one, or "
                "restore to an SQLite file.",
                Option("sqlite"),
            )
        server.migrate()
        snapshots.copy(backup, server)


def _holds_data(database: Database, application: Application) -> bool:
    if not (database.is_current() or database.revision()):
        return False
    with database.read() as connection:
        return not is_empty(connection, application.tables())


def _move(source: Path, target: Path, undo: ExitStack) -> None:
    _make_folder(target.parent, undo)
    put_in_place(source, target)
    undo.callback(put_in_place, target, source)


def _write(path: Path, text: str, undo: ExitStack) -> None:
    _make_folder(path.parent, undo)
    existed = path.exists()
    with whole_file(path) as stream:
        Path(stream.name).chmod(0o600)  # it may hold passwords
        stream.write(text.encode())
    if not existed:
        undo.callback(path.unlink)


def _make_folder(folder: Path, undo: ExitStack) -> None:
    with suppress(FileExistsError):
        folder.mkdir(parents=True)
        undo.callback(folder.rmdir)
