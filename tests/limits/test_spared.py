"""Whatever takes away an exceedance or makes it exempt, near or far, is told to its maker and to the review."""

from pathlib import Path

import polars as pl
import pytest

from cems_core.admin import retention
from cems_core.model.frames import NAMED_STATE
from cems_core.model.operating_states import code_of
from cems_core.model.periods import ALWAYS, DAY, Period
from cems_core.records.marks import add_mark, parse_mark, withdraw
from cems_core.review.documents.bundle import write_bundle
from cems_core.review.documents.detail_reports import exceedance_report
from cems_core.review.documents.saved_reports import saving_job
from cems_core.review.findings import Topic
from cems_core.review.quarter import Quarter
from cems_core.review.reviewing import review
from cems_core.review.revisions import Numbers
from cems_core.runtime.jobs import Jobs
from cems_core.verify.run import verify
from tests.limits.furnace import START, hours
from tests.limits.test_views import lines
from tests.plant import at, hourly, minutes, runs, station_file
from tests.records.test_unimporting import load

TABLES = """
[stacks.A.channels]
nh3 = { unit = "mg/m3", limit = 100, daily_limit = 80 }
dust = { custom = { label = "颗粒物" } }
steam = { custom = { label = "蒸汽", kind = "process", unit = "t/h" }, lowest = 20, window_minutes = 5 }
[stacks.A.allowances]
upsets = { hours = 6 }
[stacks.A.operating_states.fault]
label = "故障"
flag = "N"
longest_hours = 4
allowance = "upsets"
exempts = ["nh3", "steam"]
ceilings = { dust = 150 }
"""
FOLLOWER = """
[stacks.B]
state_from = "A"
channels.nh3 = { unit = "mg/m3", limit = 100 }
operating_states.fault = { flag = "N", exempts = "nh3" }
[stacks.B.plugins.nh3]
"""
FAULT = {"state": "N", NAMED_STATE: float(code_of("fault"))}
USUAL = {"nh3": 50.0, "dust": 10.0, "steam": 30.0}
APRIL = "2026-04-02 00:00"


@pytest.fixture
def plant(furnace):
    return lambda rest="": furnace("2026-07-02 00:00", station_file("", ["nh3"], TABLES + rest))


def rows(count, start=START, **columns):
    return hourly(start, count, **(USUAL | columns))


def mark(station, what, span, channel=None, **options):
    record = station.record("A")
    return add_mark(record, channel, parse_mark(record, what), span, "试验", **options)


def blamed(station, topic, when=START, stack="A"):
    return [each.entry for each in review(station, stack, at(when)).about(topic) if each.open]


def verdicts(station, stack="A"):
    return [(each.period, each.exempt) for each in station.record(stack).exceedances(ALWAYS)]


DAY_OVER = {"nh3": 90.0}
COLD = {"steam": runs(10.0, 5, 30.0, 1435)}


@pytest.mark.parametrize(("columns", "period"), [(DAY_OVER, "day"), (COLD, "window")])
@pytest.mark.parametrize("how", ["replaced", "replaced by a state", "withdrawn"])
def test_an_import_that_takes_away_a_day_or_a_window_is_open(plant, columns, period, how):
    station = plant()
    first = load(station, minutes(START, 1440, **(USUAL | columns)))
    assert verdicts(station) == [(period, False)]
    if how == "withdrawn":
        entry = withdraw(station.record("A"), first, "wrong").events[0].id
    elif how == "replaced":
        entry = load(station, rows(7), replace=True)
    else:
        both = pl.concat([minutes(START, 240, {}, **FAULT), minutes("2026-03-02 10:00", 60, {}, **FAULT)])
        entry = load(station, both, replace=True)
    assert (period, False) not in verdicts(station)
    assert blamed(station, Topic.REPLACED) == [entry]


