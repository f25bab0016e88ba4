"""An output against a receiver that fails, on a clock that the tests move."""

import json
import threading
import time
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
from pydantic import SecretStr

from cems_core import api
from cems_core.acquire.minutes import ClosedMinute
from cems_core.admin.backing_up import back_up
from cems_core.admin.configuring.revising import revise, shown_file
from cems_core.admin.restoring import restore
from cems_core.alarms.board import AlarmBoard
from cems_core.config import ConfigError, load, loads
from cems_core.hj212.platform import TestPlatform
from cems_core.model import isolation
from cems_core.model.periods import HOUR, MINUTE, Span
from cems_core.outputs.status import output_status
from cems_core.outputs.worker import Outputs
from cems_core.records.importing import store_minutes
from cems_core.records.marks import add_mark, parse_mark, withdraw
from cems_core.service.service import Service
from cems_core.station.station import Station
from cems_core.store import alarms
from cems_core.uplink.worker import Uplinks
from tests.hooks.conftest import offering
from tests.plant import at, hourly, open_station, station_file
from tests.web.console import running_console

START = "2026-03-31 20:00"
NH3 = '[stacks.A.channels]\nnh3 = { unit = "mg/m3" }\n'


@pytest.fixture
def receiver(install, monkeypatch):
    """`got` is what has arrived. `before` is called with each period, and may raise or hang."""
    seen = SimpleNamespace(got=[], before=lambda closed: None, closed=0)

    class Memory(api.Output):
        id, label = "memory", api.Text("内存", "Memory")
        password: SecretStr = SecretStr("")
        port: int = 1

        def send(self, closed):
            seen.before(closed)
            seen.got.append(closed)

        def close(self):
            seen.closed += 1

    seen.kind = Memory
    monkeypatch.setattr(isolation, "_abandoned", {})
    install(mine=offering(outputs=[Memory]))
    return seen


def text(keys='periods = "hour"', stack=""):
    return station_file(stack, ["nh3"], f"{NH3}[outputs.memory]\n{keys}\n")


def plant(folder, keys='periods = "hour"', hours=8, now=START):
    """The minutes are stored beforehand, and have no results until the clock has passed them. Hour n reads n + 1."""
    station = open_station(folder, text(keys), now)
    store_minutes(station.record("A"), [hourly(START, hours, nh3=[n + 1.0 for n in range(hours)])], "test")
    return station


