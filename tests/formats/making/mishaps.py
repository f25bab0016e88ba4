"""What befalls a station's database. It comes first, while the copies that it leaves behind are small."""

import os
from unittest.mock import patch

from cems_core.admin.access import users
from cems_core.config import load
from cems_core.config.editing import edited
from cems_core.station.station import Station
from cems_core.store import witness
from cems_core.store.snapshots import OWNER
from tests.formats.kept import PASSWORD, cems


def found(folder):
    with Station.open(load(folder / "station.toml")) as station:
        users.add_user(station, "keeper", users.Role.ADMIN, PASSWORD)
    cems(folder, "clock", "--accept")
    cems(folder, "backup")


def drop_later_backups(folder):
    """One shows their format, and each of the others would be a third of all that is kept."""
    for each in sorted((folder / "data/backups").iterdir())[1:]:
        each.unlink()


def visit_postgresql(folder, url):
    """There, and back by a backup. Gives the record of the owner, which never leaves the server."""
    file = folder / "station.toml"
    text = file.read_text(encoding="utf-8")
    file.write_text(edited(text, {("station", "database_env"): "KEPT_DATABASE"}), encoding="utf-8")
    with patch.dict(os.environ, KEPT_DATABASE=url):
        cems(folder, "move-database")
        cems(folder, "claim-database", "--yes")
        with Station.open(load(file)) as station:
            owner = station.state.get(OWNER)
        cems(folder, "backup", "--output", backup := folder / "moving.zip")
        cems(folder, "restore", backup, "--sqlite")
    backup.unlink()
    return owner


def lose_the_last_entry(folder):
    database = folder / "data/station.sqlite"
    earlier = database.read_bytes()
    cems(folder, "users", "tokens", "add", "lost")
    assert not witness.beside(database, "-wal").exists()
    database.write_bytes(earlier)
    cems(folder, "accept-loss")
