"""Opening a station's database: one that is damaged, cut short or too new is refused, and an old one is upgraded."""

import sqlite3
from contextlib import nullcontext

from sqlalchemy import event
from sqlalchemy.engine import ExceptionContext

from cems_core.backups.keeping import damaged, folder_of, make_backup, stamp, to_restore
from cems_core.config import StationConfig
from cems_core.config.site import SiteConfig
from cems_core.model.errors import InputError, RemediableError
from cems_core.model.remedies import Advice
from cems_core.model.text import tr
from cems_core.station import platform_secrets
from cems_core.station.lock import exclusive
from cems_core.station.losses import check_contents, check_files
from cems_core.station.ownership import admit, check_owner
from cems_core.store import witness
from cems_core.store.connecting import connect
from cems_core.store.database import Database
from cems_core.store.snapshots import damage

RESTORING = "restore-unfinished"  # lies in the data folder while a restore exchanges the files
UNSTORED = "unstored"  # the folder there in which ended minutes wait for the database

_DAMAGE_CODES = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def open_database(config: SiteConfig) -> Database:
    """Whatever later meets damage in it gets a plain message, with the way out."""
    _check_folder(config)
    if not config.database and not config.sqlite_file.exists():
        witness.begin(config.sqlite_file)
    return explaining_damage(config, connect(config.database, config.sqlite_file))


def open_to_read(config: StationConfig) -> Database:
    """It makes, upgrades and claims nothing, and refuses a database that would need any of that."""
    _check_folder(config)
    nothing = InputError(
        f"{config.path} 的站点还没有数据。请先运行本站，或导入数据。",
        f"The station of {config.path} has no data yet. Run it, or import some data.",
    )
    if not config.database and not config.sqlite_file.is_file():
        raise nothing
    database = explaining_damage(config, connect(config.database, config.sqlite_file, read_only=True))
    try:
        check_contents(config, database)
        if database.revision() is None:
            raise nothing
        if not database.is_current():
            raise InputError(
                "数据库还是旧版本的格式。请先运行本站一次，以完成升级。",
                "The database has an older release's format. Run the station once, which upgrades it.",
            )
        if not database.is_sqlite:
            with database.read() as connection:
                check_owner(config, connection)
    except BaseException:
        database.close()
        raise
    return database


def explaining_damage(config: SiteConfig, database: Database) -> Database:
    def explain(context: ExceptionContext) -> None:
        error = context.original_exception
        if getattr(error, "sqlite_errorcode", 0) & 0xFF in _DAMAGE_CODES:
            raise damaged(config, str(error))

    event.listen(database.engine, "handle_error", explain)
    return database


def _check_folder(config: SiteConfig) -> None:
    check_restore_finished(config)
    check_files(config)


def check_restore_finished(config: SiteConfig) -> None:
    if (config.data_dir / RESTORING).exists():
        raise RemediableError(
            f"{config.data_dir} 的恢复尚未完成。若它已中断，请再恢复一次；原有数据都还保留着。",
            f"A restore into {config.data_dir} has not finished. If it was cut short, restore again. "
            "What was there before is still kept.",
            config.restore,
        )


def check_sound(config: StationConfig) -> None:
    """It reads the whole file, so it is for the start of a run, and not for every command."""
    _check_folder(config)
    path = config.sqlite_file
    if not config.database and path.is_file() and (fault := damage(path, thorough=False)):
        raise damaged(config, fault)


def bring_up_to_date(config: StationConfig, database: Database, now: int, locked: bool = False) -> list[str]:
    """Say what was done. A database that is not this station's to use is refused."""
    check_contents(config, database)
    notices = upgrade(config, database, now, locked)
    admit(config, database)
    platform_secrets.move_out_of_database(config, database, locked)
    notices += platform_secrets.check_at_start(config, database) if locked else []
    if database.is_sqlite:
        witness.keep_noting(database, config.sqlite_file)
    return notices


def upgrade(config: SiteConfig, database: Database, now: int, locked: bool) -> list[str]:
    """An upgrade waits for a good backup, and for the older station to stop."""
    if database.is_current():
        return []
    if (old := database.revision()) is None:
        database.migrate()
        return _begun_afresh(config, now)
    with nullcontext() if locked else exclusive(config):
        target = folder_of(config) / f"format-{old}-{stamp(now)}.zip"
        make_backup(config, database, now, target)
        database.migrate()
    return [
        tr(
            f"数据库已升级到本版本的格式。升级前的备份：{target}",
            f"The database was upgraded to this release's format. The backup from before is {target}",
        )
    ]


def _begun_afresh(config: SiteConfig, now: int) -> list[str]:
    if not (backup := to_restore(config, now)):
        return []
    notice = Advice(
        "没有找到数据，已新建空数据库，但存有备份。若数据丢失了，请从备份恢复。",
        "No data was found, so the database starts empty, yet there are backups. If the data is lost, restore one.",
        config.restore(file=backup.path),
    )
    return [str(notice)]
