"""What the overview, the history and the calendar claim, held against what is stored."""

import csv
import html
import io
import re
import sqlite3
from contextlib import closing
from itertools import pairwise

import pytest
from playwright.sync_api import expect

from cems_core.explain import explain
from cems_core.model.concerns import Concern, Gravity, StackCondition, worst_first
from cems_core.model.flags import Flag, Note
from cems_core.model.periods import Period, Span
from cems_core.records.exporting import prepare_export
from cems_core.records.importing import store_minutes
from cems_core.service.overview import overview
from cems_core.sim.events import Spike, Status
from cems_core.sim.simulator import Simulator, free_ports
from tests.plant import at, hourly, minutes, result, runs, station_file
from tests.web.console import running_console

LIMIT = '[stacks.{0}.channels.nh3]\nunit = "mg/m3"\nlimit = 8\n'
NIGHT = {"channel": "nh3", "from": "2026-06-02 00:00", "to": "2026-06-02 03:00"}


def live_plant(names):
    """Each stack has an ammonia analyzer with a fault contact."""
    text = '[station]\nname = "电厂"\n[web]\nenabled = false\n'
    for name, port in zip(names, free_ports(len(names)), strict=True):
        text += f"""
[stacks.{name}]
status = [{{ source = "d{name}.fault", flag = "D", channels = ["nh3"] }}]
[stacks.{name}.plugins.nh3]
{LIMIT.format(name)}source = "d{name}.nh3"
[devices.d{name}]
link = "tcp://127.0.0.1:{port}"
points.nh3 = {{ address = 0, type = "float32" }}
points.fault = {{ table = "coil", address = 0 }}
"""
    return text


def conditions(console):
    return re.findall(r'class="(\w+)"[^>]*data-condition="(\w+) (\w+)"', console.get("/").text)


def figure(text, name):
    return re.search(rf'<b[^>]*id="{name}"[^>]*>([^<]*)', text)[1]


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    """A has three hours of June and ten minutes of the present hour. B has an hour, and no oxygen."""
    rest = LIMIT.format("A") + "[stacks.B.plugins.nh3]\n" + LIMIT.format("B")
    text = station_file("reference_o2 = 9", rest=rest)
    with running_console(tmp_path_factory.mktemp("true"), text, "2026-06-02 03:10", workers=()) as console:
        raw = minutes("2026-06-01 23:00", 250, nh3=runs(5, 60, 15, 90, 2, 100))
        store_minutes(console.station.record("A"), [raw], "test")
        store_minutes(console.station.record("B"), [hourly("2026-06-02 00:00", 1, {}, nh3=9)], "test")
        yield console


def test_the_worst_stack_comes_first_and_only_a_normal_one_is_green():
    def stack(name, *concerns):
        return StackCondition(name, name, concerns)

    found = worst_first(
        [
            stack("well"),
            stack("twice", Concern(Gravity.WARNING), Concern(Gravity.BEYOND_LIMIT, times_limit=2)),
            stack("silent", Concern(Gravity.NO_DATA)),
            stack("eightfold", Concern(Gravity.BEYOND_LIMIT, times_limit=8)),
        ]
    )
    assert [each.stack for each in found] == ["eightfold", "twice", "silent", "well"]
    assert [each for each in Gravity if each.tone == "good"] == [Gravity.NORMAL]


def test_the_overview_follows_a_spike_a_fault_and_polling_that_stops(tmp_path):
    with (
        running_console(tmp_path, live_plant("AB"), workers=()) as console,
        Simulator(console.station.config, console.station.clock) as simulator,
    ):
        clock, start = console.station.clock, console.station.now()

        def after(seconds, polled=True):
            clock.advance(seconds)
            if polled:
                console.service.tick()
            well = re.search(r"设备正常</small><b>(\d) / 2", console.get("/").text)[1]
            return conditions(console), int(well)

        assert after(0, polled=False) == ([("bad", "A", "no_data"), ("bad", "B", "no_data")], 0)
        assert after(1) == ([("good", "A", "normal"), ("good", "B", "normal")], 2)
        simulator.plant.schedule(Spike("B", "nh3", Span(start + 5, start + 15), 100))
        simulator.plant.schedule(Status("A", "nh3", Span(start + 15, start + 25), Flag.D))
        assert after(9) == ([("bad", "B", "beyond_limit"), ("good", "A", "normal")], 2)
        assert 'data-condition="B beyond_limit"' in console.get("/", stack="A").text
        assert after(10) == ([("bad", "A", "fault"), ("good", "B", "normal")], 1)
        assert "数据故障" in console.get("/control/devices/live").text
        assert after(10)[1] == 2
        assert after(120, polled=False) == ([("bad", "A", "no_data"), ("bad", "B", "no_data")], 0)


