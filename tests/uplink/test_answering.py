from contextlib import ExitStack
from dataclasses import replace
from itertools import count, islice

import pytest

from cems_core.config import load
from cems_core.control import maintenance
from cems_core.control.heating import Heating
from cems_core.control.sequences.runs import runs
from cems_core.control.sequences.sequencer import Sequencer
from cems_core.hj212.codec import Decoder, encode
from cems_core.hj212.message import Message
from cems_core.model.clock import ManualClock
from cems_core.model.periods import DAY, HOUR, Span
from cems_core.model.text import speaking
from cems_core.quality.checks import record
from cems_core.records.importing import store_minutes
from cems_core.records.journal import as_event
from cems_core.service.service import Service
from cems_core.sim.events import Outage, Stop
from cems_core.sim.simulator import Simulator, free_ports
from cems_core.station.station import Station
from cems_core.station.station_file import change_station_file
from cems_core.store import journal
from cems_core.uplink import queries
from cems_core.uplink.answering import answer
from cems_core.uplink.settings import effective
from cems_core.uplink.states import plant_state
from tests.plant import at, minutes, open_station, station_file
from tests.shelter import BLOW_BACK, ZERO_SPAN, shelter

MN = "010000A8900016F000169DC0"
SO2, NH3, HG = "a21026", "a21001", "a20057"
PLATFORMS = "".join(
    f'[platforms.{name}]\nhost = "127.0.0.1"\nport = {port}\nmn.A = "{MN}"\n{more}\n'
    for name, port, more in (
        ("city", 9001, 'allow = ["clock", "settings", "password", "valves"]'),
        ("guest", 9002, "realtime_seconds = 0"),
        ("new", 9003, 'version = 2025\nsm4_key = "0000000000000000"\nallow = ["settings", "password"]'),
    )
)
CHANNELS = """
[stacks.A.channels.so2]
unit = "ppm"
full_scale = 70
slope = 1.05
intercept = -0.7
analyzer.serial = "UV/0042"
"""
WIRING = """
[stacks.A.state]
F = { source = "plc.fan", below = -1 }
[stacks.A.heating.line]
source = "plc.line"
"""
POINTS = 'points.fan = { address = 4, type = "float32" }\npoints.line = { address = 6, type = "float32" }\n'
PLAIN = station_file(rest=CHANNELS + PLATFORMS)
DONE, FAILED, BAD_CONDITIONS, BUSY, FAULT, NO_DATA = (
    ["9011 QnRtn=1", f"9012 ExeRtn={code}"] for code in (1, 2, 3, 5, 6, 100)
)
CHANGES = {
    1000: ("settings", "OverTime=5;ReCount=2"),
    1012: ("clock", "SystemTime=20261201000130"),
    1062: ("settings", "RtdInterval=60"),
    1064: ("settings", "MinInterval=5"),
    1072: ("password", "NewPW=s3cret"),
    3011: ("valves", f"PolId={SO2}"),
    3013: ("valves", f"PolId={SO2}"),
    3021: ("settings", "InfoId=i23001;i23001-Info=95.5"),
}
serials = count(20261201000000001)


def shown(message):
    area = ";".join(",".join(f"{key}={value}" for key, value in item.items()) for item in message.items)
    return f"{message.cn} {area}".strip()


