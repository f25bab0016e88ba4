from contextlib import ExitStack

import pytest

from cems_core.alarms import duties, exceeding, readings
from cems_core.alarms.board import AlarmBoard
from cems_core.alarms.early_warnings import early_warnings
from cems_core.alarms.outlook import short_outlooks
from cems_core.alarms.stacks import StackWatch
from cems_core.model.periods import HOUR
from cems_core.quality.checks import record
from cems_core.records.importing import store_minutes
from cems_core.service.service import Service
from tests.plant import at, hourly, minutes, open_station, result, runs, station_file

START = "2026-11-02 00:00"


@pytest.fixture
def plant(tmp_path):
    with ExitStack() as opened:

        def make(now, data, channel="limit = 10", stack="", rest=""):
            text = station_file(stack, ["nh3"], f"[stacks.A.channels.nh3]\n{channel}\n{rest}")
            station = opened.enter_context(open_station(tmp_path, text, now))
            store_minutes(station.record("A"), [data], "test")
            return station

        yield make


def watching(station):
    service = Service(station, [StackWatch, AlarmBoard], manual=True)
    for part in service.runtime.workers:
        part.start()
    return service


def look(service, *kinds):
    for part in service.runtime.workers:
        part.tick()
    found = service.runtime.worker(StackWatch).troubles()
    return {each.kind: each.message.en for each in found if each.kind in (*kinds, "watcher")}


def test_hours_that_closed_while_the_station_was_down_are_one_alarm(plant):
    levels = "limit = 10\nwarn = 8\nrate_limit_kg_h = 5"
    station = plant("2026-11-02 01:05", hourly(START, 1, nh3=10.0), levels)
    assert list(look(watching(station), *exceeding.KINDS)) == ["warn"]
    station.clock.advance(3 * HOUR)
    store_minutes(station.record("A"), [hourly("2026-11-02 01:00", 3, nh3=[15.0, 11.0, 1.0])], "later")
    service = watching(station)
    found = look(service, *exceeding.KINDS)
    assert list(found) == ["exceedance", "rate"]
    assert "01:00 was 15.00" in found["exceedance"]
    assert "highest of 2" in found["exceedance"]
    assert "5.400 kg/h" in found["rate"]  # 15 mg/m³ in 360,000 m³
    station.clock.advance(HOUR)
    assert look(service, *exceeding.KINDS) == {}


def test_a_watcher_that_fails_after_a_restart_keeps_what_it_had_found(plant, monkeypatch):
    station = plant("2026-11-02 01:05", hourly(START, 1, nh3=12.0))
    look(watching(station))
    monkeypatch.setattr(exceeding, "exceeding", None)
    assert list(look(watching(station), "exceedance")) == ["exceedance", "watcher"]


def test_a_failed_calibration_is_seen_at_once_and_silences_no_exceedance(plant):
    station = plant("2026-11-02 02:30", minutes(START, 150, nh3=12.0), "limit = 10\nfull_scale = 100")
    service = watching(station)
    assert look(service, *duties.OWED) == {}
    drift = {"time": at(START), "zero_start": 0.0, "zero_end": 0.0, "span_start": 90.0}
    record(station, "A", "drift", [drift | {"span_end": 93.0}], channel="nh3")
    assert list(look(service, *duties.OWED)) == ["check_failed"]
    record(station, "A", "drift", [drift | {"time": at(START) + 60, "span_end": 60.0}], channel="nh3")
    found = look(service, "exceedance", "heading_over", *duties.OWED)
    assert result(station, "nh3", "2026-11-02 01:00")["flag"] == "D"
    assert list(found) == ["exceedance", "heading_over", "out_of_control"]
    assert "while out of control" in found["exceedance"]


def test_a_neglected_stack_owes_calibration_capture_and_tonnes(plant):
    data = hourly(START, 1, nh3=10.0)
    station = plant("2026-11-11 00:30", data, "annual_limit_t = 0.001", "in_service = 2026-11-02")
    found = look(watching(station), "calibration_overdue", "capture", "permit")
    assert list(found) == ["calibration_overdue", "capture", "permit"]
    assert "at most 145 more hours" in found["capture"]  # a quarter of 60 days, less 215 h


