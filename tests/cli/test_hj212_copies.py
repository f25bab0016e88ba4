"""`cems hj212 changed` and `cems hj212 marks`."""

import csv
import json
from pathlib import Path
from zipfile import ZipFile

import pytest

from cems_core.model.flags import Flag
from cems_core.model.periods import ALWAYS, HOUR, Span
from cems_core.quality.checks import record
from cems_core.records.importing import store_minutes
from cems_core.records.marks import add_mark, withdraw
from cems_core.store import sent_hours
from cems_core.uplink import copies
from cems_core.uplink.manual_marks import manual_marks
from cems_core.uplink.records import records
from cems_core.verify.run import verify
from tests.plant import at, hourly, open_station, station_file

START = "2026-03-01 00:00"
SCALE = "[stacks.A.channels.nh3]\nfull_scale = 100\n"
CITY = '[platforms.city]\nhost = "127.0.0.1"\nport = 9212\npassword = "s3cret"\nmn = { A = "0012" }\n'


@pytest.fixture
def station(tmp_path):
    with open_station(tmp_path, station_file(rest=SCALE + CITY), now="2026-03-01 04:00") as station:
        store_minutes(station.record("A"), [hourly(START, 4, nh3=2, no=3, no2=1)], "test")
        yield station


def hours(first, last):
    return Span(at(START) + first * HOUR, at(START) + last * HOUR)


def send(station):
    for each in list(records(station, station.config.platforms["city"], "A", 2061, ALWAYS)):
        with station.database.write() as connection:
            copies.keep(station.journal, connection, "city", "A", [(each, station.now())])


def test_a_changed_hour_is_listed_against_its_first_copy(station, cems):
    send(station)
    add_mark(station.record("A"), "nh3", Flag.M, hours(1, 2), "filter")
    send(station)
    (change,) = json.loads(cems("hj212", "changed", "city", "A", "--json").stdout)
    assert (change["start"], change["code"]) == ("2026-03-01T01:00:00+08:00", "a21001")
    assert (change["sent"]["Flag"], change["sent"]["Cou"]) == ("N", "0.720000")
    assert change["now"] == {"Avg": "2.000", "ZsAvg": "2.000", "Flag": "M"}
    shown = cems("hj212", "changed", "city", "A").stdout
    assert all(each in shown for each in ("Flag=N", "Flag=M", "sent: 4. Changed since: 1."))
    assert (
        "sent: 2. Changed since: 0."
        in cems("hj212", "changed", "city", "A", "--from", "2026-03-01 02:00").stdout
    )


def alter(station, statement):
    with station.database.write() as connection:
        connection.exec_driver_sql(statement)


def keep_as_released(station):
    """The rows alone, with no entry in the journal."""
    with station.database.write() as connection:
        for start in (hours(-2, 0).start, hours(-1, 0).start):
            sent_hours.add_first(connection, "city", "A", start, start + HOUR, {"items": [start]})


SECOND = f"start = {at(START) + HOUR}"


@pytest.mark.parametrize(
    ("statement", "changes"),
    [
        (f"UPDATE sent_hours SET sent_at = sent_at - 60 WHERE {SECOND}", ["altered"]),
        (f"UPDATE sent_hours SET content = (SELECT max(content) FROM sent_hours WHERE NOT {SECOND}) WHERE {SECOND}", ["altered"]),
        (f"DELETE FROM sent_hours WHERE {SECOND}", ["removed"]),
        (f"DELETE FROM sent_hours WHERE start = {at(START) - HOUR}", ["removed"]),
        (f"UPDATE sent_hours SET platform = 'other' WHERE {SECOND}", ["added", "removed"]),
        (f"UPDATE sent_hours SET content = 'text' WHERE {SECOND}", ["unreadable"]),
    ],
)  # fmt: skip
def test_verify_finds_a_copy_that_was_tampered_with_and_passes_those_of_a_release(
    station, statement, changes
):
    keep_as_released(station)
    assert verify(station, results=False).passed
    for _ in range(2):
        with station.database.write() as connection:
            copies.enter_earlier(station.journal, connection)
        send(station)
    sound = verify(station, results=False)
    assert (sound.passed, sound.checked["sent_hours"]) == (True, 6)
    alter(station, statement)
    with station.database.write() as connection:
        copies.enter_earlier(station.journal, connection)  # a restart makes nothing good
    found = verify(station, results=False).findings
    assert [(each.subject, each.change) for each in found] == [("sent_hour", each) for each in changes]


def test_new_codes_and_units_change_no_hour(station, cems):
    send(station)
    other = 'version = 2025\nchannels.nh3 = { code = "x1", unit = "ppm" }'
    Path("station.toml").write_text(station_file(rest=SCALE + CITY + other), encoding="utf-8")
    assert "sent: 4. Changed since: 0." in cems("hj212", "changed", "city", "A").stdout


def test_the_list_has_the_marks_in_force_and_the_periods_out_of_control(station, cems):
    add_mark(station.record("A"), "nh3", Flag.C, hours(0, 1), "mistaken")
    withdraw(station.record("A"), station.record("A").marks()[0].id, "wrong stack")
    add_mark(station.record("A"), "no", Flag.M, hours(1, 2), "=更换光源", repair=True)
    add_mark(station.record("A"), "velocity", Flag.D, hours(2, 3), "堵塞")
    drift = {"zero_start": 0.0, "zero_end": 0.0, "span_start": 90.0, "span_end": 99.0}
    record(station, "A", "drift", [drift | {"time": hours(3, 4).start}], channel="nh3")
    cems("hj212", "marks", "A", "--to", "2026-03-01 04:00", "-o", "marks.csv")
    rows = list(csv.DictReader(Path("marks.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [
        [row[name] for name in ("MN", "因子编码", "开始时间", "结束时间（不含）", "类型")] for row in rows
    ] == [
        ["0012", "a21003 a21002", "2026-03-01 01:00", "2026-03-01 02:00", "维修"],
        ["0012", "a01011 a00000", "2026-03-01 02:00", "2026-03-01 03:00", "故障"],
        ["0012", "a21001", "2026-03-01 03:00", "", "失控"],
    ]
    assert rows[0]["原因"] == "'=更换光源"
    cems("hj212", "marks", "A", "-o", "marks.xlsx")
    with ZipFile("marks.xlsx") as book:
        assert b"<t>0012</t>" in book.read("xl/worksheets/sheet1.xml")


def test_an_overdue_period_is_listed_once_it_has_begun_even_with_no_platform(tmp_path):
    text = station_file("in_service = 2026-03-01", ["nh3"], 'calibration = "automatic"\n' + SCALE)
    with open_station(tmp_path, text, now="2026-03-01 21:00") as station:
        store_minutes(station.record("A"), [hourly(START, 4, nh3=1)], "test")
        assert manual_marks(station, "A") == []
        station.clock.advance(7 * HOUR)
        (mark,) = manual_marks(station, "A")
    assert (list(mark.factors), mark.start, mark.end) == (["a21001"], at("2026-03-02 00:00"), None)
    assert (mark.mn, mark.kind.en) == ("", "calibration overdue")


def test_check_shows_what_is_sent_and_mistakes_name_their_remedy(station, cems):
    shown = cems("check").stdout
    assert "a00000" in shown
    assert "s3cret" not in shown
    assert "Did you mean city?" in cems("hj212", "changed", "citi", "A", status=2).stderr
    assert ".xlsx or .csv" in cems("hj212", "marks", "A", "-o", "marks.pdf", status=2).stderr
