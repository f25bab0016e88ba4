"""Passwords and keys that a platform sets stay out of the database and its backups."""

import json
import sys
from hashlib import sha256
from zipfile import ZipFile

import pytest

from cems_core.admin.backing_up import back_up
from cems_core.admin.moving import move_database
from cems_core.admin.restoring import restore
from cems_core.config import load
from cems_core.model.errors import InputError
from cems_core.station.platform_secrets import FILE
from cems_core.station.station import Station
from cems_core.uplink.settings import effective, remembering
from tests.plant import open_station, station_file

TEXT = station_file(plugins=("nh3",), rest='[platforms.city]\nhost = "127.0.0.1"\nport = 1\nmn.A = "MN1"\n')
SECRET = "set-by-the-platform"


def set_password(station, password):
    with remembering(station, station.config.platforms["city"], "A", {"password": password}):
        pass


def password(station):
    return effective(station, "city", "A").password


def holders(station):
    """The names of the files that have the secret, those of a new backup among them."""
    with ZipFile(back_up(station).path) as archive:
        contents = {f"backup/{name}": archive.read(name) for name in archive.namelist()}
    contents |= {each.name: each.read_bytes() for each in station.config.data_dir.iterdir() if each.is_file()}
    return [name for name, content in contents.items() if SECRET.encode() in content]


@pytest.mark.both_databases
def test_what_a_release_kept_in_the_database_moves_out_and_leaves_no_copy(tmp_path):
    def entry(value, filed):
        return {"value": value, "over": sha256(repr(filed).encode()).hexdigest()}

    with open_station(tmp_path, TEXT) as station:
        station.state.put("uplink/set/city/A", {"password": entry(SECRET, "123456"), "retries": entry(7, 3)})
    with open_station(tmp_path, TEXT) as station:
        assert SECRET not in json.dumps(station.state.get("uplink/set/city/A"))
        assert holders(station) == [FILE]
        assert (password(station), effective(station, "city", "A").retries) == (SECRET, 7)
        assert sys.platform == "win32" or (station.config.data_dir / FILE).stat().st_mode & 0o777 == 0o600


def test_a_restore_keeps_the_newest_password_here_and_asks_for_the_file_elsewhere(tmp_path):
    with open_station(tmp_path, TEXT) as station:
        set_password(station, SECRET)
        assert holders(station) == [FILE]
        backup, config = back_up(station).path, station.config
        set_password(station, "newer")
    assert restore(backup, config.path).missing_secrets is None
    with Station.open(config) as station:
        assert password(station) == "newer"

    elsewhere = restore(backup, tmp_path / "new" / "station.toml")
    assert FILE in elsewhere.missing_secrets.en
    with Station.open(load(elsewhere.site.path), locked=True) as station:
        assert any(FILE in each for each in station.notices) and password(station) == "123456"
        (station.config.data_dir / FILE).write_bytes((config.data_dir / FILE).read_bytes())
        assert password(station) == "newer"


def test_a_damaged_file_is_told_of_and_never_written_over(tmp_path):
    with open_station(tmp_path, TEXT) as station:
        (path := station.config.data_dir / FILE).write_text(f'{{"{SECRET}', encoding="utf-8")
        with pytest.raises(InputError, match="Cannot read"):
            set_password(station, "other")
    with Station.open(station.config, locked=True) as station:
        [notice] = [each for each in station.notices if FILE in each]
    assert SECRET not in notice and SECRET in path.read_text(encoding="utf-8")


@pytest.mark.parametrize("kept_by_a_release", [False, True])
def test_a_move_to_postgresql_keeps_the_password_and_does_not_copy_it(
    tmp_path, schema_url, kept_by_a_release
):
    with open_station(tmp_path, TEXT) as station:
        if kept_by_a_release:
            entry = {"value": SECRET, "over": sha256(repr("123456").encode()).hexdigest()}
            station.state.put("uplink/set/city/A", {"password": entry})
        else:
            set_password(station, SECRET)
    move_database(station.config, schema_url(tmp_path))
    with Station.open(load(station.config.path), locked=True) as moved:
        assert not moved.database.is_sqlite and not any(FILE in each for each in moved.notices)
        assert (password(moved), holders(moved)) == (SECRET, [FILE])
