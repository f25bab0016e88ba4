"""Bringing a backup back, on this machine or a new one. What it replaces is kept."""

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from zipfile import ZipFile
from zoneinfo import ZoneInfo

from cems_core.backups.archive import DATABASE, KEPT_FOLDERS, STATION_FILE, Manifest, check_archive, not_whole
from cems_core.backups.keeping import dated_path, work_folder
from cems_core.config import StationConfig
from cems_core.config.document import parse, read_text
from cems_core.config.editing import Key, edited
from cems_core.config.general import read_station
from cems_core.config.problems import ConfigError
from cems_core.files.outputs import whole_file
from cems_core.files.renaming import put_in_place
from cems_core.model.clock import Clock, ManualClock
from cems_core.model.errors import RemediableError
from cems_core.model.periods import Calendar
from cems_core.model.remedies import Option
from cems_core.records.events.station import BackupRestored
from cems_core.records.journal import Journal
from cems_core.station.lock import exclusive
from cems_core.station.opening import RESTORING, UNSTORED
from cems_core.station.station import os_user
from cems_core.store import snapshots, witness
from cems_core.store.accounts import SessionRow
from cems_core.store.commands import CommandRow
from cems_core.store.connecting import connect
from cems_core.store.database import Database
from cems_core.store.schema import empty
from cems_core.store.tables import all_tables, is_empty

FROM_BACKUP = "station.from-backup.toml"

_DATABASE_FILES = tuple(DATABASE + suffix for suffix in ("", "-wal", "-shm", "-journal", witness.SUFFIX))
_PLACE_KEYS = ("data_dir", "database", "database_env", "backup_dir")


@dataclass(frozen=True)
class Restored:
    site: StationConfig  # only what `[station]` says
    made_at: int
    kept: Path | None  # the folder of what was replaced
    brought_file: bool  # the station file is now the backup's
    other_file: Path | None  # the backup's station file, where the one that stays differs from it
    flawed: bool = False  # its data did not verify when it was made


def restore(archive: Path, path: Path, clock: Clock | None = None, sqlite: bool = False) -> Restored:
    """All or nothing. `path` is the station file's, and need not exist; `sqlite` drops its server."""
    now, path = int((clock or Clock()).now()), path.absolute()
    manifest = check_archive(archive)
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch, ZipFile(archive) as files:
        theirs = read_text(Path(files.extract(STATION_FILE, scratch)))
    ours = read_text(path) if path.exists() else None
    text, brought = _station_file(path, ours, theirs)
    if sqlite:
        text = edited(text, {("station", "database"): None, ("station", "database_env"): None})
    site = _site(text, path)
    with exclusive(site), work_folder(site.data_dir, ".restore-") as work:
        kept = dated_path(site.data_dir, "replaced", now)
        _unpack(archive, manifest, work)
        _prepare(work / DATABASE, archive, manifest, now)
        other = kept / FROM_BACKUP if not brought and theirs != ours else None
        with _undoable(site.data_dir) as undo:
            if other:
                _write(other, theirs, undo)
            if text != ours:
                _replace_station_file(path, text, kept, undo)
            if brought and (site.data_dir / UNSTORED).exists():  # those minutes are another station's
                _move(site.data_dir / UNSTORED, kept / UNSTORED, undo)
            _exchange(site, work, kept, undo)
    return Restored(
        site, manifest.at, kept if kept.exists() else None, brought, other, manifest.verified is False
    )


def _station_file(path: Path, ours: str | None, theirs: str) -> tuple[str, bool]:
    """The text to use, and whether it is the backup's. The same station's own file is newer, so it stays."""
    backed_up = _station_table(theirs, path)
    if ours is None:
        inside = _stays_inside(str(backed_up.get("data_dir", "data")))
        return theirs if inside else edited(theirs, {("station", "data_dir"): "data"}), True
    here = _station_table(ours, path)
    if here.get("name") == backed_up.get("name"):
        return ours, False
    moved: dict[Key, object] = {
        ("station", key): here.get(key) for key in _PLACE_KEYS if here.get(key) != backed_up.get(key)
    }
    return edited(theirs, moved), True


def _station_table(text: str, path: Path) -> Mapping[str, object]:
    table = (parse(text, path) / "station").value
    return table if isinstance(table, dict) else {}


def _stays_inside(folder: str) -> bool:
    """By the rules of Windows, which take in those of POSIX: the backup may come from either."""
    written = PureWindowsPath(folder)
    return not (written.anchor or ".." in written.parts or folder.startswith("~"))


def _site(text: str, path: Path) -> StationConfig:
    """Where the data goes. The rest of the file may need plugins and secrets that a new machine still lacks."""
    root = parse(text, path)
    table = read_station(root / "station")
    if table is None or root.findings.errors:
        raise ConfigError(root.findings.errors)
    return StationConfig(
        path=path,
        name=table.name,
        calendar=Calendar(ZoneInfo(table.timezone)),
        data_dir=path.parent / os.path.expanduser(table.data_dir),  # noqa: PTH111 - Path's can raise
        database=table.database,
        stacks={},
        wiring={},
        devices={},
        standards={},
    )


def _unpack(archive: Path, manifest: Manifest, work: Path) -> None:
    with ZipFile(archive) as files:
        for name in manifest.files:
            with files.open(name) as member, whole_file(work / name) as stream:
                shutil.copyfileobj(member, stream)
    if fault := snapshots.damage(work / DATABASE):
        raise not_whole(archive, fault)


def _prepare(path: Path, archive: Path, manifest: Manifest, now: int) -> None:
    """Old logins must not come back to life, nor old commands reach the valves."""
    event = BackupRestored(file=str(archive.absolute()), made=manifest.at, sha256=manifest.files[DATABASE])
    with closing(Database.sqlite(path)) as database:
        database.migrate()
        with database.write() as connection:
            empty(connection, SessionRow, CommandRow)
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
        _make_folder(kept, undo)
        undo.callback(shutil.move, shutil.copy2(path, kept / STATION_FILE), path)
    _write(path, text, undo)


def _exchange(site: StationConfig, work: Path, kept: Path, undo: ExitStack) -> None:
    """A server is filled last, since that cannot be undone from here."""
    for name in (*KEPT_FOLDERS, *(() if site.database else _DATABASE_FILES)):
        if (site.data_dir / name).exists():
            _move(site.data_dir / name, kept / name, undo)
    for name in (*KEPT_FOLDERS, *(() if site.database else [DATABASE])):
        if (work / name).exists():
            _move(work / name, site.data_dir / name, undo)
    if site.database:
        _fill_server(site, work / DATABASE)


def _fill_server(site: StationConfig, source: Path) -> None:
    with (
        closing(Database.sqlite(source)) as backup,
        closing(connect(site.database, site.data_dir / DATABASE)) as server,
    ):
        if _holds_data(server):
            raise RemediableError(
                "station.database 指向的数据库已有数据，未作改动。请改为一个空库，或恢复到 SQLite 文件。",
                "The database of station.database holds data, and was left alone. Name an empty one, or "
                "restore to an SQLite file.",
                Option("sqlite"),
            )
        server.migrate()
        snapshots.copy(backup, server)


def _holds_data(database: Database) -> bool:
    if not database.revision():
        return False
    with database.read() as connection:
        return not is_empty(connection, all_tables())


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
