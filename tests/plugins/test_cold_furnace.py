"""A cold furnace is an exceedance unless a named state, within its bounds, covers it; and is shown even then."""

import json

import pytest

from cems_core.alarms.exceeding import beyond_windows
from cems_core.alarms.outlook import Prospect, short_outlooks
from cems_core.model.periods import ALWAYS, HOUR, Span
from cems_core.model.text import speaking
from cems_core.paperwork.exceedance_causes import explained
from cems_core.records.importing import store_minutes
from cems_core.records.listings import MARKS
from cems_core.reports.as_json import document_json
from cems_core.review.findings import Topic
from cems_core.review.reviewing import review
from cems_core.runtime.present import present
from cems_core.service.service import Service
from cems_core.sim.simulator import Simulator, free_ports
from cems_core.uplink.manual_marks import MANUAL_MARKS, manual_marks
from tests.plant import at, minutes, open_station, runs, station_file
from tests.plugins.test_incineration import AT_11, imported, march, mark, text

FIRST = "2026-03-01 00:00"
SHORT = "[stacks.A.operating_states]\nstart_up.longest_hours = 1\n"


def burning(folder, more=SHORT, now="2026-03-01 02:00", count=120, **columns):
    station = open_station(folder, text(more), now)
    data = minutes(FIRST, count, AT_11, **({"furnace_temperature": 700.0, "dust": 5.0} | columns))
    store_minutes(station.record("A"), [data], "test")
    return station


