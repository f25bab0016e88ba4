"""Pages and commands follow what a station has: its kinds of limit, and its plugins."""

import re

import pytest

from cems_core.paperwork.worksheets import UNFINISHED
from cems_core.records.importing import store_minutes
from tests.plant import minutes, station_file
from tests.web.console import running_console

LIMITS = """
[stacks.A.channels.nh3]
unit = "mg/m3"
rate_limit_kg_h = 1.75
[stacks.A.channels.so2]
unit = "mg/m3"
highest = 45
window_minutes = 30
annual_limit_t = 321
"""


@pytest.fixture(scope="module")
def console(tmp_path_factory):
    with running_console(tmp_path_factory.mktemp("offered"), station_file(rest=LIMITS)) as console:
        store_minutes(console.station.record("A"), [minutes("2026-04-02 11:00", nh3=2.5, so2=50.0)], "test")
        yield console


def test_a_tile_does_not_say_no_limit_of_a_channel_with_another_kind(console):
    page = console.get("/", stack="A").text
    nh3, so2 = (re.search(rf'<a class="tile[^>]*"{each}".*?</a>', page, re.S)[0] for each in ("nh3", "so2"))
    assert "无限值" not in nh3 + so2
    assert "1.75 kg/h" in nh3
    assert "30 分钟均值上限" in so2
    assert nh3.startswith('<a class="tile within')
    assert so2.startswith('<a class="tile bad')


def test_check_shows_every_limit_of_the_permit(console, cems):
    shown = cems("check", "--config", console.station.config.path).stdout
    assert all(each in shown for each in ("1.75 kg/h", "≤ 45 mg/m3", "321 t"))


def test_the_menu_has_the_cross_check_only_where_a_plugin_offers_one(console, tmp_path):
    assert "/worksheets/cross-check" not in console.get("/alarms").text
    with running_console(tmp_path, station_file(plugins=["co2"])) as other:
        assert "/worksheets/cross-check" in other.get("/alarms").text


def test_statistics_in_json_warn_of_a_period_that_is_not_over(console, cems, monkeypatch):
    monkeypatch.setattr("cems_core.station.station.Clock", lambda: console.station.clock)
    result = cems("statistics", "A", "2026-04", "--json", "--config", console.station.config.path)
    assert UNFINISHED.en in result.stderr
