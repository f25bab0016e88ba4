import json
import sqlite3
from contextlib import closing

import pytest

from cems_core.model.flags import Flag
from cems_core.model.periods import HOUR, Span
from cems_core.model.text import speaking
from cems_core.records import audit
from cems_core.records.importing import store_minutes
from cems_core.records.marks import add_mark, withdraw
from tests.plant import at, minutes, open_station, station_file

EIGHT = at("2026-03-01 08:00")


@pytest.fixture
def station(tmp_path):
    with open_station(tmp_path, now="2026-03-02 00:00") as first:
        store_minutes(first.record("A"), [minutes("2026-03-01 08:00", 180, nh3=2.0)], "march.csv")
    wider = station_file().replace("area_m2 = 10", "area_m2 = 12")
    with open_station(tmp_path, wider, now="2026-03-03 00:00") as second:
        yield second


def sql(folder, statement):
    with closing(sqlite3.connect(folder / "data/station.sqlite")) as connection, connection:
        connection.execute(statement)


def test_the_log_shows_who_when_before_and_after(cems, station):
    printed = " ".join(cems("log", "--from", "2026-03-03").stdout.split())
    assert "4 2026-03-03 00:00:00 tester A Settings area_m2 10.0 → 12.0; from 2026-03-03 01:00" in printed
    assert "march.csv" not in printed
    [line] = json.loads(cems("log", "--kind", "import", "--stack", "A", "--json").stdout)
    assert (line["at"], line["data"]["file"]) == ("2026-03-02T00:00:00+08:00", "march.csv")


def test_a_mark_and_its_withdrawal_are_one_line_each(station):
    add_mark(station.record("A"), "nh3", Flag.M, Span(EIGHT, EIGHT + HOUR), "换滤芯\nforged line")
    withdraw(station.record("A"), 5, "wrong day")
    with speaking("zh"):
        mark, withdrawal = audit.log(station.records, kinds=["mark", "withdrawal"])
    assert mark.description.startswith("nh3 M (维护)；2026-03-01 08:00 至 2026-03-01 09:00；nh3 N → M (1 h)")
    assert mark.description.endswith("原因：换滤芯 forged line")
    assert (withdrawal.label, withdrawal.description) == ("撤销", "第 5 条；nh3 M → N (1 h)；原因：wrong day")


def test_routine_entries_are_hidden_and_unknown_ones_are_readable(station):
    station.log("live", {"from": EIGHT, "to": EIGHT + HOUR, "minutes": 60}, "A")
    station.log("purge", {"valve": 3}, "A")
    station.log("import", {"odd": True}, "A")
    lines = [(line.label, line.description) for line in audit.log(station.records)[4:]]
    assert lines == [("purge", "valve: 3"), ("Import", '{"odd": true}')]
    assert audit.log(station.records, routine=True)[4].label == "Hour closed"


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["log", "--kind", "marks"], "Did you mean mark?"),
        (["log", "--stack", "Z"], "no stack Z"),
        (["verify", "--head", "4"], "NUMBER:HASH"),
    ],
)
def test_bad_input_is_explained(cems, station, arguments, expected):
    assert expected in cems(*arguments, status=2).stderr


def test_verify_passes_then_fails_with_the_remedy(cems, station, tmp_path):
    head = json.loads(cems("verify", "--json").stdout)["head"]
    assert "Passed" in cems("verify", "--head", head).stdout
    sql(tmp_path, "UPDATE hours SET value = 9e999 WHERE channel = 'nh3'")
    printed = cems("verify", status=1).stdout
    assert "A 2026-03-01 08:00 nh3: the hour differs: value stored inf, rebuilt 2." in printed
    assert "cems recompute" in printed
    finding = json.loads(cems("verify", "--json", status=1).stdout)["findings"][0]
    assert (finding["start"], finding["stored"], finding["rebuilt"]) == (
        "2026-03-01T08:00:00+08:00",
        "inf",
        2,
    )


def test_verify_reads_a_log_that_the_station_cannot_open(cems, station, tmp_path):
    sql(tmp_path, "UPDATE journal SET data = '{' WHERE id = 2")
    assert "cems verify" in cems("log", status=2).stderr
    assert "Entry 2 of the log (settings) does not match" in cems("verify", status=1).stdout


def test_verify_creates_no_database(cems, tmp_path):
    (tmp_path / "station.toml").write_text(station_file(), encoding="utf-8")
    assert "nothing to verify" in cems("verify", status=2).stderr
    assert not (tmp_path / "data").exists()