class Desk:
    """Asks as a platform would, always of a station on a manual clock."""

    def __init__(self, service):
        assert isinstance(service.station.clock, ManualClock)
        self.service, self.station = service, service.station

    def frames(self, cn, area="", by="city", bad_crc=False, allow=None, **header):
        platform = self.platform(by) if allow is None else replace(self.platform(by), allow=frozenset(allow))
        items = tuple(dict([each.split("=", 1)]) for each in area.split(";") if each)
        request = Message(qn=str(next(serials)), st="31", cn=cn, pw="123456", mn=MN, items=items)
        request = replace(request, **{"version": 2 if by == "new" else 1} | header)
        return answer(self.service.runtime, platform, "A", request, bad_crc)

    def ask(self, *arguments, **more):
        return [shown(each) for each in self.frames(*arguments, **more)]

    def info(self, code, factor=SO2):
        _, *replies, _ = self.frames(3020, f"PolId={factor};InfoId={code}")
        return replies[0].get(f"{code}-Info") if replies else None

    def platform(self, name="city"):
        return effective(self.station, name, "A")

    def entries(self):
        with self.station.database.read() as connection:
            return journal.entries(connection, ["platform_command"])

    def plant(self):
        return plant_state(self.service.runtime, self.station.config.stack("A"), "SB1")["SB1-RS"]

    def tick(self, seconds=10):
        self.station.clock.advance(seconds)
        self.service.tick()


@pytest.fixture
def desk(tmp_path):
    with open_station(tmp_path, PLAIN) as station:
        yield Desk(Service(station, [], manual=True))


@pytest.fixture(scope="module")
def reader(tmp_path_factory):
    """Three hours of data from 08:00 on 29 November, for tests that change no setting."""
    with open_station(tmp_path_factory.mktemp("reader"), PLAIN) as station:
        store_minutes(station.record("A"), [minutes("2026-11-29 08:00", 180, nh3=2.0, so2=10.0)], "test")
        yield Desk(Service(station, [], manual=True))


@pytest.fixture
def wired(tmp_path):
    with ExitStack() as stack:
        text = shelter(ZERO_SPAN + BLOW_BACK + WIRING, free_ports(2)).rstrip() + "\n" + POINTS + PLATFORMS
        station = stack.enter_context(open_station(tmp_path, text))
        simulator = stack.enter_context(Simulator(station.config, station.clock))
        desk = Desk(stack.enter_context(Service(station, [Sequencer, Heating], manual=True)))
        desk.simulator = simulator
        desk.tick()
        yield desk


@pytest.mark.parametrize(
    ("wrong", "code"),
    [
        ({"pw": "654321"}, 3),
        ({"pw": ""}, 3),
        ({"pw": "密码"}, 3),
        ({"mn": "88888880000001"}, 4),
        ({"st": "32"}, 5),
        ({"version": 2}, 6),
        ({"part": (1, 2)}, 6),
        ({"qn": ""}, 7),
        ({"qn": "yesterday"}, 7),
        ({"cn": 3999}, 8),
        ({"cn": 1014}, 8),
        ({"cn": 3024}, 8),
        ({"cn": 3015, "by": "new"}, 8),
        ({"bad_crc": True}, 9),
    ],
)
def test_a_request_that_fails_a_check_gets_its_code_and_nothing_more(reader, wrong, code):
    assert reader.ask(**{"cn": 1062, "area": "RtdInterval=60"} | wrong) == [f"9011 QnRtn={code}"]
    assert reader.platform().realtime_seconds == 30


def test_answers_echo_the_request_and_never_give_the_password_away(reader):
    frames = list(reader.frames(1011, qn="1774918800123", wants_answer=True))
    assert [shown(each) for each in frames] == [DONE[0], "1011 SystemTime=20261201000000", DONE[1]]
    assert [each.st for each in frames] == ["91", "31", "91"]
    assert {(f.qn, f.pw, f.mn, f.wants_answer) for f in frames} == {("1774918800123", "123456", MN, False)}
    assert [each.pw for each in reader.frames(1011, pw="guess")] == ["guess"]
    assert {each.version for each in reader.frames(1011, by="new")} == {2}
    assert [reader.ask(cn) for cn in range(9011, 9015)] == [[]] * 4