@pytest.mark.parametrize(
    ("columns", "channel", "span"),
    [
        ({"nh3": runs(1.0, 240, 90.0, 1200)}, "nh3", hours(0, 4)),  # 75.2 with the low hours, and 90 without
        ({"steam": runs(10.0, 4, 100.0, 1, 30.0, 1435)}, "steam", hours(4 / 60, 5 / 60)),  # 28, and 10
    ],
)
def test_withdrawing_the_mark_under_which_a_day_or_a_window_was_over_is_open(plant, columns, channel, span):
    station = plant()
    load(station, minutes(START, 1440, **(USUAL | columns)))
    number = mark(station, "M", span, channel).events[0].id
    assert len(verdicts(station)) == 1
    effect = withdraw(station.record("A"), number, "wrong")
    assert "no longer listed" in effect.verdicts[0].en
    assert blamed(station, Topic.REPLACED) == [effect.events[0].id]


@pytest.mark.parametrize("how", ["mark", "import"])
def test_freeing_an_allowance_is_open_in_the_later_quarter_that_it_spares(plant, how):
    station = plant()
    number = load(station, rows(6, **(FAULT if how == "import" else {})))
    if how == "mark":
        number = mark(station, "故障", hours(0, 6)).events[0].id
    load(station, rows(1, APRIL, nh3=300.0, **FAULT))
    assert verdicts(station) == [("hour", False)]
    april = Quarter(station, "A", station.calendar.span(Period.QUARTER, at(APRIL)))
    signed = Numbers.of(april)
    effect = withdraw(station.record("A"), number, "wrong")
    assert [each.en for each in effect.verdicts] == ["A nh3: 1 h now over but exempt."]
    assert blamed(station, Topic.REPLACED, APRIL) == [effect.events[0].id]
    now = Numbers.of(Quarter(station, "A", april.span))
    assert (signed.digest != now.digest, signed.totals["nh3"].exempt, now.totals["nh3"].exempt) == (
        True,
        0,
        1,
    )


@pytest.mark.parametrize(("gap", "exempt"), [(15, False), (16, True)])
def test_only_a_real_break_begins_a_new_spell_and_its_mark_is_open(plant, gap, exempt):
    station = plant()
    load(station, rows(5, nh3=runs(50.0, 4, 300.0, 1), **FAULT))
    number = mark(station, "N", hours(1, 1 + gap / 60)).events[0].id
    assert verdicts(station) == [("hour", exempt)]
    assert blamed(station, Topic.MARK) == [number] * exempt


def test_a_mark_that_only_repeats_a_signal_is_no_finding(plant):
    station = plant()
    load(station, rows(1, nh3=300.0, **FAULT))
    assert not mark(station, "故障", hours(0, 1)).verdicts
    assert not blamed(station, Topic.MARK)


@pytest.mark.parametrize("topic", [Topic.REPLACED, Topic.MARK])
def test_taking_away_what_broke_a_ceiling_is_open(plant, topic):
    station = plant()
    load(station, rows(1, nh3=300.0, dust=200.0, **FAULT))
    assert verdicts(station) == [("hour", False)]
    if topic == Topic.MARK:
        number = mark(station, "M", hours(0, 1), "dust").events[0].id
    else:
        number = load(station, minutes(START, 60, {}, dust=150.0), replace=True)
    assert verdicts(station) == [("hour", True)]
    assert blamed(station, topic) == [number]


def test_a_ceiling_on_a_channel_without_readings_is_open(plant):
    station = plant()
    load(station, minutes(START, 60, nh3=300.0, **FAULT))
    (finding,) = (each for each in review(station, "A", at(START)).about(Topic.STATE) if each.open)
    assert (finding.span, finding.channels) == (hours(0, 1), ("dust",))


def test_a_state_imported_into_the_stack_that_is_followed_is_open(plant):
    station = plant(FOLLOWER)
    load(station, minutes(START, 60, nh3=300.0), "B")
    number = load(station, minutes(START, 60, {}, **FAULT))
    assert verdicts(station, "B") == [("hour", True)]
    assert blamed(station, Topic.REPLACED, stack="B") == [number]


def test_a_day_that_only_exempt_hours_keep_from_being_judged_is_open(plant):
    station = plant()
    load(
        station,
        pl.concat([rows(1, nh3=90.0, **FAULT), rows(19, "2026-03-02 01:00", nh3=90.0)], how="diagonal"),
    )
    found = review(station, "A", at(START)).about(Topic.NOT_JUDGED)
    assert [each.span for each in found if each.open] == [hours(0, 24)]


