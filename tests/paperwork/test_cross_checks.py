"""At 11.2 % a standard m³ holds 0.22 kg of CO2 (A.4: 44 / 22.4), so 360,000 m³ an hour carry 79.2 t."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from openpyxl import load_workbook

from cems_core.model.errors import InputError
from cems_core.model.flags import Flag
from cems_core.model.periods import HOUR, Period, Span
from cems_core.paperwork.cross_check_sheet import CROSS_CHECK, caveats
from cems_core.paperwork.cross_checks import Completeness, cross_check, enter_total, entered_totals
from cems_core.records.importing import store_minutes
from cems_core.records.marks import add_mark, withdraw
from cems_core.review import Topic, review, sign
from tests.plant import at, hourly, open_station, runs, station_file
from tests.web.console import running_console

YEAR = Span(at("2025-01-01"), at("2026-01-01"))
LAST_DAY = Span(at("2025-12-31"), YEAR.end)
FILE = station_file(plugins=["co2"], rest="[stacks.B]\narea_m2 = 5\nplugins.co2 = {}")
ONE_STACK = station_file(plugins=["co2"])
DAY_T = 24 * 79.2


def fill(station, stack="A", start="2025-12-31", hours=24, **columns):
    store_minutes(station.record(stack), [hourly(start, hours, co2=11.2, **columns)], "test")


@pytest.fixture
def station(tmp_path):
    with open_station(tmp_path, FILE, "2026-01-05 09:00") as opened:
        fill(opened)
        yield opened


def said(found):
    return " ".join(each.en for each in caveats(found))


def test_a_whole_year_is_summed_with_its_stop_as_nothing(station):
    add_mark(station.record("A"), None, Flag.F, Span(at("2025-01-02"), LAST_DAY.start), "停产")
    fill(station, start="2025-01-01")
    enter_total(station, YEAR, 4000, "年度排放报告", stacks=["A"])
    found = cross_check(station, YEAR)[0]
    assert (found.standing, said(found)) == (Completeness.FINAL, "")
    assert [each.tonnes for each in found.parts] == pytest.approx([DAY_T, *[0] * 10, DAY_T])
    assert (found.difference, found.difference_percent) == pytest.approx((-198.4, -4.96))


def test_a_total_covers_every_outlet_unless_it_names_some(station):
    fill(station, "B")
    enter_total(station, YEAR, 2800, "日报", within=LAST_DAY)
    [found] = cross_check(station, YEAR)
    assert found.stacks == ("A", "B")
    assert found.difference == pytest.approx(1.5 * DAY_T - 2800)  # B's duct has half the area


def test_unrecorded_hours_leave_no_difference_anywhere(station):
    enter_total(station, YEAR, 700_000, "报告")
    [found] = cross_check(station, YEAR)
    assert (found.standing, found.lacking_hours) == (Completeness.INCOMPLETE, 2 * 8760 - 24)
    document = CROSS_CHECK.document(station, Period.YEAR, YEAR)
    assert [str(each) for each in document.blocks[1].body[0]] == [
        "1900.800†",
        "700000.000",
        *["不计算（监测数据不完整）"] * 2,
    ]
    assert document.data[0]["difference_tonnes"] is document.data[0]["difference_percent"] is None


def test_a_total_is_compared_with_its_own_outlets_and_days(station):
    enter_total(station, YEAR, 2000, "1 号机组", stacks=["A"], within=LAST_DAY)
    ours, rest = cross_check(station, YEAR)
    assert ours.difference == pytest.approx(DAY_T - 2000)
    assert (rest.stacks, rest.entered, rest.difference) == (("B",), None, None)
    table = CROSS_CHECK.document(station, Period.YEAR, YEAR).blocks[2]
    assert [(e.hours.stack, e.hours.span) for e in table.body[0] if e.hours] == [("A", LAST_DAY)]


def test_a_difference_waits_for_the_period_and_for_its_substitutes(tmp_path):
    day = Span(at("2025-12-30"), at("2025-12-31"))
    with open_station(tmp_path, ONE_STACK, "2025-12-31 09:00") as station:
        fill(station, start="2025-12-30", hours=30, co2_flag=runs(None, 10, "D", 2, None, 18))
        enter_total(station, YEAR, 1800, "日报", within=day)
        enter_total(station, YEAR, 1800, "预计", within=LAST_DAY)
        waiting = [(each.standing, each.difference) for each in cross_check(station, YEAR)]
        assert waiting == [(Completeness.PROVISIONAL, None), (Completeness.UNFINISHED, None)]
    with open_station(tmp_path, ONE_STACK, "2026-01-01 01:00") as station:
        found = cross_check(station, YEAR)[0]
    assert (found.difference, found.substituted_tonnes) == pytest.approx((100.8, 158.4))
    assert "may be all of its cause" in said(found)


def test_the_same_total_is_stored_once_even_by_two_people_and_can_be_withdrawn(station):
    with ThreadPoolExecutor() as pool:
        both = list(pool.map(lambda who: enter_total(station.acting_as(who), YEAR, 5, "报告"), "甲乙"))
    [total] = entered_totals(station, YEAR)
    assert [each.id for each in both] == [total.id] * 2
    withdraw(station.record("A"), total.id, "写错")
    assert [each.entered for each in cross_check(station, YEAR)] == [None]
    assert enter_total(station, YEAR, 5, "报告").id > total.id


def test_what_cannot_be_compared_is_refused(station):
    for wrong, words in (
        ({"tonnes": 0}, "above 0"),
        ({"tonnes": float("nan")}, "above 0"),
        ({"source": " "}, "comes from"),
        ({"stacks": ["C"]}, "not an outlet"),
        ({"channel": "o2"}, "no cross-check"),
        ({"within": Span(YEAR.start, YEAR.end + 24 * HOUR)}, "whole days"),
        ({"within": Span(YEAR.start + HOUR, YEAR.end)}, "whole days"),
        ({"year": Span(at("2027-01-01"), at("2028-01-01"))}, "not begun"),
    ):
        with pytest.raises(InputError, match=words):
            enter_total(station, **{"year": YEAR, "tonnes": 1, "source": "报告"} | wrong)
    assert entered_totals(station, YEAR) == []


def test_a_plant_without_such_a_pollutant_has_no_cross_check(tmp_path):
    with open_station(tmp_path) as station:
        assert not CROSS_CHECK.is_due(station, YEAR)
        with pytest.raises(InputError, match="declare one: co2"):
            cross_check(station, YEAR)


def test_a_total_that_comes_after_the_sign_off_goes_into_a_new_revision(station):
    def changes():
        return [each.entry for each in review(station, "A", LAST_DAY.start).about(Topic.CHANGED)]

    sign(station, "A", LAST_DAY.start, "年底投运")
    total = enter_total(station, YEAR, 2000, "=1+1", stacks=["A"], within=LAST_DAY)
    assert changes() == [total.id]
    folder = sign(station, "A", LAST_DAY.start, "补入核算值").revision.folder
    [file] = folder.rglob("cross-check-2025.xlsx")
    cells = [cell for row in load_workbook(file).worksheets[0].iter_rows() for cell in row]
    assert any(cell.value == pytest.approx(-99.2) for cell in cells)
    assert [cell.data_type for cell in cells if str(cell.value).startswith("=1+1")] == ["s"]
    assert changes() == []
    withdraw(station.record("A"), total.id, "核查后更正")
    assert len(changes()) == 1


def test_the_command_enters_and_compares(cems, station):
    entry = ("--tonnes", 2000, "--source", "报告", "--covers", "A", "--from", "2025-12-31")
    assert "-99.200" in cems("cross-check", 2025, *entry, "-o", "对照.html").stdout
    told = json.loads(cems("cross-check", 2025, "--json").stdout)[0]
    assert (told["standing"], told["difference_percent"]) == ("final", pytest.approx(-4.96))
    cems("cross-check", 2025, "--source", "报告", status=2)
    cems("withdraw", "A", told["entry"], "--reason", "写错")
    assert json.loads(cems("cross-check", 2025, "--json").stdout)[0]["entry"] is None


def test_an_operator_enters_and_withdraws_in_the_console(tmp_path):
    page = "/worksheets/cross-check"
    form = {"period": "2025", "tonnes": "2000", "source": "<b>报告", "covers": "A", "from": "2025-12-31"}
    with running_console(tmp_path, ONE_STACK, "2026-01-05 09:00", workers=()) as console:
        fill(console.station)
        assert console.post(page, "viewer", **form).status_code == 403
        assert "error" in console.send(page, "operator", **form | {"covers": None})
        assert "error" not in console.post(page, "operator", **form).json()
        [total] = entered_totals(console.station, YEAR)
        assert (total.who, total.tonnes, total.span) == ("operator", 2000, LAST_DAY)
        shown = console.get(page, period="2025").text
        assert "-99.200" in shown
        assert "<b>报告" not in shown
        console.send(f"{page}/{total.id}/withdraw", "operator", reason="写错")
        assert "-99.200" not in console.get(page, period="2025").text
