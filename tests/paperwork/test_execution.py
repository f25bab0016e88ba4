"""The execution report, on a few days whose figures are worked out by hand. 1 mg/m³ is 0.36 kg an hour."""

import io
import json
import re
from dataclasses import replace
from html import unescape

import pytest
from openpyxl import load_workbook

from cems_core.model.documents import Table
from cems_core.model.errors import InputError
from cems_core.model.periods import HOUR, Period, Span
from cems_core.paperwork.exceedance_causes import state_cause
from cems_core.paperwork.execution import execution
from cems_core.paperwork.execution_listings import execution_json
from cems_core.paperwork.execution_report import EXECUTION
from cems_core.paperwork.targets import TargetShare
from cems_core.records.importing import store_minutes
from cems_core.records.marks import add_mark, parse_mark, withdraw
from cems_core.review import Topic, plant_documents, review, sign, signing
from cems_core.review.documents.reporting import build_report, stamped_file
from tests.plant import FLUE, at, hourly, open_station, runs, station_file
from tests.web.console import running_console

START = "2026-03-30 00:00"
MARCH = Span(at("2026-03-01"), at("2026-04-01"))
SINCE = "in_service = 2026-03-30"
CHANNELS = """
[stacks.A.channels]
nh3 = { unit = "mg/m3", limit = 50, target = 35, rate_limit_kg_h = 20, annual_limit_t = 0.4 }
[stacks.A.operating_states]
start_up = { label = "启炉", flag = "St", longest_hours = 6, exempts = "nh3" }
"""
OTHERS = "".join(
    f"[stacks.{name}]\narea_m2 = 10\n{SINCE}\n{role}\n[stacks.{name}.plugins.nh3]\n"
    f'[stacks.{name}.channels]\nnh3 = {{ unit = "mg/m3" }}\n'
    for name, role in (("B", ""), ("IN", 'role = "process"'))
)
FILE = station_file(SINCE, ["nh3"], CHANNELS + OTHERS)

# The first day: 2 h of start-up at 100, then 22 h at 10.
# The second: 2 h stopped, 1 h of calibration, 1 h on the limit, 1 h at 52, 1 h at 60, and 18 h at 20.
LEVELS = runs(100.0, 2, 10.0, 22, 0.0, 2, 500.0, 1, 50.0, 1, 52.0, 1, 60.0, 1, 20.0, 18)
TOTAL = 200 + 220 + 50 + 52 + 60 + 360


def hours(first, last):
    return Span(at(START) + first * HOUR, at(START) + last * HOUR)


def fill(station):
    own = hourly(
        START, 48, nh3=LEVELS, nh3_flag=runs(None, 26, "C", 1, None, 21), state=runs("N", 24, "F", 2, "N", 22)
    )
    store_minutes(station.record("A"), [own], "test")
    for name, level in (("B", 5.0), ("IN", 900.0)):
        store_minutes(station.record(name), [hourly(START, 48, nh3=level)], "test")
    record = station.record("A")
    add_mark(record, None, parse_mark(record, "启炉"), hours(0, 2), "冷态点火")
    return station


@pytest.fixture
def plant(tmp_path):
    with open_station(tmp_path, FILE, "2026-04-01 00:30") as station:
        yield fill(station)


def figures(station, stack="A"):
    return execution_json(execution(station, stack, MARCH), station.calendar)["nh3"]


def tables(document):
    found = (each for each in document.blocks if isinstance(each, Table))
    return {each.caption: [list(map(str, row)) for row in each.body] for each in found}


def test_a_stack_with_only_a_daily_limit_shows_it_and_its_days(tmp_path, cems):
    text = station_file(
        SINCE.replace("30", "28"), ["nh3"], '[stacks.A.channels]\nnh3 = { unit = "mg/m3", daily_limit = 20 }'
    )
    levels, flags = runs(20.0, 48, 20.004, 24, 90.0, 24), runs("D", 24, None, 67, "M", 5)
    with open_station(tmp_path, text, "2026-04-01 00:30") as station:
        store_minutes(
            station.record("A"), [hourly("2026-03-28 00:00", 96, nh3=levels, nh3_flag=flags)], "test"
        )
        daily, document = figures(station)["daily"], EXECUTION.document(station, Period.MONTH, MARCH)
    assert (daily["judged_days"], daily["unjudged_days"], daily["exceeding_days"]) == (2, 2, 1)
    assert [each["limit"] for each in daily["limits"]] == [20]
    assert tables(document)["排放浓度（日均值）"][0][3:] == ["20", "2", "2", "20.00", "20.004▲", "1▲", "0"]
    assert (
        "20.004"
        in cems("statistics", "A", "2026-03").stdout.partition("daily means")[2].partition("rates")[0]
    )


