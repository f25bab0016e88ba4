import json
from datetime import date, timedelta

import openpyxl
import polars as pl
import pytest

from cems_core.admin import retention
from cems_core.control import maintenance
from cems_core.control.maintenance import MaintenanceWatch
from cems_core.model.flags import Flag
from cems_core.model.periods import DAY, HOUR, MINUTE, Span
from cems_core.quality.checks import record
from cems_core.records.events.operation import SequenceStep
from cems_core.records.marks import add_mark
from cems_core.records.recompute import recompute
from cems_core.review import Topic, review, reviewing, sign
from cems_core.review.hints.inspecting import InspectionResult, inspect_quarter
from cems_core.review.quarter import Quarter
from cems_core.service.service import Service
from cems_core.sim.events import Spike
from cems_core.sim.simulator import Simulator, free_ports
from tests.plant import at, open_station, station_file
from tests.review.planted import honest, lasting, plant, store_rows

FIRST = Span(at("2026-01-01"), at("2026-04-01"))
SO2 = pl.col("so2")


def text(so2="limit = 35\nfull_scale = 1000", stack="", rest=""):
    return station_file(stack, ("uv_so2nox",), f"[stacks.A.channels.so2]\n{so2}\n{rest}")


@pytest.fixture
def station_of(tmp_path):
    opened = []

    def make(raw=None, step=MINUTE, file=None):
        opened.append(station := open_station(tmp_path, file or text(), "2026-04-05 09:00"))
        if raw is not None:
            store_rows(station, raw, step)
        return station

    yield make
    for station in opened:
        station.close()


def inspected(station):
    return inspect_quarter(Quarter(station, "A", FIRST))


def found(station):
    return [(each.topic.value, each.channels[0], each.span) for each in inspected(station).hints]


@pytest.mark.parametrize(
    ("usual", "level", "noise", "start", "hours", "step"),
    [
        (17, 3, 0.01, "2026-03-12 00:00", 24, MINUTE),
        (2, 0.6, 0.01, "2026-03-20 07:00", 6, MINUTE),
        (200, 190, 0.5, "2026-03-05 13:00", 21 * 24, 10 * MINUTE),
        (60, 0, 0, "2026-03-25 19:00", 6, HOUR),
        (45, 12, 0.05, "2026-03-31 22:00", 9, MINUTE),
    ],
)
def test_a_flat_stretch_is_found_at_any_scale(station_of, usual, level, noise, start, hours, step):
    span, first_day = lasting(start, hours), str(date.fromisoformat(start[:10]) - timedelta(4))
    raw = plant(honest(first_day, hours // 24 + 7, hours, so2=usual), span, so2=(level, noise))
    assert found(station_of(raw, step)) == [("flat", "so2", span & FIRST)]


def test_channels_that_freeze_together_are_one_hint_and_a_steady_one_is_spared(station_of):
    span = lasting("2026-03-04 05:00", 10)
    raw = plant(honest("2026-03-01", 6, 1), span, so2=17.0, o2=6.0, humidity=10.0)
    [hint] = inspected(station_of(raw, file=text(rest='[alarms]\nsteady = ["A.humidity"]'))).hints
    assert (hint.channels, hint.span) == (("so2", "o2"), span)


@pytest.mark.parametrize("step", [MINUTE, HOUR])
@pytest.mark.parametrize(
    "reading", [(SO2 - 17.5).clip(0), SO2.clip(18), (SO2 / 5).round()], ids=["zero", "limit", "coarse"]
)
def test_a_detection_limit_or_a_coarse_resolution_is_not_flat(station_of, reading, step):
    assert found(station_of(honest("2026-03-01", 14, 2).with_columns(so2=reading), step)) == []


def test_a_coarse_analyzer_that_sticks_for_days_is_flat(station_of):
    span = lasting("2026-03-08", 72)
    raw = plant(honest("2026-03-01", 12, 3).with_columns(so2=(SO2 / 4).round()), span, so2=1.0)
    assert found(station_of(raw)) == [("flat", "so2", span)]


def test_a_cleaner_fuel_is_not_flat(station_of):
    assert (
        found(station_of(plant(honest("2026-03-01", 10, 4), lasting("2026-03-05", 48), so2=SO2 / 12))) == []
    )


@pytest.mark.parametrize(
    ("usual", "flag", "start", "minutes", "step"),
    [
        (17, Flag.M, "2026-03-02 10:20", 12, MINUTE),
        (2, Flag.C, "2026-03-03 23:40", 40, 10 * MINUTE),
        (200, Flag.D, "2026-03-01 04:00", 120, HOUR),
    ],
)
def test_a_peak_under_a_short_flag_is_found(station_of, usual, flag, start, minutes, step):
    span, harmless = lasting(start, minutes / 60), lasting("2026-03-04 12:00", minutes / 60)
    raw = plant(honest("2026-03-01", 5, minutes, so2=usual), span, so2=SO2 * 10, so2_flag=flag)
    raw = plant(raw, harmless, so2=SO2 * 1.2, so2_flag=flag)
    raw = plant(raw, lasting("2026-03-05 02:00", 8), so2=SO2 * 10, so2_flag=flag)  # not short
    station = station_of(raw, step, text(f"limit = {2 * usual}"))
    assert found(station) == [("hidden-peak", "so2", span)]


def test_the_hour_is_worked_out_with_the_marked_readings_and_corrected(station_of):
    hour, span = lasting("2026-03-02 10:00", 1), lasting("2026-03-02 10:15", 0.25)
    raw = plant(plant(honest("2026-03-01", 3, 5), hour, so2=20.0, o2=9.0), span, so2=60.0)
    station = station_of(raw, file=text(stack="reference_o2 = 6"))
    add_mark(station.record("A"), None, Flag.M, span, "换滤芯")
    [hint] = inspected(station).hints
    assert hint.span == span
    assert "37.5 mg/m³" in hint.text.en  # (45 × 20 + 15 × 60) / 60 × (21 − 6) / (21 − 9)
    assert max(hint.trace().values) == pytest.approx(75)


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ("daily_limit = 25", "1 day, at worst 26.0 mg/m³ at 2026-03-02 "),  # (23 × 20 + 164) / 24
        ("highest = 100\nwindow_minutes = 5", "3 window"),
        ("daily_limit = 26", None),
        ("daily_limit = 19", None),  # over with the flag too
    ],
)
def test_a_peak_is_held_against_daily_and_window_limits_too(station_of, limits, words):
    span = lasting("2026-03-02 10:15", 0.25)
    raw = plant(honest("2026-03-02", 1, 5), lasting("2026-03-02", 24), so2=20.0)
    raw = plant(raw, span, so2=596.0, so2_flag=Flag.M)  # the hour: (45 × 20 + 15 × 596) / 60 = 164
    hints = inspected(station_of(raw, file=text(limits))).hints
    assert [(each.span, words in each.text.en) for each in hints] == ([(span, True)] if words else [])
    assert all(max(each.trace().values) == 596 for each in hints)


