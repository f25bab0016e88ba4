"""What the preview of a save says, against what is stored once it is saved."""

from datetime import date

import pytest
from pytest import approx

from cems_core.admin.configuring.revising import revise, save_revision, shown_file
from cems_core.admin.configuring.usual_settings import usual_settings
from cems_core.config import ConfigError, loads
from cems_core.config.editing import edited
from cems_core.model.flags import Flag
from cems_core.model.periods import ALWAYS, Period, Span
from cems_core.model.previews import StalePreviewError
from cems_core.records.applied_settings import applied_settings
from cems_core.records.events.results import SettingsChange
from cems_core.records.importing import store_minutes
from cems_core.records.recompute import recompute
from tests.plant import at, hourly, minutes, open_station, result, station_file

A, SO2 = ("stacks", "A"), ("stacks", "A", "channels", "so2")
LIMITED = "[stacks.A.channels.so2]\nlimit = 35\ndaily_limit = 30\n"


def opened(folder, stack=""):
    station = open_station(folder, station_file(stack, ("uv_so2nox",), LIMITED), "2026-04-02 12:10")
    store_minutes(station.record("A"), [hourly("2026-04-02 00:00", 12, so2=10, no=5)], "test")
    return station


@pytest.fixture
def station(tmp_path):
    with opened(tmp_path) as station:
        yield station


@pytest.fixture(scope="module")
def unchanging(tmp_path_factory):
    with opened(tmp_path_factory.mktemp("unchanging")) as station:
        yield station


def proposal(station, values):
    file = shown_file(station)
    return station, edited(file.text, values), file.version


def test_an_in_service_date_shows_the_capture_and_the_mass_that_are_then_stored(station):
    change, head = proposal(station, {(*A, "in_service"): date(2026, 3, 31)}), station.journal.head()
    revision = revise(*change)
    assert station.journal.head() == head
    assert revision.consequences.hours == {"A": 48}
    first, second = (each for each in revision.consequences.quarters if each.channel.id == "so2")
    assert (first.before.counts.rate, first.after.counts.invalid) == (None, 24)
    assert (second.before.counts.rate, second.after.counts.rate) == (1, approx(12 / 36))
    assert second.before.kg == approx(12 * 3.6)

    notices = save_revision(*change, revision.version)
    assert not any("stays as it is" in each for each in notices)
    for each in revision.consequences.quarters:
        assert station.record("A").hour_counts(each.quarter)[each.channel.id] == each.after.counts
    assert result(station, "so2", "2026-04-01 00:00", Period.QUARTER)["amount"] == approx(second.after.kg)

    undone = revise(*proposal(station, {(*A, "in_service"): None})).consequences.quarters
    assert [each.after for each in undone if each.channel.id == "so2"] == [first.before, second.before]


def test_a_save_is_refused_if_its_effect_is_no_longer_what_was_shown(station):
    change = proposal(station, {(*A, "in_service"): date(2026, 4, 1)})
    seen = revise(*change).version
    store_minutes(station.record("A"), [minutes("2026-04-01 05:00", so2=10)], "meanwhile")
    with pytest.raises(StalePreviewError):
        save_revision(*change, seen)
    assert station.config.stack("A").in_service is None


def test_dated_settings_leave_the_past_and_say_so(station):
    stored = station.results("A", Period.HOUR)
    change = proposal(
        station, {(*A, "area_m2"): 20, (*SO2, "limit"): 5, (*SO2, "daily_limit"): 4, (*SO2, "slope"): 2}
    )
    found = revise(*change).consequences
    assert not found.reaches_the_past
    assert [each.zh for each in found.timings] == [
        "A 的新设置自 2026-04-02 12:11 起生效：二氧化硫 斜率。",
        "A 的新设置自 2026-04-02 13:00 起生效：二氧化硫 浓度限值、烟道截面积（m²）。",
        "A 的新设置自 2026-04-03 00:00 起生效：二氧化硫 日均限值。",
    ]
    assert save_revision(*change) == [str(each) for each in found.timings]
    assert station.results("A", Period.HOUR).equals(stored)
    assert not station.record("A").exceedances(ALWAYS)


def test_a_waiting_change_survives_another_save_and_can_be_taken_back(station):
    def in_force(time):
        settings = station.timeline("A").at(at(f"2026-04-02 {time}"))
        return settings.area_m2, settings.channels["so2"].slope

    save_revision(*proposal(station, {(*A, "area_m2"): 20}))
    save_revision(*proposal(station, {(*SO2, "slope"): 2}))
    assert [in_force(each) for each in ("12:10", "12:11", "13:00")] == [(10, 1), (10, 2), (20, 2)]
    save_revision(*proposal(station, {(*A, "area_m2"): 10}))
    assert in_force("13:00") == (10, 2)
    last = station.record("A").events(SettingsChange)[-1]
    assert (last.start, last.changes) == (at("2026-04-02 13:00"), {"area_m2": [20, 10]})
    assert station.adopt() == []


def test_a_stack_with_no_data_shows_the_hours_that_its_date_makes_invalid(station):
    values = {("in_service",): date(2026, 4, 2), ("plugins", "nh3"): {}, ("channels", "nh3", "constant"): 1}
    change = proposal(station, {("stacks", "B", *key): value for key, value in values.items()})
    assert revise(*change).consequences.hours == {"B": 12}
    save_revision(*change)
    assert station.results("B", Period.HOUR)["start"].n_unique() == 12


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ({(*A, "role"): "process"}, "不再计入全厂合计"),
        ({(*A, "permit"): "P1"}, "许可证编号"),
        ({(*SO2, "annual_limit_t"): 0.01}, "（未设置 → 0.01 t）适用于 2026 年全年"),
        ({(*A, "channels", "nox", "daily_limit"): 1}, "今天已过的小时"),
        ({(*SO2, "tax_equivalent_kg"): 2}, "税额"),
        ({("tax", "rate_yuan"): 12}, "税额"),
        ({("station", "target_percent"): 90}, "以往各月"),
        ({("stacks", "B", "plugins", "nh3"): {}}, "B 未填投运日期"),
    ],
)
def test_what_changes_the_past_in_no_stored_hour_is_told(unchanging, values, said):
    found = revise(*proposal(unchanging, values)).consequences
    assert not found.hours
    assert any(said in each.zh for each in found.cautions)


