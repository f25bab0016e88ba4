"""Writes a small station of the current format, and its exports: `python -m tests.formats.make`."""

import lzma
import shutil
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import polars as pl
from typer.testing import CliRunner

from cems_core.admin import retention
from cems_core.admin.access import tokens, users
from cems_core.cli.app import app
from cems_core.model.flags import Flag
from cems_core.model.periods import ALWAYS, DAY, HOUR, Span
from cems_core.model.records import Reference
from cems_core.model.text import Text
from cems_core.model.troubles import Trouble
from cems_core.quality.checks import record
from cems_core.quality.status import status
from cems_core.quality.upkeep.recording import ALL, record_inspection
from cems_core.records.import_files import import_files
from cems_core.records.importing import store_minutes
from cems_core.records.marks import add_mark, withdraw
from cems_core.records.recompute import recompute
from cems_core.records.references import add_references
from cems_core.records.sealing import seal
from cems_core.sim.plant import Plant
from cems_core.sim.sheets import sheets
from cems_core.station.station_file import change_station_file
from cems_core.store import alarms, commands, link_history, live, sent_hours
from cems_core.store.database import REVISION
from cems_core.store.snapshots import snapshot
from cems_core.tables.options import ReadOptions
from tests.plant import at, minutes, open_station, station_file

PASSWORD = "a-password-of-the-first-format"
EXPORTS = {
    "minute": ("2026-03-02 23:50", "2026-03-03 00:10"),
    "hour": ("2026-02-28 00:00", "2026-03-03 01:00"),
    "day": ("2026-02-28", "2026-03-03"),
    "month": ("2026-02-01", "2026-03-01"),
}
REST = """[stacks.A.channels.nh3]
full_scale = 20
limit = 8
[stacks.B]
area_m2 = 10
plugins.nh3 = {}
[retention]
minutes_months = 12"""
FLUE = "o2,velocity,temperature,pressure,humidity"


def export(folder, period):
    start, end = EXPORTS[period]
    words = ["export", "A", "--period", period, "--from", start, "--to", end]
    result = CliRunner().invoke(app, [*words, "--config", str(folder / "station.toml")])
    assert result.exit_code == 0, result.output
    return result.stdout.lstrip("\ufeff")


def hours(start, count=1):
    return Span(at(start), at(start) + count * HOUR)


def import_each_kind(station, folder):
    def load(name, times, nh3, **options):
        rows = "".join(f"{time},{nh3},6,10,120,-0.2,8\n" for time in times)
        (folder / name).write_text(f"time,nh3,{FLUE}\n{rows}", encoding="utf-8")
        import_files(station.record("A"), [folder / name], ReadOptions(), **options)

    load("reported.csv", [f"2026-02-28 {n:02}:00" for n in range(12)], 1.5, as_reported=True)
    load("hours.csv", [f"2026-02-28 {n:02}:00" for n in range(12, 24)], 2.5)
    load("samples.csv", [f"2026-03-01 00:{n // 12:02}:{n % 12 * 5:02}" for n in range(720)], 3.5)
    store_minutes(
        station.record("A"), [minutes("2026-03-01 01:00", 600, nh3=[2 + n % 7 for n in range(600)])], "old"
    )
    load("better.csv", [f"2026-03-01 02:{n:02}" for n in range(60)], 4.5, replace=True)


