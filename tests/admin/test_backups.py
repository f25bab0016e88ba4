"""Backing up, restoring, damage and upgrades, on real files."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from hashlib import sha256
from pathlib import Path
from zipfile import ZipFile

import pytest

from cems_core.admin.backing_up import BackupKeeper, back_up
from cems_core.backups.archive import check_archive
from cems_core.backups.keeping import backups, newest
from cems_core.config import load
from cems_core.files.folders import draft_folder
from cems_core.model.errors import InputError
from cems_core.model.periods import DAY, HOUR
from cems_core.records.importing import store_minutes
from cems_core.service.service import Service
from cems_core.station.lock import exclusive
from cems_core.station.station import Station
from cems_core.store import database, migrations
from tests.plant import at, minutes, open_station, station_file

PLAIN = station_file(plugins=("nh3",))
FILE = PLAIN.replace("[web]", 'backup_dir = "copies"\nbackup_days = 2\nbackup_months = 2\n[web]')
NOW = "2026-03-02 12:00"
DATABASE, SIGNED = Path("data/station.sqlite"), Path("data/quarters/A/2025Q4/report.html")
BACKUP = Path("copies/cems-20260302T040000Z.zip")
EXPORT = ("export", "A", "--from", "2026-03-01", "--to", "2026-03-02")


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    with open_station(folder, FILE, NOW) as station:
        store_minutes(station.record("A"), [minutes("2026-03-01 08:00", 240, nh3=2.0)], "first.csv")
        (folder / SIGNED).parent.mkdir(parents=True)
        (folder / SIGNED).write_bytes(b"signed")
        back_up(station)
    return folder


@pytest.fixture
def site(original, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return shutil.copytree(original, tmp_path, dirs_exist_ok=True)


def contents(folder):
    return {
        path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.suffix != ".lock"
    }


def sql(statement, path=DATABASE):
    with closing(sqlite3.connect(path)) as connection, connection:
        return connection.execute(statement).fetchall()


def repack(changes, digests=True):
    with ZipFile(BACKUP) as archive:
        files = {name: archive.read(name) for name in archive.namelist()} | changes
    manifest = json.loads(files.pop("manifest.json"))
    if digests:
        manifest["files"] = {name: sha256(data).hexdigest() for name, data in files.items()}
    with ZipFile(BACKUP, "w") as archive:
        for name, data in (files | {"manifest.json": json.dumps(manifest)}).items():
            archive.writestr(name, data)


def spoil(table):
    [(page,)], [(size,)] = (
        sql(f"SELECT rootpage FROM sqlite_master WHERE name = '{table}'"),
        sql("PRAGMA page_size"),
    )
    with DATABASE.open("r+b") as file:
        file.seek((page - 1) * size)
        file.write(b"\xff" * size)


def days(station):
    return [station.calendar.show(each.at)[:10] for each in backups(station.config)]


def after(keeper, seconds):
    keeper.site.clock.advance(seconds)
    keeper.tick()
    return [each.subject for each in keeper.troubles()]


def keeper_of(station):
    return Service(station, [BackupKeeper], manual=True).runtime.worker(BackupKeeper)


def test_a_new_machine_gets_the_same_exports_and_verifies(site, cems):
    cems("backup", "-o", "carried.zip")
    assert "exists" in cems("backup", "-o", "carried.zip", status=2).output
    there = ("--config", "new/station.toml")
    assert "Platforms" in cems("restore", "carried.zip", *there).output
    assert cems(*EXPORT, *there).stdout == cems(*EXPORT).stdout
    assert len(cems(*EXPORT, *there).stdout.splitlines()) > 4
    assert ("new" / SIGNED).read_bytes() == b"signed"
    assert "Backup restored" in cems("log", *there).output
    cems("verify", *there)


@pytest.mark.parametrize("written", ["{site}/data", "../data", r"D:\data"])
def test_a_new_machine_keeps_the_data_beside_the_station_file(site, cems, written):
    repack(
        {"station.toml": FILE.replace("[web]", f"data_dir = '{written.format(site=site)}'\n[web]").encode()}
    )
    before = contents(site / "data")
    cems("restore", BACKUP, "--config", "new/station.toml")
    assert load("new/station.toml").data_dir == site / "new/data"
    assert contents(site / "data") == before


def test_all_that_is_replaced_is_kept(site, cems):
    Path("station.toml").write_text(FILE.replace("电厂", "别厂").replace("copies", "here"), encoding="utf-8")
    for path in (SIGNED, Path(f"{DATABASE}-wal"), Path(f"{DATABASE}-shm")):
        path.write_bytes(path.name.encode())
    before = contents(site / "data") | {site / "data/station.toml": Path("station.toml").read_bytes()}
    cems("restore", BACKUP)
    [kept] = site.glob("data/replaced-*")
    assert {site / "data" / path.relative_to(kept): data for path, data in contents(kept).items()} == before
    assert (load("station.toml").name, load("station.toml").backup_dir.name) == ("电厂", "here")


def test_the_same_stations_newer_file_stays(site, cems):
    Path("station.toml").write_text(newer := FILE.replace("= 10", "= 11"), encoding="utf-8")
    assert "station.from-backup.toml" in cems("restore", BACKUP).output
    assert Path("station.toml").read_text(encoding="utf-8") == newer


@pytest.mark.parametrize(
    "fault",
    [
        lambda: BACKUP.write_bytes(BACKUP.read_bytes()[:-200]),
        lambda: repack({"station.toml": PLAIN.encode()}, digests=False),
        lambda: repack({"station.sqlite": b"no database" * 100}),
        lambda: repack({"quarters/../../stray": b""}),
        lambda: repack({"station.lock": b""}),
    ],
)
def test_a_bad_archive_changes_nothing(site, cems, fault):
    fault()
    before = contents(site)
    assert "not a whole backup" in cems("restore", BACKUP, status=2).output
    assert contents(site) == before


def test_a_running_station_is_not_restored(site, cems):
    with exclusive(load("station.toml")):
        assert "Stop it first" in cems("restore", BACKUP, status=2).output


def test_a_restore_that_fails_at_its_last_step_is_undone(site, cems, monkeypatch):
    def rename(path, target, real=Path.replace):
        if path.name == DATABASE.name and path.parent.name.startswith(".restore"):
            raise OSError(5, "Input/output error")
        return real(path, target)

    Path("station.toml").write_text(FILE.replace("电厂", "别厂"), encoding="utf-8")
    before = contents(site)
    monkeypatch.setattr(Path, "replace", rename)
    assert "Input/output" in cems("restore", BACKUP, status=2).output
    assert contents(site) == before


def test_a_restore_that_was_cut_short_must_be_run_again(site, cems):
    Path("data/restore-unfinished").touch()
    DATABASE.unlink()
    assert "has not finished" in cems(*EXPORT, status=2).output
    cems("restore", BACKUP)
    cems(*EXPORT)


@pytest.mark.parametrize("command", [("run", "--duration", 0), EXPORT, ("backup",)])
@pytest.mark.parametrize("fault", [lambda: spoil("hours"), lambda: DATABASE.write_bytes(b"noise" * 999)])
def test_damage_names_the_newest_backup_and_the_command(site, cems, command, fault):
    fault()
    assert f"cems restore {site / BACKUP} --config" in cems(*command, status=2).output.replace('"', "")
    assert list(Path("copies").iterdir()) == [BACKUP]
    cems("restore", BACKUP)
    cems("verify")


def test_a_vanished_data_folder_is_pointed_out(site, cems):
    shutil.rmtree("data")
    assert BACKUP.name in cems("marks", "A").output


def test_one_backup_a_day_with_catching_up_and_rotation(site):
    with open_station(site, FILE, NOW) as station:
        keeper = keeper_of(station)
        assert (after(keeper, HOUR), days(station)) == ([], ["2026-03-02"])
        for gap in (DAY, HOUR, 40 * DAY, DAY, DAY):
            assert after(keeper, gap) == []
        assert days(station) == ["2026-04-14", "2026-04-13", "2026-03-03"]


def test_a_wrong_clock_pushes_out_no_good_backup(site):
    with open_station(site, FILE, NOW) as station:
        for day in ("2099-01-01", "2099-02-01", "1970-01-02", "2026-03-03"):
            station.clock.set(at(f"{day} 12:00"))
            if day == "2099-02-01":
                shutil.copy(BACKUP, "copies/cems-20990201T040000Z.zip")
            else:
                assert back_up(station).path.exists()
        assert days(station)[:4] == ["2099-02-01", "2099-01-01", "2026-03-03", "2026-03-02"]
        assert newest(station.config, station.now()).at == station.now()


def test_another_stations_backups_are_left_alone(site):
    with open_station(
        site / "other", FILE.replace("电厂", "别厂").replace("copies", "../copies"), NOW
    ) as other:
        for _ in range(3):
            after(keeper_of(other), DAY)
    assert BACKUP.exists()


def test_a_failing_backup_is_an_alarm_until_it_works(site):
    with open_station(site, FILE, NOW) as station:
        keeper = keeper_of(station)
        Path("station.toml").rename("away.toml")
        assert after(keeper, DAY) == ["failed"]
        assert after(keeper, 2 * DAY) == ["failed", "old"]
        Path("away.toml").rename("station.toml")
        assert after(keeper, HOUR) == []


@pytest.mark.parametrize(
    ("text", "words"),
    [(PLAIN, "No daily backup"), (FILE.replace("copies", "mnt/usb"), "share the data's disk")],
)
def test_no_second_disk_is_a_warning(site, cems, text, words):
    with open_station(site, text, NOW) as station:
        assert after(keeper_of(station), 0) == ["folder"]
    assert words in cems("check").output


KILLED = """
import sys
from cems_core.config import load
from cems_core.admin.backing_up import back_up
from cems_core.backups import archive, keeping
from cems_core.station.station import Station