def test_an_older_systems_flagged_hour_is_held_against_the_daily_limit(cems, tmp_path):
    (tmp_path / "station.toml").write_text(text("daily_limit = 25"), encoding="utf-8")
    rows = [f"2026-03-01 {n:02}:00,{'164,M' if n == 7 else '20,N'}" for n in range(24)]
    (tmp_path / "old.csv").write_text("\n".join(["time,so2,so2_flag", *rows]), encoding="utf-8")
    cems("import", "A", "old.csv", "--as-reported")
    answer = json.loads(cems("review", "A", "2026Q1", "--json", status=None).stdout)
    [hint] = [each for each in answer["findings"] if "causes" in each]
    assert hint["hours"] == ["2026-03-01T07:00:00+08:00"] and "26.0 mg/m³" in hint["text"]


def test_a_valid_hour_that_is_partly_over_range_is_found(station_of):
    capped, by_device = lasting("2026-03-02 10:15", 0.1), lasting("2026-03-02 15:00", 0.05)
    raw = plant(honest("2026-03-02", 1, 5), capped, so2=400.0)
    raw = plant(raw, by_device, so2=100.0, so2_flag=Flag.T)
    raw = plant(raw, lasting("2026-03-02 18:00", 0.1), so2=400.0, so2_flag=Flag.C)  # no part of a mean
    raw = plant(raw, lasting("2026-03-02 20:00", 0.1), so2=400.0)
    raw = plant(raw, lasting("2026-03-02 20:30", 0.5), so2_flag=Flag.D)  # which voids that hour
    station = station_of(raw, file=text("full_scale = 100"))
    [hint] = inspected(station).hints
    assert (hint.topic, hint.channels, hint.stretches) == (Topic.OVER_RANGE, ("so2",), [capped, by_device])
    assert "9 min, in 2 valid h" in hint.text.en
    assert hint.chart(station.calendar).shaded


def test_only_a_calibration_of_that_time_accounts_for_a_peak(station_of):
    recorded, by_sequence, bare = (lasting(f"2026-03-0{day} 09:00", 0.2) for day in (1, 2, 3))
    just_after = lasting("2026-03-01 09:40", 0.2)
    raw = plant(honest("2026-03-01", 4, 6), just_after, so2=300.0, so2_flag=Flag.M)
    for span in (recorded, by_sequence, bare):
        raw = plant(raw, span, so2=800.0, so2_flag=Flag.C)
    station = station_of(raw)
    row = {
        "time": at("2026-03-01 09:15"),
        "zero_start": 0,
        "zero_end": 0,
        "span_start": 800,
        "span_end": 800,
    }
    record(station, "A", "drift", [row | {"channel": "so2"}])
    gas = SequenceStep(stack="A", sequence="daily", event="gas", gas="span")
    station.journal.add(gas.but(at=by_sequence.start + 60, who="station"))
    assert found(station) == [("hidden-peak", "so2", just_after), ("hidden-peak", "so2", bare)]


