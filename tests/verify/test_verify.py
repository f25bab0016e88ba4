"""Each way of changing a real database behind the station's back, and what verification says of it."""

import io
import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from hashlib import sha256

import polars as pl
import pytest

from cems_core.config import load
from cems_core.model.clock import ManualClock
from cems_core.model.errors import InputError
from cems_core.model.flags import Flag
from cems_core.model.periods import ALWAYS, DAY, HOUR, Span
from cems_core.model.remedies import REBUILD, RESTORE
from cems_core.records.events.data import Pruning
from cems_core.records.importing import Delivery, store, store_minutes
from cems_core.records.marks import add_mark
from cems_core.records.publishing import publish
from cems_core.records.recompute import recompute
from cems_core.records.sealing import seal
from cems_core.store import live
from cems_core.verify import Head, open_untouched, verify
from cems_core.verify import discrepancies as findings
from tests.plant import at, minutes, open_station, station_file

FILE = station_file(plugins=("nh3",))
FIRST, SECOND, TODAY = (at(f"2026-03-0{day} 00:00") for day in (1, 2, 3))
NOW = "2026-03-03 01:03"
MARK = "(SELECT id FROM journal WHERE kind = 'mark')"
FIRST_BLOCK = f"kind = 'minutes' AND start = {FIRST} AND entry = 4"


def record(station, start, count):
    frame = minutes(start, count, nh3=4.0)
    rows = [
        live.LiveMinute.of("A", frame[n], [(frame["start"][n] * 1000, "nh3", 4.0, None)])
        for n in range(count)
    ]
    with station.database.write() as connection:
        live.append(connection, rows)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """Entries: 1 station, 2 settings, 3 import, 4 replacing import, 5 mark, 6 recompute, 7-9 closings."""
    folder = tmp_path_factory.mktemp("original")
    with open_station(folder, FILE, NOW) as station:
        store_minutes(station.record("A"), [minutes("2026-03-01 08:00", 240, nh3=2.0)], "first.csv")
        better = minutes("2026-03-01 08:00", nh3=3.0)
        delivery = Delivery(name="better.csv", span=Span(FIRST, SECOND), frames=lambda: [better])
        store(station.record("A"), [delivery], replace=True)
        eleven = Span(at("2026-03-01 11:00"), at("2026-03-01 12:00"))
        add_mark(
            station.record("A"), "nh3", Flag.M, eleven, "new filter", attachment=("order.txt", b"signed")
        )
        recompute(station.record("A"), ALWAYS, "routine")
        record(station, "2026-03-02 23:00", 123)
        seal(station.records, "A", Span(SECOND, TODAY))
    return folder


class Copy:
    def __init__(self, folder):
        self.folder = folder

    def sql(self, statement, *values):
        with closing(sqlite3.connect(self.folder / "data/station.sqlite")) as connection, connection:
            return connection.execute(statement, values).fetchall()

    def open(self, now=NOW):
        return open_station(self.folder, FILE, now)

    def verify(self, now=NOW, **options):
        with open_untouched(load(self.folder / "station.toml")) as station:
            return verify(replace(station, clock=ManualClock(at(now))), **options)

    def said(self, subject=None):
        return [str(each.message) for each in self.verify().findings if subject in (None, each.subject)]

    def edit_block(self, where, column):
        [(number, data)] = self.sql(
            f"SELECT id, data FROM blobs WHERE id = (SELECT blob FROM blocks WHERE {where})"
        )
        pl.read_parquet(io.BytesIO(data)).with_columns(column).write_parquet(buffer := io.BytesIO())
        self.sql("UPDATE blobs SET data = ? WHERE id = ?", buffer.getvalue(), number)

    def rehash(self):
        """By the format in docs/audit.md."""
        previous = "0" * 64
        for row in self.sql("SELECT id, at, who, kind, stack, data FROM journal ORDER BY id"):
            previous = sha256(json.dumps([previous, *row]).encode()).hexdigest()
            self.sql("UPDATE journal SET hash = ? WHERE id = ?", previous, row[0])


@pytest.fixture
def copy(original, tmp_path):
    return Copy(shutil.copytree(original, tmp_path / "copy"))


def nh3_at(text, value):
    return pl.when(pl.col("start") == at(text)).then(value).otherwise("nh3").alias("nh3")


