"""What pages say and offer, against what is stored and what can be done."""

import html
import re

import pytest
from playwright.sync_api import expect

from cems_core.admin.access import tokens, users
from cems_core.hj212.codec import encode
from cems_core.hj212.message import Message
from cems_core.hj212.stamps import stamp
from cems_core.model.periods import MINUTE
from cems_core.quality.upkeep.schedule import cylinders
from cems_core.records.importing import store_minutes
from cems_core.reports import pdf
from cems_core.sim.simulator import free_ports
from cems_core.uplink.recorder import Recorder
from tests.plant import at, hourly, station_file
from tests.web.console import BACKGROUND, running_console

PLATFORM = '[platforms.city]\nhost = "127.0.0.1"\nport = 9\nmn = { A = "MN1" }\n'


@pytest.fixture(scope="module")
def console(tmp_path_factory):
    text = station_file(plugins=["nh3", "uv_so2nox"], rest=PLATFORM)
    with running_console(tmp_path_factory.mktemp("claims"), text, workers=()) as console:
        store_minutes(console.station.record("A"), [hourly("2026-03-31 00:00", 24, nh3=2.0)], "test")
        yield console


def test_every_resent_frame_is_found_by_its_datas_time_page_by_page(console):
    recorder, calendar = Recorder(console.station, "city"), console.station.calendar

    def resend(count):
        for number in range(count):
            time = stamp(calendar, at("2026-01-05") + number * MINUTE)
            head = {"qn": f"{number:017}", "pw": "1", "mn": "MN1"}
            recorder.frame(
                "A", "out", encode(Message(st="31", cn=2051, items=({"DataTime": time},), **head)), time
            )
            recorder.frame("A", "in", encode(Message(st="91", cn=9014, **head)))
        console.station.clock.advance(30)
        recorder.flush()

    resend(300)
    query, found = "?by=data&from=2026-01-05 01:00&to=2026-01-05 04:00", []
    while query:
        text = html.unescape(console.get(f"/platforms/frames{query}").text)
        found += re.findall(r"QN=(\d{17});ST=\d+;CN=(\d+)", text)
        query = (older := re.search(r'href="([^"]+)">更早', text)) and older[1]
        resend(70)  # frames that come meanwhile shift nothing
    assert found == [(f"{number:017}", cn) for number in range(239, 59, -1) for cn in ("9014", "2051")]


def test_a_token_survives_a_double_click_and_a_later_refusal_and_is_listed_at_once(console, visit):
    page = visit(console)
    page.goto("/users")
    page.get_by_label("使用方").fill("DCS")
    page.get_by_role("button", name="签发令牌").dblclick(delay=150)
    expect(page.locator("#tokens")).to_contain_text("DCS")
    expect(page.get_by_role("alert")).to_have_count(0)
    page.get_by_label("使用方").fill("DCS")
    page.get_by_role("button", name="签发令牌").click()
    expect(page.get_by_role("alert")).to_contain_text("已存在")
    assert tokens.is_valid(console.station, page.get_by_label("令牌", exact=True).input_value())


def test_a_mark_made_twice_is_stored_once_and_a_withdrawal_names_the_mark_that_remains(console):
    mark = {"channel": "nh3", "flag": "D", "from": "2026-03-31 02:00", "to": "2026-03-31 04:00"}
    for reason in ("泵坏", "泵坏", "另一人也标了"):
        assert "go" in console.send("/marks", reason=reason, **mark)
    first, second = console.station.record("A").marks()
    preview = console.send(f"/marks/{first.id}/withdraw", reason="误标", preview="on")["html"]
    assert f"第 {second.id} 号标记仍然有效" in preview
    console.send(f"/marks/{first.id}/withdraw", reason="误标")
    assert "仍然有效" not in console.send(f"/marks/{second.id}/withdraw", reason="误标", preview="on")["html"]


def test_a_password_reset_ends_a_lock_out(console):
    def log_in(name, password):
        with console.client(headers=BACKGROUND) as client:
            return client.post("/login", data={"name": name, "password": password}).json()

    users.add_user(console.station, "li", None, "forgotten one")
    for _ in range(5):
        log_in("li", "mistyped")
    assert "失败次数过多" in log_in("li", "forgotten one")["error"]
    users.set_password(console.station, "li", "a new password")  # as a command does, with no throttle at hand
    assert log_in("li", "a new password") == {"go": "/"}