@contextmanager
def running(station, *more):
    """Gives a function that lets time pass."""
    with Service(station, [Outputs, *more], manual=True) as service:

        def wait(seconds):
            station.clock.advance(seconds)
            service.submit(ClosedMinute(station.now() // MINUTE * MINUTE - MINUTE, {}))
            service.flush()
            for worker in service.runtime.workers:
                worker.tick()

        wait(0)
        yield wait


def taken(receiver, period="hour"):
    """Since the last call: the hours from the start, with a star if revised."""
    found = [each for each in receiver.got if each.period == period]
    receiver.got[:] = [each for each in receiver.got if each.period != period]
    return " ".join(f"{(each.span.start - at(START)) / HOUR:g}{'*' * each.revised}" for each in found)


def down(closed):
    raise ConnectionError("refused for hunter2")


def mark(station, first, last, flag="M"):
    record, span = station.record("A"), Span(at(START) + round(first * HOUR), at(START) + round(last * HOUR))
    add_mark(record, "nh3", parse_mark(record, flag), span, "试验")


def active(station):
    with station.database.read() as connection:
        return [each.trouble for each in alarms.find(connection, "active")]


@pytest.mark.both_databases
def test_each_period_goes_once_when_it_has_closed(tmp_path, receiver, cems):
    with plant(tmp_path, 'periods = ["minute", "hour", "day", "month"]') as station, running(station) as wait:
        wait(59 * MINUTE)
        assert [each.period for each in receiver.got] == ["minute"] * 59
        wait(3 * HOUR + MINUTE)
        wait(MINUTE)
    by_period = {kind: [each for each in receiver.got if each.period == kind] for kind in api.Period}
    assert [each.span.start for each in by_period["minute"]] == list(
        range(at(START), at("2026-04-01 00:01"), 60)
    )
    # 360,000 m³ an hour, so each mg/m³ is 0.36 kg.
    assert [each.results["nh3"].amount for each in by_period["hour"]] == pytest.approx(
        [0.36, 0.72, 1.08, 1.44]
    )
    assert [each.results["nh3"].amount for each in by_period["day"] + by_period["month"]] == pytest.approx(
        [3.6, 3.6]
    )
    assert not any(each.revised for each in receiver.got)
    exported = cems("export", "A", "--from", START, "--to", "2026-03-31 21:00", "--format", "json").stdout
    assert by_period["hour"][0].rows == json.loads(exported)


def test_an_outage_raises_an_alarm_and_is_caught_up_in_order(tmp_path, receiver, caplog):
    with (
        plant(tmp_path, 'periods = "hour"\npassword = "hunter2"') as station,
        running(station, AlarmBoard) as wait,
    ):
        wait(HOUR)
        receiver.before = down
        wait(HOUR)
        assert active(station) == []
        for _ in range(4):
            wait(HOUR)
        (alarm,) = active(station)
        assert (alarm.kind, alarm.subject) == ("output", "memory")
        assert "2026-03-31 21:00: ConnectionError: refused for ***" in alarm.message.en
        assert "hunter2" not in caplog.text + repr(station.config) and receiver.closed
        receiver.before = lambda closed: None
        wait(5 * MINUTE)
        assert taken(receiver) == "0 1 2 3 4 5"
        wait(15 * MINUTE)
        assert active(station) == []


def test_the_pauses_between_tries_grow(tmp_path, receiver):
    with plant(tmp_path) as station, running(station) as wait:
        tries = []
        receiver.before = lambda closed: (tries.append(station.now() - at(START) - HOUR), down(closed))
        wait(HOUR)
        for _ in range(8):
            wait(5)
    assert tries == [0, 5, 15, 35]


def test_a_restart_sends_what_closed_and_what_was_corrected_meanwhile(tmp_path, receiver):
    with plant(tmp_path) as station:
        with running(station) as wait:
            wait(2 * HOUR)
        assert taken(receiver) == "0 1"
        station.clock.advance(2 * HOUR)
        with Station.open(load(station.config.path), station.clock) as other:
            mark(other, 1, 2)
        with running(station):
            assert receiver.got[-1].results["nh3"].flag == api.Flag.M
            assert taken(receiver) == "2 3 1*"


def test_a_correction_and_its_withdrawal_reach_minutes_hours_and_days(tmp_path, receiver):
    with plant(tmp_path, 'periods = ["minute", "hour", "day"]') as station, running(station) as wait:
        wait(4 * HOUR + 30 * MINUTE)
        for change in (
            lambda: mark(station, 1, 1.5),
            lambda: withdraw(station.record("A"), number(), "有误"),
        ):
            receiver.got.clear()
            change()
            wait(0)
            assert (taken(receiver), taken(receiver, "day")) == ("1*", "-20*")
            assert [each.span.start for each in receiver.got] == list(
                range(at(START) + HOUR, at(START) + 5400, 60)
            )

            def number():
                return station.record("A").marks()[0].id

        receiver.got.clear()
        mark(station, 4, 4.25)  # in the hour that is still open
        wait(0)
        assert [(each.period, each.revised) for each in receiver.got] == [("minute", True)] * 15


def test_a_correction_made_while_the_period_is_being_sent_is_not_lost(tmp_path, receiver):
    with plant(tmp_path) as station, running(station) as wait:
        receiver.before = lambda closed: closed.revised or mark(station, 0, 1)
        wait(HOUR)
    assert [each.results["nh3"].flag.name for each in receiver.got] == ["N", "M"]


def test_periods_that_it_cannot_take_hold_up_no_other(tmp_path, receiver):
    with plant(tmp_path) as station, running(station, AlarmBoard) as wait:
        receiver.before = lambda closed: 1 / (closed.results["nh3"].value not in (2, 3))
        for seconds in (5 * HOUR, *[5 * MINUTE] * 4, HOUR):
            wait(seconds)
        assert taken(receiver) == "0 3 4 5"
        assert "21:00: ZeroDivisionError" in active(station)[0].message.en
        receiver.before = lambda closed: None
        wait(5 * MINUTE)
        assert taken(receiver) == "1 2"


def test_history_goes_only_when_it_is_asked_for(tmp_path, receiver):
    with plant(tmp_path, now="2026-04-01 02:00") as station, running(station) as wait:
        mark(station, 1, 2)
        wait(HOUR)
        assert taken(receiver) == "6"
        station.config.path.write_text(text('periods = "hour"\nsince = 2026-04-01'), encoding="utf-8")
        station.config = load(station.config.path)
        wait(0)
        assert taken(receiver) == "4 5"


def test_time_lost_in_a_restore_goes_only_once_it_is_imported(tmp_path, receiver):
    whole = text(stack="in_service = 2026-03-31")
    with open_station(tmp_path / "old", whole, START) as station, running(station):
        back_up(station, tmp_path / "backup.zip")
    station.clock.advance(2 * HOUR)
    restore(tmp_path / "backup.zip", tmp_path / "new" / "station.toml", station.clock)
    with open_station(tmp_path / "new", whole, "2026-03-31 22:00") as station, running(station) as wait:
        store_minutes(station.record("A"), [hourly("2026-03-31 22:00", 1, nh3=1.0)], "test")
        wait(HOUR)
        assert taken(receiver) == "2"
        store_minutes(station.record("A"), [hourly("2026-03-31 21:00", 1, nh3=1.0)], "test")
        wait(0)
        assert taken(receiver) == "1"


def test_an_output_that_hangs_delays_no_upload_no_other_output_and_no_stop(tmp_path, receiver, install):
    stuck, released, others = threading.Event(), threading.Event(), []
    receiver.before = lambda closed: (stuck.set(), released.wait())

    class Other(receiver.kind):
        id = "other"

        def send(self, closed):
            others.append(closed.span.start)

    def until(condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.01)

    install(mine=offering(outputs=[receiver.kind, Other]))
    with TestPlatform() as platform:
        more = f'[platforms.city]\nhost = "127.0.0.1"\nport = {platform.port}\nmn.A = "MN1"'
        keys = f'periods = "hour"\nsince = 2026-03-31\nsend_seconds = 600\n[outputs.other]\nsince = 2026-03-31\n{more}'
        with (
            plant(tmp_path, keys, now="2026-03-31 21:00") as station,
            Service(station, [Uplinks, Outputs]) as service,
        ):
            service.submit(ClosedMinute(station.now() - MINUTE, {}))
            until(lambda: stuck.is_set() and service.runtime.worker(Uplinks).links())
            station.clock.advance(HOUR)
            until(lambda: service.writer.written_to > station.now() - HOUR)  # the poller's own minute
            service.submit(ClosedMinute(station.now() - MINUTE, {}))
            until(lambda: len(others) == 2 and any(each.cn == 2061 for each in platform.received))
        assert receiver.got == []
    released.set()


def test_a_call_that_hung_is_not_overlapped_and_goes_again(tmp_path, receiver):
    released, calls = threading.Event(), []
    receiver.before = lambda closed: (calls.append(threading.current_thread()), released.wait())
    with (
        plant(tmp_path, 'periods = "hour"\nsend_seconds = 0.5') as station,
        running(station, AlarmBoard) as wait,
    ):
        wait(HOUR)
        wait(HOUR)
        assert len(calls) == 1 and "did not finish in 0.5 s" in active(station)[0].message.en
        released.set()
        calls[0].join()
        wait(5 * MINUTE)
    assert taken(receiver) == "0 0 1"


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        (
            'output = "memry"',
            "outputs.memory.output: The output memry is not installed. Did you mean memory?",
        ),
        ("prot = 1", "outputs.memory.prot: Unknown key. Did you mean port?"),
        ('port = "x"', "outputs.memory.port: Write a whole number"),
        ('password_env = "NO_SUCH_VARIABLE"', "password_env: The variable NO_SUCH_VARIABLE is not set"),
        ('password = "x"\npassword_env = "PATH"', "cannot both be given"),
        ("password_env = 1", "password_env: Write a variable's name"),
        ('port_env = "PATH"', "port_env: Unknown key"),
        ('stacks = ["B"]', "There is no stack B"),
        ('periods = ["week"]', "Choose from"),
    ],
)
def test_a_mistake_in_its_table_is_placed(receiver, keys, said):
    with pytest.raises(ConfigError, match=said):
        loads(text(keys), "station.toml")


