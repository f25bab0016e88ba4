"""Results as data areas. The flow is 100 m³/s, so an hour's mass is 0.36 kg per mg/m³."""

import random
from dataclasses import replace

import polars as pl
import pytest

from cems_core.hj212.stamps import instant_of
from cems_core.model.flags import Flag
from cems_core.model.frames import RESULTS
from cems_core.model.periods import ALWAYS, HOUR, Span
from cems_core.model.records import Reference
from cems_core.model.results import PeriodResult
from cems_core.model.rounding import printed
from cems_core.records.importing import store_minutes
from cems_core.records.references import add_references
from cems_core.uplink.figures import figure
from cems_core.uplink.intervals import of_minutes
from cems_core.uplink.records import labelled_within, realtime, records
from tests.plant import at, minutes, open_station, runs, station_file

PLATFORMS = """
[platforms.city]
host = "127.0.0.1"
port = 9212
mn = { A = "M1" }
[platforms.odd]
host = "127.0.0.1"
port = 9213
version = 2025
time_label = "end"
mn = { A = "M1" }
[platforms.odd.channels]
so2 = { code = "02", unit = "ppm", decimals = 1, total_decimals = 2 }
o2 = { enabled = false }
"""
SO2 = "a21026"


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    text = station_file("reference_o2 = 6", ("uv_so2nox", "hg", "co2"), PLATFORMS)
    with open_station(tmp_path_factory.mktemp("records"), text, now="2026-03-02 00:07") as station:
        hours = [
            minutes("2026-03-01 00:00", so2=runs(10, 30, 30, 30), o2=11, hg=2.345, co2=11.2),
            minutes("2026-03-01 01:00", so2=50, so2_flag="C"),
            minutes("2026-03-01 02:00", so2=20, state="B"),
            minutes("2026-03-01 03:00", so2=20, state="F"),
            minutes("2026-03-01 05:00", so2=20, o2_flag="D"),
            minutes("2026-03-01 06:00", so2=99, so2_flag="D"),
            minutes("2026-03-01 07:00", 17 * 60 + 7, so2=20),
        ]
        store_minutes(station.record("A"), [pl.concat(hours, how="diagonal")], "test")
        sixth = Span(at("2026-03-01 06:00"), at("2026-03-01 07:00"))
        add_references(station.record("A"), [Reference(sixth, {"so2": 25.0}, "fault")])
        yield station


@pytest.fixture
def city(station):
    return station.config.platforms["city"]


def fields(record, code):
    return {
        key.partition("-")[2]: value
        for item in record.factors
        for key, value in item.items()
        if key.startswith(f"{code}-")
    }


def one(station, platform, time, cn=2061):
    start = at(f"2026-03-01 {time}")
    (record,) = records(station, platform, "A", cn, Span(start, start + 1))
    return record


def asked(station, platform, cn, begin, end):
    calendar = station.calendar
    return labelled_within(
        platform, cn, calendar, Span(instant_of(calendar, begin), instant_of(calendar, end) + 1)
    )


def test_an_hour_has_its_total_extremes_and_corrected_values(station, city):
    hour = one(station, city, "00:00")
    assert hour.head == {"DataTime": "20260301000000"}
    assert ",".join(map("=".join, fields(hour, SO2).items())) == (
        "Cou=7.200000,Min=10.000,Avg=20.000,Max=30.000,ZsMin=15.000,ZsAvg=30.000,ZsMax=45.000,Flag=N"
    )
    means = {
        code: (fields(hour, code)["Avg"], fields(hour, code)["Cou"])
        for code in ("a00000", "a20057", "a05001")
    }
    assert means == {
        "a00000": ("100.000000", "360000.000"),
        "a20057": ("0.002345", "0.000844200"),
        "a05001": ("220000.00", "79200.00000"),  # 11.2 % × 44/22.4 kg/m³
    }


def test_a_platform_has_its_own_codes_units_and_time_label(station):
    hour = one(station, station.config.platforms["odd"], "00:00")
    assert hour.head == {"DataTime": "20260301010000"}
    assert (fields(hour, "02")["Avg"], fields(hour, "02")["Cou"]) == ("7.0", "7.20")  # 20 × 22.4/64
    assert fields(hour, "a19001") == {}


@pytest.mark.parametrize(("version", "flags"), [(2017, "NCNFBNS"), (2025, "NCBFDND")])
def test_flags_follow_the_edition(station, city, version, flags):
    hours = list(records(station, replace(city, version=version), "A", 2061, ALWAYS))
    assert "".join(fields(each, SO2)["Flag"] for each in hours[:7]) == flags


def test_an_invalid_hour_shows_what_was_measured_but_no_substitute(station, city):
    assert fields(one(station, city, "01:00"), SO2) == {"Avg": "50.000", "ZsAvg": "50.000", "Flag": "C"}
    assert fields(one(station, city, "04:00"), SO2) == {"Flag": "B"}
    by_hand = {"Cou": "9.000000", "Avg": "25.000", "ZsAvg": "25.000", "Flag": "S"}
    assert fields(one(station, city, "06:00"), SO2) == by_hand


