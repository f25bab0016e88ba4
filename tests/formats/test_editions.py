"""A rule that a later release corrects must leave what an earlier one stored as it was."""

import json
from pathlib import Path

import polars as pl
import pytest

from cems_core.config import load
from cems_core.engine import hours
from cems_core.model import editions
from cems_core.model.clock import ManualClock
from cems_core.model.editions import Correction
from cems_core.model.errors import InputError
from cems_core.model.periods import Period
from cems_core.model.text import Text
from cems_core.records.importing import store_minutes
from cems_core.station.station import Station
from tests.formats.kept import HERE, unpack
from tests.plant import at, hourly, open_station, result

LATER = editions.newest_edition() + 1
DOUBLING = Correction(LATER, Text("氨的小时值加倍", "ammonia's hours are doubled"))


@pytest.fixture
def upgrade(monkeypatch):
    """Call it to become a release that has one more correction."""
    real = hours.of_minutes

    def corrected(minutes, first_hour, layout):
        found = real(minutes, first_hour, layout)
        return found.with_columns(pl.col("nh3:value") * 2) if layout.stack.follows(DOUBLING) else found

    def install():
        monkeypatch.setattr(editions, "CORRECTIONS", (*editions.CORRECTIONS, DOUBLING))
        monkeypatch.setattr(hours, "of_minutes", corrected)

    return install


@pytest.fixture
def kept(cems, tmp_path, monkeypatch):
    """The station of format 0001, on 2 April with its first quarter signed."""
    unpack(HERE / "0001", tmp_path)
    clock = ManualClock(at("2026-04-02 12:00"))
    monkeypatch.setattr("cems_core.station.station.Clock", lambda: clock)
    cems("review", "A", "2026Q1", "--sign", "--note", "accepted")
    return clock


def exported(cems):
    return [
        cems("export", "A", "--period", each, "--to", "2026-04-01").stdout
        for each in ("hour", "day", "month")
    ]


def signed(cems):
    return json.loads(cems("review", "A", "2026Q1", "--json", status=None).stdout)["signed"]


def test_the_past_keeps_its_edition_until_it_is_recomputed(cems, kept, upgrade):
    before = exported(cems)
    upgrade()
    kept.advance(60)
    assert "ammonia's hours are doubled" in cems("marks", "A").stderr
    (logged,) = [
        e
        for e in json.loads(cems("log", "--stack", "A", "--json").stdout)
        if e["at"].startswith("2026-04-02T12:01")
    ]
    assert (logged["data"]["changes"]["edition"][1], logged["data"]["from"]) == (
        LATER,
        at("2026-04-02 12:02"),
    )
    cems("recompute", "A", "--keep-settings")
    cems("verify")
    assert (exported(cems), signed(cems)) == (before, 1)

    march = ("recompute", "A", "--from", "2026-03-01", "--to", "2026-04-01")
    assert "edition" in cems(*march, status=2).stderr
    cems(*march, "--reason", "corrected rule", "--dry-run")
    assert exported(cems) == before
    cems(*march, "--reason", "corrected rule")
    cems("verify")
    assert signed(cems) is None
    with Station.open(load(Path("station.toml"))) as station:
        # The kept station was given 2.5 in February, and 4.5 in this hour of March.
        assert [
            result(station, "nh3", each)["value"] for each in ("2026-02-28 12:00", "2026-03-01 02:00")
        ] == [2.5, 9]


def test_new_hours_follow_the_new_edition(kept, upgrade):
    upgrade()
    with Station.open(load(Path("station.toml"))) as station:
        kept.advance(3 * 3600)
        store_minutes(station.record("B"), [hourly("2026-04-02 11:00", 3, nh3=3.0)], "test")
        assert station.results("B", Period.HOUR).filter(channel="nh3")["value"].tail(3).to_list() == [3, 3, 6]


def test_a_new_station_has_the_newest_edition_for_all_time_and_an_older_release_refuses_it(
    tmp_path, upgrade, monkeypatch
):
    upgrade()
    with open_station(tmp_path) as station:
        store_minutes(station.record("A"), [hourly("2020-01-01 00:00", 1, nh3=3.0)], "test")
        assert (result(station, "nh3", "2020-01-01 00:00")["value"], station.notices) == (6, [])
    monkeypatch.undo()
    with pytest.raises(InputError, match=f"edition {LATER}"):
        open_station(tmp_path)
