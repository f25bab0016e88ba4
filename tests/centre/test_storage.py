"""The centre's format, retention, backups and restoring, on both databases."""

import json
import shutil
from itertools import product

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import MetaData, inspect

from cems_core.admin.access.users import add_user, log_in, session_user
from cems_core.admin.backing_up import BackupKeeper, back_up
from cems_core.backups.keeping import backups
from cems_core.centre.admin import stations
from cems_core.centre.admin.retention import prune
from cems_core.centre.centre import Centre
from cems_core.centre.config import load
from cems_core.centre.results import Reported
from cems_core.centre.service import CentreService
from cems_core.centre.store.schema import METADATA, SHARED
from cems_core.model.errors import InputError
from cems_core.model.periods import DAY, HOUR, Period
from cems_core.store.tables import all_tables
from tests.centre.centres import MIDNIGHT, NOW, open_centre, store, write_file
from tests.plant import open_station, station_file

SO2 = {"a21026": {"Avg": 1.5}}


@pytest.fixture
def url(database_kind, request, tmp_path):
    """Gives a database's URL by any name, or None on SQLite."""
    if database_kind == "sqlite":
        return lambda name="": None
    return lambda name="": request.getfixturevalue("schema_url")((tmp_path, name))


@pytest.mark.both_databases
def test_the_migration_makes_the_declared_tables_and_none_is_a_stations(tmp_path, url):
    declared = MetaData()
    for table in (*SHARED, *METADATA.sorted_tables):
        table.to_metadata(declared)
    with open_centre(write_file(tmp_path, database=url())) as centre, centre.database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), declared) == []
    assert not METADATA.tables.keys() & {each.name for each in all_tables()}


@pytest.mark.both_databases
def test_neither_opens_the_others_database_or_backup(tmp_path, url, cems):
    with open_station(tmp_path, station_file(), "2026-04-02 12:00") as station:
        of_station, theirs = back_up(station).path, station.config
    with open_centre(write_file(tmp_path / "c", database=url())) as centre:
        of_centre, ours = back_up(centre).path, centre.config
        with centre.database.read() as connection:
            assert "live_minutes" not in inspect(connection).get_table_names()
    (tmp_path / "s/data").mkdir(parents=True)
    text = station_file().replace("[station]", f'[station]\ndatabase = "{url()}"' if url() else "[station]")
    (tmp_path / "s/station.toml").write_text(text, encoding="utf-8")
    mistaken = write_file(tmp_path, database=theirs.database)
    if not url():
        shutil.copy(theirs.sqlite_file, tmp_path / "data/centre.sqlite")
        shutil.copy(ours.sqlite_file, tmp_path / "s/data/station.sqlite")
    assert "cannot share" in cems("centre", "stations", "--config", mistaken, status=2).stderr
    assert "cannot share" in cems("users", "list", "--config", "s/station.toml", status=2).stderr
    assert "cems centre restore" in cems("restore", of_centre, status=2).stderr
    assert "cems restore" in cems("centre", "restore", of_station, status=2).stderr


@pytest.mark.both_databases
def test_only_one_main_process_runs_but_others_may_open(tmp_path, url):
    config = load(write_file(tmp_path, "[stations.A]", url()))
    with Centre.open(config, locked=True), Centre.open(config) as other:
        assert [*other.stations()] == ["A"]
        with pytest.raises(InputError, match="already running"):
            Centre.open(config, locked=True)


@pytest.mark.both_databases
def test_a_backup_comes_back_whole_on_a_new_machine(tmp_path, url, cems):
    with open_centre(write_file(tmp_path / "old", database=url("old"))) as centre:
        stations.admit(centre, "A", {"plant": "甲厂", "limits": {"so2": 35}})
        add_user(centre, "zhang", None, "long enough")
        session = log_in(centre, "zhang", "long enough")
        for value in (2.0, 1.0):
            store(centre, "A", MIDNIGHT, {"a21026": {"Avg": value}})
    cems("centre", "backup", "--config", "old/centre.toml", "-o", "saved.zip")
    path = write_file(tmp_path, database=url("new"))
    cems("centre", "restore", "saved.zip")
    for command in (["stations", "--json"], ["export", "A"], ["repeats", "A"], ["users", "list"]):
        assert (
            cems("centre", *command).stdout == cems("centre", *command, "--config", "old/centre.toml").stdout
        )
    with open_centre(path) as centre:
        assert session_user(centre, session) is None
        store(centre, "A", MIDNIGHT + HOUR, SO2)  # the numbering goes on
    cems("centre", "restore", "saved.zip", status=2 if url() else 0)
    assert url() or [*tmp_path.glob("data/replaced-*/centre.sqlite")]


