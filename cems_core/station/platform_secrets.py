"""The passwords and keys that platforms have set, in a file that only its owner can read and no backup holds.

They are kept by link, under the key and in the form that `uplink.settings` gives to a link's other settings.
"""

import json
import logging
import os
import sys
from collections.abc import Mapping
from contextlib import ExitStack, nullcontext
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import Connection
from sqlalchemy.exc import DatabaseError

from cems_core.config.site import SiteConfig
from cems_core.files.outputs import whole_file
from cems_core.model.errors import InputError
from cems_core.model.text import Text
from cems_core.station.lock import exclusive
from cems_core.store import state, uplink_state
from cems_core.store.database import Database
from cems_core.store.erasing import erase_deleted_state

FILE = "platform-secrets.json"
SECRET_FIELDS = frozenset({"password", "former_password", "sm4_key"})  # of a `Platform`

Entries = dict[str, dict[str, Any]]  # one link's, by field

_SHAPE = TypeAdapter(dict[str, Entries])
_IN_USE = "uplink/has-secrets"  # in the database, so that a restored one knows of the file
_TO_ERASE = "uplink/erase-secrets"  # they have left their rows, but may still be in the database's free space

log = logging.getLogger(__name__)


def read(config: SiteConfig) -> dict[str, Entries]:
    """By link. A file that cannot be read is an error, so that it is never written over."""
    path = config.data_dir / FILE
    try:
        return _SHAPE.validate_json(path.read_bytes())
    except FileNotFoundError:
        return {}
    except (OSError, ValueError):  # pydantic's message would quote the file
        raise InputError(
            f"无法读取 {path}，暂用站点文件中的密码和密钥，平台可能拒收。请检查它的属主，或换回完好的副本；"
            "也可以删除它，并把平台现用的密码和密钥写入站点文件。",
            f"Cannot read {path}, so the station file's passwords and keys are used, and a platform may refuse "
            "them. Check its owner, or put back a good copy. Or delete it, and write those that the platform "
            "now uses into the station file.",
        ) from None


def write(config: SiteConfig, connection: Connection, links: Mapping[str, Entries]) -> None:
    """`connection` is a write transaction, which keeps other writers of the file waiting."""
    state.put(connection, _IN_USE, any(links.values()))
    put_back(config, links)


def put_back(config: SiteConfig, links: Mapping[str, Entries]) -> None:
    """Write the file alone, as when the transaction of a `write` has failed."""
    kept = {key: entries for key, entries in links.items() if entries}
    with whole_file(config.data_dir / FILE) as stream:
        _make_private(Path(stream.name))
        stream.write(json.dumps(kept, indent=1).encode())


def missing(config: SiteConfig, connection: Connection) -> Text | None:
    """What to tell the installer, if the database is of a station that had the file and it is not here."""
    if not state.get(connection, _IN_USE) or (path := config.data_dir / FILE).exists():
        return None
    return Text(
        f"平台曾修改过密码或密钥，它们不在备份和数据库中，而 {path} 不存在。请从原来的计算机复制这个文件，"
        "或向平台索取现用的密码和密钥并写入站点文件，否则平台可能拒收。",
        f"A platform has set a password or key. No backup or database holds it, and there is no {path}. Copy "
        "that file from the former computer, or ask the platform for those that it now uses and write them "
        "into the station file. Until then it may refuse the data.",
    )


def are_for_others(config: SiteConfig, mns: set[str]) -> bool:
    """Whether the file is known to hold only what was set for other MNs than these."""
    try:
        set_for = {each.get("mn") for entries in read(config).values() for each in entries.values()}
    except InputError:
        return False
    return bool(set_for) and not set_for & {None, *mns}


def check_at_start(config: SiteConfig, database: Database) -> list[str]:
    """What a run should say. A missing file is told of once, since the installer may do without it."""
    try:
        read(config)
    except InputError as error:
        return [str(error)]
    with database.read() as connection:
        notice = missing(config, connection)
    if notice:
        state.WorkingState(database).put(_IN_USE, False)
    return [str(notice)] if notice else []


def move_out_of_database(config: SiteConfig, database: Database, locked: bool) -> None:
    """Earlier releases kept them in the database. What cannot be done now is tried at the next opening.

    Nothing is moved while another process runs the station, for that may be such a release.
    """
    with database.read() as connection:
        if not (_in_database(connection) or state.get(connection, _TO_ERASE)):
            return
    with ExitStack() as holding:
        try:
            holding.enter_context(nullcontext() if locked else exclusive(config))
        except InputError:
            return
        try:
            _move(config, database)
            if erase_deleted_state(database):
                state.WorkingState(database).put(_TO_ERASE, False)
        except (InputError, DatabaseError) as error:
            log.warning("Platforms' passwords are still in the database: %s", getattr(error, "orig", error))


def _move(config: SiteConfig, database: Database) -> None:
    """A value in the file stays: it is newer than that of a restored backup."""
    with database.write() as connection:
        links = read(config)
        for key, entries in _in_database(connection).items():
            secret = {name: entries.pop(name) for name in SECRET_FIELDS & entries.keys()}
            links[key] = secret | links.get(key, {})
            state.put(connection, key, entries)
        state.put(connection, _TO_ERASE, True)
        write(config, connection, links)


def _in_database(connection: Connection) -> dict[str, Entries]:
    links = uplink_state.set_by_platforms(connection)
    return {key: entries for key, entries in links.items() if SECRET_FIELDS & entries.keys()}


def _make_private(path: Path) -> None:
    """Written by root, it goes to the owner of its folder, or the station's own account could not read it."""
    path.chmod(0o600)
    if sys.platform != "win32" and os.geteuid() == 0:
        folder = path.parent.stat()
        os.chown(path, folder.st_uid, folder.st_gid)
