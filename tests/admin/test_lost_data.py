"""A database that has lost data is refused, and one that has not is opened."""

import shutil
from pathlib import Path

import pytest
from sqlalchemy import insert

from cems_core.records.importing import store_minutes
from cems_core.station.lock import exclusive
from cems_core.store.schema import LIVE
from tests.admin.test_backups import BACKUP, DATABASE, EXPORT, FILE, NOW, contents, original, site, sql
from tests.plant import at, minutes, open_station

__all__ = ["original", "site"]

WAL, INDEX, WITNESS = (Path(f"{DATABASE}-{end}") for end in ("wal", "shm", "reached"))


def killed_after(site, work):
    """Leave the data folder as a kill would: with the last commits in the WAL alone."""
    with open_station(site, FILE, NOW) as station:
        work(station)
        shutil.copytree("data", "at-the-kill")
    shutil.rmtree("data")
    Path("at-the-kill").rename("data")


def an_import(station):
    store_minutes(station.record("A"), [minutes("2026-03-01 14:00", 60, nh3=3.0)], "second.csv")


def remove(*paths):
    for path in paths:
        path.unlink()


def empty():
    DATABASE.write_bytes(b"")


LOSSES = {
    "emptied": empty,
    "emptied, without its WAL": lambda: (empty(), remove(WAL, INDEX)),
    "deleted": lambda: remove(DATABASE, WAL, INDEX),
    "no WAL": lambda: remove(WAL),
    "no WAL or index": lambda: remove(WAL, INDEX),
    "an emptied WAL": lambda: WAL.write_bytes(b""),
    "the release's, emptied": lambda: (empty(), remove(WAL, INDEX, WITNESS)),
    "the release's, with no WAL": lambda: remove(WAL, WITNESS),
}


@pytest.mark.parametrize("loss", LOSSES)
def test_a_loss_is_refused_until_it_is_accepted_and_logged(site, cems, loss):
    killed_after(site, an_import)
    LOSSES[loss]()
    assert "lost data" in cems("check").output
    assert "lost data" in cems("move-database", "postgresql://127.0.0.1/never", status=2).output
    for command in (("run", "--duration", 0), ("backup",), EXPORT):
        said = cems(*command, status=2).output.replace('"', "")
        assert all(
            words in said for words in ("lost data", f"cems restore {site / BACKUP}", "cems accept-loss")
        )
    cems("verify", status=1 if loss in ("no WAL or index", "an emptied WAL") else 2)
    assert list(Path("copies").iterdir()) == [BACKUP]
    cems("accept-loss")
    assert "No loss" in cems("accept-loss", status=2).output
    assert sql("SELECT count(*) FROM journal WHERE kind = 'loss_accepted'") == [(1,)]
    assert "Loss of data accepted" in cems("log").output
    cems("verify")


@pytest.mark.parametrize("loss", ["emptied", "no WAL or index"])
def test_a_restore_mends_a_loss(site, cems, loss):
    before = cems(*EXPORT).stdout
    killed_after(site, an_import)
    LOSSES[loss]()
    cems("restore", BACKUP)
    assert cems(*EXPORT).stdout == before


def test_the_wal_of_an_emptied_file_is_not_thrown_away(site, cems):
    killed_after(site, an_import)
    empty()
    before, wal = contents(site), WAL.read_bytes()
    for command in (("run", "--duration", 0), ("verify",), EXPORT):
        cems(*command, status=2)
    assert contents(site) == before
    cems("accept-loss")
    assert [path.read_bytes() for path in site.glob(f"data/replaced-*/{WAL.name}")] == [wal]


def test_a_lost_minute_is_noticed_though_the_log_is_whole(site, cems):
    def a_minute(station):
        row = {"stack": "A", "start": at("2026-03-02 11:58"), "readings": "{}", "samples": b"", "digest": ""}
        with station.database.write() as connection:
            connection.execute(insert(LIVE), row)

    killed_after(site, a_minute)
    remove(WAL, INDEX)
    assert "2026-03-02 11:58" in cems(*EXPORT, status=2).output


@pytest.mark.parametrize(
    "change",
    [lambda: None, lambda: remove(INDEX), lambda: remove(WITNESS), lambda: WITNESS.write_bytes(bytes(42))],
    ids=["killed", "no index", "the release's", "a power cut"],
)
def test_a_killed_station_opens_whole(site, cems, change):
    killed_after(site, an_import)
    change()
    assert "lost data" not in cems("check").output
    assert "second.csv" in cems("log").output


def test_a_station_killed_as_it_first_made_its_database_opens(site, cems):
    shutil.rmtree("data")
    Path("data").mkdir()
    WITNESS.touch()
    DATABASE.touch()
    cems("marks", "A")


def test_no_loss_is_accepted_under_a_running_station(site, cems):
    with open_station(site, FILE, NOW) as station, exclusive(station.config):
        assert "Stop it first" in cems("accept-loss", status=2).output
