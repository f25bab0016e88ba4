"""The station against a platform, over real sockets and on a clock that the tests move."""

import gc
import ipaddress
import json
import random
import socket
import ssl
import time
from collections import Counter, defaultdict
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from cems_core.acquire.minutes import ClosedMinute
from cems_core.admin.backing_up import back_up
from cems_core.admin.restoring import restore
from cems_core.config import load
from cems_core.hj212.codec import encode
from cems_core.hj212.commands import HOURS, MINUTES
from cems_core.hj212.message import Message
from cems_core.hj212.platform import TestPlatform
from cems_core.model.errors import InputError
from cems_core.model.periods import DAY, HOUR, MINUTE, Period, Span
from cems_core.records.importing import store_minutes
from cems_core.service.service import Service
from cems_core.store import journal
from cems_core.uplink import copies, outbox
from cems_core.uplink.owed import resend
from cems_core.uplink.records import Upload
from cems_core.uplink.serials import Serials
from cems_core.uplink.status import uplink_status
from cems_core.uplink.worker import Uplinks
from tests.plant import FLUE, at, minutes, open_station, station_file

START = "2026-03-01 00:00"
DATA = {2051: Period.MINUTE, 2061: Period.HOUR, 2031: Period.DAY}
NOTHING = {"minute": 0, "hour": 0, "day": 0}
ONLY_NH3 = "".join(f"channels.{name}.enabled = false\n" for name in (*FLUE, "flow"))
WIRING = """
[stacks.A.channels]
nh3 = { source = "laser.nh3" }
[devices.laser]
link = "tcp://127.0.0.1:%d"
points = { nh3 = { address = 0 } }
"""
KEY = "0123456789abcdef"


def table(port, more="", name="city", mn="MN1"):
    return f'[platforms.{name}]\nhost = "127.0.0.1"\nport = {port}\nmn = {{ A = "{mn}" }}\n{more}\n'


def plant(folder, tables, hours=3, plugins=("nh3",), now=START):
    """The minutes are stored beforehand, and have no results until the clock has passed them."""
    station = open_station(folder, station_file(plugins=plugins, rest=tables), now=now)
    values = [2 + number * 7 % 53 / 10 for number in range(60 * hours)]
    if hours:
        store_minutes(station.record("A"), [minutes(START, 60 * hours, nh3=values)], "test")
    return station


def rewrite(station, tables):
    station.config.path.write_text(station_file(plugins=("nh3",), rest=tables), encoding="utf-8")
    station.config = load(station.config.path)


