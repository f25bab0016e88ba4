"""Warnings before an import, and taking one back."""

import pytest

from cems_core.cli import importing
from cems_core.records.events.data import Import
from cems_core.review.signing import sign
from tests.plant import at, minutes, open_station, result, station_file
from tests.records.test_unimporting import HOUR, load
from tests.web.console import running_console

# From 2025-03-02 09:00 to 2026-03-02 08:00 is a year of 8,760 hours, less one.
MISTYPED = "time,nh3\n2025-03-02 08:00,3\n2025-03-02 08:01,4\n"
GAP = "adds 8759 invalid hours"


@pytest.fixture
def folder(tmp_path):
    with open_station(tmp_path, station_file(plugins=["nh3"]), now="2026-04-02 12:00") as station:
        load(station, minutes(HOUR, nh3=2))
    (tmp_path / "a.csv").write_text(MISTYPED)
    return tmp_path


def test_a_terminal_is_asked_before_a_long_gap_is_stored(folder, cems, monkeypatch):
    assert GAP in cems("import", "A", "a.csv", "--dry-run").output
    monkeypatch.setattr(importing, "_at_terminal", lambda: True)
    assert GAP in cems("import", "A", "a.csv", input="n\n", status=1).output
    assert "a.csv" not in cems("log").output
    assert "Stored: " in cems("import", "A", "a.csv", input="y\n").output


def test_a_replacement_shows_the_exceedance_that_it_removes(tmp_path, cems):
    text = station_file(plugins=["nh3"], rest="[stacks.A.channels.nh3]\nlimit = 8\n")
    with open_station(tmp_path, text, now="2026-04-02 12:00") as station:
        load(station, minutes(HOUR, nh3=50))
    (tmp_path / "a.csv").write_text(f"time,nh3\n{HOUR},1\n")
    shown = cems("import", "A", "a.csv", "--step", "1h", "--replace", "--dry-run").output
    assert [line.split()[-1] for line in shown.splitlines() if line.split()[:2] == ["A", "nh3"]] == ["-1"]


def test_uploaded_files_are_logged_under_their_own_names(tmp_path):
    typed = ["三月 (1).csv", "三月 (1).csv", "a*b.csv", "con.csv"]
    files = [("file", (name, f"time,nh3\n2026-04-01 0{n}:00,3\n".encode())) for n, name in enumerate(typed)]
    with running_console(tmp_path, workers=()) as console:
        console.send("/import", files=files)
        assert [each.file for each in console.station.journal.read(Import)] == [
            *typed[:2],
            "a_b.csv",
            "_con.csv",
        ]


def test_a_short_gap_is_not_warned_of(folder, cems):
    (folder / "a.csv").write_text(MISTYPED.replace("2025-03-02", "2026-03-05"))
    assert "invalid hours" not in cems("import", "A", "a.csv").output


def test_a_preview_names_the_signed_quarter_that_it_reaches(tmp_path, cems):
    with open_station(tmp_path, station_file(plugins=["nh3"]), now="2026-04-02 12:00") as station:
        number = load(station, minutes(HOUR, nh3=2))
        sign(station, "A", at(HOUR), "seen")
    (tmp_path / "a.csv").write_text(MISTYPED.replace("2025-03-02 08", "2026-03-02 09"))
    signed, why = "A 2026Q1, which is signed (revision 1", ("--reason", "x", "--dry-run")
    assert signed in cems("import", "A", "a.csv", "--dry-run").output
    assert signed in cems("withdraw", "A", number, *why).output
    assert signed in cems("upkeep", "inspect", "A", "--normal", "all", "--time", HOUR, "--dry-run").output
    repair = (
        "upkeep",
        "repair",
        "A",
        "--from",
        HOUR,
        "--to",
        "2026-03-02 09:00",
        "--summary",
        "x",
        "--dry-run",
    )
    for mark in ((), ("--mark", "nh3")):
        assert cems(*repair, *mark).output.count(signed) == 1
    with (tmp_path / "station.toml").open("a") as file:
        file.write("[stacks.A.channels.nh3]\nlimit = 99\n")
    unchanged = cems("recompute", "A", *why).output
    assert signed in unchanged
    assert "0 hour(s) would change" in unchanged
    for day, reaches in (("03-02", True), ("04-01", False)):
        span = ("--from", f"2026-{day} 08:00", "--to", f"2026-{day} 09:00")
        assert (signed in cems("mark", "A", "nh3", "M", *span, *why).output) == reaches


def test_the_console_stops_at_a_long_gap_and_withdraws_an_import(tmp_path, visit):
    with running_console(tmp_path, station_file(plugins=["nh3"]), workers=()) as console:
        station = console.station
        load(station, minutes(HOUR, nh3=2))
        number = load(station, minutes(HOUR, nh3=1), replace=True)
        sign(station, "A", at(HOUR), "seen")
        page = visit(console)
        page.goto("/import")
        page.set_input_files(
            "[name=file]", {"name": "a.csv", "mimeType": "text/csv", "buffer": MISTYPED.encode()}
        )
        page.get_by_role("button", name="导入", exact=True).click()
        page.get_by_text("8759 个没有数据的无效小时").wait_for()
        page.faults.clear()  # the refusal's status
        assert len(station.journal.read(Import)) == 2
        row = page.locator("#imports tbody tr").first
        row.locator("summary").click()
        row.get_by_label("撤销原因").fill("文件有误")
        row.get_by_role("button", name="预览", exact=True).click()
        page.get_by_text("已签发的 A 2026Q1").wait_for()
        assert result(station, "nh3", HOUR)["value"] == 1
        assert console.post(f"/import/{number}/withdraw", "operator", reason="x").status_code == 403
        row.get_by_role("button", name="确认撤销").click()
        page.get_by_text("撤销：文件有误").wait_for()
        page.get_by_text("已签发的 A 2026Q1").wait_for()
        assert result(station, "nh3", HOUR)["value"] == 2