def count(frame, event, argument):
    global left
    if event == "line" and (left := left - 1) == 0:
        print("here", flush=True)
        sys.stdin.read()
    return count if frame.f_code.co_filename in (keeping.__file__, archive.__file__) else None

left, station = int(sys.argv[1]), Station.open(load("station.toml"))
sys.settrace(count)
while True:
    back_up(station)
"""


@pytest.mark.parametrize("line", [22, 39, 61, 92])
def test_a_killed_backup_leaves_only_whole_ones(site, cems, line):
    command = [sys.executable, "-c", KILLED, str(line)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        said = process.stdout.readline()
        process.kill()
    assert said.strip() == b"here"
    assert {check_archive(path).station for path in Path("copies").glob("*.zip")} == {"电厂"}
    for left in Path("copies").glob(".backup-*"):
        os.utime(left, (0, 0))
    cems("backup")
    assert not list(Path("copies").glob(".*"))
    cems("verify")


@pytest.fixture
def next_release(site, monkeypatch):
    folder = shutil.copytree(Path(migrations.__file__).parent, site / "migrations")
    script = folder / "versions/v9000_made_up.py"
    script.write_text(
        f"from alembic import op\nrevision, down_revision = '9000', '{database.REVISION}'\n"
        "def upgrade():\n    op.execute('CREATE TABLE made_up (id INTEGER)')\n",
        encoding="utf-8",
    )
    monkeypatch.setattr(database, "MIGRATIONS", str(folder))
    monkeypatch.setattr(database, "REVISION", "9000")
    return script


def is_upgraded(path=DATABASE):
    return bool(sql("SELECT 1 FROM sqlite_master WHERE name = 'made_up'", path))


def test_a_backup_leaves_out_an_unfinished_sign_off(site, cems):
    with draft_folder(Path("data/quarters/A-2026Q1-r1")) as draft:
        (draft / "half.html").touch()
        cems("backup", "-o", "carried.zip")
    with ZipFile("carried.zip") as archive:
        assert [Path(name).name for name in archive.namelist() if name.endswith(".html")] == [SIGNED.name]


def test_an_upgrade_runs_by_itself_after_a_backup(next_release, cems):
    assert "upgraded" in cems("marks", "A").output
    [saved] = Path("copies").glob("format-*.zip")
    with ZipFile(saved) as archive:
        assert (is_upgraded(), is_upgraded(archive.extract("station.sqlite", "before"))) == (True, False)
    cems("verify")
    cems("restore", saved)
    assert is_upgraded()


def test_a_run_upgrades_under_its_own_lock(next_release):
    with Station.open(load("station.toml"), locked=True):
        assert is_upgraded()
    with exclusive(load("station.toml")):
        assert list(Path("copies").glob("format-*.zip"))


def test_no_upgrade_under_a_running_station_or_without_a_backup(next_release, cems):
    with exclusive(load("station.toml")):
        assert "Stop it first" in cems("marks", "A", status=2).output
    shutil.rmtree("copies")
    Path("copies").touch()
    assert "Cannot write a backup" in cems("marks", "A", status=2).output
    assert not is_upgraded()


def test_an_upgrade_that_fails_changes_nothing(next_release):
    with next_release.open("a", encoding="utf-8") as script:
        script.write("    1 / 0\n")
    with pytest.raises(ZeroDivisionError):
        Station.open(load("station.toml"))
    assert not is_upgraded()


def test_a_database_from_a_newer_release_is_refused_untouched(site, cems):
    sql("UPDATE alembic_version SET version_num = '9000'")
    repack({"station.sqlite": DATABASE.read_bytes()})
    before = contents(site)
    with pytest.raises(InputError, match="newer release"):
        Station.open(load("station.toml"))
    for command in (("restore", BACKUP), ("verify",)):
        assert "newer release" in cems(*command, status=2).output
    assert contents(site) == before


def test_an_empty_server_is_filled_and_backed_up_and_a_used_one_left_alone(site, cems, schema_url):
    served, filed = ("--config", "served/station.toml"), ("--config", "filed/station.toml")
    Path("served").mkdir()
    text = FILE.replace("[web]", f'database = "{schema_url(site)}"\n[web]')
    Path(served[1]).write_text(text, encoding="utf-8")
    cems("restore", BACKUP, *served)
    assert "holds data" in cems("restore", BACKUP, *served, status=2).output
    cems("verify", *served)
    cems("backup", "-o", "served.zip", *served)
    cems("restore", "served.zip", "--sqlite", *filed)
    assert cems(*EXPORT, *served).stdout == cems(*EXPORT, *filed).stdout == cems(*EXPORT).stdout
