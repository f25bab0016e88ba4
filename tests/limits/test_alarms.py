"""The alarms and early warnings of daily limits, windows, targets and kg/h."""

import pytest

from cems_core.alarms.early_warnings import early_warnings
from cems_core.alarms.outlook import day_outlooks, hour_outlooks
from cems_core.model.periods import DAY, MINUTE
from tests.alarms.test_watchers import look, watching
from tests.limits.furnace import START, hours, load, mark, warm
from tests.plant import minutes, runs, station_file

KINDS = "exceedance", "daily", "window", "target"


def warnings(station):
    return [each.message.en for each in early_warnings(station, "A")]


def test_a_day_over_its_limit_has_an_alarm_from_midnight_for_a_day(furnace):
    station = furnace("2026-03-02 23:05")
    load(station, warm(23, nh3=90.0))
    service = watching(station)
    assert list(look(service, *KINDS)) == ["target"]
    station.clock.advance(60 * MINUTE)
    assert "2026-03-02 was 90.00 mg/m³, over the daily limit of 80" in look(service, *KINDS)["daily"]
    station.clock.advance(DAY)
    assert look(service, *KINDS) == {}


def test_a_low_window_has_an_alarm_until_the_next_is_judged(furnace):
    station = furnace("2026-03-02 00:10")
    load(station, minutes(START, 10, temperature=runs(120.0, 5, 95.0, 5)))
    assert (
        "from 2026-03-02 00:05 was 95.000 ℃, below the lower limit"
        in look(watching(station), *KINDS)["window"]
    )
    station.clock.advance(5 * MINUTE)
    load(station, minutes("2026-03-02 00:10", 5, temperature=120.0))
    assert look(watching(station), *KINDS) == {}


def test_what_is_exempt_raises_nothing(furnace):
    station = furnace("2026-03-02 01:30")
    load(station, minutes(START, 90, nh3=300.0, temperature=120.0))
    service = watching(station)
    assert list(look(service, *KINDS, "heading_over")) == ["exceedance", "heading_over"]
    mark(station, "启炉", hours(0, 2))
    assert look(service, *KINDS, "heading_over") == {}
    assert hour_outlooks(station.record("A"))["nh3"].prospect == "exempt"


@pytest.mark.parametrize(
    ("columns", "prospect", "allowed"),
    [
        ({"nh3": 90.0}, "heading_over", 70),
        ({"nh3": 80.0}, "within", 80),
        ({"nh3": 161.0}, "lost", None),
        ({"nh3": 90.0, "nh3_flag": runs("C", 5, None, 7)}, "not_judged", (19 * 80 - 7 * 90) / 12),
    ],
)
def test_the_days_outlook_at_noon(furnace, columns, prospect, allowed):
    station = furnace("2026-03-02 12:00")
    load(station, warm(12, **columns))
    (found,) = day_outlooks(station.record("A"))
    assert (found.prospect, found.allowed) == (prospect, pytest.approx(allowed))
    assert len(warnings(station)) == (prospect in ("heading_over", "lost"))


def test_the_rate_is_warned_of_with_what_the_rest_may_emit(furnace):
    text = station_file("", ["nh3"], "[stacks.A.channels.nh3]\nunit = 'mg/m3'\nrate_limit_kg_h = 3")
    station = furnace("2026-03-02 00:30", text)
    load(station, minutes(START, 30, nh3=10.0))  # 3.6 kg/h, so 1.8 kg are gone and 1.2 are left
    (warning,) = warnings(station)
    assert "averages 3.600 kg/h" in warning
    assert "30 min must average at most 2.400 kg/h" in warning


def test_a_window_and_a_target_are_warned_of(furnace):
    station = furnace("2026-03-02 00:33")
    load(station, minutes(START, 33, nh3=40.0, temperature=runs(120.0, 30, 96.0, 3)))
    target, window = warnings(station)
    assert "heading over the target of 35" in target
    assert "2 min must average at least 106.000 ℃" in window  # (5 × 100 − 3 × 96) / 2
