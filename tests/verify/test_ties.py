"""A substitute may be taken from any of several hours whose masses are equal but for their last bits."""

import json
import sqlite3
from contextlib import closing

import pytest

from cems_core.model.flags import Flag
from cems_core.model.periods import HOUR, Span
from cems_core.records.importing import store_minutes
from cems_core.records.marks import add_mark, withdraw
from cems_core.verify import verify
from tests.plant import at, hourly, open_station, result, runs, station_file

FLUE = {"o2": 6.0, "velocity": 10.0, "temperature": 120.0, "pressure": 0.0, "humidity": 8.0}
MIDNIGHT = at("2026-03-01 00:00")


@pytest.fixture
def station(tmp_path):
    """Every hour has the same mass, except a smaller one at 05:00 and a gap at 16:00."""
    with open_station(tmp_path, station_file(plugins=("nh3",)), now="2026-03-02 00:00") as station:
        day = hourly("2026-03-01 00:00", 24, FLUE, nh3=runs(3.0, 5, 2.0, 1, 3.0, 10, None, 1, 3.0, 7))
        store_minutes(station.record("A"), [day], "a steady day")
        yield station


def test_a_steady_station_verifies_after_one_hour_was_computed_alone(station):
    add_mark(station.record("A"), "nh3", Flag.M, Span(MIDNIGHT + HOUR, MIDNIGHT + 2 * HOUR), "filter")
    withdraw(station.record("A"), station.record("A").marks()[0].id, "a mistake")
    assert verify(station).findings == []


@pytest.mark.parametrize(
    ("sources", "found"),
    [
        ([MIDNIGHT + 9 * HOUR], 0),
        ([MIDNIGHT + 5 * HOUR], 1),
        ([MIDNIGHT + 16 * HOUR], 1),
        ([], 1),
        ([7], 1),
        ("x", 1),
    ],
)
def test_only_an_hour_of_the_same_mass_may_be_named_instead(station, tmp_path, sources, found):
    basis = json.loads(result(station, "nh3", "2026-03-01 16:00")["basis"]) | {"sources": sources}
    with closing(sqlite3.connect(tmp_path / "data/station.sqlite")) as file, file:
        file.execute("UPDATE hours SET basis = ? WHERE basis IS NOT NULL", [json.dumps(basis)])
    assert len(verify(station).findings) == found
