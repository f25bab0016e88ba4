"""The stations that are kept with their whole folder: a later release reads all of it, and goes on from there."""

import logging
from fnmatch import fnmatchcase

import pytest
from sqlalchemy import select

from cems_core.admin.access import users
from cems_core.admin.restoring import restore
from cems_core.config import load
from cems_core.config.editing import edited
from cems_core.hj212.platform import TestPlatform
from cems_core.model.clock import ManualClock
from cems_core.model.periods import MINUTE, Period
from cems_core.records.events.results import SettingsChange
from cems_core.records.events.station import Started
from cems_core.review.quarter import Quarter
from cems_core.review.revisions import Numbers, damaged_files, revisions
from cems_core.service.service import Service
from cems_core.sim.simulator import Simulator, free_ports
from cems_core.station.station import Station
from cems_core.store.schema import DayRow, HourRow, table_of
from cems_core.store.snapshots import OWNER
from cems_core.uplink.settings import effective
from tests.formats.answers import REVIEW, answer, differences, notes_of
from tests.formats.contents import STATE_KEYS
from tests.formats.kept import PASSWORD, PLATFORM_PASSWORD, STATIONS, cems, rows, stored, surroundings, unpack
from tests.plant import at
from tests.surfaces.site import robot


@pytest.fixture(params=STATIONS[1:], ids=lambda path: path.name)
def kept(request, tmp_path):
    unpack(request.param, tmp_path)
    return request.param


@pytest.fixture
def clock(kept):
    """It stands where it stood when the station was kept."""
    return ManualClock(notes_of(kept)["now"])


@pytest.fixture(autouse=True)
def sent_to_output(clock):
    with surroundings(clock) as sent:
        yield sent


def opened(folder, clock):
    return Station.open(load(folder / "station.toml"), clock)


def upgrades(station, last):
    """The changes of settings after entry `last`, which may only take up a later edition of the rules."""
    changes = [each for each in station.journal.read(SettingsChange) if each.id > last]
    assert [list(each.changes) for each in changes] == [["edition"]] * len(changes)
    return {(each.stack, each.kind) for each in changes}


@pytest.mark.parametrize("moved", [False, True], ids=["on SQLite", "moved to PostgreSQL"])
def test_it_verifies_and_answers_as_it_did_and_no_result_changes(kept, clock, moved, tmp_path, request):
    notes = notes_of(kept)
    if moved:
        cems(tmp_path, "move-database", request.getfixturevalue("schema_url")(tmp_path))
        with opened(tmp_path, clock) as station:
            station.state.put(OWNER, notes["owner"])  # as its release wrote it, for the same `station.id`
    cems(tmp_path, "verify")
    for question, expected in notes["answers"].items():
        assert expected
        if question != REVIEW:
            assert differences(answer(tmp_path, question), expected, question) == []

    with opened(tmp_path, clock) as station, station.database.read() as connection:
        for table in (table_of(HourRow), table_of(DayRow)):
            columns = [name for _, name, *_ in stored(kept, f"PRAGMA table_info({table.name})")]
            found = connection.execute(select(*(table.c[name] for name in columns)))
            assert set(map(tuple, found)) == set(stored(kept, f"SELECT * FROM {table.name}"))
        [(last,)] = stored(kept, "SELECT max(id) FROM journal")
        assert station.journal.kinds_after(last) - upgrades(station, last) == (
            {(None, "database_moved")} if moved else set()
        )
        assert effective(station, "city", "A").password == PLATFORM_PASSWORD
        quarter = Quarter(station, "A", station.calendar.span(Period.QUARTER, at("2026-03-31")))
        [signed] = revisions(quarter)
        assert (Numbers.of(quarter).digest, list(damaged_files(signed))) == (signed.event.digest, [])


def test_its_quarter_is_still_signed(kept, tmp_path):
    found = answer(tmp_path, REVIEW)
    assert found["signed"] == 1
    expected = notes_of(kept)["answers"][REVIEW]
    del expected["not_examined"]  # a later release may look for more hints
    assert differences(found, expected) == []


def test_its_backup_is_restored(clock, tmp_path):
    [backup] = (tmp_path / "data/backups").iterdir()
    restore(backup, tmp_path / "new/station.toml", clock)
    with opened(tmp_path / "new", clock) as station:
        assert users.log_in(station, "keeper", PASSWORD)


def test_it_runs_on_from_where_it_stopped(kept, clock, sent_to_output, tmp_path, caplog):
    stopped, told, file = clock.now(), [], tmp_path / "station.toml"
    [waiting] = (int(each.stem) for each in (tmp_path / "data/unstored").iterdir())
    clock.advance(MINUTE)
    with TestPlatform(password=PLATFORM_PASSWORD) as platform, robot(told) as webhook:
        ours = {
            ("devices", "plc", "link"): f"tcp://127.0.0.1:{free_ports(1)[0]}",
            ("platforms", "city", "port"): platform.port,
            ("alarms", "webhooks", 0, "url"): f"http://127.0.0.1:{webhook}/json",
        }
        file.write_text(edited(file.read_text(encoding="utf-8"), ours), encoding="utf-8")
        with (
            Simulator(load(file)),
            opened(tmp_path, clock) as station,
            Service(station, manual=True) as service,
        ):
            for _ in range(100):
                clock.advance(1)
                service.tick()
                service.flush()
                if platform.wait_for(lambda: platform.received, 0.05) and sent_to_output:
                    break
            keys = [key for (key,) in rows(tmp_path / "data/station.sqlite", "SELECT key FROM state")]
            start = station.journal.read(Started)[-1]
    assert [each.getMessage() for each in caplog.records if each.levelno >= logging.ERROR] == []
    assert (start.down, start.clean) == (stopped, True)
    assert platform.received, "the platform takes only the password that it had set"
    assert rows(
        tmp_path / "data/station.sqlite",
        f"SELECT 1 FROM live_minutes WHERE start = {waiting} AND stack = 'A'",
    )
    first = next(each for each in sent_to_output if each.period == Period.HOUR)
    assert (first.span.start, first.revised) == (
        at("2026-04-01 08:00"),
        True,
    )  # the hour that was marked last
    assert [key for key in keys if not any(fnmatchcase(key, each) for each in STATE_KEYS)] == []
