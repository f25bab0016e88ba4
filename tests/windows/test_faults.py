"""What differs on Windows. Elsewhere its refusals and its coarse clock are imitated."""

import errno
import logging
import os
import sqlite3
import sys
from contextlib import closing, contextmanager
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import pytest
import serial

from cems_core.acquire import bus, wires
from cems_core.admin.backing_up import back_up
from cems_core.backups.keeping import backups, rotate
from cems_core.cli import logs
from cems_core.files import renaming
from cems_core.files.outputs import whole_file
from cems_core.model import remedies
from cems_core.model.errors import InputError
from cems_core.model.periods import DAY, Calendar
from cems_core.model.wiring import SerialAddress
from cems_core.store import snapshots
from cems_core.store.sqlite_uri import sqlite_uri
from tests.plant import open_station, station_file


@pytest.fixture
def held(monkeypatch):
    """Keeps a file open as a reader on Windows does, so that it can be neither renamed nor removed."""
    paths = set()

    def guarded(real):
        def call(*named, **options):
            if paths.intersection(named):
                error = PermissionError(errno.EACCES, "另一个程序正在使用此文件")
                error.winerror = 32
                raise error
            return real(*named, **options)

        return call

    if sys.platform != "win32":
        for name in ("replace", "unlink"):
            monkeypatch.setattr(Path, name, guarded(getattr(Path, name)))
        monkeypatch.setattr(os, "rename", lambda old, new: Path(old).replace(Path(new)))

    @contextmanager
    def hold(path):
        with path.open("rb"):
            paths.add(path)
            yield
            paths.remove(path)

    return hold


@pytest.mark.parametrize("read", ["cems.log", "cems.log.4", "cems.log.9"])
def test_a_reader_of_a_log_costs_no_line_and_no_old_log(tmp_path, monkeypatch, held, read):
    monkeypatch.setattr(logs, "_LOG_BYTES", 5000)
    (tmp_path / "cems.log").write_text("x" * 5000 + "\n")
    for number in range(1, 10):
        (tmp_path / f"cems.log.{number}").write_text(f"old {number}\n")
    with logs.log_files(Calendar(ZoneInfo("UTC")), tmp_path):
        with held(tmp_path / read):
            for number in range(20):
                logging.getLogger("cems_core").info("line %d", number)
        for number in range(20, 150):
            logging.getLogger("cems_core").info("line %d", number)
    files = sorted(tmp_path.iterdir(), reverse=True)
    lines = [line.partition("INFO ")[2] or line for each in files for line in each.read_text().splitlines()]
    old = [each for each in lines if each.startswith("old")]
    assert len(files) == 10
    assert old[-7:] == [f"old {number}" for number in range(7, 0, -1)]
    assert lines[len(old) :] == ["x" * 5000, *(f"line {number}" for number in range(150))]


def test_a_file_is_replaced_once_its_reader_lets_go(tmp_path, monkeypatch, held):
    (path := tmp_path.resolve() / "station.toml").write_bytes(b"old")
    (reader := held(path)).__enter__()
    monkeypatch.setattr(renaming, "time", SimpleNamespace(sleep=lambda _: None))
    with pytest.raises(InputError, match="another program"), whole_file(path) as file:
        file.write(b"refused")
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]
    monkeypatch.setattr(renaming.time, "sleep", lambda _: reader.__exit__(None, None, None))
    with whole_file(path) as file:
        file.write(b"new")
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"new"]


def test_an_old_backup_that_is_being_copied_goes_the_next_time(tmp_path, held):
    text = station_file(plugins=("nh3",)).replace("[web]", "backup_days = 1\nbackup_months = 1\n[web]")
    with open_station(tmp_path, text) as station:
        back_up(station)
        (first,) = (each.path for each in backups(station.config))
        station.clock.advance(DAY)
        with held(first):
            back_up(station)
            assert rotate(station.config, station.now()) == []
        assert rotate(station.config, station.now()) == [first]


