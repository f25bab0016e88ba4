"""Recorded checks, and what they do to the data. Each hour's mass is 0.36 kg per mg/m³."""

import pytest
from pytest import approx

from cems_core.model.errors import InputError
from cems_core.model.flags import Flag, Note
from cems_core.model.periods import HOUR, Period
from cems_core.quality.checks import record
from cems_core.quality.judging import trial_on
from cems_core.quality.status import control_periods, status
from cems_core.records.importing import store_minutes
from cems_core.records.marks import withdraw
from tests.plant import at, hourly, open_station, runs, station_file

START = "2026-03-01 00:00"
SCALES = "".join(
    f"[stacks.A.channels.{name}]\nfull_scale = 100\n" for name in ("nh3", "so2", "no", "no2", "nox")
)


def drift(hour, span_error, **more):
    readings = {"zero_start": 0.0, "zero_end": 0.0, "span_start": 90.0, "span_end": 90.0 + span_error}
    return {"time": at(START) + hour * HOUR, **readings, **more}


def pairs(hour, reference, cems):
    return [
        {"time": at(START) + hour * HOUR, "reference": reference + n / 10, "cems": cems + n / 10}
        for n in range(-4, 5)
    ]


def flags(station, channel):
    return "".join(
        Flag(flag).name for flag in station.results("A", Period.HOUR).filter(channel=channel)["flag"]
    )


@pytest.fixture
def station(tmp_path):
    with open_station(tmp_path, station_file(rest=SCALES), now="2026-03-01 08:00") as station:
        values = [5, 1, 9, 1, 1, 1, 1, 1]
        store_minutes(station.record("A"), [hourly(START, 8, nh3=values, so2=values, no=3, no2=1)], "test")
        yield station


@pytest.mark.both_databases
def test_a_back_dated_failure_invalidates_until_the_next_good_check_and_looks_back_from_the_last(station):
    record(station, "A", "drift", [drift(2, 0), drift(6, 2.5)], channel="nh3")
    _, effect = record(station, "A", "drift", [drift(4, 5.1)], channel="nh3")
    assert (flags(station, "nh3"), flags(station, "so2"), effect.invalidated) == ("NNNNDDNN", "N" * 8, 2)
    hour = station.results("A", Period.HOUR).filter(channel="nh3").row(4, named=True)
    assert (hour["value"], hour["amount"], hour["notes"]) == (1, approx(5 * 0.36), Note.OUT_OF_CONTROL)


@pytest.mark.parametrize(
    ("row", "hours"),
    [
        (drift(4, 5.0), "NNNNNNNN"),
        (drift(4, 5.1), "NNNNDDDD"),
        (drift(4, 9, zero_after=0.0, span_after=92.5), "NNNNNNNN"),
        (drift(4, 9, zero_after=0.0, span_after=92.6), "NNNNDDDD"),
    ],
)
def test_only_a_drift_left_beyond_the_threshold_invalidates(station, row, hours):
    (recorded,), _ = record(station, "A", "drift", [row], channel="nh3")
    assert (recorded.verdict.passed, flags(station, "nh3")) == (False, hours)


def test_a_failed_verification_ends_only_with_a_passed_one(station):
    record(station, "A", "accuracy", pairs(2, 5, 9), channel="nh3")
    record(station, "A", "drift", [drift(3, 0)], channel="nh3")
    _, effect = record(station, "A", "accuracy", pairs(5, 5, 5), channel="nh3")
    assert (flags(station, "nh3"), effect.restored) == ("NNDDDNNN", 3)


def test_one_sheet_records_many_channels_and_a_good_term_does_not_clear_a_bad_one(station):
    record(
        station,
        "A",
        "drift",
        [drift(4, 11, channel="NO"), drift(5, 0, channel="二氧化氮"), drift(6, 0, channel="nox")],
    )
    assert [flags(station, name) for name in ("no", "no2", "nox")] == ["NNNNDDNN", "N" * 8, "NNNNDDNN"]


@pytest.mark.both_databases
def test_a_dry_run_a_repeat_and_a_withdrawal(station):
    assert record(station, "A", "drift", [drift(4, 6)], channel="nh3", dry_run=True)[1].invalidated == 4
    assert station.record("A").checks() == []
    for _ in range(2):
        record(station, "A", "drift", [drift(4, 6)], channel="nh3")
    (recorded,) = station.record("A").checks()
    assert withdraw(station.record("A"), recorded.id, "typed wrongly").restored == 4


@pytest.mark.parametrize(
    ("row", "remedy"), [(drift(99, 0), "future"), (drift(1, 0) | {"time": None}, "--time")]
)
def test_a_bad_row_stops_the_whole_sheet(station, row, remedy):
    with pytest.raises(InputError, match=remedy):
        record(station, "A", "drift", [drift(2, 0), row], channel="nh3")
    assert station.record("A").checks() == []


