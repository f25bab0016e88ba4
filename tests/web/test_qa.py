import io

import openpyxl
import pytest

from cems_core.quality.campaigns import Campaigns
from cems_core.records.importing import store_minutes
from tests.plant import at, minutes, station_file
from tests.web.console import running_console

MARKUP = "<img src=x>"
DRIFT = {"stack": "A", "channel": "nh3", "test": "drift", "full_scale": "20"}


@pytest.fixture(scope="module")
def console(tmp_path_factory):
    with running_console(tmp_path_factory.mktemp("qa"), station_file(f'name = "{MARKUP}"')) as running:
        yield running


def typed(**columns):
    return {"column": list(columns)} | {f"cell.{name}": cells for name, cells in columns.items()}


def drift(time, span_end="16.2"):
    return DRIFT | typed(time=time, zero_start="0", zero_end="0.1", span_start="16", span_end=span_end)


def done_at(console, time, **options):
    return [each for each in console.station.record("A").checks(**options) if each.time == at(time)]


def test_pasted_pairs_are_judged_and_then_recorded(console, visit):
    page = visit(console, "operator")
    page.goto("/qa/record?channel=nh3&test=accuracy")
    page.fill("[name=time]", "2026-04-01T10:00")
    page.locator("[name='cell.reference']").first.evaluate(
        """(cell, text) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text/plain", text);
            cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
        }""",
        "5\t5.25\r\n" * 11,
    )
    page.click("text=判定（不保存）")
    assert page.inner_text(".verdict b") == "合格"
    assert "0.25" in page.inner_text(".result")
    assert not done_at(console, "2026-04-01 10:00")
    page.click("text=保存记录")
    page.wait_for_url("**/qa/checks/*")
    (stored,) = done_at(console, "2026-04-01 10:00")
    assert (stored.who, [row["cems"] for row in stored.rows]) == ("operator", [5.25] * 11)


def test_a_filled_template_is_uploaded(console, visit, tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(console.get("/qa/template", **DRIFT).content))
    for column, value in zip("ABCEF", ["2026-03-30 09:00", 0, 0.2, 16, 16.1], strict=True):
        book.active[f"{column}5"] = value
    book.save(tmp_path / "漂移.xlsx")
    page = visit(console, "operator")
    page.goto("/qa/record?channel=nh3&test=drift")
    page.fill("[name=full_scale]", "20")
    page.click("text=改为上传文件")
    page.set_input_files("[name=file]", tmp_path / "漂移.xlsx")
    page.click("text=保存记录")
    page.wait_for_url("**/qa/checks/*")
    (stored,) = done_at(console, "2026-03-30 09:00")
    assert [each.value for each in stored.verdict.results] == pytest.approx([1.0, 0.5])
    assert stored.details == {"file": "漂移.xlsx"}


def test_a_mistyped_cell_is_named_by_its_row_and_letter(console):
    answer = console.post("/qa/record", **drift("2026-03-29 09:00", "1b.2")).json()
    assert "第 2 行 E 列" in answer["error"]
    assert not done_at(console, "2026-03-29 09:00")


def test_typed_rows_are_not_dropped_for_a_file(console):
    answer = console.post("/qa/record", files={"file": ("a.csv", b"time\n")}, **drift("2026-03-29 09:00"))
    assert answer.json()["field"] == "file"


def test_a_check_out_of_control_is_shown_until_it_is_withdrawn(console):
    console.post("/qa/record", tester=MARKUP, **drift("2026-04-02 09:00", "10"))
    (stored,) = done_at(console, "2026-04-02 09:00")
    here = f"/qa/checks/{stored.id}"
    assert "起数据无效" in console.get("/qa").text
    for path in (f"{here}/form", f"{here}/form?calibration=1", "/qa/chart?channel=nh3"):
        assert "漂移" in console.get(path).raise_for_status().text
    assert console.post(f"{here}/withdraw", "viewer", stack="A", reason="x").status_code == 403
    console.post(f"{here}/withdraw", "operator", stack="A", reason=MARKUP)
    assert "起数据无效" not in console.get("/qa").text
    shown = console.get(here).text
    assert "撤销：&lt;img" in shown
    assert MARKUP not in shown


def test_only_an_administrator_applies_a_coefficient(console):
    days = [f"2026-03-{day} {hour}:00" for day in (20, 21, 22) for hour in range(10, 15)]
    sheet = typed(time=days, reference=["11"] * 15, cems=["10"] * 15)
    answer = console.post("/qa/record", stack="A", channel="velocity", test="velocity-coefficient", **sheet)
    here = answer.json()["go"].partition("?")[0]
    assert all(each in console.get(here).text for each in ("速度场系数 Kv 1.1（现为 1）", f"{here}/apply"))
    assert console.post(f"{here}/apply", "operator", stack="A", reason="调试").status_code == 403
    console.post(f"{here}/apply", stack="A", reason="调试")
    assert "velocity_coefficient = 1.1" in console.station.config.path.read_text(encoding="utf-8")
    shown = console.get(here).text
    assert ("已生效" in shown, "应用：调试" in shown, f"{here}/apply" in shown) == (True, True, False)


def test_a_campaign_is_started_followed_and_finished(console, visit):
    page, here = visit(console, "operator"), "/qa/campaigns/nh3/commissioning"
    page.goto("/qa/campaigns")
    page.click(f"a[href^='{here}']")
    page.fill("[name=time]", "2026-03-01T08:00")
    page.click("button:text-is('开始')")
    page.wait_for_selector("text=结束本轮")
    page.locator("tr", has_text="漂移").first.get_by_text("录入").click()
    assert page.input_value("select[name=campaign]") == "commissioning"
    console.post("/qa/record", campaign="commissioning", **drift("2026-03-02 09:00"))
    page.goto(here)
    assert "次数不足" in page.inner_text("main")
    page.click("text=结束本轮")
    page.wait_for_selector("text=本轮已结束")
    round = Campaigns(console.station, "A", "nh3").progress("commissioning").round
    assert (round.started, round.finished) == (at("2026-03-01 08:00"), console.station.now())
    assert "调试" in console.get(f"{here}/report", "viewer").raise_for_status().text


def test_the_drift_of_a_sum_is_recorded_on_its_term_and_its_accuracy_on_itself(tmp_path):
    scales = "[stacks.A.channels]\nno.full_scale = 100\nno2.full_scale = 50"
    with running_console(tmp_path, station_file("in_service = 2026-03-01", ["hj75"], scales)) as console:
        store_minutes(console.station.record("A"), [minutes("2026-04-02 00:00", no=9.0, no2=2.0)], "test")
        page = console.get("/qa").text.replace("&amp;", "&")
    assert page.count("/qa/record?stack=A&channel=no&test=drift") == 2  # the warning, and the duty's row
    assert "/qa/record?stack=A&channel=nox&test=drift" not in page
    assert "/qa/record?stack=A&channel=nox&test=accuracy" in page
