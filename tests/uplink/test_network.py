import json
import random
from dataclasses import replace

import pytest
from sqlalchemy import text

from cems_core.hj212.codec import encode
from cems_core.hj212.message import Message
from cems_core.model.errors import InputError
from cems_core.model.periods import DAY, HOUR, Span
from cems_core.qa.network import Judgement, percent
from cems_core.reports.network_self_check import REQUESTS
from cems_core.uplink import answering, recorder
from cems_core.uplink.acceptance import acceptance
from cems_core.uplink.history import FrameSearch, frame_log, frame_page
from cems_core.uplink.recorder import Recorder
from tests.plant import at, open_station, station_file

PLATFORM = '[platforms.city]\nhost = "127.0.0.1"\nport = 9\nmn = { A = "MN1" }\n'
FEBRUARY = Span(at("2026-02-01"), at("2026-03-01"))
KEY = b"0123456789abcdef"


def opened(folder, settings=""):
    return open_station(folder, station_file(rest=PLATFORM + settings), now="2026-02-01 00:00")


@pytest.fixture
def station(tmp_path):
    with opened(tmp_path) as station:
        yield station


@pytest.fixture
def link(station):
    return Recorder(station, "city")


def frame(cn=2061, key=None, **values):
    message = Message(qn="1", st="31", cn=cn, pw="secret", mn="MN1", items=(values,) if values else ())
    return encode(message, key=key)


def stay(station, link, seconds, sent=0, delivered=0):
    for _ in range(sent):
        link.sent("A", again=False)
    for _ in range(delivered):
        link.delivered("A")
    station.clock.advance(seconds)
    link.flush()


def drop(station, link, seconds):
    link.down("A", "reset")
    stay(station, link, seconds)
    link.up("A")


def outcomes(found):
    return {each.id: each.outcome for each in (*found.stability, *found.others)}


def missed(found):
    return {each.id for each in found.stability if each.outcome == Judgement.FAIL}


