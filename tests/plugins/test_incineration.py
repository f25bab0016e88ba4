"""An incinerator's states, limits and monthly report, against a calculation in plain Python."""

import json
import random
import re
from datetime import datetime, timedelta
from statistics import fmean

import pytest

from cems_core.config import loads
from cems_core.model.periods import HOUR, Period, Span
from cems_core.records.importing import store_minutes
from cems_core.records.marks import add_mark, parse_mark
from cems_core.reports.as_json import document_json
from cems_core.reports.formats import render
from cems_core.review.documents.reporting import build_report
from tests.plant import FLUE, at, hourly, minutes, open_station, runs, station_file
from tests.reports.sheets import lines
from tests.reports.test_pdf import pages

DAILY = {"dust": 20, "nox": 250, "so2": 80, "hcl": 50, "co": 80}  # GB 18485, as commonly quoted
HOURLY = {"dust": 30, "nox": 300, "so2": 100, "hcl": 60, "co": 100}
CHANNELS = "[stacks.A.channels]\n" + "".join(f'{name} = {{ unit = "mg/m3" }}\n' for name in DAILY)
START = "2026-02-28 00:00"  # day 0, so that day n is March's n-th
AT_11 = FLUE | {"o2": 11.0}


def text(more="", stack="reference_o2 = 11"):
    return station_file(stack, ["hj75", "incineration"], CHANNELS + more)


def mark(station, what, day, first, last, channel=None):
    record, midnight = station.record("A"), at(START) + day * 24 * HOUR
    add_mark(
        record,
        channel,
        parse_mark(record, what),
        Span(midnight + first * HOUR, midnight + last * HOUR),
        "试验",
    )


def march(station):
    return build_report(station, "A", "incineration-compliance", Period.MONTH, at("2026-03-01 00:00"))


def a_furnace(folder):
    """Eleven days at 8 % O2. Gives the station, each pollutant's corrected hours, and the furnace's minutes."""
    chance = random.Random(18485)
    hours = {
        name: [limit * chance.uniform(0.3, 0.7) for _ in range(11 * 24)] for name, limit in DAILY.items()
    }
    heat = [chance.uniform(900, 1000) for _ in range(11 * 1440)]

    def put(name, day, first, last, value):
        hours[name][day * 24 + first : day * 24 + last] = [value] * (last - first)

    def cool(day, minute, count, value=840.0):
        heat[day * 1440 + minute : day * 1440 + minute + count] = [value] * count

    put("hcl", 1, 0, 24, 55)  # under the hourly limit all day
    put("so2", 1, 0, 24, 90)  # the same day counts once
    put("co", 2, 0, 4, 900)  # a start-up
    put("co", 3, 0, 6, 900)  # a start-up that lasts 6 h
    put("co", 4, 0, 4, 1500)  # a fault, with dust above its ceiling in one hour
    put("dust", 4, 1, 2, 151)
    put("nox", 5, 0, 24, 280)  # five hours of it are under maintenance
    put("dust", 6, 0, 24, 20)  # on the limit
    for day in (7, 8):
        put("nox", day, 0, 24, 251)
    cool(1, 600, 25)  # five
    cool(2, 0, 240, 500)  # in the start-up
    cool(4, 0, 30)  # in the fault's first hour
    cool(6, 300, 30)  # six
    cool(7, 300, 60, 850)  # on the limit
    cool(8, 303, 4, 800)  # across two windows, neither of which it pulls under
    measured = {name: [v * 1.3 for v in values for _ in range(60)] for name, values in hours.items()}
    station = open_station(folder, text(), "2026-04-01 00:00")
    data = minutes(START, len(heat), FLUE | {"o2": 8.0}, furnace_temperature=heat, **measured)
    store_minutes(station.record("A"), [data], "test")
    for marked in [
        ("启炉", 0, 2, 5),
        ("启炉", 2, 0, 4),
        ("启炉", 3, 0, 6),
        ("故障", 4, 0, 4),
        ("停炉降温", 10, 0, 10),
    ]:
        mark(station, *marked)
    mark(station, "M", 5, 3, 8, "nox")
    return station, hours, heat


