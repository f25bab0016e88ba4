"""Reported frames as results: units, time labels, flags, parts and repeats."""

import json

import pytest

from cems_core.centre.results import Reported
from cems_core.model.flags import Flag, Note
from cems_core.model.periods import DAY, HOUR, Period, Span
from tests.centre.centres import MIDNIGHT, open_centre, store, write_file

STATIONS = """
[stations.A]
limits = { a21026 = 35 }
[stations.B]
time_label = "end"
minute_interval = 10
units = { so2 = "ppm", flow = "m3/h" }
"""


@pytest.fixture
def centre(tmp_path):
    with open_centre(write_file(tmp_path, STATIONS)) as centre:
        yield centre


def periods(centre, mn, period=Period.HOUR, *span):
    return Reported(centre, centre.station(mn)).periods(period, *span)


def test_the_export_has_the_rows_of_a_stations_own(centre, cems):
    so2 = {"Avg": 20.5, "ZsAvg": 24.0, "Cou": 7.38, "Flag": "N"}
    store(
        centre,
        "A",
        MIDNIGHT,
        {"a21026": so2, "a00000": {"Avg": 100.1, "Cou": 360360.0}, "a99999": {"Avg": 3.0}},
    )
    rows = json.loads(cems("centre", "export", "A", "--period", "hour", "--format", "json").stdout)
    assert [row["channel"] for row in rows] == ["so2", "flow", "a99999"]
    empty = dict.fromkeys(("corrected", "mass_kg", "mass_source", "volume_m3", "volume_source"))
    each = empty | {"start": "2026-04-01T00:00:00+08:00", "flag": "N"}
    assert {row.pop("channel"): row for row in rows} == {
        "so2": each
        | {"value": 20.5, "unit": "mg/m3", "corrected": 24, "mass_kg": 7.38, "mass_source": "reported"},
        "flow": each | {"value": 360360, "unit": "m3/h", "volume_m3": 360360, "volume_source": "reported"},
        "a99999": each | {"value": 3, "unit": ""},
    }
    assert cems("centre", "export", "A").stdout.splitlines()[1].startswith("2026-04-01 00:00,20.5,N,24.0,")
    assert json.loads(cems("centre", "export", "A", "--format", "json", "--from", "2026-04-02").stdout) == []


def test_a_stations_units_are_converted(centre):
    store(centre, "B", MIDNIGHT, {"a21026": {"Avg": 7.0, "Max": 14.0, "Cou": 2.0}, "a00000": {"Avg": 500.0}})
    so2, flow = map(periods(centre, "B")[0].results.get, ("so2", "flow"))
    assert (so2.value, so2.maximum, so2.amount, flow.value) == pytest.approx((7 * 64 / 22.4, 40, 2, 500))


@pytest.mark.parametrize(
    ("period", "stamp", "start"),
    [
        (Period.HOUR, HOUR, 0),
        (Period.HOUR, HOUR - 1, 0),
        (Period.HOUR, HOUR + 65, 0),
        (Period.DAY, DAY, 0),
        (Period.MINUTE, 1200, 600),
    ],
)
def test_a_time_that_names_the_end_is_moved_to_the_start(centre, period, stamp, start):
    store(centre, "B", MIDNIGHT + stamp, {"a21026": {"Avg": 1.0}}, period)
    wanted = Span(MIDNIGHT + start, MIDNIGHT + start + 1)
    assert [each.start for each in periods(centre, "B", period, wanted)] == [wanted.start]


@pytest.mark.parametrize(
    ("sent", "edition", "flag", "over"),
    [
        ({"Avg": 36.0}, 0, Flag.N, True),
        ({"Avg": 36.0, "ZsAvg": 35.0, "Flag": "N"}, 1, Flag.N, False),
        ({"Avg": 30.0, "ZsAvg": 36.0, "Flag": "N"}, 1, Flag.N, True),
        ({"Avg": 99.0, "Flag": "C"}, 1, Flag.C, False),
        ({"Avg": 99.0, "Flag": "B"}, 1, Flag.Md, False),  # no link to the instrument
        ({"Avg": 99.0, "Flag": "B"}, 2, Flag.B, True),  # banked
        ({"Avg": 99.0, "Flag": "?"}, 1, Flag.D, False),
        ({"Avg": None, "Flag": "N"}, 1, Flag.Md, False),
    ],
)
def test_flags_follow_the_edition_and_only_valid_hours_are_judged(centre, sent, edition, flag, over):
    store(centre, "A", MIDNIGHT, {"a21026": sent}, edition=edition)
    result = periods(centre, "A")[0].results["so2"]
    assert (result.flag, Note.OVER_LIMIT in result.notes) == (flag, over)


def test_parts_are_joined_in_whichever_order_they_come(centre):
    store(centre, "A", MIDNIGHT, {"a21026": {"Flag": "M"}, "a21002": {"Avg": 2.0}}, part=2, parts=2)
    assert not periods(centre, "A")[0].whole
    store(centre, "A", MIDNIGHT, {"a21026": {"Avg": 1.0}}, part=1, parts=2)
    (hour,) = periods(centre, "A")
    assert (hour.whole, hour.repeats) == (True, [])
    assert {name: (each.value, each.flag) for name, each in hour.results.items()} == {
        "so2": (1, Flag.M),
        "nox": (2, Flag.N),
    }


def test_the_first_report_stands_and_a_differing_one_is_listed(centre, cems):
    for value in (50.0, 50.0, 20.0):
        store(centre, "A", MIDNIGHT, {"a21026": {"Avg": value}, "a21002": {"Avg": 2.0}})
    exported = cems("centre", "export", "A", "--format", "json")
    assert {row["channel"]: row["value"] for row in json.loads(exported.stdout)} == {"so2": 50, "nox": 2}
    assert "reported again" in exported.stderr
    (repeat,) = json.loads(cems("centre", "repeats", "A", "--json").stdout)
    assert (repeat["channel"], repeat["first_value"], repeat["again_value"]) == ("so2", 50, 20)