@pytest.mark.parametrize(
    ("drops", "delivered", "misses"),
    [
        ([300, 1, 1], 99, set()),
        ([301], 99, {"reconnection"}),
        ([0, 0, 0, 0], 99, {"drops"}),
        ([], 98, {"delivery"}),
        ([28 * DAY // 20], 99, {"reconnection"}),
        ([28 * DAY // 20 + 1], 99, {"reconnection", "online"}),
    ],
)
def test_a_month_is_judged_at_the_limits_of_the_table(station, link, drops, delivered, misses):
    link.up("A")
    for seconds in drops:
        drop(station, link, seconds)
    link.sent("A", again=True)
    stay(station, link, 28 * DAY, 100, delivered)
    found = acceptance(station, "city", "A", FEBRUARY)
    assert missed(found) == misses
    assert found.verdict == (Judgement.FAIL if misses else Judgement.PASS)
    assert found.whole.online_seconds == 28 * DAY - sum(drops)
    assert [day.drops for day in found.days] == [len(drops)] + [0] * 27


def test_the_time_after_a_station_is_killed_is_offline(station, link):
    link.up("A")
    stay(station, link, 18 * HOUR)
    station.clock.advance(42 * HOUR)
    dead = acceptance(station, "city", "A", FEBRUARY)
    assert [day.online_percent for day in dead.days] == [75, 0, 0]
    assert [(each.reason, each.over) for each in dead.outages] == [(None, False)]

    link = Recorder(station, "city")
    link.up("A")
    stay(station, link, 12 * HOUR)
    assert [day.online_percent for day in acceptance(station, "city", "A", FEBRUARY).days] == [75, 0, 50]
    inside = acceptance(station, "city", "A", Span(at("2026-02-02"), at("2026-02-03")))
    assert (inside.whole.drops, inside.whole.longest_reconnection) == (0, 42 * HOUR)


def test_a_good_week_is_too_short_to_pass_and_the_unwritten_seconds_are_no_drop(station, link):
    link.up("A")
    stay(station, link, 7 * DAY, 10, 10)
    station.clock.advance(20)
    found = acceptance(station, "city", "A")
    assert (found.whole.online_percent, found.whole.drops, found.verdict) == (100, 0, Judgement.NOT_JUDGED)
    assert "7.0 days" in found.conclusion.en


def test_a_link_that_never_connects_fails_and_one_never_tried_is_not_judged(station, link):
    assert acceptance(station, "city", "A").verdict == Judgement.NOT_JUDGED
    stay(station, link, HOUR)
    assert missed(acceptance(station, "city", "A")) == {"online"}
    for _ in range(3):
        link.down("A", "refused")
        stay(station, link, HOUR)
    assert [line.text for _, line in frame_log(station)] == ["refused"]


def test_delivery_is_not_judged_without_acknowledgements(tmp_path):
    with opened(tmp_path, "acknowledged = false") as station:
        link = Recorder(station, "city")
        link.up("A")
        stay(station, link, 28 * DAY, 10, 10)
        found = acceptance(station, "city", "A", FEBRUARY)
    assert found.verdict == outcomes(found)["delivery"] == Judgement.NOT_JUDGED
    assert outcomes(found)["encryption"] == Judgement.FAIL
    keyed = replace(found, platform=replace(found.platform, sm4_key=KEY))
    assert outcomes(keyed)["encryption"] == Judgement.NOT_JUDGED


def test_a_rate_just_under_its_limit_does_not_print_as_the_limit():
    assert (percent(94.999), percent(99.99)) == ("94.99 %", "99.99 %")


def test_the_log_holds_no_password_and_nothing_of_a_key(station, link):
    change = frame(1014, KEY, SKCreateTime="20260201000000", NewSK="fedcba9876543210")
    for raw in (frame(1072, NewPW="hunter2"), change, change[-45:]):
        link.frame("A", "in", raw)
    link.flush()
    password, key, piece = (line.text for _, line in frame_log(station))
    assert "CN=1072" in password
    assert "secret" not in password + key
    assert password.endswith("NewPW=*******&&****")  # CRCs would let a short password be worked out
    assert key.endswith("CP=&&***")
    assert piece == "(45 bytes with no CN)"


def test_a_backlog_is_logged_in_full_and_a_flood_is_only_counted(station, link):
    for _ in range(500):
        link.frame("A", "out", frame())
        link.frame("A", "in", frame(9014))
    for _ in range(150):
        link.frame("A", "in", frame(9014))
    link.frame("A", "in", frame(1011))
    stay(station, link, 60)
    *frames, command, note = (line for _, line in frame_log(station, limit=9999))
    assert (len(frames), command.cn, note.kind, note.text) == (1120, 1011, "omitted", "30")
    assert acceptance(station, "city", "A").whole.counts["in:9014"] == 650
    found = frame_page(station, "city", FrameSearch(cn=2031), 10)
    assert (found.lines, found.omitted, found.cut_at) == ([], 30, None)


def test_the_log_is_written_in_batches_and_keeps_only_the_newest(station, link, monkeypatch):
    monkeypatch.setattr(recorder, "LOG_BYTES", 3000)
    noise = random.Random(1)
    for second in range(601):
        link.frame("A", "out", frame(Second=str(second), Noise=noise.randbytes(8).hex()))
        link.flush()
        station.clock.advance(1)
    with station.database.read() as connection:
        batches, size = connection.execute(text("SELECT count(*), sum(length(data)) FROM link_frames")).one()
    assert frame_page(station, "city", FrameSearch(cn=1), 9).cut_at == frame_log(station, limit=9999)[0][1].at
    kept = [line.at - FEBRUARY.start for _, line in frame_log(station, limit=9999)]
    assert size < 4000
    assert kept == list(range(601 - 30 * batches, 601))


def test_nothing_is_lost_or_raised_while_the_database_fails(station, link, monkeypatch):
    link.up("A")
    with monkeypatch.context() as broken:
        broken.setattr(recorder.store, "add_lines", lambda *_: 1 / 0)
        stay(station, link, 60, 5, 5)
    stay(station, link, 60)
    whole = acceptance(station, "city", "A").whole
    assert (whole.online_seconds, whole.drops, whole.counts["sent"]) == (120, 0, 5)


def test_the_self_check_claims_exactly_the_commands_that_are_answered():
    answered = {cn: (getattr(each, "needs", None), each.edition) for cn, each in answering._COMMANDS.items()}
    assert {cn: (each.needs, each.edition) for cn, each in REQUESTS.items()} == answered


def test_an_unknown_link_is_refused_with_the_known_ones(station):
    with pytest.raises(InputError, match="city A"):
        acceptance(station, "town", "A")


def test_the_commands_search_the_log_and_write_both_reports(station, link, cems, tmp_path):
    link.up("A")
    for cn, value in [(2061, "one"), (2051, "two"), (2061, "three")]:
        link.frame("A", "out", frame(cn, Value=value))
        stay(station, link, HOUR, 1, 1)
    link.frame("A", "out", frame(9011, QnRtn="3"))
    link.down("A", "<b>reset</b>")
    link.flush()

    def values(*options):
        lines = json.loads(cems("hj212", "log", "city", "--json", *options).stdout)
        return [line["text"].partition("Value=")[2].partition("&")[0] for line in lines]

    assert values("--cn", 2061) == ["one", "three"]
    assert values("--cn", 2061, "--limit", 1) == values("--search", "THREE") == ["three"]
    assert values("--from", "2026-02-01 01:00", "--to", "2026-02-01 02:00") == ["two"]
    assert "2026-02-01 03:00:00 city A down: <b>reset</b>" in cems("hj212", "log").stdout

    report = ("hj212", "report", "city", "A")
    day = json.loads(cems(*report, "--from", "2026-02-01", "--to", "2026-02-02", "--json").stdout)
    assert (day["online_percent"], day["drops"], day["delivered_percent"]) == (12.5, 1, 100)
    assert "12.50 %" in cems(*report, "2026-02").stdout
    cems(*report, "2026-02", "-o", "network.html")
    assert "&lt;b&gt;reset" in (tmp_path / "network.html").read_text(encoding="utf-8")
    cems(*report, "2026-02", "--self-check")
    page = (tmp_path / "A-city-self-check-2026-02.html").read_text(encoding="utf-8")
    assert "密码错误 1 次" in page
    assert "123456" not in page
    assert "not both" in cems(*report, "2026-02", "--to", "2026-02-02", status=2).stderr