def test_a_tile_looks_lost_exactly_when_its_hour_will_be_stored_so(tmp_path):
    """At half past, every analyzer reads well again; the second half of each hour is as good as can be."""
    halves = {
        "A": {"nh3": runs(16.1, 30, 0, 30)},  # a mean of 8.05
        "B": {"nh3": runs(15.9, 30, 0, 30)},
        "C": {"nh3": runs(1, 60), "nh3_flag": runs("C", 8, "D", 8, None, 44)},
        "D": {"nh3": runs(1, 60), "nh3_flag": runs("D", 15, None, 45)},
    }
    with (
        running_console(tmp_path, live_plant(halves), "2026-04-02 12:30:05", workers=()) as console,
        Simulator(console.station.config, console.station.clock),
    ):
        station = console.station

        def store(start, part):
            for name, columns in halves.items():
                raw = minutes(start, 30, {}, **{key: each[part] for key, each in columns.items()})
                store_minutes(station.record(name), [raw], start)

        store("2026-04-02 12:00", slice(30))
        console.service.runtime.acquisition.poll_once()
        tiles = [
            re.search(r'class="tile ([^"]*)" data-channel="nh3"', console.get("/", stack=n).text)[1]
            for n in halves
        ]
        assert tiles == ["within bad hour-over", "within", "within hour-invalid", "within"]
        worst = [(each.stack, each.worst.gravity) for each in overview(console.service.runtime).conditions]
        assert worst == [("A", "exceeded"), ("C", "hour_invalid"), ("B", "heading_over"), ("D", "normal")]
        station.clock.advance(1800)
        store("2026-04-02 12:30", slice(30, None))
        hours = [result(station, "nh3", "2026-04-02 12:00", stack=name) for name in halves]
        assert [(each["flag"], Note.OVER_LIMIT in Note(each["notes"])) for each in hours] == [
            ("N", True),
            ("N", False),
            ("D", False),
            ("N", False),
        ]


def test_an_imported_stack_is_never_green(imported):
    assert conditions(imported) == [("bad", "B", "exceeded"), ("plain", "A", "not_live")]


def test_twenty_stacks_are_all_on_a_phones_first_screen(tmp_path, visit):
    rest = "".join(f"[stacks.S{n}.plugins.nh3]\n" for n in range(19))
    with running_console(tmp_path, station_file(plugins=("nh3",), rest=rest), workers=()) as console:
        page = visit(console, "viewer", width=390)
        page.goto("/")
        boxes = page.eval_on_selector_all(
            "[data-condition]", "all => all.map(a => a.getBoundingClientRect())"
        )
        assert len(boxes) == 20
        assert all(each["bottom"] <= 660 and each["right"] <= 390 for each in boxes)
        page.close()


def test_minutes_above_the_limit_are_counted_beside_the_hours_that_broke_it(imported):
    text = imported.get("/history", **NIGHT, period="minute").text
    # 90 minutes at 15 × 0.8 = 12. The second hour's mean is (12 + 1.6) / 2 = 6.8.
    assert (figure(text, "above"), figure(text, "hours-over")) == ("90", "1")
    assert len(imported.station.record("A").exceedances(Span(at(NIGHT["from"]), at(NIGHT["to"])))) == 1


def test_the_choice_of_channels_survives_a_stack_that_lacks_one(imported):
    def turn_to(stack, text):
        return imported.get(
            html.unescape(re.search(rf'href="(/history\?stack={stack}&[^"]*)">{stack}', text)[1])
        ).text

    def ticked(text):
        return re.findall(r'name="with" value="(\w+)" checked', text)

    first = imported.get("/history", **NIGHT, **{"with": ["o2", "flow"]}).text
    assert sorted(ticked(first)) == ["flow", "o2"]
    assert 'value="so2"' not in first  # it is set up, and has no data
    second = turn_to("B", first)
    assert (ticked(second), 'id="lacking"' in second) == ([], True)
    assert ticked(turn_to("A", second)) == ticked(first)
    assert imported.get("/history", **{"with": "nope"}).status_code == 400


def test_channels_share_a_time_axis_and_an_export_follows_its_zoom(imported, visit):
    page = visit(imported, "viewer")
    page.goto("/history?channel=nh3&with=o2,temperature&from=2026-06-01T12:00&to=2026-06-02T03:00")
    page.wait_for_selector("#chart .scatterlayer .trace")
    drawn = page.evaluate("chart.data.filter(t => t.meta && t.name).map(t => [t.xaxis ?? 'x', t.y])")
    assert drawn == [["x", [6] * 4], ["x", [0] * 4]]
    page.evaluate("Plotly.relayout(chart, {'xaxis.range': ['2026-06-02 00:10:07.5', '2026-06-02 01:50']})")
    with page.expect_download() as export:
        page.click("[data-download][value=csv]")
    rows = csv.DictReader(io.StringIO(export.value.path().read_text("utf-8-sig")))
    assert [row["time"] for row in rows] == ["2026-06-02 00:00", "2026-06-02 01:00"]
    page.click("#whole")
    page.select_option("[name=period]", "day")
    with page.expect_download() as export:
        page.click("[data-download][value=csv]")
    assert export.value.suggested_filename == "A-day-2026-06-01-2026-06-01.csv"
    expect(page.locator(".query .notice")).to_contain_text("2026-06-02 尚未结束")
    dot = page.locator("#chart .subplot.xy3 .point").first
    dot.scroll_into_view_if_needed()
    box = dot.bounding_box()
    page.mouse.move(x := box["x"] + box["width"] / 2, y := box["y"] + box["height"] / 2)
    expect(page.locator("#chart .hoverlayer")).to_contain_text("2026-06-01 23:00")
    page.mouse.click(x, y)
    page.wait_for_url(re.compile("explain.*channel=o2"))


