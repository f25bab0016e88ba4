"""Every release must open each kept station, and the kept data must hold all that a release can store."""

import csv
import tarfile
from fnmatch import fnmatchcase

import pytest

from cems_core.admin.access import users
from cems_core.config import load
from cems_core.model.editions import newest_edition
from cems_core.records.events import KINDS
from cems_core.station.station import Station
from cems_core.store.database import REVISION
from tests.formats.contents import FILES, STATE_KEYS
from tests.formats.kept import CENTRES, HERE, PASSWORD, STATIONS, cems, stored, unpack

FIRST = HERE / "0001"
EXPORTS = {
    "minute": ("2026-03-02 23:50", "2026-03-03 00:10"),
    "hour": ("2026-02-28 00:00", "2026-03-03 01:00"),
    "day": ("2026-02-28", "2026-03-03"),
    "month": ("2026-02-01", "2026-03-01"),
}


def test_the_first_station_opens_verifies_and_exports_the_same(tmp_path):
    unpack(FIRST, tmp_path)
    with Station.open(load(tmp_path / "station.toml")) as station:
        assert users.log_in(station, "admin", PASSWORD)
    cems(tmp_path, "verify")
    for period, (start, end) in EXPORTS.items():
        expected = list(csv.DictReader((FIRST / f"{period}.csv").read_text(encoding="utf-8").splitlines()))
        text = cems(tmp_path, "export", "A", "--period", period, "--from", start, "--to", end)
        found = csv.DictReader(text.splitlines())
        assert expected
        assert [{column: row[column] for column in expected[0]} for row in found] == expected


def test_every_kind_of_event_is_kept():
    """For a new kind, add a step that stores it to `make` or `make_centre`, and keep what that writes."""
    held = {kind for kept in (*STATIONS, *CENTRES) for (kind,) in stored(kept, "SELECT kind FROM journal")}
    assert sorted(KINDS.keys() - held) == []


def test_the_newest_station_has_the_current_format_and_edition_and_rows_in_every_table():
    newest = STATIONS[-1]
    assert stored(newest, "SELECT version_num FROM alembic_version") == [(REVISION,)]
    editions = "SELECT max(json_extract(data, '$.settings.edition')) FROM journal WHERE kind = 'settings'"
    assert stored(newest, editions) == [(newest_edition(),)]
    tables = [name for (name,) in stored(newest, "SELECT name FROM sqlite_master WHERE type = 'table'")]
    assert [name for name in tables if not stored(newest, f"SELECT 1 FROM {name} LIMIT 1")] == []


@pytest.mark.parametrize("patterns", [STATE_KEYS, FILES], ids=["keys of the state", "files"])
def test_the_newest_station_has_every_kind_of(patterns):
    with tarfile.open(STATIONS[-1] / "files.tar.xz") as files:
        names = [*files.getnames(), *(key for (key,) in stored(STATIONS[-1], "SELECT key FROM state"))]
    assert [each for each in patterns if not any(fnmatchcase(name, each) for name in names)] == []
