import re
import time

import pytest
from playwright.sync_api import expect

from cems_core.control.sequences.runs import runs
from cems_core.control.sequences.sequencer import Sequencer
from cems_core.model.flags import Flag, Note
from cems_core.model.periods import DAY, Span
from cems_core.records.importing import store_minutes
from cems_core.service.overview import overview
from cems_core.sim.events import Drift
from cems_core.sim.simulator import Simulator, free_ports
from cems_core.web.sparklines import sparkline
from tests.plant import at, minutes, station_file
from tests.shelter import shelter
from tests.web.console import running_console


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    text = station_file('name = "<i>炉</i>"', ("nh3",), "[stacks.A.channels]\nnh3 = { limit = 8 }")
    with running_console(tmp_path_factory.mktemp("imported"), text, workers=()) as console:
        store_minutes(console.station.record("A"), [minutes("2026-04-01 08:00", nh3=5.0)], "test")
        yield console


def pollutant(console, name):
    return next(p for p in overview(console.service).stacks[0].pollutants if p.value.settings.id == name)


def test_a_sparkline_breaks_at_a_gap_and_is_scaled_to_the_limit():
    line = sparkline([0, 50, None, None, 25], limit=100)  # 48 px are 112 units
    assert (line.path, line.limit) == ("M0.0 48.0h0L60.0 26.6M240.0 37.3h0", 5.1)
    assert sparkline([None, None], None).path == ""


def test_a_stack_with_no_devices_shows_its_last_stored_hour_as_such(imported):
    (stack,) = overview(imported.service).stacks
    assert (stack.live, stack.state, stack.stored_hour) == (False, None, at("2026-04-01 08:00"))
    assert [each is None for each in pollutant(imported, "nh3").trend] == [True] * 23 + [False]
    html = imported.get("/", "viewer").text
    assert "非实时：最近存储的小时 2026-04-01 08:00" in html
    assert "&lt;i&gt;炉" in html
    assert "<i>炉" not in html


def test_the_page_says_when_it_has_lost_the_station_and_recovers(imported, visit):
    page = visit(imported, "viewer", width=390)
    page.goto("/")
    expect(page.locator("#lost")).to_be_hidden()
    page.context.set_offline(True)
    expect(page.locator("#lost")).to_be_visible(timeout=30_000)
    shown = imported.station.calendar.local(
        int(time.time())
    )  # the banner's is the last contact, in the site's zone
    assert int(page.locator("#lost span").inner_text()[1:3]) in (shown.hour, (shown.hour - 1) % 24)
    expect(page.locator("#overview")).to_have_class(re.compile("stale"))
    imported.station.clock.advance(7)
    page.context.set_offline(False)
    expect(page.locator("#lost")).to_be_hidden(timeout=30_000)
    expect(page.locator(".pulse")).to_contain_text("12:00:07")
    page.faults[:] = [each for each in page.faults if "ERR_INTERNET_DISCONNECTED" not in str(each)]


def test_a_live_value_stops_looking_valid_once_its_calibration_fails(tmp_path):
    with (
        running_console(tmp_path, shelter(ports=free_ports(2)), workers=[Sequencer]) as console,
        Simulator(console.station.config, console.station.clock) as simulator,
    ):
        station, service = console.station, console.service
        simulator.plant.schedule(
            Drift("A", "so2", Span(station.now() - DAY, station.now() + DAY), per_day=20)
        )
        service.tick()
        assert pollutant(console, "so2").value.valid
        service.runtime.act("run_sequence", {"stack": "A", "sequence": "zero-span", "when": "now"}, "li")
        for _ in range(40):
            station.clock.advance(20)
            service.tick()
            if runs(station)[0].over:
                break
        station.clock.advance(1)
        service.tick()
        so2 = pollutant(console, "so2").value
        assert (so2.result.flag, Note.OUT_OF_CONTROL in so2.result.notes, so2.valid) == (Flag.D, True, False)
        assert pollutant(console, "nh3").value.valid
        assert 'class="tile void" data-channel="so2"' in console.get("/overview/live").text


def test_many_stacks_get_a_row_each_and_one_of_them_a_card(tmp_path):
    text = station_file(rest="".join(f"[stacks.{name}.plugins.nh3]\n" for name in "BCD"))
    with running_console(tmp_path, text, workers=()) as console:
        assert console.get("/").text.count('class="compact"') == 4
        assert re.findall(r'class="card stack" data-stack="(\w)"', console.get("/", stack="C").text) == ["C"]
