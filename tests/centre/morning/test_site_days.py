"""What the centre says of the limits that only a site can judge, and of what the site knows beyond the hours."""

import json
import re

import pytest

from cems_core.admin.backing_up import BackupKeeper
from cems_core.alarms.acknowledging import history
from cems_core.centre.admin.retention import prune
from cems_core.centre.admin.stations import adopt_limits
from cems_core.centre.exporting import export_of
from cems_core.centre.morning.listings import ROWS, Totals, summary_document, verdict
from cems_core.centre.morning.rows import day_rows
from cems_core.centre.results import Reported
from cems_core.centre.statuses import senders
from cems_core.centre.statuses.kept import days_told
from cems_core.centre.statuses.taking import take
from cems_core.model.concerns import Gravity
from cems_core.model.periods import DAY, HOUR, Period, Span
from cems_core.records.importing import store_minutes
from cems_core.reports.formats import render
from cems_core.service.reporting.gathering import gather
from cems_core.service.reporting.verdicts import OLDER_WEEKS, judged_days
from cems_core.service.service import Service
from tests.centre.morning.fleet import NOW, YESTERDAY, open_fleet, so2
from tests.plant import hourly, open_station
from tests.web.test_chinese import Reader

STATION = """
[station]
name = "焚烧厂"
[web]
enabled = false
[stacks.A]
area_m2 = 3.8
reference_o2 = 11
[stacks.A.plugins.incineration]
[platforms.ops]
host = "127.0.0.1"
port = 2
mn = { A = "1" }
[centre]
url = "http://127.0.0.1:3"
token = "cems_0123456789abcdefghij"
"""
FLOOR = {
    "channel": "furnace_temperature",
    "code": "a01901",
    "quantity": "concentration",
    "period": "minute",
    "bound": 850,
    "unit": "°C",
    "is_floor": True,
}
SO2 = {"channel": "so2", "label": {"zh": "二氧化硫", "en": "SO2"}, "quantity": "concentration", "bound": 35}
EXEMPT = SO2 | {
    "words": {"zh": "浓度超标", "en": "over the limit"},
    "period": "hour",
    "count": 1,
    "spans": [[YESTERDAY + 3 * HOUR, YESTERDAY + 4 * HOUR]],
    "worst": "60.0",
    "exemption": {"zh": "豁免（启炉）", "en": "exempt (start-up)"},
}


@pytest.fixture
def fleet(tmp_path):
    with open_fleet(tmp_path / "centre") as fleet:
        yield fleet


def burning(cold=()):
    furnace = ({"a01901": {"Avg": 820 if n in cold else 950}, "i33311": {"Avg": 900}} for n in range(31))
    return {n: so2() | each for n, each in enumerate(furnace)}


def post(fleet, body):
    fleet.token = getattr(fleet, "token", None) or senders.issue(fleet.centre, "east", ["1"])
    take(fleet.centre, fleet.token, body.encode())


def tell(fleet, simulated=False, **stack):
    stack = {"id": "A", "mns": ["1"], "gravity": "normal"} | stack
    report = {"format": 1, "at": NOW, "last_backup": NOW, "alarms": [], "simulated": simulated}
    post(fleet, json.dumps(report | {"stacks": [stack]}))


def days(*breaches, finished=True):
    return [{"start": YESTERDAY, "finished": finished, "breaches": breaches}, {"start": YESTERDAY + DAY}]


def said(row):
    return verdict(row.day, row.site).en, " | ".join(each.detail.en for each in row.concerns)


def summary(fleet, start=YESTERDAY):
    rows = day_rows(fleet.centre, fleet.centre.stations().values(), day := Span(start, start + DAY))
    return rows, render(summary_document(fleet.centre, rows, day, None), "html").decode()


def alarms(fleet):
    with fleet.service() as service:
        service.tick()
    return [each.trouble.message.en for each in history(fleet.centre) if each.trouble.kind == "exceedance"]


def test_a_cold_furnace_reaches_the_row_the_alarms_and_a_later_summary(fleet, tmp_path):
    fleet.add("1", burning())
    with open_station(tmp_path, STATION, now="2026-04-02 07:30") as station:
        minutes = hourly("2026-04-01 09:00", 3, furnace_temperature=[950.0, 820.0, 950.0])
        store_minutes(station.record("A"), [minutes], "test")
        runtime = Service(station, [BackupKeeper], manual=True).runtime
        post(fleet, gather(runtime, station.config.centre, lambda: None).model_dump_json())
    row = fleet.rows()["1"]
    assert (row.gravity, said(row)[0], Totals.of([row]).exceeded) == (Gravity.EXCEEDED, "12 found on site", 1)
    assert [each.en for each in row.site.unjudged] == ["Furnace temperature"]  # it has no hour after noon
    (alarm,) = alarms(fleet)
    assert re.search("Furnace temperature below .* 850, 12 time.*820.0", alarm)
    fleet.centre.clock.advance(20 * DAY)
    tell(fleet, days=[])
    assert re.search(r"(?s)超标明细.*10:00 至 2026-04-01 11:00.*820\.0.*低于下限 12 次", summary(fleet)[1])