@pytest.mark.skipif(sys.platform == "win32", reason="the walk-through backs up to a share")
def test_sqlite_takes_the_path_of_a_share_letter_for_letter(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    share = PureWindowsPath(r"\\nas\share\电厂 #1?%41\station.sqlite")
    with closing(sqlite3.connect(sqlite_uri(share, "mode=rwc"), uri=True)) as connection:
        connection.execute("CREATE TABLE t (a)")
    assert [each.name for each in tmp_path.iterdir()] == [str(share)]
    assert snapshots.damage(share) is None


def test_a_name_that_sqlite_refuses_is_no_damage(tmp_path, monkeypatch):
    monkeypatch.setattr(snapshots, "sqlite_uri", lambda *_: "file:station.sqlite?mode=unheard-of")
    with pytest.raises(sqlite3.OperationalError, match="access mode"):
        snapshots.damage(tmp_path / "station.sqlite")


@pytest.mark.parametrize(
    ("port", "error", "advice"),
    [
        (
            "COM3",
            ["could not open port 'COM3': PermissionError(13, '拒绝访问。', None, 5)"],
            "Another program",
        ),
        (
            "COM3",
            ["could not open port 'COM3': FileNotFoundError(2, '找不到文件。', None, 2)"],
            "Device Manager",
        ),
        ("/dev/ttyS0", [errno.EACCES, "could not open port /dev/ttyS0: [Errno 13] 权限不够"], "dialout"),
        (
            "/dev/ttyS0",
            [errno.EBUSY, "could not open port /dev/ttyS0: [Errno 16] 设备或资源忙"],
            "Another program",
        ),
    ],
)
def test_advice_on_a_port_does_not_depend_on_the_systems_language(monkeypatch, port, error, advice):
    def refuse(*_, **__):
        raise serial.SerialException(*error)

    monkeypatch.setattr(serial, "Serial", refuse)
    with pytest.raises(bus.SilenceError, match=advice):
        wires.SerialWire(SerialAddress(port), None).backlog(1)


@pytest.mark.parametrize("path", [r"\\nas\share\a b.zip", r"\\nas\d$\a.zip"])
def test_a_backup_on_a_share_is_quoted_for_the_command_prompt(monkeypatch, path):
    monkeypatch.setattr(remedies, "sys", SimpleNamespace(platform="win32"))
    assert remedies._quoted(path) == f'"{path}"'


class CoarseTime:
    """Time that passes only in sleep. As on Windows, `monotonic` has 64 steps a second, and a wait can end early."""

    now = 100.0

    def perf_counter(self):
        return self.now

    def monotonic(self):
        return int(self.now * 64) / 64

    def sleep(self, seconds):
        self.now += max(seconds * 0.9, 1e-4)


def test_the_silent_gap_is_kept_by_a_coarse_clock(monkeypatch):
    monkeypatch.setattr(wires, "time", clock := CoarseTime())
    monkeypatch.setattr(bus, "time", clock)
    arriving = []
    port = SimpleNamespace(read=lambda _: arriving.pop() if arriving else b"")
    monkeypatch.setattr(serial, "Serial", lambda *_, **__: port)
    wire, gap = wires.SerialWire(SerialAddress("COM3"), None), 3.5 * 11 / 9600
    shared, gaps = bus.Bus(wire), []
    wire.backlog(1)
    for _ in range(200):
        arriving.append(b"reply")
        assert wire.receive(clock.monotonic() + 1)
        heard, clock.now = clock.now, clock.now + 0.001
        wire.backlog(1, quiet=gap)
        with shared.hold(0):
            gaps.append((freed := clock.now) - heard)
        clock.now += 0.001
        with shared.hold(gap):
            gaps.append(clock.now - freed)
    assert gap - 1e-9 <= min(gaps) <= max(gaps) < 2 * gap
