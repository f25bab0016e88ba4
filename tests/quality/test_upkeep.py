from dataclasses import replace
from datetime import date

import pytest

from cems_core.model import editions
from cems_core.model.documents import Table
from cems_core.model.errors import InputError
from cems_core.model.periods import Span
from cems_core.model.upkeep import Consumable, Cylinder, Inspection, Repair
from cems_core.quality.upkeep import due
from cems_core.quality.upkeep.forms import upkeep_form
from cems_core.quality.upkeep.recording import (
    record_consumable,
    record_cylinder,
    record_inspection,
    record_repair,
)
from cems_core.quality.upkeep.records import records
from cems_core.quality.upkeep.schedule import schedule
from cems_core.records.importing import store_minutes
from cems_core.records.marks import withdraw
from cems_core.review.documents.bundle import write_bundle
from tests.plant import at, minutes, open_station, result, station_file

SPAN_GAS = Cylinder(
    time=at("2026-06-01"), gas="NH3", concentration="16 ppm", supplier="气体厂", expires=date(2026, 11, 30)
)
REPAIR = Repair(time=at("2026-11-30 08:00"), end=at("2026-11-30 09:00"), plugin="nh3", summary="泵损坏")


@pytest.fixture
def station(tmp_path):
    with open_station(tmp_path / "plant", station_file(plugins=("nh3", "nmhc", "co2"))) as opened:
        yield opened


def inspect(station, when, normal=("all",), **options):
    return record_inspection(station, "A", normal=normal, time=at(when), **options)


def states(station, when="2026-12-01"):
    return {each.key: each.state for each in schedule(station, "A", time=at(when))}


def rows(document):
    tables = (each for each in document.blocks if isinstance(each, Table))
    return [[str(cell) for cell in row] for table in tables for row in (*table.body, *table.foot)]


def test_the_periods_are_those_of_the_standards(station):
    every = {each.key: each.item.every.label.en for each in schedule(station, "A")}
    assert every["nh3.calibration"] == "7 d"  # 11.2, against the 15 of table G.1
    assert (every["nh3.leaks"], every["nh3.system-calibration"], every["velocity-probe"]) == (
        "30 d",
        "90 d",
        "90 d",
    )
    assert (every["nmhc.fuel-leaks"], every["nmhc.zero-air"]) == ("1 month(s)", "6 month(s)")
    assert len(schedule(station, "A", "nh3")) == 34 + 2  # table G.1, and 11.4
    assert len(schedule(station, "A", "co2")) == 35  # table F.1


def test_an_in_situ_analyzer_has_its_own_list(tmp_path):
    with open_station(tmp_path, station_file(plugins=("co2",), rest="in_situ = true")) as station:
        every = {each.key: each.item.every.days for each in schedule(station, "A")}
    assert (len(every), every["co2.calibration"]) == (24, 15)  # table F.2
    assert "co2.system-calibration" not in every


def test_an_item_is_late_once_its_last_day_has_ended(station):
    inspect(station, "2026-11-02 09:00")
    times = ("2026-11-08 09:00", "2026-11-09 23:59", "2026-11-10 00:00")
    assert [states(station, when)["power"] for when in times] == ["ok", "due_soon", "overdue"]


def test_the_clock_starts_when_the_stack_enters_service(tmp_path):
    with open_station(tmp_path, station_file("in_service = 2026-11-20", plugins=("nh3",))) as station:
        [late] = due(station, "A")
    assert (late.state, late.due, len(late.items)) == ("overdue", at("2026-11-27 23:59:59"), 28)


def test_one_plugins_round_counts_for_the_others_only_on_shared_items(station):
    inspect(station, "2026-11-30", plugins=["nh3"])
    found = states(station)
    assert (found["power"], found["nh3.air-filter"], found["co2.air-filter"]) == ("ok", "ok", "never")


def test_a_round_takes_in_what_cannot_wait_for_the_next(station):
    inspect(station, "2026-10-01")
    early, later = (inspect(station, day, ["due"]).findings for day in ("2026-10-22", "2026-10-29"))
    assert "power" in early
    assert ("nh3.leaks" in early, "nh3.leaks" in later, "velocity-probe" in later) == (False, True, False)


def test_what_is_not_fitted_is_neither_ticked_nor_due(station):
    inspect(station, "2026-11-01", absent=["nh3.cooler"], notes={"hydrogen-cylinder": "8 MPa"})
    findings = inspect(station, "2026-11-08").findings
    assert "nmhc.hydrogen-cylinder" in findings
    assert not {"nh3.cooler", "nmhc.silica-gel"} & set(findings)
    assert states(station)["nh3.cooler"] == "absent"


def test_a_withdrawn_round_does_not_count_and_a_back_dated_one_is_not_the_latest(station):
    latest = inspect(station, "2026-11-30")
    inspect(station, "2026-11-01")
    assert states(station)["power"] == "ok"
    withdraw(station.record("A"), latest.id, "wrong stack")
    assert states(station)["power"] == "overdue"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "No item was checked"),
        ({"abnormal": {"air-filter": "dirty"}}, "nh3.air-filter, nmhc.air-filter"),
        ({"abnormal": {"power": " "}}, "what was done"),
        ({"normal": ["powr"]}, "Did you mean power"),
        ({"normal": ["power"], "skip": ["power"]}, "two findings"),
        ({"normal": ["all"], "time": at("2026-12-02")}, "future"),
    ],
)
def test_a_doubtful_round_is_refused(station, options, message):
    with pytest.raises(InputError, match=message):
        record_inspection(station, "A", **options)
    assert records(station, "A", Inspection) == []


