"""What happens to a signed quarter, or to long work, while nobody looks at its page."""

import time

import pytest

from cems_core.alarms.acknowledging import open_alarms
from cems_core.alarms.board import AlarmBoard
from cems_core.model.flags import Flag
from cems_core.model.periods import HOUR, MINUTE, Span
from cems_core.records.events.results import Mark
from cems_core.records.importing import store_minutes
from cems_core.records.marks import add_mark, withdraw
from cems_core.review import sign, watching
from cems_core.review.watching import SignOffWatch, outdated_quarters
from tests.plant import at, minutes, station_file
from tests.web.console import BACKGROUND, running_console

DAY = "2026-03-31"


@pytest.fixture
def console(tmp_path, monkeypatch):
    """Its work is done in this process, and `reviews` counts the watch's."""
    reviews = []
    monkeypatch.setattr(watching, "apart", lambda station, work: reviews.append(work) or work)
    for route in ("quarter", "logs"):
        monkeypatch.setattr(f"cems_core.web.routes.{route}.apart", lambda station, work: work)
    monkeypatch.setattr("cems_core.review.signing._periods", lambda found: ())
    text = station_file(f"in_service = {DAY}\nretired = 2026-04-02", ("nh3",))
    with running_console(tmp_path, text, workers=(SignOffWatch, AlarmBoard)) as console:
        store_minutes(console.station.record("A"), [minutes(DAY, 2880, nh3=5.0)], "test")
        console.reviews = reviews
        yield console


def tick(console, seconds=0):
    console.station.clock.advance(seconds)
    for worker in console.service.runtime.workers:
        worker.tick()
    return [each for each in open_alarms(console.station) if not each.cleared_at]


def mark(console, when):
    add_mark(console.station.record("A"), None, Flag.F, Span(at(when), at(when) + HOUR), "停运")
    return console.station.journal.read(Mark)[-1].id


def test_a_signed_quarter_that_changes_is_shown_everywhere_until_it_is_signed_again(console):
    sign(console.station, "A", at(DAY), "seen")
    mark(console, "2026-04-01 05:00")
    assert (tick(console), console.reviews) == ([], [])  # the next quarter's changes cost no review
    assert "<option selected>2026Q2" in console.get("/quarter").text

    mark(console, f"{DAY} 05:00")
    [alarm] = tick(console)
    assert alarm.trouble.key == ("sign_again", "A", "2026Q1")
    assert "<option selected>2026Q1" in console.get("/quarter").text
    for path in ("/", "/alarms", "/quarter?quarter=2026Q2"):
        page = console.get(path, "viewer").text
        assert "须重新签发" in page
        assert 'href="/quarter?stack=A&amp;quarter=2026Q1"' in page
    tick(console, HOUR)
    assert len(console.reviews) == 1

    sign(console.station, "A", at(DAY), "seen")
    assert tick(console, 5 * MINUTE) == []
    assert 'id="sign-again"' not in console.get("/").text


def test_a_change_while_the_station_was_off_is_found_however_old_and_undoing_it_clears_it(console):
    sign(console.station, "A", at(DAY), "seen")
    number = mark(console, f"{DAY} 05:00")
    console.station.clock.set(at("2027-06-01"))
    console.service.runtime.worker(SignOffWatch).start()
    assert len(tick(console)) == 1
    console.service.runtime.worker(SignOffWatch).start()
    assert len(outdated_quarters(console.service.runtime)) == 1  # from its alarm, before any review
    tick(console)
    withdraw(console.station.record("A"), number, "wrong")
    assert tick(console, 5 * MINUTE) == []


def test_a_review_that_fails_is_a_warning_and_is_tried_again_later(console, monkeypatch):
    sign(console.station, "A", at(DAY), "seen")
    mark(console, f"{DAY} 05:00")
    with monkeypatch.context() as broken:
        broken.setattr(watching, "review", None)
        with pytest.raises(TypeError):
            tick(console)
        tick(console)
        assert [each.trouble.kind for each in tick(console, MINUTE)] == ["watcher"]
    assert [each.trouble.kind for each in tick(console, 10 * MINUTE)] == ["sign_again"]


def leave(console, path, **fields):
    """Start long work, and open another page, on which its end is told."""
    console.post(path, stack="A", **fields).raise_for_status()
    while "仍在进行" in (page := console.get("/marks").text):
        time.sleep(0.05)
    return page


def test_a_signing_that_fails_after_its_page_was_left_is_told_once_and_kept_as_an_alarm(console):
    page = leave(console, "/quarter/sign", quarter="2026Q1", note="seen", previewed="stale")
    assert "“admin”于 2026-04-02 12:00 在“季度审核”页提交的操作未能完成" in page
    assert "data-left-task" not in console.get("/marks").text
    assert tick(console) == []  # its page may only be slow
    [alarm] = tick(console, 2 * MINUTE)
    assert (alarm.trouble.kind, alarm.trouble.stack) == ("task", "A")
    assert "本次未签发" in alarm.trouble.message.zh
    assert tick(console, 15 * MINUTE) == []
    assert len(open_alarms(console.station)) == 1


def test_a_failure_that_its_own_page_showed_is_not_told_again(console):
    assert "error" in console.send("/quarter/sign", quarter="2026Q2")
    assert "data-left-task" not in console.get("/marks").text
    assert tick(console, 2 * MINUTE) == []


def test_what_left_work_found_is_shown_to_its_user_alone(console):
    assert "已签发第 1 版" in leave(console, "/quarter/sign", quarter="2026Q1", note="seen")
    address = console.post("/logs/verify").json()["task"]
    assert "data-left-task" not in console.get("/marks", "viewer").text
    while "仍在进行" in (page := console.get("/marks").text):
        time.sleep(0.05)
    with console.client("admin", headers=BACKGROUND) as client:
        assert client.get(address).json()["html"] in page