def test_an_untouched_station_passes_and_is_not_written_to(copy):
    before = (copy.folder / "data/station.sqlite").read_bytes()
    outcome = copy.verify(now="2027-01-01 00:00")
    assert outcome.findings == []
    assert (
        outcome.checked.items() >= {"entries": 9, "blocks": 4, "live_minutes": 63, "attachments": 1}.items()
    )
    assert outcome.checked["hours"] == copy.sql("SELECT count(*) FROM hours")[0][0] > 0
    assert (copy.folder / "data/station.sqlite").read_bytes() == before


def test_a_wrong_clock_or_another_station_file_is_no_finding(copy):
    other = FILE.replace("stacks.A", "stacks.B").replace("[web]", 'timezone = "UTC"\n[web]')
    (copy.folder / "station.toml").write_text(other, encoding="utf-8")
    assert copy.verify(now="2020-01-01 00:00").findings == []
    copy.sql("UPDATE days SET value = 1 WHERE channel = 'nh3' AND start = ?", FIRST)
    assert [(each.stack, each.start) for each in copy.verify().findings] == [("A", FIRST)]


def test_closing_and_sealing_meanwhile_is_no_finding(copy):
    with copy.open("2026-03-04 00:30") as station:
        outcome = copy.verify(progress=lambda share: seal(station.records, "A", ALWAYS))
    assert (outcome.findings, outcome.checked["live_minutes"]) == ([], 63)
    after = copy.verify()
    assert (after.findings, after.checked["live_minutes"]) == ([], 0)


def test_a_minute_that_came_after_its_hour_was_closed_is_no_finding(copy):
    with copy.open("2026-03-03 02:00") as station:
        publish(station.records, "A")
        record(station, "2026-03-03 01:03", 57)
    assert copy.said() == []


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        ("UPDATE journal SET who = 'other' WHERE id = 5", "Entry 5 of the log (mark) does not match"),
        ("UPDATE journal SET hash = 'f' WHERE id = 5", "Entry 5 of the log (mark) does not match"),
        ("UPDATE journal SET at = at + 1 WHERE id = 9", "Entry 9 of the log (seal) does not match"),
        ("DELETE FROM journal WHERE id = 6", "Entry 6 of the log was removed."),
        ("DELETE FROM journal WHERE id > 6", "Entries 7 to 9 of the log were removed."),
        (
            "DELETE FROM journal WHERE id = 3; UPDATE journal SET id = id - 1 WHERE id > 3",
            "Entry 3 of the log was removed, and those after it were renumbered.",
        ),
        (
            "UPDATE journal SET id = -id WHERE id > 5; UPDATE journal SET id = 1 - id WHERE id < 0;"
            "INSERT INTO journal VALUES (6, 0, 'x', 'started', NULL, '{}', 'f')",
            "Entry 6 of the log was inserted",
        ),
    ],
)
def test_a_changed_log_names_the_entry(copy, statements, expected):
    for statement in statements.split(";"):
        copy.sql(statement)
    [said] = copy.said("log")
    assert said.startswith(expected)


def test_rows_that_refer_to_lost_entries_expose_a_shortened_log(copy):
    copy.sql("DELETE FROM journal WHERE id > 8")
    copy.sql("DELETE FROM state WHERE key = 'journal/issued'")
    assert copy.said("log") == ["Entry 9 of the log was removed."]


def test_carrying_on_does_not_hide_a_removed_last_entry(copy):
    with copy.open() as station:
        add_mark(station.record("A"), "nh3", Flag.D, Span(FIRST, SECOND), "fault")
        copy.sql("DELETE FROM journal WHERE id = 10")
        publish(station.records, "A")
        assert copy.said() == ["Entry 10 of the log was removed."]
        station.log("started", {})
    assert copy.said() == ["Entry 10 of the log was removed."]


def test_an_old_head_exposes_a_rewritten_or_shortened_chain(copy):
    with copy.open() as station:
        entry = station.log("stopped", {})
    heads = [Head.parse(f"{entry.id}:{entry.hash[:16].upper()}")]
    assert copy.verify(heads=heads).passed
    copy.sql("UPDATE journal SET who = 'other' WHERE id = 5")
    copy.rehash()
    assert copy.verify().passed
    assert [each.change for each in copy.verify(heads=heads).findings] == ["altered"]
    copy.sql("DELETE FROM journal WHERE id = ?", entry.id)
    copy.sql("DELETE FROM state WHERE key = 'journal/issued'")
    assert not copy.verify().passed
    (copy.folder / "data/station.sqlite-reached").unlink()
    assert copy.verify().passed
    assert [each.change for each in copy.verify(heads=heads).findings] == ["removed"]