def test_each_change_needs_its_own_permission_and_a_refusal_is_logged(desk):
    before, everything = desk.platform(), desk.platform().allow
    for cn, (needs, area) in CHANGES.items():
        assert desk.ask(cn, area, allow=everything - {needs}) == ["9011 QnRtn=2"]
    assert desk.ask(1014, "NewSK=s3cret0123456789", by="new", allow=["settings"]) == ["9011 QnRtn=2"]
    assert desk.ask(1012, CHANGES[1012][1], by="guest") == ["9011 QnRtn=2"]
    assert (desk.platform(), desk.station.now()) == (before, at("2026-12-01 00:00"))
    logged = [(each.who, each.stack, each.data["cn"], each.data["refused"]) for each in desk.entries()]
    assert logged[:8] == [("platform city", "A", cn, "REFUSED") for cn in CHANGES]
    assert [who for who, *_ in logged[8:]] == ["platform new", "platform guest"]
    assert "s3cret" not in repr(desk.entries())
    assert "refused: `allow`" in list(as_event(desk.entries()[0]).describe(desk.station.calendar))[2]


@pytest.mark.parametrize(
    ("cn", "area"),
    [
        (1000, "OverTime=5"),
        (1000, "OverTime=0;ReCount=3"),
        (1000, "OverTime=5;ReCount=100"),
        (1012, "SystemTime=20261201080000"),
        (1012, "SystemTime=20261130232959"),
        (1012, "SystemTime=2026121000130"),
        (1012, "SystemTime=20261301000000"),
        (1012, "SystemTime=00010101000000"),
        (1062, "RtdInterval=29"),
        (1062, "RtdInterval=3601"),
        (1062, "RtdInterval=６０"),
        (1064, "MinInterval=7"),
        (1072, "NewPW="),
        (1072, "NewPW=a&&b"),
        (2061, "BeginTime=20261129080000"),
        (2061, "BeginTime=20260230000000;EndTime=20260301000000"),
        (2061, "BeginTime=20261129090000;EndTime=20261129080000"),
        (3011, "PolId=a99999"),
        (3011, f"PolId={SO2};CalibrationType=2"),
        (3013, ""),
        (3019, "PolId=a99999"),
        (3020, f"PolId={SO2}"),
        (3020, "InfoId=i13001"),
        (3020, "InfoId=i21001"),
        (3021, "InfoId=i23001;i23001-Info=1013"),
        (3021, "InfoId=i23001;i23001-Info=nan"),
    ],
)
def test_bad_values_are_bad_conditions_and_change_nothing(reader, cn, area):
    assert reader.ask(cn, area) == BAD_CONDITIONS
    assert reader.platform() == reader.station.config.platforms["city"]
    assert reader.station.now() == at("2026-12-01 00:00")
    assert reader.station.config.path.read_text(encoding="utf-8") == PLAIN


def test_settings_survive_a_restart_and_give_way_to_the_installer_key_by_key(desk):
    assert [desk.ask(cn, CHANGES[cn][1]) for cn in (1000, 1062, 1064)] == [DONE] * 3
    assert (desk.ask(1061)[1], desk.ask(1063)[1]) == ("1061 RtdInterval=60", "1063 MinInterval=5")
    with Station.open(load(desk.station.config.path), desk.station.clock) as again:
        city = effective(again, "city", "A")
        assert effective(again, "city", "another stack").minute_interval == 1
    assert (city.timeout_seconds, city.retries, city.realtime_seconds, city.minute_interval) == (5, 2, 60, 5)
    assert desk.platform("new").minute_interval == 1
    for written in (10, 1):
        change_station_file(desk.station, {("platforms", "city", "minute_interval"): written})
        assert (desk.platform().minute_interval, desk.platform().realtime_seconds) == (written, 60)
    assert (desk.ask(1062, "RtdInterval=1", by="new"), desk.platform("new").realtime_seconds) == (DONE, 1)


