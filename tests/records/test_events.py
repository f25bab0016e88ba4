"""Typed events read and write the bytes that the journal has always held."""

import json
import sqlite3
from contextlib import closing

import pytest

from cems_core.model.errors import InputError
from cems_core.records.events import KINDS
from cems_core.records.events.results import Mark
from cems_core.records.journal import as_event
from cems_core.store.journal import Entry
from tests.formats.kept import HERE, unpack
from tests.plant import open_station


@pytest.mark.parametrize("kept", sorted(HERE.glob("[0-9]*")), ids=lambda path: path.name)
def test_every_entry_of_a_released_format_is_written_back_byte_for_byte(kept, tmp_path):
    unpack(kept, tmp_path)
    with closing(sqlite3.connect(tmp_path / "data/station.sqlite")) as file:
        rows = file.execute("SELECT kind, data FROM journal").fetchall()
    assert len({kind for kind, _ in rows}) > 12
    for kind, stored in rows:
        event = as_event(Entry(at=0, who="", kind=kind, data=json.loads(stored)))
        assert json.dumps(event.data, ensure_ascii=False, separators=(",", ":")) == stored


def test_every_kind_says_what_it_is():
    assert [kind for kind, event in KINDS.items() if not event.__doc__] == []


def test_an_entry_that_does_not_fit_its_kind_is_named(tmp_path):
    with open_station(tmp_path) as station:
        number = station.log("mark", {"flag": "X"}, "A").id
        with pytest.raises(InputError, match=f"Entry {number} "):
            station.journal.read(Mark)