def test_a_secret_can_come_from_the_environment(tmp_path, receiver, monkeypatch):
    monkeypatch.setenv("PLANT", " hunter2\n")
    receiver.before = down
    with plant(tmp_path, 'periods = "hour"\npassword_env = "PLANT"') as station, running(station) as wait:
        assert station.config.outputs["memory"].output.password.get_secret_value() == "hunter2"
        wait(HOUR)
        assert output_status(station)[0].problem.en.endswith("refused for ***")


def test_the_status_counts_what_was_corrected_while_the_station_was_stopped(tmp_path, receiver, cems):
    def status():
        return {each.period: (each.waiting, each.oldest) for each in output_status(station)}

    with plant(tmp_path, 'periods = ["minute", "hour", "day"]') as station:
        assert status() == dict.fromkeys(["minute", "hour", "day"], (0, None))
        with running(station) as wait:
            wait(2 * HOUR)
        station.clock.advance(HOUR)
        mark(station, 0.5, 1)
        assert status() == {"minute": (90, at(START) + 1800), "hour": (2, at(START)), "day": (0, None)}
        receiver.got.clear()
        with running(station):
            assert len(receiver.got) == 92
        assert status() == dict.fromkeys(["minute", "hour", "day"], (0, None))
    hours = json.loads(cems("outputs", "--json").stdout)[1]
    assert (hours["newest_sent"], hours["sent_at"]) == (
        "2026-03-31T22:00:00+08:00",
        "2026-03-31T23:00:00+08:00",
    )


