"""The morning page, a stack's page, the alarms and the summary, on a real server."""

import json
import re
from unittest.mock import patch

import pytest

from cems_core.alarms.acknowledging import history
from cems_core.backups.keeping import weakness
from cems_core.centre.admin.stations import edit
from cems_core.centre.statuses import senders
from cems_core.centre.statuses.taking import take
from cems_core.centre.store import reports
from tests.centre.morning.fleet import NOW, open_fleet, so2
from tests.web.reading_chinese import foreign_words
from tests.web.test_chinese import Reader

MINE, OTHER = "1001", "2002"
WORDS = {"zh": "校准", "en": "Calibration"}
STACK = {
    "id": "A",
    "mns": [MINE],
    "gravity": "fault",
    "detail": WORDS,
    "due": [{"label": WORDS, "due": NOW, "late": True}, *[{"label": WORDS}] * 16],
    "capture": [{"channel": "so2", "label": WORDS, "percent": 61.5, "spare_hours": -3}],
    "allowances": [{"label": WORDS, "hours": 60, "used_hours": 58, "low": True}],
    "gaps": [{"start": NOW - 7200, "end": NOW - 3600, "due": NOW}],
    "backlog": [{"platform": "市平台", "working": False, "health": WORDS, "owed": {"hour": 7}}],
}
ALARM = {"kind": "device", "severity": "alarm", "message": WORDS, "raised_at": NOW}
STATUS = {"format": 1, "at": NOW, "every_seconds": 600, "alarms": [ALARM], "stacks": [STACK]}
HOURS = {"from": "2026-04-01 02:00", "to": "2026-04-01 06:00"}


@pytest.fixture(scope="module")
def console(tmp_path_factory):
    with open_fleet(tmp_path_factory.mktemp("pages")) as fleet:
        fleet.add(MINE, {3: so2(30, 35.02), 4: None}, name="一号<b>", daily_limits={"so2": 11})
        fleet.report(MINE, {3: so2(21, 23)})
        fleet.add("1002", limits={})
        for mn in range(2002, 2008):
            fleet.add(str(mn), {30: so2(70, 77)}, plant="乙厂", name="保密烟囱")
        take(fleet.centre, senders.issue(fleet.centre, "一号站房", [MINE]), json.dumps(STATUS).encode())
        with fleet.console() as console:
            for _ in range(16):
                fleet.centre.clock.advance(60)
                fleet.hear(MINE, "1002")
                console.service.tick()
            yield console


def totals(html):
    return dict(re.findall(r'<b[^>]* id="(\w+)">([^<]*)', html))


def test_the_totals_are_of_the_chosen_plant(console):
    assert totals(console.get("/").text).items() >= {"stacks": "8", "silent": "6", "exceeded": "1"}.items()
    rate = f"{100 * (47 / 48) ** 2:.1f}%"
    expected = {"stacks": "2", "silent": "0", "exceeded": "1", "gaps": "1", "unjudged": "1", "rate": rate}
    assert totals(console.get("/", plant="甲厂").text) == totals(console.get("/", "viewer").text) == expected


def test_a_stacks_page_has_its_gap_and_its_repeat(console):
    html = console.get("/stack", mn=MINE, **HOURS).text
    assert re.search(
        r"(?s)04:00.*未收到.*03:00.*35\.02.*重报值不同.*21.*23.*02:00", html.partition('id="table"')[2]
    )
    assert "一号<b>" not in html
    chart = console.get("/stack/chart", mn=MINE, **HOURS).json()
    assert [(row[1], row[5]) for row in chart["rows"]] == [
        ("N", False),
        ("N", True),
        ("Md", False),
        ("N", False),
    ]


def test_what_our_own_station_tells_is_shown(console):
    due = re.search(r"(?s)校准 2026-04-02.*?</td>", console.get("/").text)[0]
    assert (due.count("校准"), "另有 14 项" in due) == (3, True)
    assert re.search(r"(?s)61\.5%.*58\.0 / 60.*待补传 7 条", console.get("/stack", mn=MINE).text)


def test_an_export_has_the_first_reports(console):
    rows = console.get("/stack/export", mn=MINE, format="json", **HOURS).json()
    assert [each["corrected"] for each in rows] == [12, 35.02, 12]
    assert console.get("/stack/export", mn=MINE, format="xlsx").content[:2] == b"PK"


def test_the_summary_lists_each_exceedance(console):
    html = console.get("/summary", date="2026-04-01").text
    assert re.search(r"(?s)超标明细.*2026-04-01 03:00 至 2026-04-01 04:00.*35\.02.*豁免", html)
    assert console.get("/summary", format="xlsx").content[:2] == b"PK"


@pytest.mark.parametrize("path", ["/", "/live", "/summary", "/alarms", "/alarms/live", "/alarms/past/live"])
def test_a_limited_user_sees_no_other_plant(console, path):
    assert "乙厂" in console.get(path).text
    reply = console.get(path, "viewer")
    assert reply.status_code == 200
    assert not re.search(
        "乙厂|保密|同时失联|2002", reply.text.replace(re.search("[0-9a-f]{64}|$", reply.text)[0], "")
    )


@pytest.mark.parametrize(
    "address",
    [
        "/stack?mn=",
        "/stack/live?mn=",
        "/stack/chart?mn=",
        "/stack/export?mn=",
        "/alarms?stack=",
        "/?plant=",
        "/summary?plant=",
    ],
)
def test_another_plants_stack_is_refused_like_one_that_does_not_exist(console, address):
    real, unreal = ("乙厂", "丙厂") if "plant" in address else (OTHER, "9999")
    assert console.get(address + real).status_code == 200
    first, second = (console.get(address + each, "viewer") for each in (real, unreal))
    assert first.status_code >= 400
    assert first.text.replace(real, unreal) == second.text


def test_an_alarm_is_acknowledged(console):
    centre = console.service.centre
    console.post("/alarms/acknowledge", "operator", alarms=history(centre)[0].id)
    assert history(centre)[0].acknowledged_by == "operator"


def test_nothing_is_in_english(console):
    reader = Reader(console)
    for address in (
        "/",
        "/summary",
        "/alarms",
        f"/stack?mn={MINE}",
        "/stack?mn=1002&period=minute",
        "/stack?mn=0",
    ):
        reader.note(address, console.get(address).text)
    assert reader.faults() == []
    with console.client("admin", "en") as client:
        assert "limit" in foreign_words(client.get("/").text)


def test_the_log_tells_a_change_in_chinese_and_keeps_a_password_back(console):
    edit(console.service.centre, "2002", {"limits": {"so2": 36}, "time_label": "end", "password": "hidden1"})
    html, reader = console.get("/logs").text, Reader(console)
    assert "报文中的时间：时段的结束；小时限值：SO2 36；访问密码：…" in html
    assert "乙厂 保密烟囱" in html
    reader.note("/logs", html)
    assert reader.faults() == []


def test_no_page_speaks_as_a_station_or_names_a_key(console):
    centre = console.service.centre
    assert [path for path in ("/", "/alarms", "/users", "/logs") if "本站" in console.get(path).text] == []
    assert foreign_words(centre.in_plain_words(weakness(centre.config).zh)) == []


def test_the_tallies_are_made_before_the_pages_are_served(tmp_path):
    with open_fleet(tmp_path) as fleet:
        fleet.add("1")
        with fleet.service() as service, patch.object(reports, "read", side_effect=AssertionError):
            assert fleet.rows()["1"].day.due == 24
    names = [type(each).__name__ for each in service.runtime.workers]
    assert names.index("Receiving") < names.index("LimitWatch") < names.index("Console")
