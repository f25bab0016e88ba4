"""Wrong clocks, and a database that is full, locked or gone."""

import json
import random
import sqlite3
from contextlib import closing, contextmanager

import pytest
from sqlalchemy import event

from cems_core.acquire.minutes import ClosedMinute
from cems_core.admin.sweeping import sweep
from cems_core.alarms import acknowledging as desk
from cems_core.alarms import webhooks
from cems_core.alarms.board import AlarmBoard
from cems_core.alarms.notifying import Notifier
from cems_core.alarms.system import HostWatch
from cems_core.config import load
from cems_core.model.errors import InputError
from cems_core.model.flags import Flag
from cems_core.model.periods import ALWAYS, DAY, HOUR, MINUTE, Period, Span
from cems_core.records import audit, marks
from cems_core.records.events.station import Stopped
from cems_core.records.importing import store_minutes
from cems_core.records.publishing import publish
from cems_core.records.timekeeping import accept_clock
from cems_core.service import service as service_module
from cems_core.service import writer
from cems_core.service.service import Service
from cems_core.store import blobs, live
from cems_core.store import database as database_module
from tests.plant import FLUE, at, hourly, open_station, result, station_file

NOW = "2026-12-01 10:58"
REST = '[alarms]\nlow_disk_mb = 1\n[[alarms.webhooks]]\nurl = "http://127.0.0.1/unused"\nlanguage = "en"\n'
TEXT = station_file("in_service = 2026-12-01", ["nh3"], REST)


@pytest.fixture
def station(tmp_path, monkeypatch):
    monkeypatch.setattr(service_module, "_LOCK_SECONDS", 0.02)
    with open_station(tmp_path, TEXT, NOW) as station:
        store_minutes(
            station.record("A"), [hourly("2026-12-01 00:00", 1, nh3=4.0)], "so that the channels exist"
        )
        yield station


@pytest.fixture
def posted(monkeypatch):
    texts = []

    def post(request, patience):
        texts.append(json.loads(request.data)["text"])
        return b""

    monkeypatch.setattr(webhooks, "post", post)
    return texts


@pytest.fixture
def service(station, posted):
    with Service(station, [HostWatch, AlarmBoard, Notifier], manual=True) as service:
        service.flush()
        yield service


def measure(service, count):
    """Noise keeps the samples from compressing to nothing."""
    for _ in range(count):
        start = service.station.now() // MINUTE * MINUTE
        rng = random.Random(start)
        samples = [
            ((start + second) * 1000, name, value + rng.random() * 1e-6, None)
            for second in range(0, 60, 5)
            for name, value in (FLUE | {"nh3": 4.0}).items()
        ]
        service.station.clock.advance(MINUTE)
        service.submit(ClosedMinute(start, {"A": samples}))
    service.flush()


def tick(service):
    for part in service.runtime.workers:
        try:
            part.tick()
        except Exception:
            assert service.writer.fault


def stored(station):
    with station.database.read() as connection:
        return [row.start for row in live.rows(connection, "A", ALWAYS)]


def alarms_of(station, kind):
    return {each.trouble.subject: each for each in desk.open_alarms(station) if each.trouble.kind == kind}


def file_of(station):
    if station.database.engine.dialect.name != "sqlite":
        pytest.skip("this fault is made in SQLite")
    return station.database.engine.url.database


@contextmanager
def locked(station):
    with closing(sqlite3.connect(file_of(station))) as other:
        other.execute("BEGIN IMMEDIATE")
        yield


@contextmanager
def on_each_connection(station, name, action):
    file_of(station)
    engine = station.database.engine
    event.listen(engine, name, action)
    engine.dispose()
    yield
    event.remove(engine, name, action)
    engine.dispose()


def full(station):
    """SQLite takes a limit below the file's size to mean its size."""
    return on_each_connection(station, "begin", lambda it: it.exec_driver_sql("PRAGMA max_page_count = 1"))


def unreachable(station):
    gone = station.config.data_dir / "unmounted" / "station.sqlite"
    return on_each_connection(station, "do_connect", lambda *_: sqlite3.connect(gone))


@pytest.mark.parametrize(
    ("fault", "words"), [(full, "disk is full"), (locked, "has locked"), (unreachable, "cannot be reached")]
)
def test_minutes_outlast_a_fault_which_is_told_meanwhile(station, service, posted, caplog, fault, words):
    with fault(station):
        measure(service, 63)
        tick(service)
        assert service.writer.written_to == at(NOW)
        assert words in caplog.text
        assert [words in text for text in posted] == [True]
        if fault is not unreachable:
            assert words in alarms_of(station, "database")["writing"].trouble.message.en
    measure(service, 1)
    tick(service)
    assert stored(station) == list(range(at(NOW), at("2026-12-01 12:02"), MINUTE))
    hour = result(station, "nh3", "2026-12-01 11:00")
    assert (hour["flag"], hour["value"]) == ("N", pytest.approx(4))
    alarm = alarms_of(station, "database")["writing"]
    assert (alarm.id, alarm.raised_at) == (1, at("2026-12-01 12:01"))


