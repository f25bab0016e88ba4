"""What the console shows before it saves a setting, or applies one to the past."""

import re

from cems_core.model.periods import Period
from cems_core.records.importing import store_minutes
from tests.plant import at, hourly, station_file
from tests.process.test_settings_form import hidden
from tests.web.console import running_console


def words(html):
    return " ".join(re.sub(r"<[^>]+>", " ", html).split())


def test_a_save_shows_the_capture_that_it_leaves_and_a_recompute_its_settings(tmp_path):
    with running_console(tmp_path, station_file(plugins=["uv_so2nox"]), workers=()) as console:
        station = console.station
        store_minutes(station.record("A"), [hourly("2026-04-02 00:00", 12, so2=10, no=5)], "test")

        def previewed(**typed):
            fields = {f"stacks.A.{key}": value for key, value in typed.items()}
            fields["version"] = hidden(console.get("/settings", stack="A").text, "version")
            return fields, console.send("/settings", **fields)["html"]

        _, html = previewed(velocity_coefficient="98")
        assert "98 很可能有误" in words(html)
        assert "此前的数据不变" in html

        fields, html = previewed(in_service="2026-04-01", area_m2="20")
        assert "二氧化硫 100.0 % → 33.3 % 0 → 24" in words(html)
        assert "此前的数据不变" not in html
        console.send("/settings", **fields, seen=hidden(html, "seen"))
        quarter = station.calendar.span(Period.QUARTER, at("2026-04-02 00:00"))
        assert station.record("A").hour_counts(quarter)["so2"].rate == 12 / 36

        span = {"from": "2026-04-02T08:00", "to": "2026-04-02T09:00"}
        html = console.send("/settings/past", **span, reason="复测", preview="1")["html"]
        assert "烟道截面积（m²） 10 20 2026-04-02 08:00 至 2026-04-02 09:00" in words(html)
        assert "投运日期" not in html