@pytest.mark.parametrize(
    ("period", "end", "told"),
    [("day", "2026-06-03", "2026-06-02"), ("month", "2026-06-03", "2026-06"), ("day", "2026-06-02", None)],
)
def test_an_export_names_the_period_that_it_leaves_out(imported, period, end, told):
    export = prepare_export(imported.station.record("A"), Period(period), Span(at("2026-06-01"), at(end)))
    assert (export.left_out and export.left_out.en.split()[0]) == told


@pytest.mark.parametrize(("when", "period"), [("03:00", "minute"), ("03:09", "minute"), ("02:30", "hour")])
def test_any_minute_is_worked_out_to_its_corrected_value_and_mass(imported, when, period):
    found = explain(imported.station, "A", "nh3", Period.MINUTE, at(f"2026-06-02 {when}"))
    (section,) = (each for each in found.sections if each.id == "minute")
    # 2 mg/m³ × 0.8; × 360,000 m³/h; ÷ 60.
    assert [each.equation.result for each in section.items if each.equation][-3:] == pytest.approx(
        [1.6, 0.72, 0.012]
    )
    assert (found.period, found.mismatches) == (period, [])
    for path in ("/explain", "/explain/document"):
        assert "0.012" in imported.get(path, channel="nh3", when=f"2026-06-02 {when}", period="minute").text


def test_the_present_hour_leads_to_the_minutes_that_have_ended(imported):
    text = imported.get("/explain", channel="nh3", when="2026-06-02 03:00").text
    assert sorted(set(re.findall(r"03%3A(\d\d)&amp;period=minute", text))) == [f"0{n}" for n in range(10)]
    assert explain(imported.station, "A", "nh3", Period.MINUTE, at("2026-06-02 03:10")).result is None


def test_the_calendar_opens_on_this_month_and_counts_the_hours_with_no_record(imported):
    text = imported.get("/calendar").text
    months = re.findall(r'when=(2026-\d\d)">', text)
    assert months[0] == "2026-06"
    assert all(later > earlier for later, earlier in pairwise(months))
    # April, May, 1 June and three hours have passed, of which four hours are on record.
    assert figure(text, "unrecorded") == str(62 * 24 + 3 - 4)
    assert 'id="capture" class="toned warn">100.00' in text
    assert "≥ 75" not in text


def test_the_link_to_recompute_opens_the_stack_and_the_hours_that_are_wrong(tmp_path):
    text = station_file(rest="[stacks.B.plugins.nh3]\n")
    with running_console(tmp_path, text, workers=()) as console:
        store_minutes(console.station.record("B"), [hourly("2026-03-30 08:00", 1, nh3=2)], "test")
        with closing(sqlite3.connect(console.station.config.sqlite_file)) as database, database:
            database.execute("UPDATE hours SET value = 1 WHERE channel = 'nh3'")
        link = re.search(r'href="(/settings/past[^"]*)"', console.send("/logs/verify")["html"])[1]
        form = console.get(html.unescape(link)).text
        assert 'name="stack" value="B"' in form
        assert 'name="from" value="2026-03-30T08:00"' in form


PITOT = """
[stacks.A.channels.velocity]
source = "dA.dp"
pitot_coefficient = 0.84
pitot_unit = "Pa"
gas_molar_mass = 30
[stacks.A.channels.temperature]
constant = 100
[stacks.A.channels.pressure]
constant = 0
[stacks.A.channels.humidity]
constant = 10
[devices.dA]
points.dp = { address = 2, type = "float32" }"""


def test_history_offers_live_channels_on_their_first_day_and_a_pitots_velocity(tmp_path):
    text = live_plant("A").replace("[devices.dA]", PITOT).replace("[stacks.A]", "[stacks.A]\narea_m2 = 10")
    with (
        running_console(tmp_path, text, workers=()) as console,
        Simulator(console.station.config, console.station.clock),
    ):
        for _ in range(16):
            console.service.acquisition.poll_once()
            console.station.clock.advance(4)
        console.service.tick()
        console.service.flush()
        assert {"velocity", "flow"} <= set(
            re.findall(r'name="with" value="(\w+)"', console.get("/history").text)
        )


def test_a_pollutant_with_any_limit_of_the_permit_and_no_source_is_missing(tmp_path):
    text = live_plant(["A"]) + "[stacks.A.plugins.hj75]\n[stacks.A.channels]\n"
    text += "so2.daily_limit = 80\nnox.rate_limit_kg_h = 5\ndust.target = 10\n"
    with running_console(tmp_path, text, workers=()) as console:
        (condition,) = overview(console.service.runtime).conditions
    assert {each.channel for each in condition.concerns if "is not wired" in each.detail.en} == {"so2", "nox"}
