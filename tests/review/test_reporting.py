"""Reports of a real station. 10 mg/m³ in the plant's 360,000 m³/h is 3.6 kg an hour."""

import re

import pytest

from cems_core.model.documents import Table
from cems_core.model.errors import InputError
from cems_core.model.periods import Period, Span
from cems_core.records.importing import store_minutes
from cems_core.review.documents.detail_reports import exceedance_report, minute_report
from cems_core.review.documents.reporting import build_report, reports_due, stamped_file
from cems_core.store import journal
from tests.plant import FLUE, at, minutes, open_station, runs, station_file
from tests.reports.sheets import lines

DAY = "2026-03-01 00:00"
CHANNELS = """
[stacks.A.channels]
nh3 = { limit = 12, rate_limit_kg_h = 5, annual_limit_t = 0.1 }
so2 = { basis = "wet" }
benzene = { custom = { label = "苯" } }
"""
DUCTS = "".join(
    f"[stacks.{name}]\narea_m2 = 10\n{role}\n[stacks.{name}.plugins.nh3]\n"
    for name, role in [("B", ""), ("P", 'role = "process"')]
)


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    """Two days. NH3 is 12.04 in the first hour, 20 in a starting hour, then calibrated for one."""
    text = station_file(rest=CHANNELS + DUCTS)
    with open_station(tmp_path_factory.mktemp("plant"), text, now="2026-03-20 00:00") as opened:
        raw = minutes(
            DAY,
            2880,
            nh3=runs(12.04, 60, 20.0, 60, 10.0, 2760),
            nh3_flag=runs(None, 120, "C", 60, None, 2700),
            state=runs("N", 60, "St", 60, "N", 2760),
            so2=9.0,
            no=30.0,
            benzene=1.0,
        )
        store_minutes(opened.record("A"), [raw], "test")
        damp = FLUE | {"humidity": runs(10.0, 1, None, 1)}
        store_minutes(opened.record("B"), [minutes(DAY, 23 * 60, nh3=10.0)], "test")
        store_minutes(opened.record("A"), [minutes("2026-03-03 00:00", 2, damp, so2=9.0, nh3=10.0)], "test")
        yield opened


def tables(document):
    return [[list(map(str, row)) for row in each.body] for each in document.blocks if isinstance(each, Table)]


def warnings(document):
    return " ".join(each.en for each in document.warnings)


def span(station, period, start=DAY):
    return station.calendar.span(period, at(start))


def test_a_month_is_in_tonnes_and_counts_the_hours_that_were_not_measured(station):
    table = lines(build_report(station, "A", "nh3", Period.MONTH, at(DAY)))
    # 4.3344 + 7.2 + a substitute of 7.2 + 21 × 3.6 kg, and 24 × 360,000 m³
    assert table["1 日"][2:4] == ["0.094334*", "864.000"]
    assert table["1 日"][-1].startswith("N，浓度超标 2 小时，速率超标 1 小时，含修约 1 小时")
    assert table["2 日"][:3] == ["10.0", "10.0", "0.086400"]
    assert table["最大值"][2] == "0.094334*"
    assert table["月排放总量"][2].endswith("†")
    assert set(table["25 日"]) == {""}


def test_a_substitute_says_that_it_is_provisional_and_from_a_short_history(station):
    said = warnings(build_report(station, "A", "nh3", Period.DAY, at(DAY)))
    assert "provisional until the quarter ends. Hours: NH₃ 1." in said
    assert "shorter history" in said
    assert "75 %" not in said
    assert not build_report(station, "A", "nh3", Period.DAY, at("2026-03-02 00:00")).warnings


def test_a_quarter_prints_its_capture_rate(station):
    document = build_report(station, "B", "nh3", Period.QUARTER, at(DAY))
    assert tables(document)[1] == [["NH₃", "23", "0", "0", "100.00", "达到 75%"]]
    assert "暂定" in document.blocks[1].caption


def test_the_combined_sheet_leaves_out_components(station):
    document = build_report(station, "A", "all", Period.DAY, at("2026-03-02 00:00"))
    assert [str(each) for each in document.blocks[0].head[0][1:5]] == ["氨", "二氧化硫", "氮氧化物", "苯"]
    assert lines(document)["日排放总量"][2:12:3] == ["86.400", "77.760", "397.440", "8.640"]
    assert document.landscape


def test_a_custom_pollutant_has_forms_of_its_own(station):
    document = build_report(station, "A", "benzene", Period.MONTH, at(DAY))
    assert document.title == "苯排放连续监测日平均值月报表"
    assert lines(document)["2 日"][:3] == ["1.00", "1.00", "8.640"]
    assert reports_due(station, "A", Period.MONTH, at(DAY)) == ["nh3", "uv_so2nox", "benzene", "all"]
    assert reports_due(station, "A", Period.MONTH, at("2026-02-01 00:00")) == []