def keep_records(station):
    add_mark(
        station.record("A"),
        "nh3",
        Flag.M,
        hours("2026-03-01 03:00"),
        "换滤芯",
        attachment=("单.txt", b"signed"),
    )
    add_mark(station.record("A"), None, Flag.F, hours("2026-03-01 10:00"), "停炉")
    add_mark(station.record("A"), "nh3", Flag.D, hours("2026-03-01 05:00"), "误标")
    withdraw(station.record("A"), station.record("A").marks()[-1].id, "标错了")
    add_references(station.record("A"), [Reference(hours("2026-03-01 03:00"), {"nh3": 3.25}, "手工监测")])
    for test in sorted({each.duty.test for each in status(station, "A") if each.channel == "nh3"}):
        for rows, unit in sheets(Plant(station.config), "A", test, "nh3", at("2026-03-01 06:00")):
            record(station, "A", test, rows, unit=unit)
    for time, span_end in (("2026-03-01 07:00", 16.1), ("2026-03-01 09:00", 22.0)):
        zero = {"zero_start": 0.0, "zero_end": 0.1, "zero_after": 0.0}
        span = {"span_start": 16.0, "span_end": span_end, "span_after": 16.0}
        record(station, "A", "drift", [{"channel": "nh3", "time": at(time), **zero, **span}])
    record_inspection(station, "A", normal=[ALL], time=at("2026-03-01 06:00"), person="运维员")


def prune_a_quarter(station):
    """Stack B has four hours at a quarter's end, and then enough days for their minutes to go."""
    first = minutes("2024-04-01 12:00", 1, nh3=1.0)
    later = pl.concat(first.with_columns(pl.col("start") + day * DAY) for day in range(14))
    store_minutes(station.record("B"), [minutes("2024-03-31 20:00", 240, nh3=2.0), later], "old")
    with patch.object(retention, "days_in", lambda months: months):
        assert retention.prune(station).removals


def run_live(station):
    frame = minutes("2026-03-02 23:00", 123, nh3=[4 + n % 5 / 8 for n in range(123)])
    rows = [
        live.LiveMinute.of("A", frame[n], [(frame["start"][n] * 1000, "nh3", frame["nh3"][n], None)])
        for n in range(frame.height)
    ]
    with station.database.write() as connection:
        live.append(connection, rows)
    seal(station.records, "A", Span(at("2026-03-02 00:00"), at("2026-03-03 00:00")))


def fill_working_tables(station):
    users.add_user(station, "admin", users.Role.ADMIN, PASSWORD)
    users.log_in(station, "admin", PASSWORD)
    tokens.issue(station, "dcs")
    now, link = station.now(), ("city", "A")
    probe = commands.CommandRow(at=now, who="admin", action="probe", arguments='{"device": "laser"}')
    commands.claim(station.database, commands.add(station.database, probe))
    with station.database.write() as connection:
        trouble = Trouble(kind="device", subject="laser", message=Text("无应答", "No answer"))
        alarms.add(connection, "DeviceWatch", trouble, now)
        link_history.put_session(connection, *link, link_history.Session(now - HOUR, 0, now, "closed"))
        link_history.add_counts(connection, *link, Span(now, now + DAY), now, Counter(sent=1))
        link_history.add_lines(
            connection, "city", [link_history.LoggedFrame(now, "A", "up", None, "")], 10_000
        )
        sent_hours.add_first(connection, *link, at("2026-03-02 23:00"), now, {})


def make(target):
    text = station_file(plugins=("nh3",), rest=REST)
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        with open_station(folder, text, "2026-03-02 12:00") as station:
            prune_a_quarter(station)
            import_each_kind(station, folder)
            keep_records(station)
            change_station_file(station, {("stacks", "A", "area_m2"): 12})
            recompute(station.record("A"), hours("2026-03-01 08:00", 2), "截面积复测")
            station.clock.advance(at("2026-03-03 01:03") - station.now())
            run_live(station)
            fill_working_tables(station)
            recompute(station.record("A"), ALWAYS, "例行", keep_settings=True)
            snapshot(station.database, folder / "copy.sqlite")
        target.mkdir(exist_ok=True)
        (target / "station.sqlite.xz").write_bytes(lzma.compress((folder / "copy.sqlite").read_bytes()))
        shutil.copyfile(folder / "station.toml", target / "station.toml")
        for period in EXPORTS:
            (target / f"{period}.csv").write_text(export(folder, period), encoding="utf-8")


if __name__ == "__main__":
    make(Path(__file__).parent / REVISION)
