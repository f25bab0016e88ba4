import sqlite3
from contextlib import closing
from zipfile import ZipFile

from playwright.sync_api import expect

from cems_core.admin.backing_up import back_up
from cems_core.records.events.access import LoginFailed
from cems_core.records.events.station import BackupDownloaded
from tests.web.console import PASSWORD, running_console


def test_an_administrator_makes_a_backup_that_holds_the_database_and_the_station_file(tmp_path, visit):
    with running_console(tmp_path / "station", workers=[]) as console:
        page = visit(console)
        page.goto("/backups")
        assert "备份文件夹" in page.inner_text(".notice.warn")
        page.click("text=立即备份")
        page.wait_for_selector("#notice:visible")
        name = page.inner_text("td.mono")
    ZipFile(tmp_path / "station" / "data" / "backups" / name).extractall(tmp_path)
    assert "电厂" in (tmp_path / "station.toml").read_text(encoding="utf-8")
    with closing(sqlite3.connect(tmp_path / "station.sqlite")) as copy:
        assert copy.execute("SELECT count(*) FROM users").fetchone() == (3,)


def test_a_download_takes_the_password_again_and_is_throttled_and_logged(tmp_path, visit):
    with running_console(tmp_path / "station", workers=[]) as console:
        made, journal = back_up(console.station).path, console.station.journal
        page = visit(console)
        page.goto("/backups")
        page.fill("[name=password]", PASSWORD)
        with page.expect_download() as download:
            page.get_by_role("button", name="下载").click()
        assert download.value.path().read_bytes() == made.read_bytes()
        expect(page.locator("[name=password]")).to_have_value("")

        def ask(password, name=made.name, role="admin"):
            return console.post("/backups/download", role, name=name, password=password)

        assert ask(PASSWORD, role="operator").status_code == 403
        assert ask(PASSWORD, "../station.sqlite").json()["field"] == "name"
        assert [ask("mistyped").json()["field"] for _ in range(5)] == ["password"] * 5
        assert "失败次数过多" in ask(PASSWORD).json()["error"]
        assert [(each.who, each.file) for each in journal.read(BackupDownloaded)] == [("admin", made.name)]
        assert len(journal.read(LoginFailed)) == 5