def test_the_statistics_are_of_valid_hours_and_tell_exempt_ones_apart(plant):
    found = figures(plant)
    assert (found["valid_hours"], found["invalid_hours"], found["stopped_hours"]) == (45, 1, 2)
    assert [found[key] for key in ("minimum", "maximum", "mean")] == pytest.approx([10, 100, TOTAL / 45])
    assert (found["exceeding_hours"], found["exempt_hours"], found["exceeding_share"]) == (2, 2, 2 / 45)
    assert found["within_target"] == 40 / 45
    rate = found["rate"]
    assert [rate[key] for key in ("minimum", "maximum", "mean")] == pytest.approx(
        [3.6, 36, TOTAL * 0.36 / 45]
    )
    assert (rate["valid_hours"], rate["exceeding_hours"], rate["exempt_hours"]) == (45, 1, 2)
    assert found["substituted_hours"] == 1
    assert found["tonnes"] == pytest.approx((TOTAL + 100) * 0.36 / 1000)  # the substitute is the largest hour
    assert not found["provisional"]


def test_the_monthly_form_says_that_its_mean_is_of_days(plant):
    monthly, daily = (build_report(plant, "A", "nh3", each, at(START)) for each in (Period.MONTH, Period.DAY))
    assert any("各日均值的平均" in each for each in monthly.notes)
    assert not any("均值的平均" in each for each in daily.notes)


def test_the_report_sums_the_outlets_and_leaves_out_a_process_duct(plant):
    found = tables(EXECUTION.document(plant, Period.MONTH, MARCH))
    assert [row[0] for row in found["排放浓度（小时值）"]] == ["A", "B"]
    own, other, both = found["实际排放量与许可排放量（t）"]
    assert own[3:6] == ["0.3751†", "0.4", "93.8"]  # the year has no record before these two days
    assert other[3:] == ["0.0864†", "未设", "—", "—"]
    assert (both[0], both[2], both[4]) == ("合计", "0.4615†", "未设")
    assert figures(plant, "IN")["tonnes"] is None


@pytest.mark.parametrize(("third", "sign"), [("", "†"), ("retired = 2026-01-01", "")])
def test_a_sum_that_lacks_an_outlet_is_marked_incomplete(tmp_path, third, sign):
    outlet = '[stacks.{}]\narea_m2 = 10\n{}\nplugins.nh3 = {{}}\nchannels.nh3.unit = "mg/m3"\n'
    text = '[station]\nname = "电厂"\n' + "".join(map(outlet.format, "ABC", ("", "", third)))
    with open_station(tmp_path, text, "2026-01-02 00:30") as station:
        for name in "AB":
            store_minutes(station.record(name), [hourly("2026-01-01 00:00", 24, nh3=10.0)], "test")
        january = Span(at("2026-01-01"), at("2026-02-01"))
        own, _, both = tables(EXECUTION.document(station, Period.MONTH, january))[
            "实际排放量与许可排放量（t）"
        ]
    assert (own[2:4], both[2:4]) == (["0.0864"] * 2, [f"0.1728{sign}"] * 2)