def test_only_2025_sends_the_maximum_and_never_for_a_stopped_source(station, city):
    new = replace(city, version=2025)
    assert fields(one(station, new, "05:00"), SO2)["ZsAvg"] == "99999.99"
    assert "ZsAvg" not in fields(one(station, city, "05:00"), SO2)
    assert "ZsAvg" not in fields(one(station, new, "03:00"), SO2)
    assert "ZsAvg" not in fields(one(station, new, "00:00"), "a05001")


@pytest.mark.parametrize(
    ("cn", "interval", "count"), [(2051, 1, 1447), (2051, 5, 289), (2061, 1, 24), (2031, 1, 1)]
)
def test_every_closed_period_is_sent_once_and_in_order(station, city, cn, interval, count):
    spans = [each.span for each in records(station, replace(city, minute_interval=interval), "A", cn, ALWAYS)]
    start, length = at("2026-03-01 00:00"), spans[0].seconds
    assert spans == [Span(start + n * length, start + (n + 1) * length) for n in range(count)]


def test_an_interval_is_made_of_its_minutes(station, city):
    sent = fields(one(station, replace(city, minute_interval=20), "00:20", 2051), SO2)
    assert [sent[name] for name in ("Cou", "Min", "Avg", "Max")] == ["2.400000", "10.000", "20.000", "30.000"]


def test_running_hours_leave_out_stops_and_gaps(station, city):
    assert one(station, city, "00:00", 2041).factors == ({"SB1-RT": "22.00"},)


@pytest.mark.parametrize(
    ("flags", "flag", "value", "amount"),
    [
        ("N N N C", "N", 10, 4),
        ("N N N", "N", 10, 4),
        ("N N C C", "C", 10, None),
        ("N N C", "D", 10, None),
        ("C C M C", "C", 99, None),
        ("N N F F", "N", 10, 2),
        ("F F F F", "F", 0, 0),
        ("N F F F", "F", 10, 1),
        ("T T T D", "T", 10, 4),
        ("St St St N", "St", 10, 4),
        ("St St N N", "N", 10, 4),
        ("Md Md Md Md", "Md", None, None),
    ],
)
def test_an_interval_needs_three_quarters_of_its_minutes(flags, flag, value, amount):
    given = {"F": (0, 0), "Md": (None, None)} | dict.fromkeys("CMD", (99, None))
    parts = [(Flag[name], *given.get(name, (10, 1))) for name in flags.split()]
    result = of_minutes([PeriodResult(f, value=v, amount=a) for f, v, a in parts], 4, is_flow=False)
    assert (result.flag, result.value, result.amount) == (Flag[flag], value, amount)


def test_a_stop_shortens_an_intervals_flow():
    parts = [PeriodResult(Flag.N, value=600, amount=10), PeriodResult(Flag.F, value=0, amount=0)]
    result = of_minutes(parts, 2, is_flow=True)
    assert (result.value, result.amount) == (300, 10)


@pytest.mark.parametrize(
    ("label", "begin", "end", "first", "count"),
    [
        ("start", "080000", "080000", "08:00", 1),
        ("start", "080001", "105959", "09:00", 2),
        ("end", "080000", "080000", "07:00", 1),
        ("end", "080001", "105959", "08:00", 2),
        ("start", "080001", "085959", "09:00", 0),
    ],
)
def test_a_history_request_includes_both_ends(station, city, label, begin, end, first, count):
    platform, start = replace(city, time_label=label), at(f"2026-03-01 {first}")
    span = asked(station, platform, 2061, f"20260301{begin}", f"20260301{end}")
    assert span == Span(start, start + count * HOUR)


def test_a_history_request_may_name_any_year_but_only_real_times(station, city):
    span = asked(station, city, 2031, "00010101000000", "99991231235959")
    assert len(list(records(station, city, "A", 2031, span))) == 1
    assert [instant_of(station.calendar, each) for each in ("20260230000000", "2026")] == [None, None]


@pytest.mark.parametrize(("version", "lost"), [(2017, "B"), (2025, "D")])
def test_real_time_data_tells_a_dead_link(station, city, version, lost):
    rows = [("so2", Flag.N, 20.0, 30.0), ("no", Flag.D, None, None), ("nox", Flag.D, None, None)]
    latest = pl.DataFrame(
        [dict(zip(("channel", "flag", "value", "corrected"), row, strict=True)) for row in rows], RESULTS
    )
    assert realtime(replace(city, version=version), station.config.stack("A"), latest, {"no"}) == (
        {"a21026-Rtd": "20.000", "a21026-ZsRtd": "30.000", "a21026-Flag": "N"},
        {"a21003-Flag": lost},
        {"a21002-Flag": lost},
    )


def test_the_quick_way_of_rounding_agrees_with_the_exact_one():
    draw = random.Random(6)
    for _ in range(20_000):
        value = round(draw.uniform(-1, 1) * 10 ** draw.randint(-4, 11), draw.randint(0, 8))
        decimals = draw.randint(0, 7)
        assert figure(value, decimals) == printed(value, decimals)
    assert [figure(each, 1) for each in (0.35, 1.05, -0.04, 1234567.25)] == ["0.4", "1.0", "0.0", "1234567.2"]