def test_the_console_shows_a_failure_as_text(tmp_path, receiver):
    def refuse(closed):
        raise OSError("<b>full</b>")

    receiver.before = refuse
    with running_console(
        tmp_path, text('periods = "hour"\nsince = 2026-03-31'), workers=[Outputs]
    ) as console:
        store_minutes(console.station.record("A"), [hourly(START, 2, nh3=1.0)], "test")
        console.service.submit(ClosedMinute(console.station.now() - MINUTE, {}))
        console.service.flush()
        console.service.runtime.worker(Outputs).tick()
        page = console.get("/plugins", "viewer").text
        assert "2026-03-31 20:00：" in page and "&lt;b&gt;full" in page and "<b>full" not in page


def test_the_console_hides_its_secret_and_can_only_remove_it(tmp_path, receiver):
    with open_station(tmp_path, text('password = "hunter2"')) as station:
        shown = shown_file(station)
        assert "hunter2" not in shown.text
        assert "hunter2" in revise(station, shown.text.replace("= 10", "= 11"), shown.version).whole
        assert "outputs" not in revise(station, shown.text.partition("[outputs")[0], shown.version).whole
        for added in ("port = 2", '[outputs.second]\noutput = "memory"'):
            with pytest.raises(ConfigError, match="only on the station's computer"):
                revise(station, shown.text + added, shown.version)