class Rig:
    def __init__(self, service):
        self.service, self.station = service, service.station
        self.part = service.runtime.worker(Uplinks)

    def pass_time(self, seconds):
        self.station.clock.advance(seconds)
        self.service.submit(ClosedMinute(self.station.now() // MINUTE * MINUTE - MINUTE, {}))
        self.service.flush()

    def until(self, condition, pace=0):
        """`pace` is how far the station's clock moves with each step."""
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline, "it never happened"
            self.station.clock.advance(pace)
            self.part.tick()
            time.sleep(0.0002)

    def link(self, name="city"):
        return self.part.links().get((name, "A"))

    def owes(self, name="city"):
        pending, calendar = self.link(name).outbox.pending, self.station.calendar
        edges = {
            cn: calendar.span(period, self.service.writer.written_to).start for cn, period in DATA.items()
        }
        return [span for cn, edge in edges.items() for span in pending.before(cn, edge)]

    def connect(self, name="city"):
        self.until(lambda: self.link(name) and self.link(name).line.sound)

    def drain(self, name="city", pace=0):
        self.part.tick()
        self.until(lambda: not self.owes(name), pace)


@contextmanager
def running(station):
    with Service(station, workers=[Uplinks], manual=True) as service:
        (rig := Rig(service)).part.tick()
        yield rig


@pytest.fixture
def platform():
    with TestPlatform() as platform:
        yield platform


@pytest.fixture
def closed_port():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


def sent(platform, cn):
    return [message for message in platform.received if message.cn == cn]


def times(platform, cn=2051):
    return [message.get("DataTime")[8:12] for message in sent(platform, cn)]


def exchange(rig, platform):
    """A request and its answer, by which time each end has read all that the other sent before."""
    answered = len(sent(platform, 9012))
    platform.send("MN1", encode(Message(qn="1", st="31", cn=1061, pw="123456", mn="MN1")))
    rig.until(lambda: len(sent(platform, 9012)) > answered)


def acknowledgement(qn):
    return encode(Message(qn=qn, st="91", cn=9014, pw="123456", mn="MN1"))


WHOLE_STACK = {  # each channel's code, and the factor to its unit, from table B.2 of HJ 212-2017
    "so2": ("a21026", 1), "nox": ("a21002", 1), "dust": ("a34013", 1), "nh3": ("a21001", 1),
    "o2": ("a19001", 1), "velocity": ("a01011", 1), "temperature": ("a01012", 1), "humidity": ("a01014", 1),
    "pressure": ("a01013", 1 / 1000), "flow": ("a00000", 1 / 3600),
}  # fmt: skip


def whole_stack(folder, tables):
    """A week in which each pollutant has a course of its own."""
    station = open_station(folder, station_file(plugins=("hj75", "nh3"), rest=tables), now=START)
    courses = {
        name: [base + number * step % 53 / 10 for number in range(168 * 60)]
        for name, base, step in (("so2", 20, 3), ("nox", 35, 5), ("dust", 3, 11), ("nh3", 2, 7))
    }
    store_minutes(station.record("A"), [minutes(START, 168 * 60, **courses)], "test")
    return station


@pytest.mark.parametrize("edition", [2017, 2025])
def test_after_168_bad_hours_and_a_restart_the_platform_holds_what_is_exported(tmp_path, cems, edition):
    chance, held, names, faults = random.Random(212), defaultdict(dict), defaultdict(set), Counter()

    def unreliable(message):
        fault = chance.choices(["none", "lost", "unanswered", "late", "cut"], [2000, 4, 4, 8, 1])[0]
        faults[fault] += 1
        names[message.qn].add((message.cn, message.get("DataTime"), message.part))
        if fault == "cut":
            platform.drop()
        if message.cn in DATA and fault not in ("lost", "cut"):
            for item in message.items:
                held[message.cn, message.get("DataTime")] |= item
        return {"none": "now", "late": "late"}.get(fault, "never")

    def stride(rig, hours):
        rig.pass_time(hours * HOUR)
        rig.part.tick()
        platform.release()
        rig.until(lambda: rig.link().outbox.backlog_seconds() < 2 * HOUR, pace=0.05)

    with TestPlatform(keep=100) as platform:
        platform.on_message = unreliable
        with (
            whole_stack(tmp_path, table(platform.port, f"version = {edition}")) as station,
            running(station) as rig,
        ):
            for _ in range(6):
                stride(rig, 13)
            assert rig.owes()
        text = station.config.path.read_text(encoding="utf-8")
        with open_station(tmp_path, text, now="2026-03-04 12:00") as station, running(station) as rig:
            for _ in range(6):
                stride(rig, 14)
            rig.drain(pace=0.05)

    assert min(faults[each] for each in ("lost", "unanswered", "late", "cut")) > 0
    assert all(len(meanings) == 1 for meanings in names.values())
    for cn, count in ((2051, 168 * 60), (2061, 168), (2031, 7)):
        output = cems("export", "A", "--period", DATA[cn], "--to", "2026-03-08", "--format", "json").stdout
        rows = [row for row in json.loads(output) if row["channel"] in WHOLE_STACK]
        assert len(rows) == count * len(WHOLE_STACK)
        for row in rows:
            copy = held[cn, f"{datetime.fromisoformat(row['start']):%Y%m%d%H%M%S}"]
            code, scale = WHOLE_STACK[row["channel"]]
            assert abs(float(copy[f"{code}-Avg"]) - row["value"] * scale) < 0.001, row
            assert copy[f"{code}-Flag"] == row["flag"]


def test_a_backlog_of_11_days_drains_in_order_and_in_bounded_memory(tmp_path):
    """That is more than one batch of hours, and many of minutes."""
    order, alive = [], []

    def note(message):
        if message.cn == 2051:
            order.append(message.get("DataTime"))

    with (
        TestPlatform(keep=1) as platform,
        plant(tmp_path, table(platform.port, ONLY_NH3 + "minute_interval = 4"), hours=264) as station,
    ):
        platform.on_message = note
        with running(station):
            pass
        station.clock.advance(11 * DAY)
        assert uplink_status(station)[0].owed == {"minute": 3960, "hour": 264, "day": 11}
        with running(station) as rig:
            for mark in (100, 3500):
                rig.until(lambda mark=mark: len(order) > mark)
                alive.append(sum(type(each) is Upload for each in gc.get_objects()))
                assert len(rig.owes()) <= 2
            rig.drain()
        assert uplink_status(station)[0].owed == NOTHING
    assert order[0] == "20260311235600"
    assert order[1:] == sorted(set(order))[:-1]
    assert len(order) == 3960
    assert max(alive) < 500


def test_fresh_data_goes_first_and_only_the_backlog_is_marked_as_resent(tmp_path, platform, closed_port):
    with plant(tmp_path, table(closed_port, "version = 2025")) as station, running(station) as rig:
        rig.pass_time(4 * MINUTE)
        rewrite(station, table(platform.port, "version = 2025", mn="MN2"))
        rig.drain()
        rig.pass_time(MINUTE)
        rig.drain()
    assert platform.wait_for(lambda: len(sent(platform, 2051)) == 5)
    assert times(platform) == ["0003", "0000", "0001", "0002", "0004"]
    assert [each.resent for each in sent(platform, 2051)] == [False, True, True, True, False]
    assert {(each.mn, each.version) for each in platform.received} == {("MN2", 2)}
    assert [each.get("RestartTime") for each in sent(platform, 2081)] == ["20260301000000"]
    assert [(each.items, each.resent) for each in sent(platform, 9015)] == [((), False)] * 2


@pytest.mark.both_databases
def test_an_hour_waits_for_its_last_minute_and_is_kept_as_sent(tmp_path, platform):
    with plant(tmp_path, table(platform.port), hours=0, now="2026-03-01 00:59") as station:
        store_minutes(station.record("A"), [minutes(START, 59, nh3=1.0)], "test")
        with running(station) as rig:
            rig.connect()
            station.clock.advance(MINUTE + 1)
            station.catch_up("A")
            rig.drain()
            assert not sent(platform, 2061)
            start = at("2026-03-01 00:59")
            readings = (FLUE | {"nh3": 61.0}).items()
            samples = [((start + n) * 1000, name, value, None) for n in range(60) for name, value in readings]
            rig.service.submit(ClosedMinute(start, {"A": samples}))
            rig.until(lambda: sent(platform, 2061) and not rig.owes())
        assert float(sent(platform, 2061)[0].get("a21001-Avg")) == 2
        assert copies.compare(station, "city", "A").hours == 1


def test_retries_keep_their_qn_and_then_the_link_is_down_until_it_is_dialled_again(tmp_path, platform):
    with plant(tmp_path, table(platform.port, "retries = 2")) as station, running(station) as rig:
        rig.connect()
        platform.on_message = lambda message: "never"
        rig.pass_time(MINUTE)
        for count in (1, 2, 3):
            rig.until(lambda count=count: len(sent(platform, 2051)) == count)
            station.clock.advance(10)
        rig.part.tick()
        (status,) = uplink_status(station)
        assert (status.state.connected, status.owed["minute"]) == (False, 1)
        assert "after 3 tries" in status.state.reason
        platform.on_message = lambda message: "now"
        station.clock.advance(29)
        rig.drain()
    assert platform.connections == 2
    assert len({each.qn for each in sent(platform, 2051)}) == 1


def test_a_split_record_is_delivered_only_by_the_acknowledgement_of_every_part(tmp_path, platform):
    plugins = ("nh3", "uv_so2nox", "co2", "hg", "nmhc")
    gases = dict.fromkeys(("nh3", "so2", "no", "no2", "co2", "hg", "thc", "ch4"), 5.0)
    with plant(tmp_path, table(platform.port), hours=0, plugins=plugins) as station:
        store_minutes(station.record("A"), [minutes(START, **gases)], "test")
        with running(station) as rig:
            rig.connect()
            platform.on_message = lambda message: "late" if message.part and message.part[0] == 1 else "now"
            rig.pass_time(MINUTE)
            rig.until(lambda: any(each.part[0] == each.part[1] for each in sent(platform, 2051)))
            first, *others = sent(platform, 2051)
            station.clock.advance(1)
            platform.send("MN1", acknowledgement("20260301000100999") + acknowledgement(others[0].qn))
            exchange(rig, platform)
            assert rig.owes() == [Span(at(START), at(START) + MINUTE)]
            platform.release()
            rig.drain()
    assert first.qn not in {each.qn for each in others}
    assert set(times(platform)) == {"0000"}


@pytest.mark.both_databases
def test_imported_history_goes_only_on_request(tmp_path, platform, cems):
    with plant(tmp_path, table(platform.port), now="2026-03-02 00:00") as station:
        with running(station) as rig:
            rig.connect()
            rig.drain()
            assert not sent(platform, 2051) + sent(platform, 2061)
            asked = ("--from", "2026-03-01 00:30", "--to", "2026-03-01 02:00", "--kind", "hour")
            cems("hj212", "resend", "city", "A", *asked)
            assert uplink_status(station)[0].owed == NOTHING | {"hour": 2}
            rig.drain()
        with station.database.read() as connection:
            (entry,) = journal.entries(connection, ["resend"])
    assert platform.wait_for(lambda: times(platform, 2061) == ["0000", "0100"])
    assert not sent(platform, 2051)
    assert (entry.data["platform"], entry.data["kinds"]) == ("city", ["hour"])
    assert "station not running" in cems("hj212", "status").stdout
    assert json.loads(cems("hj212", "status", "--json").stdout)[0]["last_acknowledged"][:10] == "2026-03-02"


@pytest.mark.parametrize(
    ("name", "start", "end", "said"),
    [
        ("citty", START, "2026-03-02", "no platform citty"),
        ("city", "2025-03-01", "2025-03-02", "nothing to send"),
    ],
)
def test_a_bad_request_to_resend_is_explained(tmp_path, name, start, end, said):
    with plant(tmp_path, table(9), hours=0) as station, pytest.raises(InputError, match=said):
        resend(station, name, "A", Span(at(start), at(end)))


def test_the_acknowledgement_of_an_older_copy_does_not_settle_a_request_to_resend(tmp_path, platform):
    with plant(tmp_path, table(platform.port)) as station, running(station) as rig:
        rig.connect()
        platform.on_message = lambda message: "late" if len(sent(platform, 2051)) == 0 else "never"
        rig.pass_time(MINUTE)
        rig.until(lambda: sent(platform, 2051))
        resend(station, "city", "A", Span(at(START), at(START) + MINUTE), [MINUTES])
        rig.until(lambda: len(sent(platform, 2051)) == 2)
        platform.release()
        rig.until(lambda: rig.link().line.state.last_acknowledged == station.now())
        assert rig.owes()
        platform.send("MN1", acknowledgement(sent(platform, 2051)[1].qn))
        rig.drain()


def test_a_new_interval_and_password_are_followed_and_leave_no_gap(tmp_path, platform):
    with plant(tmp_path, table(platform.port)) as station, running(station) as rig:
        rig.connect()
        rig.pass_time(3 * MINUTE)
        rig.drain()
        platform.password = "654321"
        rewrite(station, table(platform.port, 'minute_interval = 5\npassword = "654321"'))
        rig.pass_time(7 * MINUTE)
        rig.drain()
        rewrite(station, "")
        rig.part.tick()
        assert platform.wait_for(lambda: not platform.stations)
    assert sorted(times(platform)[3:]) == ["0000", "0005"]
    assert platform.connections == 1


def test_the_time_for_which_the_station_was_down_is_sent_once_it_has_results(tmp_path, platform):
    with plant(tmp_path, table(platform.port), hours=1, now="2026-03-01 01:00") as station:
        with running(station):
            pass
        station.clock.advance(10 * MINUTE)
        with running(station) as rig:
            rig.connect()
            rig.part.tick()
            store_minutes(station.record("A"), [minutes("2026-03-01 01:10", 3, nh3=1.0)], "test")
            rig.pass_time(3 * MINUTE)
            rig.drain()
    assert platform.wait_for(lambda: sorted(times(platform)) == [f"01{n:02}" for n in range(13)])


def test_after_a_restore_the_time_since_the_backup_is_not_sent_as_missing(tmp_path, platform):
    text = station_file("in_service = 2026-03-01", ["nh3"], table(platform.port))
    with open_station(tmp_path / "old", text, now=START) as station:
        with running(station):
            pass
        station.clock.advance(80 * MINUTE)
        store_minutes(station.record("A"), [minutes(START, 80, nh3=1.0)], "test")
        back_up(station, tmp_path / "backup.zip")
    station.clock.advance(2 * HOUR)
    restore(tmp_path / "backup.zip", tmp_path / "new" / "station.toml", station.clock)

    with open_station(tmp_path / "new", text, now="2026-03-01 03:30") as station:
        with running(station) as rig:
            rig.drain()
        assert times(platform, 2061) == ["0000"]
        assert sorted(times(platform)) == [f"{n // 60:02}{n % 60:02}" for n in range(80)]

        resend(station, "city", "A", Span(at("2026-03-01 02:00"), at("2026-03-01 03:00")), [HOURS])
        station.clock.advance(30 * MINUTE)  # an ordinary stop
        with running(station) as rig:
            rig.drain()
    assert sorted(times(platform, 2061)) == ["0000", "0200", "0300"]
    assert sorted(times(platform)[80:]) == [f"03{n}" for n in range(30, 60)]


def test_what_a_restored_station_measures_before_its_platform_is_put_back_is_owed(tmp_path, platform):
    text = station_file("in_service = 2026-03-01", ["nh3"], table(platform.port))
    with open_station(tmp_path / "old", text, now=START) as station:
        with running(station):
            pass
        back_up(station, tmp_path / "backup.zip")
    station.clock.advance(HOUR)
    restore(tmp_path / "backup.zip", tmp_path / "new" / "station.toml", station.clock)

    unlinked = station_file("in_service = 2026-03-01", ["nh3"])
    with open_station(tmp_path / "new", unlinked, now="2026-03-01 02:00") as station:
        with Service(station, (), manual=True):
            pass
        station.clock.advance(2 * HOUR)
        store_minutes(station.record("A"), [minutes("2026-03-01 02:00", 120, nh3=1.0)], "test")
    with open_station(tmp_path / "new", text, now="2026-03-01 04:00") as station, running(station) as rig:
        rig.drain()
    assert sorted(times(platform, 2061)) == ["0200", "0300"]


def test_a_clock_that_was_years_ahead_leaves_nothing_unsent(tmp_path, platform):
    with plant(tmp_path, table(platform.port), hours=0) as station, running(station) as rig:
        rig.connect()
        station.clock.step(3650 * DAY)
        rig.pass_time(0)
        rig.drain()
        station.clock.step(-3650 * DAY)
        rig.pass_time(0)
        rig.part.tick()
        store_minutes(station.record("A"), [minutes(START, nh3=1.0)], "test")
        rig.pass_time(MINUTE)
        rig.until(lambda: times(platform) == ["0000"])


def test_unreadable_hours_stay_owed_and_hold_up_no_minutes(tmp_path, platform, monkeypatch):
    def failing(station, platform, stack, cn, span, records=outbox.joint_records):
        if cn == HOURS:
            raise OSError("disk")
        return records(station, platform, stack, cn, span)

    with plant(tmp_path, table(platform.port)) as station, running(station) as rig:
        with monkeypatch.context() as patch:
            patch.setattr(outbox, "joint_records", failing)
            rig.pass_time(HOUR)
            rig.until(lambda: len(sent(platform, 2051)) == 60)
        assert not sent(platform, 2061)
        rig.pass_time(MINUTE)
        rig.until(lambda: times(platform, 2061) == ["0000"])


def test_a_platform_that_never_acknowledges_is_owed_nothing_once_it_is_sent(tmp_path, platform):
    with plant(tmp_path, table(platform.port, "acknowledged = false")) as station, running(station) as rig:
        rig.pass_time(HOUR)
        rig.drain()
        assert platform.wait_for(lambda: len(sent(platform, 2051)) == 60)
    assert not any(each.wants_answer for each in platform.received)


def test_live_data_overtakes_a_long_answer(tmp_path, platform):
    with plant(tmp_path, table(platform.port), hours=13, now="2026-03-01 12:00") as station:
        with running(station) as rig:
            rig.connect()
            assert platform.wait_for(lambda: platform.stations)
            span = ({"BeginTime": "20260301000000"}, {"EndTime": "20260301115900"})
            request = Message(qn="7", st="31", cn=2051, pw="123456", mn="MN1", wants_answer=True, items=span)
            platform.send("MN1", encode(request))
            rig.until(lambda: rig.link()._answers)
            rig.pass_time(MINUTE)
            rig.until(lambda: sent(platform, 9012))
        assert times(platform).index("1200") < 100
        assert len({each.qn for each in sent(platform, 2051)}) == 721


def test_dead_and_silent_platforms_beside_a_live_one(tmp_path, platform, closed_port):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        tables = table(platform.port) + table(closed_port, name="dead")
        tables += table(silent.getsockname()[1], name="silent")
        with plant(tmp_path, tables) as station, Service(station, workers=[Uplinks]) as service:
            part = service.runtime.worker(Uplinks)
            (rig := Rig(service)).until(lambda: len(part.links()) == 3)
            station.clock.advance(2 * HOUR)
            rig.until(lambda: service.writer.written_to > at(START))
            rig.pass_time(0)
            rig.until(lambda: len(set(times(platform))) == 120 and not rig.owes())
            rig.until(lambda: len(list(part.troubles())) >= 4)  # each platform has a thread of its own
            troubles = {(each.kind, each.subject) for each in part.troubles()}
    assert troubles == {(kind, name) for kind in ("uplink", "backlog") for name in ("dead", "silent")}


def test_real_time_data_keeps_its_interval_and_shows_a_dead_device(tmp_path, platform, closed_port):
    with (
        plant(tmp_path, table(platform.port) + WIRING % closed_port, hours=0) as station,
        running(station) as rig,
    ):
        rig.connect()
        for _ in range(6):
            station.clock.advance(10)
            rig.service.tick()
            rig.until(lambda: not list(rig.link()._exchange))
        assert platform.wait_for(lambda: len(sent(platform, 2011)) == 3)
    assert [each.get("DataTime")[10:] for each in sent(platform, 2011)] == ["0000", "0030", "0100"]
    assert {"a21001-Flag": "B"} in sent(platform, 2011)[-1].items


@pytest.mark.parametrize(("at_first", "stays"), [("never", True), ("now", False)])
def test_unanswered_real_time_data_ends_a_link_only_if_it_used_to_be_answered(
    tmp_path, platform, closed_port, at_first, stays
):
    platform.on_message = lambda message: at_first if message.cn == 2011 else "now"
    tables = table(platform.port) + WIRING % closed_port
    with plant(tmp_path, tables, hours=0) as station, running(station) as rig:
        rig.until(lambda: sent(platform, 2011))
        exchange(rig, platform)
        platform.on_message = lambda message: "never"
        for _ in range(8):
            station.clock.advance(10)
            rig.part.tick()
        assert (rig.link().line.state.since == at(START)) == stays  # a dropped link may be back already


def test_a_platform_that_may_set_the_clock_is_asked_to_each_day(tmp_path, platform):
    tables = table(platform.port, 'allow = "clock"') + table(platform.port, name="guest", mn="MN2")
    with plant(tmp_path, tables, hours=0) as station, running(station) as rig:
        rig.connect("guest")
        rig.until(lambda: sent(platform, 1013))
        for seconds in (DAY - 1, 1):
            exchange(rig, platform)
            station.clock.advance(seconds)
            rig.part.tick()
        exchange(rig, platform)
    asked = [(each.mn, each.qn[:14], each.items, each.wants_answer) for each in sent(platform, 1013)]
    assert asked == [("MN1", f"2026030{day}000000", (), True) for day in (1, 2)]


def certificate(folder):
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=platform")
    now, day = datetime.now(UTC), timedelta(days=1)
    address = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    signed = builder.add_extension(address, critical=False).sign(key, hashes.SHA256())
    pem = serialization.Encoding.PEM
    (folder / "platform.pem").write_bytes(signed.public_bytes(pem))
    (folder / "platform.key").write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(folder / "platform.pem", folder / "platform.key")
    return context


def test_tls_with_sm4_reaches_only_a_platform_whose_certificate_is_trusted(tmp_path):
    with TestPlatform(key=KEY.encode(), tls=certificate(tmp_path)) as platform:
        more = f'version = 2025\nsm4_key = "{KEY}"\nallow = ["password"]\n'
        tables = table(platform.port, more + 'tls = { ca_file = "platform.pem" }')
        tables += table(platform.port, more + "tls = true", name="wary", mn="MN2")
        with plant(tmp_path, tables) as station, running(station) as rig:
            rig.pass_time(2 * HOUR)
            rig.drain()
            rig.until(lambda: "certificate verify failed" in rig.link("wary").line.state.reason)
        assert platform.wait_for(lambda: len(sent(platform, 2051)) == 120)
    assert {each.mn for each in platform.received} == {"MN1"}
    assert [each.get("SKCreateTime") for each in sent(platform, 1014)] == ["20260301000000000"]


def test_no_qn_repeats_when_the_clock_is_set_back_over_a_restart(tmp_path):
    with plant(tmp_path, "", hours=0) as station:
        serials = Serials(station.clock, station.calendar)
        assert [serials.take(), serials.take()] == ["20260301000000000", "20260301000000001"]
        station.clock.step(-HOUR)
        assert Serials(station.clock, station.calendar, serials.last).take() == "20260301000000002"