def low(station):
    """The minutes at which those that count began."""
    found = station.record("A").exceedances(ALWAYS)
    return [(each.start - at(FIRST)) // 60 for each in found if each.limit.is_floor and not each.exempt]


def told(station, topic):
    return [each.text.zh for each in review(station, "A", at(FIRST)).about(topic)]


@pytest.mark.parametrize(
    ("marked", "more", "columns", "counted"),
    [
        ("St", "", {}, range(0, 120, 5)),
        ("B", "", {}, range(0, 120, 5)),
        (None, "", {"state": "Sd"}, range(0, 120, 5)),
        ("启炉", "", {}, []),
        ("启炉", SHORT, {}, range(60, 120, 5)),
        ("停炉", "[stacks.A.allowances]\nupsets.hours = 1.5", {}, range(90, 120, 5)),
        ("停炉", "", {"dust": runs(151.0, 60, 5.0, 60)}, range(0, 60, 5)),
        ("St", SHORT + 'start_up.implied_by = "St"', {}, range(60, 120, 5)),
        (None, "", {"state": runs("St", 10, "F", 110)}, [0, 5]),
    ],
)
def test_only_a_named_state_within_its_bounds_lifts_the_floor(tmp_path, marked, more, columns, counted):
    with burning(tmp_path, more, **columns) as station:
        if marked:
            mark(station, marked, 1, 0, 2)
        assert low(station) == list(counted)


def test_a_start_up_that_lasts_too_long_is_in_every_view(tmp_path, cems):
    with burning(tmp_path) as station:
        mark(station, "启炉", 1, 0, 2)
        report = march(station)
        assert report.data["days"][0]["low_windows"] == 12
        assert "非正常工况 60 分钟不判定炉温" in str(document_json(report))
        [trouble], _ = beyond_windows(station.record("A"), at(FIRST))
        assert "12 个 5 分钟时段" in trouble.message.zh
        found = review(station, "A", at(FIRST))
        [over], [gone] = found.about(Topic.EXCEEDANCE), found.about(Topic.MARK)
        assert "12 次" in over.text.zh and "超过 5 次即构成违法，当日已超过" in over.text.zh
        assert "其中 1 h 豁免颗粒物、" in found.about(Topic.STATE)[0].text.zh
        assert "工况：启炉" in gone.text.zh and "12 个 5 分钟时段" in gone.text.zh
        assert any("12 个 5 分钟时段低于下限 850" in each.text.zh for each in found.about(Topic.NOT_JUDGED))
    lifted, judged = (cems("explain", "A", "furnace_temperature", f"2026-03-01 0{n}:00").stdout for n in "01")
    assert lifted.count("not judged (Start-up)") == 12 and "(12 windows)" in judged


def test_five_low_windows_are_no_offence(tmp_path):
    with burning(tmp_path, furnace_temperature=runs(700.0, 25, 900.0, 95)) as station:
        assert "当日未超过" in told(station, Topic.EXCEEDANCE)[0]


@pytest.mark.parametrize(("marked", "prospects"), [("St", [Prospect.HEADING_OVER]), ("启炉", [])])
def test_the_early_warning_follows_the_same_rule(tmp_path, marked, prospects):
    with burning(tmp_path, now="2026-03-01 00:03", count=3) as station:
        mark(station, marked, 1, 0, 1)
        assert [e.prospect for e in short_outlooks(station.record("A")) if e.limit.is_floor] == prospects


@pytest.mark.parametrize(("marked", "is_low"), [("St", True), ("启炉", False)])
def test_the_live_value_follows_the_same_rule(tmp_path, marked, is_low):
    wired = f"""furnace_temperature.constant = 700
o2.source = "gas.o2"
[devices.gas]
link = "tcp://127.0.0.1:{free_ports(1)[0]}"
points.o2 = {{ address = 0, type = "float32" }}
"""
    with (
        open_station(tmp_path, text(wired), "2026-03-01 00:10") as station,
        Simulator(station.config, station.clock),
        Service(station, (), manual=True) as service,
    ):
        mark(station, marked, 1, 0, 1)
        service.acquisition.poll_once()
        inputs = station.record("A").inputs
        _, values = present(service.runtime, station.config.stack("A"), inputs.overlays, inputs.timeline)
    assert bool(values["furnace_temperature"].beyond) == is_low


def test_a_floor_that_no_state_speaks_of_is_lifted_by_the_flag_and_the_review_says_so(tmp_path):
    own = station_file("", ["nh3"], "[stacks.A.channels]\ntemperature = { lowest = 100, window_minutes = 5 }")
    with open_station(tmp_path, own, "2026-03-01 01:00") as station:
        store_minutes(station.record("A"), [minutes(FIRST, 60, temperature=90.0, state="St")], "test")
        assert low(station) == []
        assert any("12 个 5 分钟时段低于下限 100" in each for each in told(station, Topic.NOT_JUDGED))


def test_a_cold_hour_without_minutes_is_named_under_a_bare_flag(cems, tmp_path):
    imported(cems, tmp_path, "co,furnace_temperature", ["10,600"], "--as-reported", step=60)
    cems("mark", "A", "all", "St", "--from", FIRST, "--to", "2026-03-01 01:00", "--reason", "x")
    found = json.loads(cems("report", "A", "incineration-compliance", "monthly", "2026-03", "--json").stdout)
    assert any(each.startswith("In 1 hour(s)") for each in found["warnings"])


def test_the_self_inspection_finds_a_dip_under_the_furnaces_own_flag(tmp_path):
    heat, flags = runs(900.0, 30, 800.0, 10, 900.0, 80), runs(None, 30, "M", 10, None, 80)
    with burning(tmp_path, furnace_temperature=heat, furnace_temperature_flag=flags) as station:
        assert low(station) == []
        [hint] = told(station, Topic.HIDDEN_PEAK)
        assert "2 个 5 分钟时段" in hint and "800" in hint


def test_a_state_is_the_cause_only_of_what_it_exempts_and_is_named_once(tmp_path):
    with burning(tmp_path, co=500.0, furnace_temperature=900.0) as station:
        mark(station, "启炉", 1, 0, 2)
        record = station.record("A")
        spared, charged = explained(record, record.exceedances(ALWAYS))
    assert (spared.cause.zh, spared.remark.zh) == ("启炉；试验", "试验；豁免（启炉）")
    assert (charged.cause, charged.remark.zh) == (None, "未记录原因")


def test_a_furnaces_fault_is_never_listed_as_normal(tmp_path, cems):
    with burning(tmp_path) as station, speaking("zh"):
        mark(station, "故障", 1, 0, 1)
        assert "工况：故障" in MARKS.texts(station.record("A").marks(), station.calendar)[1]
        for_platform = manual_marks(station, "A", Span(at(FIRST), at(FIRST) + HOUR))
        row = MANUAL_MARKS.texts(for_platform, station.calendar)[1]
        assert "故障" in row and "N" not in row
    span = "--from", "2026-03-01 01:00", "--to", "2026-03-01 02:00"
    said = cems("mark", "A", "all", "故障", *span, "--reason", "x", "--dry-run").stdout
    assert "12 windows now over but exempt" in said and "0 hour(s)" not in said