def test_a_new_password_counts_from_the_next_request_and_is_in_no_entry(desk):
    assert [(each.cn, each.pw) for each in desk.frames(1072, "NewPW=s3cret")] == [
        (9011, "123456"),
        (9012, "123456"),
    ]
    assert (desk.ask(1061), desk.ask(1061, pw="s3cret")[2]) == (["9011 QnRtn=3"], DONE[1])
    assert (desk.ask(1072, "NewPW=s3cret"), desk.ask(1072, "NewPW=other")) == (DONE, ["9011 QnRtn=3"])
    assert desk.ask(1072, "NewPW=s3cret", pw="guess") == ["9011 QnRtn=3"]
    desk.ask(1072, "PolId=1NewPW=s3cret", pw="s3cret")
    with desk.station.database.read() as connection:
        assert "s3cret" not in repr(list(journal.rows(connection))) + repr(desk.platform())
    change_station_file(desk.station, {("platforms", "city", "password"): "mended"})
    assert desk.platform().password == "mended"


def test_the_2025_key_is_changed_as_characters_or_hex(desk):
    for written, key in (("ABCDEFGHIJKLMNOP", b"ABCDEFGHIJKLMNOP"), ("fe" * 16, b"\xfe" * 16)):
        assert desk.ask(1014, f"SKCreateTime=20261201000000;NewSK={written}", by="new") == DONE
        assert desk.platform("new").sm4_key == key
        assert written not in repr(desk.entries())
    assert desk.ask(1014, "NewSK=short", by="new") == BAD_CONDITIONS
    assert desk.platform("new").sm4_key == b"\xfe" * 16


def test_any_platform_may_start_and_stop_its_own_live_data(desk):
    def sending(name):
        return desk.platform(name).realtime_on, desk.platform(name).plant_state_on

    assert (sending("city"), sending("guest")) == ((True, False), (False, False))
    assert [desk.ask(cn, by="guest") for cn in (2011, 2021)] == [DONE] * 2
    assert (sending("guest"), desk.platform("guest").realtime_seconds) == ((True, True), 30)
    assert [desk.ask(cn, by="guest") for cn in (2012, 2022)] == [["9013"]] * 2
    assert (sending("city"), sending("guest")) == ((True, False), (False, False))
    assert (desk.ask(2012, pw="guess"), desk.platform().realtime_on) == (["9011 QnRtn=3"], True)
    assert (desk.ask(2012), desk.platform().realtime_on) == (["9013"], False)
    change_station_file(desk.station, {("platforms", "city", "realtime_seconds"): 60})
    assert desk.platform().realtime_on


def test_the_clock_is_set_once_for_each_qn(desk, monkeypatch):
    assert desk.ask(1012, "SystemTime=20261201000130", qn="1") == DONE
    desk.station.clock.advance(30)
    assert desk.ask(1012, "SystemTime=20261201000130", qn="1") == DONE
    assert desk.station.now() == at("2026-12-01 00:02")
    with speaking("en"):
        words = list(as_event(desk.entries()[0]).describe(desk.station.calendar))
    assert words == ["1012 set the clock", "SystemTime=20261201000130", "done", "stepped by +90 s"]
    assert desk.ask(1012, f"PolId={SO2};SystemTime=20261201000500") == FAILED
    assert desk.ask(1011, f"PolId={SO2}") == NO_DATA
    monkeypatch.setattr(desk.station.clock, "set", lambda _: False)
    assert desk.ask(1012, "SystemTime=20261201000500") == FAILED
    assert desk.ask(1012, "SystemTime=20261201000201") == DONE
    assert desk.station.now() == at("2026-12-01 00:02")


def test_a_flood_of_wrong_passwords_is_counted_and_hides_no_real_command(desk):
    for _ in range(60):
        desk.ask(1072, "NewPW=x", pw="guess")
    assert desk.ask(1062, "RtdInterval=60") == DONE
    *refused, done = desk.entries()
    assert (len(refused), done.data["result"], done.data["unlisted"]) == (10, "DONE", 50)
    desk.station.clock.advance(HOUR)
    desk.ask(1011, pw="guess")
    assert (len(desk.entries()), "guess" in repr(desk.entries())) == (12, False)
    words = as_event(desk.entries()[-1]).describe(desk.station.calendar)
    assert list(words) == ["1011 read the clock", "", "refused: wrong password", ""]