def test_a_sum_of_ducts_says_which_lacks_an_hour(station):
    table = lines(build_report(station, "A+B", "nh3", Period.DAY, at(DAY)))
    assert table["02～03"] == ["7.200*", "3.600", "10.800*", "A：含修约 1 小时"]
    assert table["23～24"] == ["3.600", "—", "3.600†", "B：缺 1 小时"]
    assert table["日排放总量"][:3] == ["94.334*", "82.800†", "177.134†"]


@pytest.mark.parametrize(("stacks", "says"), [("A+P", "process"), ("A+A", "twice"), ("A+C", "no stack C")])
def test_a_sum_refuses_what_would_not_be_an_emission(station, stacks, says):
    with pytest.raises(InputError, match=says):
        build_report(station, stacks, "nh3", Period.DAY, at(DAY))


def test_exceedances_are_listed_with_their_state_and_enough_digits(station):
    day = span(station, Period.DAY)
    assert [
        (each.limit.quantity, each.result.flag.name) for each in station.closed_record("A").exceedances(day)
    ] == [
        ("concentration", "N"),
        ("concentration", "St"),
        ("rate", "St"),
    ]
    summary, listed, year = tables(exceedance_report(station, "A", "nh3", day))
    assert summary == [["氨", "12 mg/m³", "5 kg/h", "23", "1", "2", "1", "1", "0"]]
    assert [row[4:] for row in listed] == [
        ["12.04▲", "12", "mg/m³", "0.003", "N"],
        ["20.0▲", "12", "mg/m³", "0.67", "St 启炉"],
        ["7.200▲", "5", "kg/h", "0.44", "St 启炉"],
    ]
    assert year == [["氨", "0.0943†", "0.1", "94.3", "已有数据未超过，但总量不完整"]]


def test_exceedances_of_any_span_name_it_and_judge_the_year_up_to_its_end(station):
    document = exceedance_report(station, "A", "nh3", Span(at("2026-03-01 05:00"), at("2026-03-03 00:00")))
    assert document.fields[2].value == "2026-03-01 05:00 至 2026-03-03 00:00"
    assert "没有超过" in document.blocks[1].text
    assert tables(document)[-1][0][-1] == "▲ 超过许可量"


def test_a_minute_is_labelled_as_its_standard_says(station):
    hour = span(station, Period.HOUR)
    by_end, by_start = (lines(minute_report(station, "A", each, hour)) for each in ("nh3", "uv_so2nox"))
    assert list(by_end)[::59] == ["202603010001", "202603010100"]
    assert list(by_start)[::59] == ["202603010000", "202603010059"]
    assert by_end["202603010001"][:5] == ["12.0", "12.0", "0.07224", "360000", "360000"]


def test_the_wet_value_is_printed_even_where_no_humidity_can_dry_it(station):
    table = lines(minute_report(station, "A", "uv_so2nox", span(station, Period.HOUR, "2026-03-03 00:00")))
    assert table["202603030000"][:2] == ["9.0", "10.0"]
    assert table["202603030001"][:2] == ["9.0", "—"]


def test_every_report_carries_the_journals_head_and_says_when_it_has_no_data(station):
    day = span(station, Period.DAY, "2026-01-05 00:00")
    documents = [build_report(station, each, "nh3", Period.DAY, day.start) for each in ("A", "A+B")]
    documents += [build(station, "A", "all", day) for build in (minute_report, exceedance_report)]
    with station.database.read() as connection:
        number, digest = journal.head(connection)
    assert all(
        f"第 {number} 条 {digest}" in stamped_file(station, each, "html").decode() for each in documents
    )
    assert {warnings(each) for each in documents} == {"This day has no data."}


def test_a_limit_that_was_changed_back_is_not_said_to_have_stayed_changed(tmp_path):
    for hour, limit in (("00", 8), ("06", 5), ("12", 8)):
        text = station_file(rest=f"[stacks.A.channels.nh3]\nlimit = {limit}")
        with open_station(tmp_path, text, now=f"2026-03-01 {hour}:30") as opened:
            store_minutes(opened.record("A"), [minutes(f"2026-03-01 {hour}:00", 20, nh3=4.0)], "test")
    with open_station(tmp_path, text, now="2026-03-02 00:00") as opened:
        notes = "".join(build_report(opened, "A", "nh3", Period.DAY, at(DAY)).notes)
        assert re.findall(r"限值 (\d+)", notes) == ["8", "5", "8"]
        summary = tables(exceedance_report(opened, "A", "nh3", span(opened, Period.DAY)))[0]
        assert summary[0][1] == "8 → 5 → 8 mg/m³"