def test_a_timers_daily_peak_is_one_hint(station_of):
    raw = honest("2026-03-01", 9, 7)
    for day in range(1, 10):
        raw = plant(raw, lasting(f"2026-03-0{day} 02:50", 0.15), so2=800.0, so2_flag=Flag.C)
    [hint] = inspected(station := station_of(raw)).hints
    assert hint.hours(station.calendar) == [at("2026-03-01 02:00") + day * DAY for day in range(9)]


def test_an_older_systems_flagged_hour_is_examined(cems, tmp_path):
    (tmp_path / "station.toml").write_text(text(), encoding="utf-8")
    rows = [
        f"2026-03-01 {n:02}:00,{90 if n == 7 else 15 + n % 5},{'M' if n in (7, 12) else 'N'}"
        for n in range(24)
    ]
    (tmp_path / "old.csv").write_text("\n".join(["time,so2,so2_flag", *rows]), encoding="utf-8")
    cems("import", "A", "old.csv", "--as-reported")
    answer = json.loads(cems("review", "A", "2026Q1", "--json", status=None).stdout)
    [hint] = [each for each in answer["findings"] if "causes" in each]
    assert (hint["topic"], hint["open"], hint["hours"]) == (
        "hidden-peak",
        False,
        ["2026-03-01T07:00:00+08:00"],
    )
    assert {each["topic"] for each in answer["not_examined"]} == {
        "flat",
        "hidden-peak",
        "over-range",
        "dilution",
        "analyzer",
    }


@pytest.mark.parametrize(
    ("usual", "o2", "air", "start", "hours", "step"),
    [
        (17, 6, 20.5, "2026-03-02 10:45", 0.5, MINUTE),
        (2, 15, 20.3, "2026-03-03 21:20", 7, 10 * MINUTE),
        (200, 4, 18, "2026-03-02 00:00", 5 * 24, HOUR),
    ],
)
def test_dilution_is_found_and_a_stop_is_not_taken_for_it(station_of, usual, o2, air, start, hours, step):
    span, like_air = lasting(start, hours), {"o2": (air, 0.05), "so2": SO2 * (21 - air) / (21 - o2)}
    raw = plant(honest("2026-03-01", 10, o2, so2=usual, o2=o2), span, **like_air)
    raw = plant(raw, lasting("2026-03-08", 8), **like_air, state=Flag.F)
    raw = plant(
        raw, lasting("2026-03-09", 8), **like_air, load=0.0, velocity=0.1
    )  # nothing says that it stood
    raw = plant(raw, lasting("2026-03-10", 3), **like_air, load=0.0)  # only the fans run
    raw = plant(raw, lasting("2026-03-10 12:00", 2), **like_air, o2_flag=Flag.M, so2_flag=Flag.M)
    assert found(station_of(raw, step, text(f"limit = {2 * usual}"))) == [("dilution", "o2", span)]


@pytest.mark.parametrize(
    ("file", "readings", "moved"),
    [
        (text("slope = 0.6"), SO2, "so2"),
        (text("full_scale = 500"), SO2 / 2, "so2"),
        (text("", "velocity_coefficient = 0.85"), SO2, "flow"),
        (text("").replace("area_m2 = 10", "area_m2 = 14"), SO2, "flow"),
        (text("slope = 0.5"), SO2 * 2, None),  # the analyzer was changed to match
        (text("slope = 1.02"), SO2, None),
    ],
    ids=["slope", "range", "kv", "area", "matched", "slight"],
)
def test_a_step_is_found_just_after_a_change_that_scales_it(station_of, file, readings, moved):
    since = Span(at("2026-03-07 14:00"), FIRST.end)
    station_of(plant(honest("2026-03-01", 10, len(file)), since, so2=readings), file=text("")).close()
    recompute((station := station_of(file=file)).record("A"), since, "比对")
    assert found(station) == ([("step", moved, Span(since.start, since.start + DAY))] if moved else [])


def test_another_pattern_does_not_hide_a_step(station_of):
    flat, since = lasting("2026-03-03", 24), Span(at("2026-03-08 14:00"), FIRST.end)
    station_of(plant(honest("2026-03-01", 10, 10), flat, so2=3.0), file=text("")).close()
    recompute((station := station_of(file=text("slope = 0.7"))).record("A"), since, "比对")
    assert [topic for topic, *_ in found(station)] == ["flat", "step"]