@pytest.mark.parametrize(
    ("columns", "prospect", "mean", "allowed"),
    [
        ({"nh3": 12.0}, "heading_over", 12, 8),
        ({"nh3": 10.0}, "within", 10, 10),
        ({"nh3": 8.0, "o2": 11.0}, "heading_over", 12, 8),
        ({"nh3": 8.0, "o2": 21.0}, "within", 8, 12),
        ({"nh3": runs(6.0, 25, 18.0, 5)}, "heading_over", 8, 12),
        ({"nh3": 21.0}, "lost", 21, None),
        ({"nh3": runs(90.0, 15, 12.0, 15), "nh3_flag": runs("C", 15, None, 15)}, "heading_over", 12, 9),
        ({"nh3": runs(0.0, 15, 12.0, 15), "state": runs("F", 15, "N", 15)}, "heading_over", 12, 9),
        ({"nh3": 12.0, "nh3_flag": runs("M", 16, None, 14)}, "not_judged", 12, 272 / 30),
        ({"nh3": 12.0, "state": runs("F", 25, "N", 5)}, "early", 12, 290 / 30),
    ],
)
def test_the_outlook_at_half_past(plant, columns, prospect, mean, allowed):
    station = plant("2026-11-02 00:30", minutes(START, 30, **columns), stack="reference_o2 = 6")
    (found,) = short_outlooks(station.record("A"))
    assert (found.prospect, found.mean, found.allowed) == (
        prospect,
        pytest.approx(mean),
        pytest.approx(allowed),
    )


def test_an_hour_that_less_oxygen_can_save_is_not_called_lost(plant):
    station = plant("2026-11-02 00:10", minutes(START, 10, nh3=12.0, o2=19.0), stack="reference_o2 = 6")
    (warning,) = early_warnings(station, "A")  # 12 × 15 / 2 = 90 so far
    assert (warning.severity, "oxygen must fall" in warning.message.en) == ("warning", True)
    station.clock.advance(HOUR)
    store_minutes(station.record("A"), [minutes("2026-11-02 00:10", 50, nh3=6.0, o2=6.0)], "rest")
    assert result(station, "nh3", START)["corrected"] == pytest.approx(7 * 15 / (21 - 490 / 60))  # 8.2


def test_a_rate_that_its_running_minutes_can_save_is_not_called_lost(plant):
    data = minutes(START, 30, nh3=20.0, nh3_flag=runs("C", 15, None, 15))  # 7.2 kg/h
    station = plant("2026-11-02 00:30", data, "rate_limit_kg_h = 3")
    (found,) = short_outlooks(station.record("A"))
    assert (found.prospect, found.allowed) == ("heading_over", pytest.approx((45 * 3 - 15 * 7.2) / 30))


def test_minutes_with_no_data_have_passed_too(plant):
    station = plant("2026-11-02 00:30", minutes("2026-11-02 00:10", 15, nh3=12.0))
    (found,) = short_outlooks(station.record("A"))
    assert (found.counted, found.remaining, found.allowed) == (15, 30, pytest.approx(9))


def test_the_advised_mean_is_rounded_down(plant):
    station = plant("2026-11-02 00:24", minutes(START, 24, nh3=12.0))
    (warning,) = early_warnings(station, "A")
    assert "36 min must average at most 8.66" in warning.message.en  # 312 / 36 = 8.666…


def test_flat_and_impossible_values(plant):
    wired = "".join(
        f'[stacks.A.channels.{name}]\nsource = "plc.x"\n'
        for name in ("o2", "humidity", "pressure", "temperature")
    )
    rest = f"""{wired}[stacks.A.channels.velocity]\nconstant = 10\n[alarms]\nsteady = ["A.temperature"]
[devices.plc]\nlink = "tcp://127.0.0.1:1"\npoints.x.address = 0"""
    stuck = minutes(
        START, 60, nh3=0.0, humidity=8.0, pressure=-350.0, temperature=120.0, o2=runs(6.0, 59, 6.1, 1)
    )
    station = plant("2026-11-02 01:00", stuck, 'source = "plc.x"', rest=rest)

    def found():
        return {(t.kind, t.subject): t.message.en for t in readings.doubtful(station, "A")}

    assert set(found()) == {("flat", "humidity"), ("impossible", "pressure")}
    assert "may be Pa" in found()["impossible", "pressure"]
    station.clock.advance(2 * HOUR)
    store_minutes(station.record("A"), [minutes("2026-11-02 01:00", 120, humidity=8.0, state="F")], "stop")
    assert found() == {}


@pytest.mark.parametrize(("equal", "kinds"), [(179, []), (180, ["flat"])])
def test_a_slow_cyclic_analyzer_is_flat_after_six_equal_cycles(plant, equal, kinds):
    device = '[devices.plc]\nlink = "tcp://127.0.0.1:1"\npoints.x.address = 0'
    data = minutes(START, 200, nh3=runs(1.0, 200 - equal, 2.0, equal))
    station = plant("2026-11-02 03:20", data, 'source = "plc.x"\ncycle_seconds = 1800', rest=device)
    assert [each.kind for each in readings.doubtful(station, "A")] == kinds


def test_an_overdue_check_is_named_as_its_own_channel_has_it(plant):
    station = plant("2027-01-01 00:00", hourly(START, 1, nh3=4.0), stack="in_service = 2026-11-02")
    said = " ".join(
        each.message.en for each in duties.owed(station, "A") if each.kind == "calibration_overdue"
    )
    assert ("nh3 Zero and span drift" in said, "velocity Zero drift" in said) == (True, True)