def test_a_head_can_be_pasted_from_a_report():
    assert Head.parse("第 12 条 " + "0a" * 32) == Head(12, "0a" * 32)


@pytest.mark.parametrize("text", ["9", "9:abcdef", "x:" + "a" * 16, "9:" + "g" * 16])
def test_a_head_needs_a_number_and_sixteen_hex_digits(text):
    with pytest.raises(InputError, match="NUMBER:HASH"):
        Head.parse(text)


def test_an_altered_reading_names_its_day_hour_and_channel(copy):
    copy.edit_block(FIRST_BLOCK, nh3_at("2026-03-01 09:10", 62.0))
    outcome = copy.verify()
    block, hour = outcome.findings[:2]
    assert str(block.message).startswith("A 2026-03-01: the minutes of log entry 4 were altered.")
    assert "09:00 nh3" in str(block.message)
    assert (hour.start, hour.channel, hour.field) == (at("2026-03-01 09:00"), "nh3", "value")
    assert (hour.stored, hour.rebuilt) == pytest.approx((2, (59 * 2 + 62) / 60))
    assert [each.remedies for each in outcome.advice] == [(RESTORE,)]


def test_recomputing_does_not_hide_an_altered_reading(copy):
    copy.edit_block(FIRST_BLOCK, nh3_at("2026-03-01 09:10", 62.0))
    with copy.open() as station:
        recompute(station.record("A"), ALWAYS, "")
    assert [(each.subject, each.start) for each in copy.verify().findings] == [("raw", FIRST)]


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        (f"DELETE FROM blocks WHERE {FIRST_BLOCK}", "minutes of log entry 4 were removed"),
        ("DELETE FROM blocks WHERE entry = 3", "minutes of log entry 3 were removed"),
        ("UPDATE blocks SET blob = NULL WHERE kind = 'samples'", "samples of log entry 9 were removed"),
        (f"UPDATE blocks SET blob = 1 WHERE {FIRST_BLOCK}", "minutes of log entry 4 were altered"),
        (f"UPDATE blocks SET last = last - 60 WHERE {FIRST_BLOCK}", "have an altered index row"),
        ("UPDATE blobs SET data = substr(data, 1, 99) WHERE id = 2", "entry 4 are damaged or missing"),
        (
            'INSERT INTO blocks SELECT stack, kind, start, 6, "end", first, last, seen, digest, blob '
            "FROM blocks WHERE entry = 3",
            "minutes of log entry 6 have no digest",
        ),
        (
            f"UPDATE live_minutes SET readings = replace(readings, '4.0', '1.0') WHERE start = {TODAY + HOUR}",
            "A 2026-03-03 01:00: the live readings were altered",
        ),
        (
            f"DELETE FROM live_minutes WHERE start IN ({TODAY + 60}, {TODAY + 120})",
            "A 2026-03-03 00:01 to 2026-03-03 00:03: the live readings were removed",
        ),
        (f"UPDATE live_minutes SET entry = 2 WHERE start = {TODAY + HOUR}", "have no digest"),
    ],
)
def test_changed_raw_data_is_named(copy, statement, expected):
    copy.sql(statement)
    [said] = copy.said("raw")
    assert expected in said


def test_a_live_minute_with_a_fresh_digest_disagrees_with_its_hour(copy):
    forged = live.LiveMinute.of("A", minutes("2026-03-03 00:00", 1, nh3=1.0), [])
    values = forged.readings, forged.samples, forged.digest, TODAY
    copy.sql("UPDATE live_minutes SET readings = ?, samples = ?, digest = ? WHERE start = ?", *values)
    assert copy.said("raw") == ["A 2026-03-03 00:00 to 2026-03-03 01:00: the live readings were altered."]


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        (
            f"UPDATE live_minutes SET readings = '{{}}' WHERE start = {TODAY + HOUR}",
            "before they were sealed",
        ),
        (
            "DELETE FROM live_minutes WHERE entry IS NOT NULL",
            "00:00 to 2026-03-03 01:00: the live readings were rem",
        ),
    ],
)
def test_sealing_does_not_hide_changed_live_minutes(copy, statement, expected):
    copy.sql(statement)
    with copy.open("2026-03-04 00:30") as station:
        seal(station.records, "A", ALWAYS)
    [said] = copy.said("raw")
    assert expected in said