def test_the_buffer_is_bounded_and_says_what_it_dropped(station, service, monkeypatch):
    monkeypatch.setattr(writer, "BUFFER_BYTES", 10_000)
    with locked(station):
        measure(service, 20)
        tick(service)
        assert "from 2026-12-01 10:58" in alarms_of(station, "database")["buffer"].trouble.message.en
    service.flush()
    assert 1 < len(stored(station)) < 10
    assert stored(station)[-1] == at("2026-12-01 11:17")


def test_stopping_during_a_fault_says_what_is_lost(station, caplog):
    (station.config.data_dir / "unstored").touch()  # so that they cannot wait on disk either
    with locked(station), Service(station, [], manual=True) as service:
        measure(service, 3)
    assert "3 min from 2026-12-01 10:58 to 2026-12-01 11:01 are lost" in caplog.text


def test_a_command_says_plainly_that_the_database_is_locked(station, cems, monkeypatch):
    monkeypatch.setattr(database_module, "WAIT_FOR_WRITER_SECONDS", 0.02)
    with locked(station):
        assert "has locked the database" in cems("clock", "--accept", status=2).output


def test_a_second_run_is_refused(station, service, cems):
    assert "already running" in cems("run", "--duration", 0, status=2).output
    assert len(audit.log(station.records, kinds=["started"])) == 1


def test_a_refused_run_adopts_no_settings(station, service, cems, tmp_path):
    other = tmp_path / "other.toml"
    other.write_text(TEXT + "[stacks.A.channels.load]\nconstant = 80\n", encoding="utf-8")
    before = len(audit.log(station.records, kinds=["settings"]))
    assert "already running" in cems("run", "--duration", 0, "--config", other, status=2).output
    assert len(audit.log(station.records, kinds=["settings"])) == before


@pytest.mark.parametrize("wrong", ["1970-01-02", "2000-01-01", "2021-01-01", "2027-12-01", "2062-01-01"])
def test_a_visit_to_an_absurd_time_leaves_only_an_alarm(station, service, wrong):
    measure(service, 12)
    before = station.results("A", Period.HOUR)
    station.clock.step(step := at(wrong) - station.now())
    measure(service, 2)
    tick(service)
    assert "implausible" in alarms_of(station, "clock")
    assert service.jobs.run_due() == []
    assert station.results("A", Period.HOUR).equals(before)
    station.clock.step(-step)
    measure(service, 1)
    assert stored(station) == [*range(at(NOW), at("2026-12-01 11:10"), MINUTE), at("2026-12-01 11:12")]


@pytest.mark.parametrize("wrong", ["1970-01-02", "2026-12-01 03:00", "2062-01-01"])
def test_a_command_under_a_wrong_clock_keeps_the_hours_and_dates_settings_after_them(
    station, tmp_path, wrong
):
    store_minutes(station.record("A"), [hourly("2026-12-01 08:00", 2, nh3=4.0)], "test")
    before = station.results("A", Period.HOUR)
    assert before["start"].n_unique() == 10
    with open_station(tmp_path, TEXT, wrong) as later:
        later.config.path.write_text(TEXT.replace("area_m2 = 10", "area_m2 = 20"), encoding="utf-8")
        later.config = load(later.config.path)
        assert "from 2026-12-01 11:00" in later.adopt()[0]
        assert later.results("A", Period.HOUR).equals(before)


def test_a_step_back_overwrites_nothing(station, service):
    measure(service, 2)
    station.clock.step(-2 * MINUTE)
    service.submit(ClosedMinute(at(NOW), {"A": [(at(NOW) * 1000, "nh3", 99.0, None)]}))
    measure(service, 2)
    assert result(station, "nh3", NOW, Period.MINUTE)["value"] == pytest.approx(4)


def test_accepting_the_clock_drops_the_hours_of_a_false_future(station):
    station.clock.step(2 * DAY)
    publish(station.records, "A")
    station.clock.step(-2 * DAY)
    assert station.extent("A").end == at("2026-12-03 10:58")
    accept_clock(station)
    assert station.results("A", Period.HOUR)["start"].max() == at("2026-12-01 09:00")
    station.clock.set(DAY)
    with pytest.raises(InputError, match="Set the clock"):
        accept_clock(station)


def test_only_stale_blobs_that_nothing_refers_to_are_swept(station):
    store_minutes(station.record("A"), [hourly("2026-12-01 08:00", 1, nh3=4.0)], "test")
    span = Span(at("2026-12-01 08:00"), at("2026-12-01 08:10"))
    marks.add_mark(station.record("A"), ["nh3"], Flag.M, span, "wiped", attachment=("photo.jpg", b"photo"))
    with station.database.write() as connection:
        orphan = blobs.add(connection, b"staged", station.now())
    assert sweep(station) == 0
    station.clock.advance(DAY + HOUR)
    assert sweep(station) == 1
    with station.database.read() as connection:
        assert blobs.get(connection, orphan) is None


def test_work_whose_blobs_are_swept_starts_again(station):
    numbers = []

    def write(draft):
        numbers.extend(draft.attach(b"staged"))
        draft.add(Stopped())
        if len(numbers) == 1:
            station.clock.step(2 * DAY)
            sweep(station)

    publish(station.records, "A", write)
    with station.database.read() as connection:
        assert [blobs.get(connection, number) for number in numbers] == [None, b"staged"]
