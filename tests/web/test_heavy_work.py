"""The console's heavy work is done apart from the station."""

import zipfile

import pytest
from playwright.sync_api import expect

from cems_core.admin.backing_up import BackupKeeper
from cems_core.records.events.data import Import
from cems_core.records.importing import store_minutes
from cems_core.review.documents.saved_reports import saving_job
from cems_core.runtime.jobs import Jobs
from tests.plant import at, minutes, station_file
from tests.web.console import running_console

SPAN = {"stack": "A", "from": "2026-01-05 00:00", "to": "2026-01-05 02:00"}


def console_with_data(folder, text=None):
    with running_console(folder, text, workers=()) as console:
        store_minutes(console.station.record("A"), [minutes("2026-01-05 00:00", 120)], "test")
        yield console


@pytest.fixture
def console(tmp_path):
    yield from console_with_data(tmp_path)


@pytest.fixture
def starved(tmp_path, monkeypatch):
    """Each child seems to take more than it may."""
    monkeypatch.setattr("cems_core.runtime.apart.process.megabytes_of", lambda pid: 301)
    monkeypatch.setattr("cems_core.runtime.apart.process.Child._spare", [])
    text = station_file().replace("enabled = false", "enabled = false\nwork_memory_mb = 300", 1)
    yield from console_with_data(tmp_path, text.replace("[web]", 'backup_dir = "backups"\n[web]', 1))


def test_every_heavy_route_is_held_to_the_limit_and_stores_nothing(starved):
    starved.station.catch_up("A")
    head, table = starved.station.journal.head(), {"file": ("a.csv", b"time,o2\n2026-01-06 00:00,6\n")}
    span = {"from": SPAN["from"], "to": SPAN["to"]}
    answers = [
        starved.send("/import", files=table),
        starved.send("/import", files=table, preview="1"),
        starved.send("/marks/references/table", files=table),
        starved.send("/quarter/sign", quarter="2026Q1", note="seen"),
        starved.send("/settings/past", reason="again", **span),
        starved.send("/logs/verify"),
        starved.send("/backups"),
        starved.send(f"/import/{starved.station.journal.read(Import)[0].id}/withdraw", reason="wrong"),
        starved.send("/marks", flag="D", channel="all", reason="long", **span | {"to": "2026-02-01 00:00"}),
    ]
    pages = [
        starved.get("/history/export", **SPAN),
        starved.get("/quarter/bundle", **SPAN),
        starved.get("/reports/document", stack="A", date="2026-01-05", format="pdf"),
    ]
    for said in [each["error"] for each in answers] + [each.text for each in pages]:
        assert "单项任务内存上限" in said or "web.work_memory_mb" in said
    assert starved.station.journal.head() == head


def test_the_daily_backup_and_the_saved_reports_are_held_to_the_limit_too(starved, caplog):
    station = starved.station
    station.clock.set(at("2026-01-06 01:00"))
    assert Jobs(station, [saving_job(station)]).run_due() == []
    assert "web.work_memory_mb" in caplog.text
    keeper = BackupKeeper(starved.service.runtime)
    keeper.tick()
    assert "web.work_memory_mb" in {each.subject: each.message.en for each in keeper.troubles()}["failed"]


def test_a_download_that_is_cut_short_says_so_under_its_form(starved, visit):
    page = visit(starved)
    page.goto("/quarter?stack=A&quarter=2026Q1")
    page.click("[data-download]")
    expect(page.get_by_role("alert")).to_contain_text("300 MB")
    page.goto("/reports?stack=A&date=2026-01-05")
    page.get_by_role("link", name="PDF").click()
    expect(page.get_by_role("alert")).to_contain_text("300 MB")


def test_an_export_and_a_bundle_show_progress_and_are_then_saved(console, visit):
    page = visit(console)
    page.goto(f"/history?stack=A&period=hour&from={SPAN['from']}&to={SPAN['to']}")
    with page.expect_download() as export:
        page.click("[data-download][value=csv]")
        expect(page.locator(".result progress")).to_be_visible()
    assert export.value.suggested_filename == "A-hour-2026-01-05-2026-01-05.csv"
    assert export.value.path().read_bytes() == console.get("/history/export", period="hour", **SPAN).content
    expect(page.locator(".result progress")).to_have_count(0)
    page.goto("/reports?stack=A&date=2026-01-05")
    with page.expect_download() as report:
        page.get_by_role("link", name="XLSX").click()
        expect(page.locator(".result progress")).to_be_visible()
    assert report.value.suggested_filename == "A-all-2026-01-05.xlsx"
    assert zipfile.is_zipfile(report.value.path())
    page.goto("/quarter?stack=A&quarter=2026Q1")
    page.fill("[action='/quarter/bundle'] [name=to]", "2026-01-06T00:00")
    with page.expect_download(timeout=60_000) as bundle:
        page.click("[data-download]")
    with zipfile.ZipFile(bundle.value.path()) as archive:
        assert len(archive.read("raw-minutes.csv").splitlines()) == 1 + 120