def test_each_hour_is_judged_by_the_limit_of_its_time_and_an_hour_with_no_oxygen_as_measured(tmp_path):
    def file(limit):
        channel = f'[stacks.A.channels]\nnh3 = {{ unit = "mg/m3", limit = {limit}, target = {limit - 5} }}'
        return station_file(f"{SINCE}\nreference_o2 = 6", ["nh3"], channel)

    flue = FLUE | {"o2": 13.5}  # which doubles a value
    with open_station(tmp_path, file(50), "2026-03-30 03:30") as station:
        store_minutes(station.record("A"), [hourly(START, 3, flue, nh3=20.0)], "test")
    open_station(tmp_path, file(30), "2026-03-30 03:30").close()
    with open_station(tmp_path, file(30), "2026-03-30 07:00") as station:
        later = hourly("2026-03-30 04:00", 3, flue, nh3=20.0, o2_flag=["D", None, None])
        store_minutes(station.record("A"), [later], "test")
        found, document = figures(station), EXECUTION.document(station, Period.MONTH, MARCH)
    assert (found["valid_hours"], found["exceeding_hours"], found["uncorrected_hours"]) == (6, 2, 1)
    assert found["mean"] == pytest.approx((5 * 40 + 20) / 6)
    assert tables(document)["排放浓度（小时值）"][0][3] == "50\n30（2026-03-30 04:00 起）"
    assert found["provisional"] and len(document.warnings) == 3  # under way, provisional, and no cause
    [month] = found["target_months"]
    assert (month["hours_above"], month["remaining_hours"], month["spare_hours"]) == (2, 41, 0)
    assert month["verdict"] == "behind"  # 5 % of 47 hours is 2


@pytest.mark.parametrize(
    ("valid", "above", "remaining", "percent", "spare", "verdict"),
    [
        (720, 36, 0, 95, None, "met"),
        (720, 37, 0, 95, None, "missed"),
        (1000, 1, 0, 99.9, None, "met"),
        (240, 10, 480, 95, 26, "on_course"),
        (240, 36, 480, 95, 0, "behind"),
        (240, 37, 480, 95, 0, "lost"),
        (718, 0, 2, 95, 2, "on_course"),
        (0, 0, 0, 95, None, "no_hours"),
    ],
)
def test_what_a_month_can_still_bear(valid, above, remaining, percent, spare, verdict):
    share = TargetShare(span=MARCH, hours=valid, above=above, remaining=remaining, required_percent=percent)
    assert (share.spare, share.verdict) == (spare, verdict)


def test_a_cause_comes_from_a_state_or_a_person_and_can_be_withdrawn(plant):
    def causes():
        return [
            each["cause"] for each in figures(plant)["exceedances"] if each["quantity"] == "concentration"
        ]

    first, _, *rest = causes()
    assert "冷态点火" in first and rest == [None, None]
    stated, covered = state_cause(plant, "A", "nh3", hours(29, 30), "喷氨阀卡涩")
    assert len(covered) == 2 and causes()[2:] == [None, "喷氨阀卡涩"]
    assert state_cause(plant, "A", "nh3", hours(29, 30), "喷氨阀卡涩")[0].id == stated.id
    withdraw(plant.record("A"), stated.id, "写错了")
    assert causes()[2:] == [None, None]
    for channel, span, reason in (
        ("nh3", hours(5, 9), "x"),
        ("nope", hours(29, 30), "x"),
        (None, hours(29, 30), " "),
    ):
        with pytest.raises(InputError):
            state_cause(plant, "A", channel, span, reason)


def test_a_figure_in_the_workbook_links_to_the_hours_that_give_it(plant):
    book = load_workbook(
        io.BytesIO(stamped_file(plant, EXECUTION.document(plant, Period.MONTH, MARCH), "xlsx"))
    )
    linked = {cell.value: cell.hyperlink.location for row in book["报表"] for cell in row if cell.hyperlink}

    def column(figure, heading):
        tab, _, cells = linked[figure].rpartition("!")
        sheet = book[tab.strip("'")]
        place = [each.value for each in sheet[2]].index(heading)
        return [row[place].value for row in sheet[cells] if row[place].value is not None]

    counted = column(round(TOTAL / 45, 2), "计入统计的浓度")
    assert (len(counted), sum(counted)) == (45, pytest.approx(TOTAL))
    assert sum(column(0.0864, "排放量 kg")) == pytest.approx(86.4)
    assert column(52, "备注")[0].startswith("浓度超标") and column(52, "实测值") == [pytest.approx(52)]


