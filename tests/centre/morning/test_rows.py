"""What the morning page says of a stack, from the hours that were stored."""

import json

import pytest

from cems_core.centre.admin.stations import adopt_limits
from cems_core.centre.morning.listings import verdict
from cems_core.centre.statuses import senders
from cems_core.centre.statuses.taking import take
from cems_core.model.concerns import Gravity
from cems_core.model.errors import InputError
from cems_core.model.periods import DAY, HOUR
from tests.centre.morning.fleet import NOW, YESTERDAY, open_fleet, so2

NOX = {"a21002": {"Avg": 20, "ZsAvg": 22, "Flag": "N"}}
CASES = {  # each stack's odd hours, its settings, and how it stands
    "well": ({}, {}, Gravity.NORMAL),
    "on the limit": ({3: so2(30, 35)}, {}, Gravity.NORMAL),
    "only measured over": ({3: so2(40, 30)}, {}, Gravity.NORMAL),
    "over while calibrated": ({3: so2(90, 99, "C")}, {}, Gravity.NORMAL),
    "over while stopped": ({3: so2(90, 99, "F")}, {}, Gravity.NORMAL),
    "corrected over": ({3: so2(30, 35.01), 4: so2(30, 36)}, {}, Gravity.EXCEEDED),
    "over today": ({26: so2(60, 70)}, {}, Gravity.EXCEEDED),
    "day over": ({}, {"daily_limits": {"so2": 11}}, Gravity.EXCEEDED),
    "no limit": ({3: so2(900, 999)}, {"limits": {}}, Gravity.NOT_JUDGED),
    "one without a limit": ({n: so2() | NOX for n in range(31)}, {}, Gravity.NOT_JUDGED),
    "an hour not corrected": ({3: so2(30, None)}, {}, Gravity.NOT_JUDGED),
    "limited but never sent": ({}, {"limits": {"so2": 35, "nox": 50}}, Gravity.NO_DATA),
    "gaps": ({3: None, 4: None, 5: so2(flag="D"), 6: so2(flag="F"), 7: so2(flag="F")}, {}, Gravity.FAULT),
    "gap today": ({30: None}, {}, Gravity.FAULT),
    "no number": ({3: so2(None, None)}, {}, Gravity.FAULT),
    "long maintenance": ({3: so2(flag="M"), 4: so2(flag="M")}, {}, Gravity.WARNING),
    "nothing": (dict.fromkeys(range(31)), {}, Gravity.NO_DATA),
    "just admitted": (dict.fromkeys(range(31)), {"added": YESTERDAY + 31 * HOUR + 60}, Gravity.NOT_JUDGED),
    "stopped": ({n: so2(flag="F") for n in range(31)}, {}, Gravity.STOPPED),
    "stamps the end": ({0: so2(80, 90), 31: so2()}, {"time_label": "end"}, Gravity.NORMAL),
}


@pytest.fixture(scope="module")
def rows(tmp_path_factory):
    with open_fleet(tmp_path_factory.mktemp("rows")) as fleet:
        for name, (hours, settings, _) in CASES.items():
            fleet.add(name, hours, **settings)
        return fleet.rows()


@pytest.fixture
def fleet(tmp_path, request, database_kind):
    url = request.getfixturevalue("schema_url")(tmp_path) if database_kind == "postgresql" else None
    with open_fleet(tmp_path, database=url) as fleet:
        fleet.add("1")
        assert fleet.rows()["1"].gravity == Gravity.NORMAL
        yield fleet


@pytest.mark.parametrize("name", CASES)
def test_how_a_stack_stands(rows, name):
    assert rows[name].gravity == CASES[name][2]


def test_the_worst_is_first(rows):
    assert list(rows)[:3] == ["over today", "day over", "corrected over"]  # 2, 1.09 and 1.03 times the limit
    ranks = [each.gravity.rank for each in rows.values()]
    assert ranks == sorted(ranks, reverse=True)


def test_gaps_and_the_rate_leave_out_stopped_hours(rows):
    day = rows["gaps"].day
    assert (day.missing, day.invalid, day.stopped) == (2, 1, 2)
    assert day.transmission.rate == pytest.approx(20 / 22 * 19 / 22)


def test_no_exceedance_is_claimed_only_of_what_was_judged(rows):
    said = {name: verdict(each.day).en for name, each in rows.items()}
    assert said["well"] == "none"
    assert said["no limit"] == said["nothing"] == "not judged"
    assert said["gaps"] == said["one without a limit"] == "none in what was judged"
    assert (said["corrected over"], said["day over"]) == ("2 h", "1 day")


