"""Settings, formulas, logs and plugins."""

import re

import pytest
from playwright.sync_api import expect

from cems_core.admin.configuring import installed
from cems_core.records.audit import log
from cems_core.records.importing import store_minutes
from cems_core.registry import discover
from tests.plant import minutes, result, station_file
from tests.web.console import running_console

MARKUP = "</textarea><i>x</i>"
REST = """
[stacks.A.channels.nh3]
unit = "mg/m3"
limit = 8  # from the permit
[stacks.A.channels.so2]
unit = "ppm"
basis = "wet"
full_scale = 200
"""


@pytest.fixture(scope="module")
def console(tmp_path_factory):
    text = station_file(f'name = "{MARKUP}"\nreference_o2 = 6', rest=REST + '# password = "s3cret"')
    with running_console(tmp_path_factory.mktemp("system"), text, workers=()) as console:
        store_minutes(console.station.record("A"), [minutes("2026-04-02 08:00", nh3=4.0, so2=10.0)], "test")
        yield console


def test_a_setting_is_previewed_saved_in_the_users_name_and_applied_to_the_past(console, visit):
    page, station = visit(console), console.station
    page.goto("/settings")
    page.fill('[name="stacks.A.channels.nh3.slope"]', "-2")
    page.fill('[name="stacks.A.area_m2"]', "0")
    page.click("text=检查并预览改动")
    expect(page.locator(".result")).to_contain_text(re.compile("2 个问题.*烟道截面积.*斜率", re.DOTALL))
    page.fill('[name="stacks.A.area_m2"]', "10")
    page.fill('[name="stacks.A.channels.nh3.slope"]', "3")
    page.fill('[name="stacks.A.channels.nh3.limit"]', "9.5")
    page.get_by_label("校准方式").first.select_option("automatic")
    page.click("text=检查并预览改动")
    expect(page.locator(".result")).to_contain_text("slope = 3")
    page.fill('[name="stacks.A.channels.nh3.slope"]', "2")
    page.click("button[name=seen]")
    expect(page.locator(".result")).to_contain_text("slope = 2")
    assert station.config.stacks["A"].channels["nh3"].slope == 1
    page.click("button[name=seen]")
    expect(page.locator("#notice")).to_contain_text("2026-04-02 12:01")
    assert station.config.stacks["A"].channels["nh3"].slope == 2
    assert station.config.stacks["A"].plugins["nh3"].options["calibration"] == "automatic"
    assert "limit = 9.5  # from the permit" in station.config.path.read_text(encoding="utf-8")
    assert [line.entry.who for line in log(station, kinds=["settings"])] == ["tester", "admin", "admin"]

    page.click("text=追溯重算")
    page.fill("[name=reason]", MARKUP)
    page.get_by_role("button", name="预览").click()
    expect(page.locator(".result")).to_contain_text("尚未保存")
    assert result(station, "nh3", "2026-04-02 08:00")["value"] == 4
    page.get_by_role("button", name="重新计算").click()
    expect(page.locator("#notice")).to_contain_text("已重新计算")
    assert result(station, "nh3", "2026-04-02 08:00")["value"] == 8
    page.goto("/logs?kind=recompute")
    expect(page.locator("table")).to_contain_text(MARKUP)


def test_the_editor_points_to_a_mistake_and_saves_the_mended_file(console, visit):
    page = visit(console)
    page.goto("/settings/file")
    text, before = page.input_value("textarea"), console.station.config.path.read_text(encoding="utf-8")
    page.fill("textarea", text.replace('"电厂"', "新厂"))
    page.click("text=检查并预览改动")
    page.click("text=第 2 行")
    assert page.evaluate("getSelection().toString()") == "name = 新厂"
    page.fill("textarea", text.replace("电厂", "新厂"))
    page.click("text=检查并预览改动")
    page.click("button[name=seen]")
    expect(page.locator(".brand")).to_contain_text("新厂")
    assert console.station.config.path.read_text(encoding="utf-8") == before.replace("电厂", "新厂")


def test_an_inspector_verifies_the_chain(console, visit):
    page = visit(console, "viewer")
    page.goto("/logs")
    page.click("text=开始校验")
    expect(page.locator(".result")).to_contain_text("校验通过", timeout=30_000)
    page.fill("[name=head]", "1:" + "0" * 16)
    page.click("text=开始校验")
    expect(page.locator(".result")).to_contain_text("校验未通过", timeout=30_000)


@pytest.mark.parametrize(
    "path",
    [
        "/settings",
        "/settings/file",
        "/settings/past",
        "/formulas",
        "/formulas/sheet",
        "/logs/report",
        "/plugins",
    ],
)
def test_a_page_holds_no_secret_and_markup_stays_text(console, path):
    reply = console.get(path)
    assert reply.status_code == 200
    assert "s3cret" not in reply.text
    assert MARKUP not in reply.text


def test_the_formulas_have_the_stacks_own_numbers(console):
    text = console.get("/formulas", "viewer").text
    for expected in (
        "3600 × 10 × 1 × v",
        "C × (21 − 6) ÷ (21 − O₂)",
        "x ÷ (1 − Xsw ÷ 100)",
        "x × 2.8",
        "× 200)",
    ):
        assert expected in text


def test_the_logs_are_apart_filtered_and_paged(console):
    for number in range(60):
        console.station.acting_as("li").log("transfer", {"platform": f"p{number:02}"})
    first, second = (console.get("/logs", who="li", page=page).text for page in (1, 2))
    assert re.findall(r"platform: p(\d+)", first + second) == [f"{n:02}" for n in range(59, -1, -1)]
    assert second.count("platform: p") == 10
    assert "共 0 条" in console.get("/logs", who="li", to="2026-04-02 11:00").text
    assert "共 6 条" in console.get("/logs", book="login").text  # three users, each added and logged in
    assert "开始运行" in console.get("/logs", book="run").text
    assert console.get("/logs/report", who="li").text.count("platform: p") == 60


def test_a_plugin_that_failed_is_shown_with_its_cause(console, monkeypatch):
    monkeypatch.setattr(installed, "discover", lambda: discover({"hollow": object()}))
    assert re.search("hollow 加载失败.*没有提供任何标准、驱动", console.get("/plugins", "viewer").text)


def test_the_plugins_page_leads_an_administrator_to_the_form_that_enables_one(console):
    (link,) = set(re.findall(r'href="(/setup/edit[^"]*)"', console.get("/plugins").text))
    assert 'name="set.plugins"' in console.get(link).raise_for_status().text
    assert "/setup/edit" not in console.get("/plugins", "viewer").text