def test_a_calibration_falls_overdue_with_no_write_at_all(tmp_path):
    text = station_file(
        "in_service = 2026-03-01",
        ["nh3"],
        'calibration = "automatic"\n[stacks.A.channels.nh3]\nfull_scale = 100',
    )
    with open_station(tmp_path, text, now="2026-03-01 21:00") as station:
        store_minutes(station.record("A"), [hourly(START, 28, nh3=1)], "test")
        states = {(each.channel, each.duty.test): each.state for each in status(station, "A")}
        assert (states["nh3", "drift"], states["nh3", "system-drift"], states["velocity", "drift"]) == (
            "due_soon",
            "ok",
            "ok",
        )
        station.clock.advance(7 * HOUR)
        assert flags(station, "nh3") == "N" * 24 + "DDDD"
        assert [(each.channel, each.note) for each in control_periods(station, "A")] == [
            ("nh3", Note.OVERDUE)
        ]
        record(station, "A", "drift", [drift(26, 3)], channel="nh3")
        assert flags(station, "nh3") == "N" * 24 + "DDNN"


def test_without_a_date_in_service_a_channel_is_never_calibrated_until_its_first_check(station):
    assert {each.state for each in status(station, "A")} == {"never"}


def test_an_nh3_fault_looks_back_from_the_last_calibration_and_other_pollutants_from_the_fault(tmp_path):
    with open_station(tmp_path, station_file(rest=SCALES)) as station:
        values = runs(5, 1, 9, 2, None, 1, 1, 40)
        store_minutes(station.record("A"), [hourly(START, 44, nh3=values, so2=values)], "test")
        record(station, "A", "drift", [drift(1, 0, channel="nh3"), drift(1, 0, channel="so2")])
        hours = station.results("A", Period.HOUR).filter(start=at(START) + 3 * HOUR)
        assert [hours.filter(channel=name)["amount"].item() for name in ("nh3", "so2")] == approx(
            [5 * 0.36, 9 * 0.36]
        )


def test_the_strictest_standard_on_the_stack_judges_a_flue_parameter(tmp_path):
    with open_station(tmp_path, station_file(plugins=["nh3", "co2"])) as station:
        (recorded,), _ = record(station, "A", "accuracy", pairs(1, 15, 16.35), channel="velocity")
        assert (recorded.plugin, recorded.verdict.passed) == ("co2", False)


def test_a_standard_with_no_spot_check_does_not_refuse_one_for_its_few_pairs(tmp_path):
    with open_station(tmp_path, station_file(plugins=["nh3", "co2"])) as station:
        few = pairs(1, 15, 15)[:3]
        (recorded,), _ = record(station, "A", "accuracy", few, channel="velocity", purpose="spot-check")
        assert (recorded.plugin, recorded.verdict.passed) == ("co2", True)
        with pytest.raises(InputError, match="At least 3"):
            record(station, "A", "accuracy", few[:2], channel="velocity", purpose="spot-check")


def test_a_duty_that_the_options_no_longer_bring_is_not_listed(tmp_path):
    with open_station(tmp_path, station_file(plugins=["co2"]), now="2026-03-02 00:00") as station:
        store_minutes(station.record("A"), [hourly(START, 2, co2=12.0)], "test")
    with open_station(tmp_path, station_file(plugins=["co2"], rest="in_situ = true")) as station:
        listed = [each.duty.test for each in status(station, "A") if each.channel == "co2"]
    assert listed == ["drift", "accuracy"]


def test_a_mistyped_channel_is_not_taken_for_one_with_no_checks(station):
    assert station.record("A").checks(channel="nh3") == []
    with pytest.raises(InputError, match="Did you mean nh3"):
        station.record("A").checks(channel="nh4")


def test_a_row_that_is_recorded_by_itself_is_still_held_to_its_interval_from_the_row_above(station):
    rows = [drift(-24, 0), drift(0, 0), drift(1, 0)]
    entered = {"channel": "nh3", "purpose": "commissioning"}
    checks, _ = record(station, "A", "drift", rows, **entered)
    assert [(each.verdict.outcome, len(each.verdict.unstated)) for each in checks] == [
        ("passed", 1),
        ("passed", 0),
        ("not_as_prescribed", 0),
    ]
    (again,), _ = record(station, "A", "drift", rows[2:], **entered)
    assert (again.id, again.verdict.outcome) == (checks[2].id, "not_as_prescribed")


@pytest.mark.parametrize(
    ("limits", "wanted"),
    [
        ("limit = 100\ndaily_limit = 80", 100),
        ("daily_limit = 80\ntarget = 35\nwarn = 30", 80),
        ("highest = 120\nlowest = 1", 120),
        ("highest = 120\nalarm_only = true\nrate_limit_kg_h = 9", None),
    ],
)
def test_a_test_is_held_to_the_permits_limit_whatever_its_period(tmp_path, limits, wanted):
    text = station_file(plugins=["hj75"], rest=f"[stacks.A.channels.dust]\n{limits}")
    with open_station(tmp_path, text, "2026-03-01") as station:
        trial = trial_on(station, station.config.stack("A"), "dust", [], None, None, "routine")
    assert trial.emission_limit == wanted