@pytest.mark.parametrize(
    "key", [("nox", "slope"), ("nox", "intercept"), ("flow", "slope"), ("flow", "full_scale")], ids=".".join
)
def test_a_setting_that_would_be_ignored_is_neither_offered_nor_saved(unchanging, key):
    stack, key = unchanging.config.stack("A"), (*A, "channels", *key)
    seen = unchanging.record("A").inputs.layout_of(stack).seen
    offered = usual_settings(unchanging.config, stack, shown_file(unchanging).text, seen).by_key()
    assert key not in offered
    assert (*SO2, key[-1]) in offered
    with pytest.raises(ConfigError, match="no effect") as refusal:
        save_revision(*proposal(unchanging, {key: 2}))
    assert [each.key for each in refusal.value.problems] == [".".join(key)]


def test_a_file_that_has_one_still_starts_and_can_be_changed(tmp_path):
    rest = "[stacks.A.channels]\nno = { constant = 5 }\nnox = { slope = 1.1 }\nflow = { constant = 1e5 }"
    with open_station(tmp_path, station_file("velocity_coefficient = 0.9", rest=rest)) as station:
        idle = {each.key for each in station.config.warnings if "no effect" in each.message.en}
        assert idle == {"stacks.A.channels.nox.slope", "stacks.A.velocity_coefficient"}
        save_revision(*proposal(station, {(*SO2, "limit"): 35}))
        with pytest.raises(ConfigError, match="no effect"):
            revise(*proposal(station, {(*A, "velocity_coefficient"): 0.8}))


@pytest.mark.parametrize(
    ("key", "slip", "meant", "beside"),
    [
        ("velocity_coefficient", 98, 0.98, {}),
        ("area_m2", 78_500, 7.85, {}),
        ("reference_o2", 0.06, 6, {"channels.o2.constant": 6}),
        ("reference_excess_air", 140, 1.4, {"channels.o2.constant": 6}),
        ("in_service", date(1026, 1, 1), date(2026, 1, 1), {}),
        ("channels.so2.slope", 102, 1.02, {}),
        ("channels.so2.limit", 35_000, 35, {"channels.so2.full_scale": 100}),
        ("channels.pressure.constant", -250, -0.25, {}),
        ("channels.pressure.constant", 101.3, 0, {}),
        ("channels.pressure.full_scale", 5000, 5, {}),
        ("channels.humidity.constant", 0.11, 11, {}),
        ("channels.o2.full_scale", 0.25, 25, {}),
        ("channels.load.rated_mw", 600_000, 600, {}),
    ],
)
def test_a_slip_of_the_unit_is_questioned(tmp_path, key, slip, meant, beside):
    def warned(value):
        values = {(*A, *name.split(".")): each for name, each in (beside | {key: value}).items()}
        return [
            each.key for each in loads(edited(station_file(), values), tmp_path / "station.toml").warnings
        ]

    assert (warned(slip), warned(meant)) == ([f"stacks.A.{key}"], [])


def test_a_recompute_lists_each_setting_that_it_applies(station):
    save_revision(
        *proposal(station, {(*A, "area_m2"): 20, (*SO2, "slope"): 2, (*A, "hour_method"): "minutes"})
    )
    morning = station.calendar.span(Period.HOUR, at("2026-04-02 08:00"))

    def listed(**options):
        effect = recompute(station.record("A"), morning, "remeasured", **options)
        found = applied_settings(effect.events, station.timeline("A"), station.config)
        return {(each.change.label.zh, each.change.before.zh, each.change.after.zh) for each in found}

    assert listed(dry_run=True, keep_settings=True) == set()
    assert listed(dry_run=True) == {
        ("烟道截面积（m²）", "10", "20"),
        ("二氧化硫 斜率", "1", "2"),
        ("小时值算法", "由小时均值计算", "分钟结果取平均"),
    }
    listed()
    assert result(station, "so2", "2026-04-02 08:00")["amount"] == approx(20 * 0.72)
    assert listed(dry_run=True) == set()


@pytest.mark.parametrize("span", [("04-02 00:00", "04-02 06:00"), ("04-01 06:00", "04-01 12:00")])
def test_a_recompute_keeps_the_hours_that_were_missing_before_the_first_data(tmp_path, span):
    with opened(tmp_path, "in_service = 2026-04-01") as station:
        save_revision(*proposal(station, {(*A, "area_m2"): 20}))
        day = Span(at("2026-04-01 00:00"), at("2026-04-02 00:00"))
        recompute(station.record("A"), Span(*(at(f"2026-{each}") for each in span)), "remeasured")
        assert station.results("A", Period.HOUR, day, ["so2"])["flag"].to_list() == [Flag.Md] * 24


def test_a_changed_device_is_announced_for_the_next_minute_and_only_once(station):
    device = {
        ("devices", "gas", "link"): "tcp://127.0.0.1:1",
        ("devices", "gas", "points", "so2", "address"): 0,
    }
    said = "Polled by the new settings from the next minute: gas."
    assert [each.en for each in revise(*proposal(station, device)).consequences.timings] == [said]
    assert save_revision(*proposal(station, device)) == [said]
    assert said not in save_revision(*proposal(station, {(*A, "area_m2"): 20}))