def test_a_preview_tells_what_a_state_does_though_no_hour_changes(plant):
    station = plant()
    load(station, rows(24, nh3=runs(300.0, 4, 50.0, 20)))
    effect = mark(station, "故障", hours(0, 4), dry_run=True)
    assert [each.en for each in effect.verdicts] == ["A nh3: 4 h and 1 day now over but exempt."]
    assert not any(exempt for _, exempt in verdicts(station))


def test_a_minute_that_a_floor_leaves_out_does_not_spoil_an_exemption(plant):
    station = plant()
    load(
        station,
        minutes(START, 60, **(USUAL | {"steam": runs(10.0, 5, 30.0, 55), "state": runs("St", 1, "N", 59)})),
    )
    mark(station, "故障", hours(1 / 60, 1))
    assert verdicts(station) == [("window", True)]


def test_pruning_changes_no_verdict(plant, monkeypatch):
    monkeypatch.setattr(retention, "days_in", lambda months: 1)
    station = plant("[retention]\nminutes_months = 12")
    levels = runs(50.0, 10, 300.0, 165, 50.0, 1265)
    load(
        station,
        minutes(START, 1440, **(USUAL | {"nh3": levels, "steam": runs(30.0, 600, 10.0, 5, 30.0, 835)})),
    )
    later = minutes(APRIL, 1, **USUAL)
    load(station, pl.concat(later.with_columns(pl.col("start") + n * DAY) for n in range(3)))
    mark(station, "故障", hours(10 / 60, 2.75))  # the third hour is over without its exempt minutes too
    before = station.record("A").exceedances(ALWAYS), station.record("A").daily_means(ALWAYS)
    assert verdicts(station) == [("hour", True), ("hour", True), ("hour", False), ("window", False)]
    retention.prune(station)
    record = station.record("A")
    assert record.pruned_to == at("2026-04-01")
    assert (record.exceedances(ALWAYS), record.daily_means(ALWAYS)) == before
    assert not verify(station).findings


def test_the_bundle_lists_a_day_over_its_limit(plant, tmp_path):
    station = plant()
    load(station, rows(24, nh3=91.5))
    write_bundle(station, "A", hours(0, 24), tmp_path / "out")
    page = (tmp_path / "out/exceedances.html").read_text(encoding="utf-8")
    assert "91.5" in page[page.index("超标明细") :]
    assert (
        "<th>时段</th><th>监测项目</th>" in page
    )  # a furnace's temperature is listed here, and is no pollutant


def test_a_limit_with_nothing_to_judge_gets_no_count(plant):
    station = plant()
    load(station, minutes(START, 60, nh3=5.0))
    report = exceedance_report(station, "A", "all", hours(0, 24))
    assert [each.split("|")[-2:] for each in lines(report) if "均" in each.split("|")[1]] == [["—"] * 2] * 2
    assert ("steam",) in [each.channels for each in review(station, "A", at(START)).about(Topic.NOT_JUDGED)]


def test_a_saved_report_follows_an_exemption_that_changes_none_of_its_hours(furnace):
    station = furnace("2026-03-04 01:00", station_file("", ["nh3"], TABLES))
    load(station, rows(25, nh3=runs(50.0, 24, 300.0, 1)))
    mark(station, "故障", hours(24, 25))
    page = station.config.data_dir / "reports/A/2026/daily/A-nh3-2026-03-03.html"
    Jobs(station, [saving_job(station)]).run_due()
    assert "豁免（故障）" in page.read_text(encoding="utf-8")
    mark(station, "故障", hours(0, 6))  # which uses up the allowance
    station.clock.advance(3600)
    Jobs(station, [saving_job(station)]).run_due()
    assert "豁免（故障）" not in page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "told"), [([], True), (["--as-reported"], True), (["--step", "300"], False)]
)
def test_windows_of_coarse_rows_are_not_passed_in_silence(cems, options, told):
    Path("station.toml").write_text(station_file("", ["nh3"], TABLES), encoding="utf-8")
    Path("day.csv").write_text("time,nh3,steam\n2026-03-02 00:00,5,30\n2026-03-02 01:00,6,31\n")
    cems("import", "A", "day.csv", *options)
    assert ("cannot be truly judged" in cems("exceedances", "A").stderr) == told