@pytest.mark.parametrize(
    ("told", "expected"),
    [
        (None, "none in what was judged"),  # another maker's logger
        ({"limits": [FLOOR]}, "none in what was judged"),  # an older station
        ({"limits": [FLOOR], "days": days(finished=False)}, "none in what was judged"),
        ({"limits": [FLOOR], "days": days()}, "none"),
        ({"limits": []}, "none"),  # its furnace has no limit
        (
            {"limits": [SO2 | {"quantity": "rate", "period": "hour", "unit": "kg/h"}]},
            "none in what was judged",
        ),
    ],
)
def test_no_exceedance_is_claimed_only_once_the_site_has_judged_the_rest(fleet, told, expected):
    fleet.add("1", burning())
    if told:
        tell(fleet, **told)
    for row in (fleet.rows()["1"], *summary(fleet)[0]):
        assert (said(row)[0], row.gravity == Gravity.NORMAL) == (expected, expected == "none")


def test_a_limit_on_the_furnace_is_a_lower_one_and_leaves_the_rate_alone(fleet):
    limits = {"so2": 35, "furnace_temperature": 850, "i33311": 850}
    fleet.add("1", burning(cold=(4, 5)) | {7: so2()}, limits=limits)
    row = fleet.rows()["1"]
    assert [each.start for each in row.day.exceedances] == [YESTERDAY + 4 * HOUR, YESTERDAY + 5 * HOUR]
    assert "under its limit of 850 for 2 h: down to 820.0" in said(row)[1]
    assert (row.day.transmission.due, row.day.transmission.rate) == (24, 1)


def test_a_sites_exemption_is_shown_and_takes_nothing_away(fleet):
    fleet.add("1", {3: so2(50, 60), 4: so2(50, 60, "T")})
    tell(fleet, days=days(EXEMPT))
    row = fleet.rows()["1"]
    assert (row.gravity, said(row)[0], row.site.breaches) == (Gravity.EXCEEDED, "2 h", ())
    assert "1 h of them on site: exempt (start-up); 1 h of them over range" in said(row)[1]
    assert re.search("(?s)超标明细.*现场记为豁免（启炉）.*超量程", summary(fleet)[1])


def test_what_only_the_site_finds_and_exempts_is_shown_without_an_alarm(fleet):
    fleet.add("1")
    tell(fleet, days=days(EXEMPT))
    row = fleet.rows()["1"]
    assert (row.gravity, said(row)[0], alarms(fleet)) == (Gravity.WARNING, "1 exempt on site", [])


def test_a_day_that_the_centre_is_about_to_judge_raises_no_second_alarm(fleet):
    fleet.add("1")
    tell(fleet, days=days(EXEMPT | {"period": "day", "exemption": None}))
    with fleet.service() as service:
        raised = []
        for _ in range(18):
            service.tick()
            raised.append(any(each.trouble.kind == "exceedance" for each in history(fleet.centre)))
            fleet.centre.clock.advance(60)
    assert (raised[15], raised[17]) == (False, True)


def test_a_fault_names_its_channel_and_one_with_no_number_is_missing(fleet):
    fleet.add("1", {3: so2(flag="D"), 4: {"a21026": {"Flag": "D"}}, 5: {"a21026": {"Flag": "D"}}})
    row = fleet.rows()["1"]
    assert (row.day.missing, row.day.invalid, [each.id for each in row.day.at_fault]) == (2, 1, ["so2"])


def test_hours_before_a_station_was_added_are_neither_well_nor_counted(fleet):
    fleet.add("1", dict.fromkeys(range(20)), added=YESTERDAY + 20 * HOUR)
    verdict, concerns = said(fleet.rows()["1"])
    assert (verdict, "20 h before that have no data" in concerns) == ("none in what was judged", True)
    rows, _ = summary(fleet, YESTERDAY - DAY)
    assert ROWS.showing("hours_missing", "hours_invalid").texts(rows)[1] == ["—", "—"]
    assert ROWS.json(rows, fleet.centre.calendar)[0]["hours_missing"] == 0


def test_simulated_hours_stay_marked_after_the_station_has_become_real(fleet):
    fleet.add("1")
    reported = Reported(fleet.centre, fleet.centre.station("1"))
    assert not export_of(reported, Period.HOUR).simulated
    tell(fleet, simulated=True)
    fleet.centre.clock.advance(DAY)
    tell(fleet)
    fleet.report("1", {50: so2()})
    assert export_of(reported, Period.HOUR).simulated
    assert not export_of(reported, Period.HOUR, Span(NOW + HOUR, NOW + DAY)).simulated
    assert "含有模拟数据" in summary(fleet)[1]