def test_a_pruned_block_passes_when_the_log_says_so(copy):
    with copy.open() as station:
        station.journal.add(Pruning(stack="A", end=SECOND + DAY, pruned=[f"samples/{SECOND}"]))
    copy.sql("UPDATE blocks SET blob = NULL WHERE kind = 'samples'")
    assert copy.said() == []


@pytest.mark.parametrize(
    ("statement", "change"), [("UPDATE blobs SET data = x'00'", "altered"), ("DELETE FROM blobs", "removed")]
)
def test_a_changed_attachment_is_named(copy, statement, change):
    copy.sql(f"{statement} WHERE data = ?", b"signed")
    assert copy.said() == [f"A: the attachment order.txt of log entry 5 was {change}."]


def test_changed_results_are_named_and_recomputing_mends_them(copy):
    eight, nine, ten = (at(f"2026-03-01 {hour:02}:00") for hour in (8, 9, 10))
    copy.sql("UPDATE hours SET amount = amount * 1.00000001 WHERE channel = 'nh3' AND start = ?", eight)
    copy.sql("UPDATE hours SET amount = amount * 1.00000000001 WHERE channel = 'nh3' AND start = ?", nine)
    copy.sql("UPDATE hours SET start = ? WHERE channel = 'o2' AND start = ?", ten + 1, ten)
    with copy.open("2026-03-03 05:00") as station:
        record(station, "2026-03-03 04:00", 1)
    outcome = copy.verify()
    assert [(each.change, each.start, each.channel, each.field) for each in outcome.findings] == [
        ("altered", eight, "nh3", "amount"),
        ("added", ten + 1, "o2", None),
        ("removed", ten, "o2", None),
    ]
    assert outcome.findings[0].rebuilt == pytest.approx(3 * 360_000e-6)
    assert [each.remedies for each in outcome.advice] == [
        (REBUILD(stack="A", start="2026-03-01T00:00:00+00:00"),)
    ]
    with copy.open("2026-03-03 05:00") as station:
        recompute(station.record("A"), ALWAYS, "")
    assert copy.said() == []


def test_removed_results_are_all_counted_even_if_the_progress_goes_too(copy, monkeypatch):
    monkeypatch.setattr(findings, "KEPT", 5)
    [(count,)] = copy.sql("SELECT count(*) FROM hours")
    copy.sql("DELETE FROM hours")
    copy.sql("UPDATE state SET value = 'garbage'")
    outcome = copy.verify()
    assert (len(outcome.findings), outcome.counts) == (5, {"result": count})


@pytest.mark.parametrize("table", ["journal", "blocks", "live_minutes", "hours"])
def test_garbage_in_any_column_is_a_finding(copy, table):
    garbage = ["x'ff00'", "CAST(x'ff' AS TEXT)", "9e999"]
    columns = [row[1] for row in copy.sql(f"PRAGMA table_info({table})") if row[1] != "id"]
    [(first,)] = copy.sql(f"SELECT min({'id' if table == 'journal' else 'start'}) FROM {table}")
    where = f"id = {MARK}" if table == "journal" else f"start = {first}"
    where += {"blocks": " AND entry = 4", "hours": " AND channel = 'nh3'"}.get(table, "")
    sound = (path := copy.folder / "data/station.sqlite").read_bytes()
    for number, column in enumerate(columns):
        copy.sql(f'UPDATE {table} SET "{column}" = {garbage[number % 3]} WHERE {where}')
        outcome = copy.verify()
        assert "cannot be" not in str(outcome.findings[0].message), column
        assert any(each.remedy == RESTORE for each in outcome.findings) or garbage[number % 3] == "9e999", (
            column
        )  # which is readable
        path.write_bytes(sound)


def test_a_file_that_is_no_database_fails(copy):
    (copy.folder / "data/station.sqlite").write_bytes(b"garbage" * 999)
    assert copy.said() == ["The database cannot be read: file is not a database"]