def test_another_outlets_change_outdates_the_signed_worksheets_but_not_the_signature(plant):
    def state():
        found = review(plant, "A", at(START))
        return found.signed.number, [str(each.text) for each in found.about(Topic.PLANT_FILES)]

    signed = sign(plant, "A", at(START), "已核对").revision
    assert "plant/execution-2026Q1.xlsx" in signed.event.files
    assert state() == (1, []) and not sign(plant, "A", at(START)).new

    record = plant.record("B")
    add_mark(record, "nh3", parse_mark(record, "M"), hours(3, 5), "换滤芯")
    state_cause(plant, "A", None, hours(28, 30), "喷氨阀卡涩")
    number, [outdated] = state()
    assert number == 1 and "results of B" in outdated and "Execution report" in outdated
    renewed = sign(plant, "A", at(START)).revision
    assert "喷氨阀卡涩" in (renewed.folder / "plant/execution-2026Q1.html").read_text("utf-8")
    assert state() == (2, []) and renewed.event.note == "已核对"


def test_a_quarter_that_was_signed_without_worksheets_stays_signed(plant, monkeypatch):
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(signing, "_reports", lambda *_: ())
        earlier_release.setattr(signing, "plant_basis", lambda quarter: {})
        sign(plant, "A", at(START), "已核对")
    found = review(plant, "A", at(START))
    assert found.signed and not found.about(Topic.PLANT_FILES) and not found.about(Topic.CHANGED)


def test_a_worksheet_that_cannot_be_made_leaves_a_page_and_does_not_stop_the_signing(plant, monkeypatch):
    def refuse(*_):
        raise InputError("缺少税额。", "A rate is lacking.")

    monkeypatch.setattr(plant_documents, "WORKSHEETS", [replace(EXECUTION, build=refuse)])
    signed = sign(plant, "A", at(START), "已核对")
    assert "A rate is lacking" in signed.failures[0].en
    assert "缺少税额" in (signed.revision.folder / "plant/execution-2026Q1.html").read_text("utf-8")


def test_the_commands(cems, tmp_path):
    with open_station(
        tmp_path, FILE.replace("[web]", "target_percent = 88\n[web]"), "2026-04-01 00:30"
    ) as station:
        fill(station)
    found = json.loads(cems("statistics", "A", "2026Q1", "--json").stdout)["nh3"]
    assert (found["valid_hours"], found["target_months"][-1]["verdict"]) == (45, "met")  # 40 of 45 is 88.9 %
    assert list(json.loads(cems("statistics", "all", "2026-03", "--json").stdout)) == ["A", "B"]
    hint = 'cems cause A nh3 --from "2026-03-31 04:00" --to "2026-03-31 06:00"'
    assert hint in cems("statistics", "A", "2026-03").stderr
    cems("cause", "A", "nh3", "--from", "2026-03-31 04:00", "--to", "2026-03-31 06:00", "--reason", "=阀门")
    cems("statistics", "all", "2026-03", "-o", "report.html")
    assert "未记录原因" not in (tmp_path / "report.html").read_text("utf-8")
    assert "2026Q1" in cems("statistics", "A", "2026-13", status=2).stderr


def test_the_page_leads_to_the_hours_and_takes_a_cause(tmp_path):
    with running_console(tmp_path, FILE, "2026-04-01 00:30", workers=()) as console:
        fill(console.station)
        page = console.get("/worksheets/execution", "viewer").text
        address = unescape(re.search(rf'href="([^"]+)">{TOTAL / 45:.2f}<', page)[1])
        assert "有效小时 45 个" in console.get(address, "viewer").text
        assert console.get(f"{address}&over=on").text.count("/explain?") == 4

        path, span = "/worksheets/execution/causes", {"from": "2026-03-31 04:00", "to": "2026-03-31 06:00"}
        assert "未记录原因" in console.get(path, period="2026Q1").text
        console.send(path, "operator", channel="nh3", reason="<b>阀门</b>", **span)
        [number] = figures(console.station)["exceedances"][-1]["cause_entries"]
        assert "&lt;b&gt;阀门" in console.get("/worksheets/execution").text
        console.send(f"{path}/{number}/withdraw", "operator", reason="写错了")
        assert figures(console.station)["exceedances"][-1]["cause"] is None