@pytest.mark.both_databases
def test_a_late_hour_shows_at_once(fleet):
    fleet.add("2", {3: None})
    assert fleet.rows()["2"].day.missing == 1
    fleet.report("2", {3: so2(50, 60)})
    day = fleet.rows()["2"].day
    assert (day.missing, [each.value for each in day.exceedances]) == (0, [60])


def test_a_changed_limit_shows_at_once(fleet):
    fleet.set("1", limits={"so2": 11})
    assert len(fleet.rows()["1"].day.exceedances) == 24


def test_a_repeat_over_the_limit_is_told_but_the_first_report_counts(fleet):
    fleet.report("1", {3: so2(50, 60)})
    row = fleet.rows()["1"]
    assert (row.gravity, row.day.disputed, row.day.exceedances) == (Gravity.BEYOND_LIMIT, 1, ())


def test_time_alone_makes_silence_and_gaps(fleet):
    fleet.centre.clock.advance(HOUR)
    row = fleet.rows()["1"]
    assert (row.gravity, row.silent, row.today.missing) == (Gravity.NO_DATA, True, 1)
    fleet.centre.clock.advance(DAY)
    assert fleet.rows()["1"].day.missing == 24 - 7


WORDS = {"zh": "校准", "en": "Calibration"}
LIMIT = {"channel": "so2", "quantity": "concentration", "period": "hour", "unit": "mg/m3"}


def tell(fleet, **stack):
    stack = {"id": "A", "mns": ["1"], "gravity": "normal", "due": []} | stack
    report = {"format": 1, "at": NOW, "last_backup": NOW, "alarms": [], "stacks": [stack]}
    take(fleet.centre, senders.issue(fleet.centre, "east", ["1"]), json.dumps(report).encode())


@pytest.mark.parametrize(
    ("told", "gravity"),
    [
        ({"limits": [LIMIT | {"bound": 35}], "due": [{"label": WORDS}]}, Gravity.NORMAL),
        ({"limits": [LIMIT | {"bound": 20}]}, Gravity.WARNING),
        ({"limits": [LIMIT | {"bound": 8, "period": "day"}]}, Gravity.WARNING),
        ({"limits": [LIMIT | {"bound": 0.035, "unit": "g/m3"}]}, Gravity.NORMAL),
        ({"limits": [LIMIT | {"bound": 5, "is_floor": True}]}, Gravity.NOT_JUDGED),
        ({"due": [{"label": WORDS, "late": True}]}, Gravity.ALARM),
        ({"gravity": "heading_over"}, Gravity.HEADING_OVER),
        ({"gravity": None}, Gravity.WARNING),
        ({"backlog": [{"platform": "shi", "working": False, "health": WORDS}]}, Gravity.WARNING),
    ],
)
def test_what_our_own_station_tells_counts(fleet, told, gravity):
    tell(fleet, **told)
    assert fleet.rows()["1"].gravity == gravity


def test_a_sites_limits_judge_once_they_are_adopted(fleet):
    tell(fleet, limits=[LIMIT | {"bound": 11}, LIMIT | {"bound": 10, "period": "day"}])
    assert fleet.rows()["1"].day.exceedances == ()
    with pytest.raises(InputError, match="just changed"):
        adopt_limits(fleet.centre, "1", seen="other limits")
    adopt_limits(fleet.centre, "1")
    row = fleet.rows()["1"]
    assert (row.station.settings.limits, row.station.settings.daily_limits) == ({"so2": 11}, {"so2": 10})
    assert [each.limit.bound for each in row.day.exceedances][-2:] == [11, 10]
    assert not any("on site" in each.detail.en for each in row.concerns)
    with pytest.raises(InputError, match="no limit to adopt"):
        adopt_limits(fleet.centre, "1")


def test_a_kept_tally_is_what_a_fresh_one_would_be_however_hours_come(fleet):
    fleet.add("2", {26: None})
    for hours in ({31: so2(50, 60)}, {32: so2(), 26: so2(50, 70)}, {32: so2(1, 2)}, {33: so2(), 34: so2()}):
        fleet.rows()
        fleet.centre.clock.advance(3600)
        fleet.report("2", hours)
        kept = fleet.rows()["2"].today
        fleet.centre.database.cache.clear()
        assert kept == fleet.rows()["2"].today
    assert ([each.value for each in kept.exceedances], kept.disputed, kept.due) == ([70, 60], 1, 11)


def test_a_stale_report_does_not_say_that_nothing_is_due(fleet):
    tell(fleet)
    assert fleet.rows()["1"].due == ()
    fleet.centre.clock.advance(1000)
    fleet.hear("1")
    row = fleet.rows()["1"]
    assert (row.due, row.gravity) == (None, Gravity.WARNING)