def test_a_change_that_cannot_be_logged_is_not_kept(desk, monkeypatch):
    monkeypatch.setattr(journal, "append", lambda *_: 1 / 0)
    assert (desk.ask(1072, "NewPW=s3cret"), desk.platform().password) == (FAULT, "123456")


@pytest.mark.parametrize(
    ("cn", "begin", "end", "expected"),
    [
        (2051, "29080100", "29080300", ["29080100", "29080200", "29080300"]),
        (2061, "29080000", "29080000", ["29080000"]),
        (2061, "29080001", "29100000", ["29090000", "29100000"]),
        (2031, "29000000", "29000000", ["29000000"]),
        (2041, "29000000", "29000000", ["29000000"]),
    ],
)
def test_history_includes_both_ends(reader, cn, begin, end, expected):
    first, *data, last = reader.frames(cn, f"BeginTime=202611{begin};EndTime=202611{end}")
    times = [each.get("DataTime")[6:] for each in data if each.part[0] == 1]
    assert [shown(first), shown(last)] == DONE
    assert times == expected
    assert {(each.cn, each.qn, each.wants_answer) for each in data} == {(cn, "", False)}
    assert all(len(encode(replace(each, qn="1" * 17))) <= 1024 + 12 for each in data)


def test_history_of_a_time_without_results_is_no_data(reader):
    assert reader.ask(2061, "BeginTime=20200101000000;EndTime=20200102000000") == NO_DATA


def test_history_is_read_only_as_it_is_sent_and_a_fault_ends_it(reader, monkeypatch):
    real, read = queries.joint_records, []

    def failing(*arguments):
        for each in islice(real(*arguments), 5):
            read.append(each)
            yield each
        raise OSError

    monkeypatch.setattr(queries, "joint_records", failing)
    frames = reader.frames(2051, "BeginTime=00010101000000;EndTime=99991231235959")
    assert ([each.cn for each in islice(frames, 2)], len(read)) == ([9011, 2051], 1)
    assert shown(list(frames)[-1]) == FAULT[1]


def test_identity_and_parameters_come_from_the_settings_in_the_units_that_are_sent(reader):
    assert reader.ask(3019, f"PolId={SO2}")[1] == f"3019 PolId={SO2};{SO2}-SN=UV/0042"
    assert reader.ask(3019, f"PolId={NH3}") == NO_DATA
    assert float(reader.info("i13001")) == pytest.approx(70 * 64 / 22.4, rel=2e-3)
    assert float(reader.info("i13007")) == pytest.approx(-0.7 * 64 / 22.4, rel=2e-3)
    assert [reader.info(code) for code in ("i13008", "i22001", "i23001")] == ["1.05", "0", "101.325"]
    for code in ("i12001", "i12002", "i13006", "i33001", "i33002", "i33400", "i99999"):
        assert reader.ask(3020, f"PolId={SO2};InfoId={code}") == NO_DATA


def test_no_value_is_dated_by_a_clock_that_is_not_believed(desk):
    assert desk.info("i23001") == "101.325"
    desk.station.clock.step(at("1970-01-02") - desk.station.now())
    assert desk.ask(3020, "InfoId=i23001") == NO_DATA


def test_only_the_air_pressure_can_be_set(desk):
    assert desk.ask(3021, CHANGES[3021][1]) == DONE
    assert load(desk.station.config.path).stack("A").barometric_kpa == 95.5
    assert desk.info("i23001") == "95.5"
    with desk.station.database.read() as connection:
        assert journal.entries(connection, ["settings"])[-1].who == "platform city"
    assert desk.ask(3021, f"PolId={SO2};InfoId=i13008;i13008-Info=0.5") == FAILED
    assert desk.info("i13008") == "1.05"


