"""What the quality page says is due."""

from cems_core.model.periods import DAY, HOUR
from cems_core.model.upkeep import Consumable
from cems_core.quality.checks import record
from cems_core.quality.upkeep.recording import record_consumable
from cems_core.records.importing import store_minutes
from tests.plant import hourly, station_file
from tests.quality.test_checks import START, drift
from tests.quality.test_clocks import HYDROCARBONS, SERVICE, T0, propane
from tests.web.console import running_console


def test_a_failed_cutter_an_unchecked_term_and_a_new_column_are_shown(tmp_path, visit):
    text = station_file(SERVICE, ["nmhc"], f"catalytic_cutter = true\n{HYDROCARBONS}")
    with running_console(tmp_path, text, now="2026-03-09 12:00") as console:
        station = console.station
        store_minutes(station.record("A"), [hourly(START, 2, thc=24, ch4=4)], "test")
        record(station, "A", "drift", [drift(5 * 24, 20), drift(6 * 24, 0)], channel="ch4")
        record(station, "A", "conversion", propane(32.0), channel="ch4", time=T0 + HOUR)
        record_consumable(station, "A", Consumable(time=T0 + DAY, name="色谱柱"))
        page = visit(console, "operator")
        page.goto("/qa")
        assert "零点漂移和量程漂移" in page.inner_text(".notice.urgent")
        cutter = page.locator("tr", has_text="丙烷转化效率").first
        waiting = page.locator("tr", has_text="待检总烃").first
        assert ("不合格" in cutter.inner_text(), "已超期" in waiting.inner_text()) == (True, True)
        assert "channel=thc" in waiting.get_by_text("录入").get_attribute("href")
        duty, task = page.locator("tr", has_text="12.3.9").all_inner_texts()
        assert ("2026-03-02 00:00" in task, "已超期" in duty, "2026-03-02 00:00" in duty) == (
            True,
            True,
            True,
        )