@pytest.mark.parametrize(
    ("expires", "expected"),
    [
        ("2026-11-30", ["expired"]),
        ("2026-12-01", ["due_soon"]),
        ("2026-12-30", ["due_soon"]),
        ("2026-12-31", []),
    ],
)
def test_a_cylinder_warns_through_its_last_thirty_days(station, expires, expected):
    record_cylinder(station, "A", replace(SPAN_GAS, expires=date.fromisoformat(expires)))
    assert [each.state for each in due(station, "A") if not each.items] == expected


def test_a_cylinder_replaces_only_the_one_of_its_gas_and_level(station):
    inspect(station, "2026-11-30")
    old, _ = record_cylinder(station, "A", SPAN_GAS)
    record_cylinder(station, "A", replace(SPAN_GAS, level="low"))
    assert record_cylinder(station, "A", replace(SPAN_GAS, gas="nh₃", expires=date(2027, 6, 1)))[1] == old
    assert [each.id for each in due(station, "A")] == ["cylinder/nh3/low"]
    record_cylinder(station, "A", replace(SPAN_GAS, level="low", expires=None))
    assert due(station, "A") == []


def test_a_repair_changes_results_only_when_it_is_marked(station):
    store_minutes(station.record("A"), [minutes("2026-11-30 08:00", nh3=2.0)], "test")
    record_repair(station, "A", REPAIR)
    assert result(station, "nh3", "2026-11-30 08:00")["flag"] == "N"
    record_repair(station, "A", REPAIR, mark=["nh3"])
    assert result(station, "nh3", "2026-11-30 08:00")["flag"] == "M"
    assert [each.repair for each in station.record("A").marks()] == [True]


@pytest.mark.parametrize(
    "change",
    [{"work": {"pump": "x"}}, {"replaced_analyzer": ("nh4",)}, {"end": at("2026-12-02")}, {"plugin": ""}],
)
def test_a_refused_repair_leaves_no_mark(station, change):
    with pytest.raises(InputError):
        record_repair(station, "A", replace(REPAIR, **change), mark=["nh3"])
    assert station.record("A").marks() == records(station, "A", Repair) == []


def test_each_form_shows_its_own_findings_in_its_own_signs(station):
    inspect(station, "2026-11-30", abnormal={"nh3.air-filter": "堵塞，已更换"}, skip=["doors"])
    nh3, co2 = (rows(upkeep_form(station, "A", "inspection", plugin=name)) for name in ("nh3", "co2"))
    assert ["空气过滤器", "7 天", "×", ""] in nh3
    assert ["空气过滤器", "7 天", "√", ""] in co2
    assert ["站房门窗的密封性检查", "7 天", "", ""] in nh3
    assert ["站房门窗的密封性检查", "7 天", "/", ""] in co2
    assert (nh3[-1][1], co2[-1][1]) == ("空气过滤器：堵塞，已更换", "无")


def test_the_bundle_has_the_forms_of_its_span(station, tmp_path):
    inspect(station, "2026-11-01")
    inside = inspect(station, "2026-11-30 10:00", plugins=["co2"])
    record_consumable(station, "A", Consumable(time=at("2026-11-30 10:00"), name="滤芯"))
    write_bundle(station, "A", Span(at("2026-11-30"), at("2026-12-01")), tmp_path / "out")
    names = {each.name for each in (tmp_path / "out").glob("upkeep-*")}
    assert names == {f"upkeep-inspection-{inside.id}-co2.html", "upkeep-consumables.html"}


def test_a_round_before_the_stack_enters_service_makes_nothing_late(tmp_path):
    with open_station(tmp_path, station_file("in_service = 2026-11-29", plugins=("nh3",))) as station:
        inspect(station, "2026-11-01")
        assert due(station, "A") == []


def test_an_added_item_is_asked_for_only_from_the_upgrade(tmp_path, monkeypatch):
    text = station_file(plugins=["nh3"]).replace("[stacks.A]", "[stacks.A]\nin_service = 2026-01-01")
    optics = ["nh3.optical-path", "nh3.optical-windows"]
    with monkeypatch.context() as old:
        old.setattr(editions, "CORRECTIONS", (editions.PROCEDURES,))
        with open_station(tmp_path, text, "2026-06-01 10:00") as station:
            store_minutes(station.record("A"), [minutes("2026-06-01 08:00", nh3=1.0)], "test")
            inspect(station, "2026-06-01 09:00", skip=optics)
    with open_station(tmp_path, text, "2026-06-02 10:00") as station:
        assert set(states(station, "2026-06-02 10:00").values()) == {"ok"}
        assert "光路" not in str(rows(upkeep_form(station, "A", "inspection")))
        for day, state in (("2026-07-02 12:00", "due_soon"), ("2026-07-03 12:00", "overdue")):
            assert {states(station, day)[each] for each in optics} == {state}
        station.clock.advance(3600)
        inspect(station, "2026-06-02 10:30", skip=optics)
        assert "光路" in str(rows(upkeep_form(station, "A", "inspection")))