@pytest.mark.parametrize(
    "path",
    ["/reports?date=2026-03-31", "/formulas", "/platforms/acceptance", "/worksheets/execution?period=2026Q1"],
)
def test_a_pdf_is_offered_only_where_one_can_be_made(console, monkeypatch, path):
    for can in (True, False):
        monkeypatch.setattr(pdf, "can_make_pdf", lambda can=can: can)
        text = console.get(path).text
        assert (">PDF<" in text, ">XLSX<" in text) == (can, True)


def test_without_a_chinese_font_no_pdf_can_be_made(tmp_path, monkeypatch):
    (tmp_path / "fonts.conf").write_text("<fontconfig/>")
    monkeypatch.setenv("FONTCONFIG_FILE", str(tmp_path / "fonts.conf"))
    assert not pdf.can_make_pdf.__wrapped__()


def test_what_was_typed_is_recorded_for_the_channel_that_is_chosen_afterwards(console, visit):
    page = visit(console, "operator")
    page.goto("/qa/record?channel=nh3&test=drift")
    page.fill("[name=full_scale]", "100")
    page.click("#add-row")
    row = {
        "time": "2026-04-01 10:00",
        "zero_start": "0",
        "zero_end": "0.1",
        "span_start": "90",
        "span_end": "90.2",
    }
    for name, text in row.items():
        page.locator(f"[name='cell.{name}']").last.fill(text)
    page.select_option("select[name=channel]", "so2")
    page.wait_for_url("**channel=so2**")
    page.get_by_role("button", name="保存记录").click()
    page.locator("#notice").wait_for()
    assert [(each.channel, each.time) for each in console.station.record("A").checks()] == [
        ("so2", at(row["time"]))
    ]


def test_a_cylinders_gas_is_chosen_and_one_in_use_keeps_its_spelling(console):
    def offered():
        choices = re.search(r'<select name="gas".*?</select>', console.get("/upkeep/supplies").text, re.S)[0]
        return re.findall(r'value="([^"]+)"', choices)

    assert {"二氧化硫", "氮气", "*"} <= {*offered()}
    given = {"expires": "2027-01-01", "concentration": "50", "supplier": "气体厂"}
    assert console.send("/upkeep/cylinder", gas="*", **given)["field"] == "other_gas"
    console.send("/upkeep/cylinder", gas="*", other_gas="SO₂", **given)
    assert [each.gas for each in cylinders(console.station, "A")] == ["SO₂"]
    assert {"SO₂", "二氧化硫"} & {*offered()} == {"SO₂"}


def test_the_combined_daily_report_fits_a_small_screen(console, visit):
    page = visit(console, width=1280)
    page.goto("/reports?date=2026-03-31&plugin=all")
    paper = page.locator("#paper").element_handle().content_frame()
    paper.wait_for_selector("#fit", state="attached")
    assert paper.evaluate("document.documentElement.scrollWidth <= document.documentElement.clientWidth")


@pytest.mark.parametrize(
    ("path", "action", "listed", "table"),
    [
        ("/import", "/import", "#imports", "time,nh3 (mg/m3)\n2026-04-01 00:00,2\n2026-04-01 00:01,2\n"),
        (
            "/marks/references",
            "/marks/references/table",
            "#in-force",
            "start,nh3 (mg/m3)\n2026-03-30 00:00,4\n",
        ),
    ],
    ids=["imports", "references"],
)
def test_a_list_shows_what_its_form_has_just_stored(console, visit, path, action, listed, table):
    page = visit(console)
    page.goto(path)
    form, rows = page.locator(f"[action='{action}']"), page.locator(f"{listed} tbody tr")
    before = rows.count()
    form.locator("[type=file]").set_input_files(
        {"name": "a.csv", "mimeType": "text/csv", "buffer": table.encode()}
    )
    form.locator(".primary").click()
    expect(rows).to_have_count(before + 1, timeout=30_000)


def test_the_history_of_alarms_follows_without_a_reload(tmp_path, visit):
    [port] = free_ports(1)
    text = station_file(rest=f'[devices.gas]\nlink = "sim+tcp://127.0.0.1:{port}"\npoints.so2.address = 0\n')
    with running_console(tmp_path, text) as console:
        page = visit(console)
        page.goto("/alarms")
        expect(page.locator("#past")).not_to_contain_text("占位值")
        console.service.tick()
        expect(page.locator("#past")).to_contain_text("占位值", timeout=30_000)
        page.close()