def test_thermocouples_have_their_names_on_pages_and_their_codes_in_exports(fleet):
    fleet.add("1", burning())
    tell(fleet, limits=[FLOOR, SO2 | {"period": "day", "unit": "mg/m3"}])
    assert [each.channel.id for each in adopt_limits(fleet.centre, "1")] == ["so2"]
    with fleet.console() as console:
        reader = Reader(console)
        for address in ("/stack?mn=1&channel=i33311", "/stations/edit?mn=1"):
            reader.note(address, html := console.get(address).text)
            assert re.search("炉膛上部温度1 <small>℃", html)
        assert reader.faults() == []
        assert "i33311" in console.get("/stack/export", mn="1").text


COLD = EXEMPT | {"period": "window", "count": 8, "worst": "820.0", "exemption": None}


def test_a_report_without_verdicts_takes_none_away(fleet):
    fleet.add("1")
    tell(fleet, days=days(COLD))
    tell(fleet)
    assert (said(fleet.rows()["1"])[0], len(alarms(fleet))) == ("8 found on site", 1)


@pytest.mark.parametrize(
    ("later", "expected", "gravity"),
    [
        ([[]], "withdrawn on site", Gravity.WARNING),
        ([[COLD | {"count": 2}], [], []], "withdrawn on site", Gravity.WARNING),
        ([[COLD | {"count": 5}]], "5 found on site", Gravity.EXCEEDED),
        ([[], [COLD]], "8 found on site", Gravity.EXCEEDED),
        ([[COLD | {"exemption": EXEMPT["exemption"]}]], "8 exempt on site", Gravity.WARNING),
    ],
)
def test_a_verdict_that_the_site_takes_back_leaves_a_trace(fleet, later, expected, gravity):
    fleet.add("1")
    for breaches in ([COLD], *later):
        tell(fleet, days=days(*breaches))
    (summed,), page = summary(fleet)
    is_traced = not expected.startswith("8")
    for row in (fleet.rows()["1"], summed):
        assert (said(row)[0], row.gravity) == (expected, gravity)
        assert bool(re.search("8 time.*820.0.*since corrected", said(row)[1])) == is_traced
    assert ("8 次，现场后已更正" in page) == is_traced


def test_an_old_day_that_the_site_judges_anew_is_told_again(fleet, tmp_path):
    fleet.add("1", burning())
    tell(fleet, days=days())
    fleet.centre.clock.advance(90 * DAY)
    with open_station(tmp_path, STATION, now="2026-04-02 07:30") as station:
        minutes = hourly("2026-04-01 09:00", 1, furnace_temperature=820.0)
        store_minutes(station.record("A"), [minutes], "test")
        station.clock.advance(90 * DAY)
        record, now = station.record("A"), station.now()
        told = [each for turn in range(OLDER_WEEKS) for each in judged_days(record, now, {}, turn)]
    (day,) = (each for each in told if each.start == YESTERDAY)
    tell(fleet, days=[day.model_dump(mode="json")])
    assert said(summary(fleet)[0][0])[0] == "12 found on site"


def test_runs_that_a_report_leaves_out_are_not_passed_off_as_all(fleet, tmp_path):
    fleet.add("1", burning())
    with open_station(tmp_path, STATION, now="2026-04-02 07:30") as station:
        minutes = hourly("2026-04-01 00:00", 24, furnace_temperature=950.0)
        dips = minutes.with_columns(
            furnace_temperature=950.0 - 130 * (minutes["start"] % HOUR < 300).cast(int)
        )
        store_minutes(station.record("A"), [dips], "test")
        told = judged_days(station.record("A"), station.now(), {})
        tell(fleet, days=[each.model_dump(mode="json") for each in told])
    (alarm,) = alarms(fleet)
    assert "24 time(s)" in alarm and "as of" not in alarm
    assert "另有 12 段" in summary(fleet)[1]


def test_kept_verdicts_are_pruned_with_their_hours(tmp_path):
    with open_fleet(tmp_path, "[retention]\nhours_months = 12") as fleet:
        centre = fleet.centre
        fleet.add("1")
        tell(fleet, days=days(COLD))
        centre.clock.advance(367 * DAY)
        assert "verdict" not in prune(centre)  # a silent station keeps its last data
        fleet.report("1", {367 * 24 + 12: so2()})
        assert prune(centre, dry_run=True)["verdict"] == prune(centre)["verdict"] == 1
        assert [bool(days_told(centre, ["1"], at)) for at in (YESTERDAY, YESTERDAY + DAY)] == [False, True]