EXEMPT_HOURS = {2: range(4), 3: range(4), 4: (0, 2, 3), 10: range(10)}
NOT_NORMAL = {2: range(4), 3: range(6), 4: (0, 2, 3), 10: range(10)}


def test_the_month_agrees_with_a_separate_calculation(tmp_path, cems):
    station, hours, heat = a_furnace(tmp_path)
    station.close()
    found = json.loads(cems("report", "A", "incineration-compliance", "monthly", "2026-03", "--json").stdout)
    data, (table,) = found["data"], [each for each in found["blocks"] if each.get("foot")]
    over, lows = set(), {}
    for day in range(1, 11):
        ours, row = data["days"][day - 1], table["body"][day - 1]
        for column, (name, limit) in enumerate(DAILY.items(), 1):
            valid = {
                h: hours[name][day * 24 + h] for h in range(24) if (name, day) != ("nox", 5) or not 3 <= h < 8
            }
            kept = [value for h, value in valid.items() if h not in EXEMPT_HOURS.get(day, ())]
            is_over = len(kept) >= 20 and fmean(kept) > limit + 1e-9
            spared = fmean(kept) <= limit < fmean(valid.values()) - 1e-9
            verdict = (
                "exceeded"
                if is_over
                else "exempt"
                if spared
                else "within"
                if len(kept) >= 20
                else "not_judged"
            )
            value = pytest.approx(fmean(valid.values() if spared else kept))
            assert ours["means"][name] == {
                "value": value,
                "limit": limit,
                "hours": len(kept),
                "verdict": verdict,
            }
            assert (row[column]["value"], "▲" in row[column]["text"]) == (value, is_over)
            over |= {day} if is_over else set()
        normal = [at for at in range(0, 1440, 5) if at // 60 not in NOT_NORMAL.get(day, ())]
        lows[day] = sum(fmean(heat[day * 1440 + at :][:5]) < 850 for at in normal)
        assert ours["low_windows"] == row[6]["value"] == lows[day]
    assert (sorted(over), lows[1], lows[6]) == ([1, 3, 4, 7, 8], 5, 6)
    assert data["days_over"] == [f"2026-03-{day:02}" for day in sorted(over)]
    assert data["cold_days"] == ["2026-03-06"]
    assert {(each["low_windows"], len(each["means"])) for each in data["days"][10:]} == {(None, 0)}
    used = {
        each["allowance"]: (each["month_hours"], each["used_hours"], each["left_hours"])
        for each in data["allowances"]
    }
    assert used == {"upsets": (14, 17, 43), "warming": (10, 10, 690), "cems_upkeep": (5, 5, 25)}
    conclusion = found["blocks"][1]["text"]
    assert "超标 5 天" in conclusion and "限制生产" in conclusion and "另有 23 天" in conclusion
    assert len(found["warnings"]) == 2  # 5 March is high but not judged, and 21 days have no temperature


def test_what_is_not_judged_is_said_and_never_shown_as_clean(tmp_path):
    with open_station(
        tmp_path, text("furnace_temperature.enabled = false", stack=""), "2026-03-02 06:00"
    ) as station:
        empty = document_json(march(station))
        assert (empty["blocks"][1]["text"], empty["data"]["days_over"]) == ("本月没有可判定的日均值。", None)
        store_minutes(station.record("A"), [hourly("2026-03-01 00:00", 30, co=10.0)], "test")
        document = march(station)
    assert (document.data["cold_days"], [each["low_windows"] for each in document.data["days"]]) == (
        None,
        [None] * 2,
    )
    assert "没有炉膛温度通道" in document.blocks[2].text
    unfinished, uncorrected, no_furnace = (each.en for each in document.warnings)
    assert (
        "not over" in unfinished
        and "co: not corrected" in uncorrected
        and "furnace_temperature" in no_furnace
    )


@pytest.mark.parametrize(
    ("keys", "cold_days"), [("", ["2026-03-01"]), ("furnace_temperature.alarm_only = true", None)]
)
def test_a_furnace_whose_floor_is_only_an_alarm_level_is_not_reported_as_clean(tmp_path, keys, cold_days):
    with open_station(tmp_path, text(keys), "2026-03-02 00:00") as station:
        store_minutes(
            station.record("A"), [minutes("2026-03-01 00:00", 60, furnace_temperature=800.0)], "test"
        )
        document = march(station)
    assert document.data["cold_days"] == cold_days
    assert any("no lower limit" in each.en for each in document.warnings) == (cold_days is None)


def test_the_sixtieth_hour_is_the_last_that_exempts(tmp_path):
    with open_station(tmp_path, text(), "2026-04-01 00:00") as station:
        store_minutes(
            station.record("A"), [hourly(START, 64, AT_11, co=runs(10.0, 58, 500.0, 6), dust=5.0)], "test"
        )
        mark(station, "停炉", 0, 0, 64)
        found = station.record("A").exceedances(Span(at(START), at("2026-04-01 00:00")))
        assert [each.exempt for each in found if each.period == "hour"] == [True] * 2 + [False] * 4
        upsets = march(station).data["allowances"][0]
    assert (upsets["month_hours"], upsets["used_hours"], upsets["left_hours"], upsets["overdrawn"]) == (
        40,
        64,
        0,
        True,
    )


def test_the_figures_are_the_rules_and_the_station_file_overrides_them():
    stack = loads(text(), "station.toml").stack("A")
    assert {name: stack.channels[name].limit for name in HOURLY} == HOURLY
    assert {
        each.label.zh: (each.flag.name, each.longest_hours, each.allowance) for each in stack.states.values()
    } == {
        "烘炉": ("St", 12, "warming"),
        "耐火材料养护烘炉": ("St", 168, "warming"),
        "启炉": ("St", 4, "upsets"),
        "停炉": ("Sd", None, "upsets"),
        "停炉降温": ("Sd", None, "warming"),
        "停运": ("F", None, None),
        "故障": ("N", 4, "upsets"),
        "事故": ("N", 4, "upsets"),
        "CEMS维护": ("M", None, "cems_upkeep"),
    }
    assert [each.period for each in stack.allowances.values()] == ["year", "year", "quarter"]
    assert stack.marking.within_hours == 1
    own = text("[stacks.A.allowances]\nupsets.hours = 40").replace("co = {", "co = { daily_limit = 50,")
    stack = loads(own, "station.toml").stack("A")
    assert (
        stack.channels["co"].daily_limit,
        stack.channels["co"].limit,
        stack.allowances["upsets"].hours,
    ) == (50, 100, 40)


BARE = "[station]\nname = 'x'\n[stacks.A]\nreference_o2 = 11\nplugins = { hj75 = {}, incineration = {} }\n"


def imported(cems, folder, head, rows, *options, step=1, station=BARE):
    """A file whose rows are `step` minutes apart from the start of March."""
    (folder / "station.toml").write_text(station, encoding="utf-8")
    times = (datetime.fromisoformat("2026-03-01") + timedelta(minutes=step * n) for n in range(len(rows)))
    written = [f"时间,{head}", *(f"{time},{row}" for time, row in zip(times, rows, strict=True))]
    (folder / "a.csv").write_text("\n".join(written), encoding="utf-8")
    return cems("import", "A", "a.csv", *options)


def listed(cems):
    found = cems("exceedances", "A", "--from", "2026-03-01", "--to", "2026-03-02", "--json").stdout
    return [(e["channel"], e["start"][11:16], e["value"], e["exempt"]) for e in json.loads(found)]


def test_the_furnace_is_the_mean_of_two_medians_unless_it_is_given(cems, tmp_path):
    head = "炉膛温度,炉膛上部温度1,炉膛上部温度2,i33313,furnace_upper_4,炉膛中部温度1,炉膛中部温度2"
    cold, hot = "800,820,830,1200,850,860", "900,900,900,900,900,900"
    rows = runs(f",{cold}", 5, f"851,{cold}", 5, f"849,{hot}", 5, f",{hot}", 5)
    counts = "incineration = { upper_thermocouples = 4, middle_thermocouples = 2 }"
    imported(cems, tmp_path, head, rows, station=BARE.replace("incineration = {}", counts))
    assert listed(cems) == [
        ("furnace_temperature", "00:00", (825 + 855) / 2, False),
        ("furnace_temperature", "00:10", 849, False),
    ]


def test_the_form_of_all_pollutants_has_the_furnace_but_not_its_thermocouples(cems, tmp_path):
    imported(cems, tmp_path, "一氧化碳,炉膛温度,炉膛上部温度1", runs("10,840,700", 60, "10,900,700", 60))
    [table] = json.loads(cems("report", "A", "all", "daily", "2026-03-01", "--json").stdout)["blocks"]
    assert [each["text"] for each in table["head"][0] if "炉" in each["text"]] == ["炉膛温度\n℃"]
    cold, hot = table["body"][:2]
    assert 840 in [each["value"] for each in cold] and 900 in [each["value"] for each in hot]
    assert "炉膛温度" in cold[-1]["text"] and "炉膛温度" not in hot[-1]["text"]


def test_a_file_with_too_few_thermocouples_is_warned_of(cems, tmp_path):
    said = imported(cems, tmp_path, "炉膛上部温度1,炉膛中部温度1,炉膛中部温度2", ["800,800,800"] * 5).output
    assert "furnace_upper needs 2 members" in said and "furnace_middle needs" not in said


def test_a_bare_station_file_takes_a_loggers_day_and_asks_for_nothing_that_it_lacks(cems, tmp_path):
    row = "{},11,{},{}".format  # it has no flow, thermocouples or other pollutants
    rows = runs(row(400, 600, "启炉"), 60, row(400, 600, "正常"), 60, row(10, 900, "正常"), 22 * 60)
    imported(cems, tmp_path, "一氧化碳,含氧量,炉膛温度(℃),工况", rows)
    assert [each[3] for each in listed(cems)] == [True] + [False] * 13
    cems(
        "mark", "A", "all", "启炉", "--from", "2026-03-01 01:00", "--to", "2026-03-01 02:00", "--reason", "x"
    )
    assert listed(cems) == [("co", "00:00", 400, True), ("co", "01:00", 400, True)]
    for asked in (cems("review", "A", "2026Q1", status=None), cems("qa", "status", status=None)):
        assert not re.search(r"furnace_(upper|middle)|^\W*(\[\w+\] )?(hcl|so2|dust)\b", asked.output, re.M)


def test_a_cold_hour_without_minutes_is_named_and_not_counted(cems, tmp_path):
    rows = ["10,840", "10,600", "10,850"]
    imported(cems, tmp_path, "co,furnace_temperature", rows, "--as-reported", step=60)
    cems(
        "mark", "A", "all", "启炉", "--from", "2026-03-01 01:00", "--to", "2026-03-01 02:00", "--reason", "x"
    )
    found = json.loads(cems("report", "A", "incineration-compliance", "monthly", "2026-03", "--json").stdout)
    assert found["data"]["cold_days"] is None
    assert any(each.startswith("In 1 hour(s)") for each in found["warnings"])


def test_a_troubled_month_has_the_furnace_and_fits_one_page(program, tmp_path):
    hours = 31 * 24
    troubles = {
        "co": [900.0 if n % 96 == 2 else 10.0 for n in range(hours)],
        "hcl": [None if n % 96 in range(8, 14) else 5.0 for n in range(hours)],
        "furnace_temperature": [828.0 if n % 96 == 2 else 900.0 for n in range(hours)],
    }
    with open_station(tmp_path, text(), "2026-04-02 00:00") as station:
        store_minutes(station.record("A"), [hourly("2026-03-01 00:00", hours, AT_11, **troubles)], "test")
        document = build_report(station, "A", "incineration", Period.MONTH, at("2026-03-01 00:00"))
    assert document.warnings and lines(document)["1 日"][-2] == "897.0"
    assert len(pages(program, render(document, "pdf"))) == 1