def test_thresholds_are_settings(station_of):
    raw = plant(honest("2026-03-01", 5, 8), lasting("2026-03-03", 8), so2=3.0)
    assert len(found(station_of(raw))) == 1
    assert found(station_of(file=text(rest="[self_inspection]\nflat_hours = 9\nflat_mean_hours = 9"))) == []


def test_hints_are_filed_with_their_charts_and_do_not_reopen_a_signed_quarter(station_of, monkeypatch):
    raw = plant(honest("2026-03-30", 2, 9), lasting("2026-03-31 03:00", 8), so2=3.0)
    station = station_of(raw, file=text(stack="in_service = 2026-03-30\nretired = 2026-04-01"))
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(reviewing, "inspect_quarter", lambda quarter: InspectionResult([], []))
        folder = sign(station, "A", FIRST.start, "已核对").revision.folder
    after = review(station, "A", FIRST.start)
    [hint] = after.about(Topic.FLAT)
    assert (hint.open, after.signed.number, after.open) == (False, 1, [])
    page = (folder / "plant/self-inspection-2026Q1.html").read_text(encoding="utf-8")
    assert all(each in page for each in (hint.text.zh, hint.causes.zh, "<svg"))
    book = openpyxl.load_workbook(folder / "plant/self-inspection-2026Q1.xlsx")
    assert [row[1] for row in book["图 1 数据"].iter_rows(values_only=True)].count(3) == 8


@pytest.mark.parametrize(
    ("name", "quarter", "options", "hints"),
    [
        ("plant_10min.csv", "2016Q3", ["--label", "end"], []),
        ("plant_logger_hours.csv", "2016Q3", ["--as-reported"], []),
        ("logger_trial_a.xlsx", "2020Q1", ["--sheet", "气", "--start", "2020-03-31 00:00"], ["hidden-peak"]),
    ],
)
def test_real_files_give_only_the_hints_that_the_manual_explains(
    cems, shared, tmp_path, name, quarter, options, hints
):
    file = text("limit = 35", "reference_o2 = 6", "[stacks.A.channels.nox]\nlimit = 50")
    (tmp_path / "station.toml").write_text(file, encoding="utf-8")
    cems("import", "A", shared / "data" / name, *options)
    findings = json.loads(cems("review", "A", quarter, "--json", status=None).stdout)["findings"]
    assert [each["topic"] for each in findings if "causes" in each] == hints


def test_a_live_peak_under_maintenance_mode_is_found(tmp_path):
    device = f'[devices.uv]\nlink = "tcp://127.0.0.1:{free_ports(1)[0]}"\npoll_seconds = 5\n'
    file = text('source = "uv.so2"\nlimit = 35', rest=device + "points = { so2 = { address = 0 } }")
    span = lasting("2026-03-02 10:20", 0.2)
    with (
        open_station(tmp_path, file, "2026-03-02 10:13") as station,
        Simulator(station.config, station.clock) as simulator,
        Service(station, [MaintenanceWatch], manual=True) as service,
    ):
        simulator.plant.schedule(Spike("A", "so2", span, 20))
        while station.now() < at("2026-03-02 11:01"):
            if station.now() == span.start:
                maintenance.begin(station, "A", "换滤芯")
            if station.now() == span.end:
                maintenance.end(station, "A")
            service.tick()
            station.clock.advance(5)
        service.flush()
        flagged = station.record("A").raw_minutes(FIRST).filter(pl.col("so2.flag") == Flag.M)["start"]
        assert found(station) == [("hidden-peak", "so2", Span(span.start, flagged[-1] + MINUTE))]


def test_hours_whose_minutes_were_pruned_are_still_examined(tmp_path, monkeypatch):
    monkeypatch.setattr(retention, "days_in", lambda months: months)  # a month of one day
    flat, peak, air = lasting("2026-03-02", 8), lasting("2026-03-03", 1), lasting("2026-03-03 12:00", 2)
    raw = plant(honest("2026-03-01", 4, 11), flat, so2=3.0)
    raw = plant(plant(raw, peak, so2=90.0, so2_flag=Flag.M), air, so2=SO2 / 20, o2=20.2)
    with open_station(tmp_path, text(rest="[retention]\nminutes_months = 12"), "2026-04-20") as station:
        store_rows(station, pl.concat([raw, honest("2026-04-01", 16, 12).gather_every(1440)], how="diagonal"))
        retention.prune(station)
        assert station.record("A").pruned_to > air.end
        assert found(station) == [
            ("flat", "so2", flat),
            ("hidden-peak", "so2", peak),
            ("dilution", "o2", air),
        ]
