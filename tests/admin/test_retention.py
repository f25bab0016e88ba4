import shutil

import polars as pl
import pytest
from sqlalchemy import text

from cems_core.admin import retention
from cems_core.admin.retention import cutoff, prune
from cems_core.model.errors import InputError
from cems_core.model.flags import Flag
from cems_core.model.frames import SAMPLES
from cems_core.model.periods import ALWAYS, DAY, Period, Span
from cems_core.model.text import Text
from cems_core.model.troubles import Severity, Trouble
from cems_core.records.importing import Delivery, store, store_minutes
from cems_core.records.marks import add_mark, withdraw
from cems_core.records.recompute import recompute
from cems_core.store import alarms
from cems_core.verify import verify
from tests.plant import at, hourly, minutes, open_station, result, station_file

FILE = station_file(plugins=("nh3",), rest="[retention]\nminutes_months = 12\nsamples_days = 7\n")
NOW = "2025-04-20 00:00"
OLD = Span(at("2025-03-31 00:00"), at("2025-04-01 00:00"))
HOUR = Span(at("2025-03-31 21:00"), at("2025-03-31 22:00"))


DAYS_IN = retention.days_in


@pytest.fixture(scope="module", autouse=True)
def months_of_one_day():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(retention, "days_in", lambda months: months)
        yield


def test_months_are_counted_at_their_longest():
    assert [DAYS_IN(12), DAYS_IN(14)] == [366, 366 + 62]


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """Four hours at the end of a quarter, and then a minute a day for sixteen days."""
    folder = tmp_path_factory.mktemp("whole")
    with open_station(folder, FILE, NOW) as station:
        first = minutes("2025-04-01 12:00", 1, nh3=1.0)
        later = pl.concat(first.with_columns(pl.col("start") + day * DAY) for day in range(16))
        store_minutes(
            station.record("A"), [hourly("2025-03-31 20:00", 4, nh3=[2.0, 9.0, 5.0, 3.0]), later], "test"
        )
        add_mark(station.record("A"), "nh3", Flag.D, HOUR, "a fault")
        rows = [((at("2025-04-03 03:00") + 5 * n) * 1000, "nh3", 4.0, None) for n in range(12)]
        samples = pl.DataFrame(rows, schema=SAMPLES, orient="row")
        span = Span(at("2025-04-03 03:00"), at("2025-04-03 03:01"))
        store(station.record("A"), [Delivery(name="samples", span=span, frames=lambda: [samples])])
    return folder


@pytest.fixture(scope="module")
def cut(whole, tmp_path_factory):
    folder = shutil.copytree(whole, tmp_path_factory.mktemp("cut") / "plant")
    with open_station(folder, FILE, NOW) as station:
        before = station.results("A", Period.HOUR, OLD)
        planned, done = prune(station, dry_run=True), prune(station)
    return folder, before, planned, done


@pytest.fixture
def station(cut, tmp_path):
    with open_station(shutil.copytree(cut[0], tmp_path, dirs_exist_ok=True), FILE, NOW) as opened:
        yield opened


def test_what_is_due_goes_once_as_the_dry_run_said(cut, station):
    *_, planned, done = cut
    assert [(each.kind, each.days) for each in done.removals] == [("samples", 1), ("minutes", 1)]
    assert planned == done
    assert not prune(station).removals
    with station.database.read() as connection:
        assert connection.scalar(text("select count(*) from blobs")) == 16 + 1  # one day has two versions


def test_pruned_hours_outlast_a_recomputation_feed_substitutes_and_verify(cut, station):
    recompute(station.record("A"), ALWAYS, "", keep_settings=True)
    assert station.results("A", Period.HOUR, OLD).equals(cut[1])
    assert station.results("A", Period.MINUTE, OLD).is_empty()
    assert result(station, "nh3", "2025-04-01 05:00")["amount"] == pytest.approx(5 * 0.36)
    assert verify(station).findings == []


def test_an_earlier_start_of_service_leaves_pruned_time_alone(cut, tmp_path):
    changed = FILE.replace("area_m2 = 10", "area_m2 = 20\nin_service = 2025-03-01")
    with open_station(shutil.copytree(cut[0], tmp_path / "plant"), changed, NOW) as station:
        assert station.results("A", Period.HOUR, Span(ALWAYS.start, OLD.end)).equals(cut[1])


def test_changes_to_pruned_time_are_refused(station):
    for change in (
        lambda: add_mark(station.record("A"), None, Flag.M, Span(HOUR.start, OLD.end + DAY), "late"),
        lambda: withdraw(station.record("A"), station.record("A").marks()[0].id, "late"),
        lambda: recompute(station.record("A"), OLD, "", keep_settings=True),
        lambda: store_minutes(station.record("A"), [minutes("2025-02-01 00:00", nh3=1.0)], "late"),
    ):
        with pytest.raises(InputError, match="2025-04-01"):
            change()


def test_an_altered_pruned_hour_is_found(station):
    with station.database.write() as connection:
        connection.execute(text(f"update hours set value = 1 where start = {HOUR.end} and channel = 'o2'"))
    assert ["pruned their minutes" in each.message.en for each in verify(station).findings] == [True]


def test_minutes_stay_while_the_data_does_not_verify(whole, tmp_path):
    with open_station(shutil.copytree(whole, tmp_path / "plant"), FILE, NOW) as station:
        with station.database.write() as connection:
            connection.execute(text(f"update hours set value = 1 where start = {HOUR.end}"))
        assert prune(station).withheld
        assert not station.results("A", Period.MINUTE, HOUR).is_empty()


def test_only_alarms_cleared_long_ago_go(cut, tmp_path):
    trouble = Trouble(kind="x", stack="A", subject="", severity=Severity.ALARM, message=Text("x", "x"))
    folder = shutil.copytree(cut[0], tmp_path / "plant")
    with open_station(folder, FILE + "alarms_months = 12", NOW) as station:
        with station.database.write() as connection:
            for _ in range(3):
                alarms.add(connection, "test", trouble, OLD.start)
            alarms.clear(connection, 1, OLD.start)
            alarms.clear(connection, 2, at(NOW))
        prune(station)
        with station.database.read() as connection:
            assert {event.alarm.id for event in alarms.events(connection, 0, 10)} == {2, 3}


def test_a_clock_years_ahead_makes_nothing_old_even_once_it_has_dated_readings():
    days = [at(NOW) + n * DAY for n in range(50)]
    assert cutoff(at("2040-01-01 00:00"), [*days, at("2040-01-01 00:00")], 90) == ALWAYS.start
    assert cutoff(at("2040-01-01 00:00"), days, 10) == days[39]
    assert cutoff(0, days, 10) == ALWAYS.start


def test_check_refuses_less_than_a_year_of_minutes(cems, tmp_path):
    (tmp_path / "station.toml").write_text(FILE.replace("= 12", "= 11"), encoding="utf-8")
    assert "retention.minutes_months" in cems("check", status=2).output