def test_a_centre_moves_to_postgresql_by_a_backup(tmp_path, schema_url, cems):
    write_file(tmp_path)
    cems("centre", "admit", "A")
    cems("centre", "backup", "-o", "saved.zip")
    write_file(tmp_path, database=schema_url(tmp_path))
    assert "holds the data" in cems("centre", "stations", status=2).stderr
    cems("centre", "restore", "saved.zip")
    assert [each["mn"] for each in json.loads(cems("centre", "stations", "--json").stdout)] == ["A"]


def test_the_running_centre_backs_up_daily_and_rotates(tmp_path):
    path = write_file(tmp_path, centre='backup_dir = "copies"\nbackup_days = 2\nbackup_months = 0')
    with (
        open_centre(path, NOW + HOUR) as centre,
        CentreService(centre, [BackupKeeper], manual=True) as service,
    ):
        for _ in range(3):
            service.tick()
            centre.clock.advance(DAY)
        assert [each.at for each in backups(centre.config)] == [NOW + HOUR + 2 * DAY, NOW + HOUR + DAY]


@pytest.mark.both_databases
def test_only_what_both_clocks_call_old_is_pruned(tmp_path, url, monkeypatch):
    monkeypatch.setattr("cems_core.centre.admin.retention._ROWS_AT_ONCE", 2)
    path = write_file(tmp_path, "[retention]\nminutes_days = 10\nhours_months = 12\n[stations.A]", url())

    def ages(centre, period):
        return [(NOW - each) // DAY for each in Reported(centre, centre.station("A")).starts(period)]

    with open_centre(path) as centre:
        for period, days in (
            *product([Period.MINUTE], (0, 10, 11, 12, 13)),
            *product([Period.HOUR], (13, 366, 367)),
        ):
            store(centre, "A", NOW - days * DAY, SO2, period, received=NOW - days * DAY)
        store(centre, "A", NOW - 20 * DAY, SO2, Period.MINUTE)  # a backlog that has only just come
        assert prune(centre, dry_run=True) == prune(centre) == {"minute": 3, "hour": 1}
        assert prune(centre) == {}
        assert (ages(centre, Period.MINUTE), ages(centre, Period.HOUR)) == ([20, 10, 0], [366, 13])
    with open_centre(path, NOW + 3000 * DAY) as centre:
        prune(centre)
        assert (ages(centre, Period.MINUTE), ages(centre, Period.HOUR)) == ([10, 0], [366, 13])


@pytest.mark.parametrize("loss", ["missing", "emptied", "older"])
def test_a_lost_database_is_refused_until_it_is_restored_or_accepted(tmp_path, cems, loss):
    path, file = write_file(tmp_path), tmp_path / "data/centre.sqlite"

    def lose():
        file.unlink() if loss == "missing" else file.write_bytes(older if loss == "older" else b"")
        with pytest.raises(InputError, match=r"(?s)has lost data.*cems centre accept-loss"):
            open_centre(path)

    cems("centre", "admit", "A")
    older = file.read_bytes()
    cems("centre", "admit", "B")
    cems("centre", "backup", "-o", "saved.zip")
    lose()
    cems("centre", "restore", "saved.zip")
    assert [each["mn"] for each in json.loads(cems("centre", "stations", "--json").stdout)] == ["A", "B"]
    lose()
    cems("centre", "accept-loss")
    assert "Loss of data accepted" in cems("centre", "log").stdout
    cems("centre", "accept-loss", status=2)


@pytest.mark.parametrize("loss", ["emptied", "older"])
def test_a_lost_postgresql_database_is_refused_likewise(tmp_path, schema_url, cems, loss):
    def point_at(name, folder=tmp_path):
        return write_file(folder, database=schema_url((tmp_path, name)))

    def refused(name):
        with pytest.raises(InputError, match=r"(?s)PostgreSQL database has lost data.*centre accept-loss"):
            open_centre(point_at(name))

    with Centre.open(load(point_at("first")), locked=True) as centre:
        stations.admit(centre, "A", {})
        older = back_up(centre).path
    for mn in "BCD":
        cems("centre", "admit", mn)
    if loss == "older":
        cems("centre", "restore", older, "--config", point_at("second", tmp_path / "elsewhere"))
    refused("second")
    cems("centre", "accept-loss")
    assert "Loss of data accepted" in cems("centre", "log").stdout
    cems("centre", "admit", "E")
    refused("third")
    cems("centre", "restore", older)
    assert [each["mn"] for each in json.loads(cems("centre", "stations", "--json").stdout)] == ["A"]
