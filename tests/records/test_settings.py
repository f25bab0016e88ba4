from dataclasses import dataclass, replace

import pytest
from pydantic import TypeAdapter
from pytest import approx

from cems_core.model.errors import InputError
from cems_core.model.periods import ALWAYS, Period
from cems_core.model.settings import StackSettings, Timeline
from cems_core.records import computing
from cems_core.records.importing import store_minutes
from cems_core.store import journal
from tests.plant import minutes, open_station, result, station_file

EDITED = station_file(rest="[stacks.A.channels.so2]\nslope = 2").replace("area_m2 = 10", "area_m2 = 20")


@pytest.mark.both_databases
def test_a_change_counts_from_the_next_minute_or_hour_and_leaves_the_past(tmp_path):
    with open_station(tmp_path, now="2026-03-02 08:29:30") as station:
        store_minutes(station.record("A"), [minutes("2026-03-02 07:00", 89, so2=10)], "before")
    with open_station(tmp_path, EDITED, now="2026-03-02 08:29:40") as station:
        assert "apply from 2026-03-02 08:30" in station.notices[0]
        station.clock.advance(7200)
        store_minutes(station.record("A"), [minutes("2026-03-02 08:29", 91, so2=10)], "after")
        hours = [result(station, "so2", f"2026-03-02 0{hour}:00") for hour in (7, 8, 9)]
        assert [hour["value"] for hour in hours] == approx([10, 15, 20])
        assert [hour["amount"] for hour in hours] == approx([3.6, 15 * 0.36, 20 * 0.72])
        assert result(station, "so2", "2026-03-02 08:30", Period.MINUTE)["value"] == 20
        with station.database.read() as connection:
            entries = journal.entries(connection, ["settings"])[1:]
        assert [(entry.who, entry.data["changes"]) for entry in entries] == [
            ("tester", {"channels.so2.slope": [1, 2]}),
            ("tester", {"area_m2": [10, 20]}),
        ]


def test_until_there_is_data_an_edit_covers_all_time(tmp_path):
    open_station(tmp_path).close()
    with open_station(tmp_path, EDITED) as station:
        store_minutes(station.record("A"), [minutes("2026-03-02 07:00", so2=10)], "history")
        assert result(station, "so2", "2026-03-02 07:00")["amount"] == approx(20 * 0.72)


@pytest.mark.both_databases
def test_opening_an_unchanged_station_records_nothing(tmp_path):
    heads = []
    for _ in range(2):
        with (
            open_station(tmp_path, station_file(plugins=("nh3", "nmhc", "co2"))) as station,
            station.database.read() as db,
        ):
            heads.append(journal.head(db))
    assert heads[0] == heads[1]


def test_a_plugin_removed_during_an_hour_keeps_its_results(tmp_path):
    with open_station(tmp_path, now="2026-03-02 08:50") as station:
        store_minutes(station.record("A"), [minutes("2026-03-02 08:00", 50, so2=10, nh3=2)], "before")
    with open_station(tmp_path, station_file(plugins=["nh3"]), now="2026-03-02 08:50") as station:
        station.clock.advance(3600)
        assert result(station, "so2", "2026-03-02 08:00")["value"] == 10


def test_the_time_zone_of_stored_data_cannot_change(tmp_path):
    open_station(tmp_path).close()
    with pytest.raises(InputError, match="stored data is in Asia/Shanghai"):
        open_station(tmp_path, station_file().replace("[web]", 'timezone = "UTC"\n[web]'))


def test_the_reporting_unit_of_stored_results_cannot_change(tmp_path):
    text = station_file(rest='[stacks.A.channels.dust]\ncustom = { label = "尘", unit = "mg/m3" }')
    with open_station(tmp_path, text) as station:
        store_minutes(station.record("A"), [minutes("2026-03-02 08:00", dust=3)], "dust")
    with pytest.raises(InputError, match="stored in mg/m3"):
        open_station(tmp_path, text.replace("mg/m3", "ug/m3"))


def test_a_stack_that_no_longer_follows_another_still_does_for_its_past(tmp_path):
    following = station_file(rest='[stacks.B]\nstate_from = "A"\n[stacks.B.plugins.nh3]')
    with open_station(tmp_path, following) as station:
        store_minutes(station.record("B"), [minutes("2026-03-02 08:00", nh3=2, flue={})], "duct")
    with open_station(tmp_path, following.replace('state_from = "A"', "")) as station:
        store_minutes(station.record("A"), [minutes("2026-03-02 08:00", so2=1, state="F")], "stack")
        assert result(station, "nh3", "2026-03-02 08:00", stack="B")["flag"] == "F"


def test_a_setting_that_a_later_release_adds_makes_no_hour_stale(tmp_path, monkeypatch):
    @dataclass(frozen=True, kw_only=True)
    class Later(StackSettings):
        novelty: float = 1.0

    with open_station(tmp_path) as station:
        inputs = station.record("A").inputs
    facts = computing.facts_of(inputs)
    monkeypatch.setattr(computing, "SNAPSHOT", TypeAdapter(Later))
    for novelty, same in ((1.0, True), (2.0, False)):
        timeline = Timeline([(ALWAYS, Later(**vars(inputs.timeline.latest), novelty=novelty))])
        assert (computing.facts_of(replace(inputs, timeline=timeline)) == facts) is same