def test_logs_hold_what_concerns_the_analyzer_and_typed_text_breaks_no_frame(desk):
    maintenance.begin(desk.station, "A", "换滤芯//;CN=1&&##" + "长" * 400, ["so2"])
    desk.ask(2011)
    desk.ask(2021, by="guest")
    times = "BeginTime=20261201000000;EndTime=20261201000000"
    _, entry, _ = desk.frames(3020, f"PolId={SO2};InfoId=i11001;{times}")
    (frame,) = Decoder().feed(raw := encode(replace(entry, qn="1" * 17)))
    assert (frame.message.cn, frame.message.get("DataTime"), len(raw) < 1024) == (
        3020,
        "20261201000000",
        True,
    )
    assert "维护状态：开始；so2；换滤芯／／;CN=1＆＆＃＃长" in frame.message.get("i11001-Info")
    assert desk.ask(3020, f"PolId={NH3};InfoId=i11001;{times}") == NO_DATA
    logger = " ".join(desk.ask(3020, f"InfoId=i21001;{times}")).replace("20261201", "")
    assert ("参数设置" in logger, "2011" in logger, "guest" in logger) == (True, True, False)


def test_the_calibration_time_is_that_of_the_last_zero_and_span(desk):
    row = {"zero_start": 0, "zero_end": 0, "span_start": 60, "span_end": 60}
    record(desk.station, "A", "drift", [row], channel="so2", time=at("2026-11-30 09:15"))
    assert (desk.info("i13006"), desk.info("i13006", NH3)) == ("20261130091500", None)


def test_a_repeated_qn_starts_no_second_run(wired):
    assert (wired.ask(3013, f"PolId={SO2}", qn="7"), runs(wired.station)[0].who) == (DONE, "platform city")
    wired.tick()
    assert (wired.info("i12001"), wired.info("i12001", HG), wired.plant()) == ("5", "0", "5")
    assert wired.ask(3011, f"PolId={SO2}") == BUSY
    for _ in range(6):
        wired.tick(50)
    assert wired.ask(3013, f"PolId={SO2}", qn="7") == DONE
    assert wired.ask(3011, f"PolId={SO2}", qn="7") == BAD_CONDITIONS
    wired.tick()
    assert [each[:2] for each in wired.simulator.panel.commands] == [("plc.blow", 1), ("plc.blow", 0)]
    assert wired.ask(3011, f"PolId={HG}") == FAILED
    assert wired.ask(3011, f"PolId={NH3};CalibrationType=1") == DONE
    wired.tick()
    assert wired.simulator.panel.commands[-1][:2] == ("plc.zero", 1)
    assert (wired.info("i12001"), wired.plant()) == ("3", "2")


def test_a_stopped_source_is_off(wired):
    assert wired.plant() == "1"
    now = wired.station.now()
    wired.simulator.plant.schedule(Stop("A", Span(now, now + DAY)))
    wired.tick()
    assert wired.plant() == "0"


def test_states_follow_maintenance_and_the_links(wired):
    assert (wired.info("i12001"), wired.info("i12002"), wired.plant()) == ("0", "0", "1")
    assert float(wired.info("i33001")) == pytest.approx(
        wired.service.acquisition.reading("plc.line").value, abs=0.1
    )
    maintenance.begin(wired.station, "A", "filter", ["so2"])
    assert (wired.info("i12001"), wired.info("i12001", NH3), wired.plant()) == ("1", "0", "3")
    assert wired.ask(3013, f"PolId={SO2}") == BUSY
    now = wired.station.now()
    wired.simulator.plant.schedule(Outage("plc", Span(now, now + DAY)))
    wired.tick()
    assert (wired.info("i12001", HG), wired.info("i12002", HG), wired.plant()) == ("2", "1", "4")
    assert wired.info("i12002") == "0"
