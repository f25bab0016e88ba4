"""What the 2025 edition adds, and the commands that reach an analyzer."""

import re
import threading
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

from cems_core.acquire.minutes import ClosedMinute
from cems_core.acquire.poller import Poller
from cems_core.config import loads
from cems_core.control import maintenance
from cems_core.control.sequences.runs import runs
from cems_core.control.sequences.sequencer import Sequencer
from cems_core.hj212 import glossary
from cems_core.model import clock as clocks
from cems_core.model.analyzer_settings import AnalyzerSetting, SettingPoint
from cems_core.model.errors import InputError
from cems_core.model.flags import Flag
from cems_core.model.periods import MINUTE, Span
from cems_core.model.results import PeriodResult
from cems_core.quality.checks import record
from cems_core.records.analyzer_settings import SettingLog
from cems_core.records.importing import store_minutes
from cems_core.service.service import Service
from cems_core.sim.simulator import Simulator, free_ports
from cems_core.station.station_file import change_station_file
from cems_core.uplink import answering
from cems_core.uplink.figures import Notation
from cems_core.uplink.periodic import opening_notices
from cems_core.uplink.records import records
from tests.plant import at, minutes, open_station, station_file
from tests.shelter import ZERO_SPAN, shelter
from tests.uplink.test_answering import BUSY, DONE, FAILED, HG, NH3, NO_DATA, PLAIN, PLATFORMS, SO2, Desk
from tests.uplink.test_records import fields

TODAY = "BeginTime=20261130000000;EndTime=20261201235959"


@pytest.fixture
def desk(tmp_path):
    with open_station(tmp_path, PLAIN) as station:
        yield Desk(Service(station, [], manual=True))


@pytest.fixture
def wired(tmp_path):
    *ports, thermo = free_ports(3)
    text = shelter(ZERO_SPAN, ports).replace(
        "[devices.uv]", "[stacks.A.channels.o2]\nsource = 'thermo.o2'\n[devices.uv]"
    )
    text += 'commands.measure = { table = "coil", address = 23 }\n'
    text += f'[devices.thermo]\ndriver = "clink"\nlink = "tcp://127.0.0.1:{thermo}"\n'
    text += 'points.o2 = { ask = "o2", unit = "%" }\n' + PLATFORMS.replace(
        '"password"]', '"password", "valves"]'
    )
    with (
        open_station(tmp_path, text) as station,
        Simulator(station.config, station.clock) as simulator,
        Service(station, [Sequencer], manual=True) as service,
    ):
        (desk := Desk(service)).simulator = simulator
        desk.tick()
        yield desk


def test_the_manual_lists_each_command_as_it_is_served():
    manual = (Path(__file__).parents[2] / "docs/hj212.md").read_text(encoding="utf-8")
    rows = re.findall(
        r"^\| ([0-9, ]+) \| (both|2025|refused|not a request) \| *`?(\w*)`? *\|", manual, re.MULTILINE
    )
    listed = {int(cn): (edition, needs) for numbers, edition, needs in rows for cn in numbers.split(",")}
    served = {
        cn: (str(each.edition or "both"), getattr(each, "needs", None) or "")
        for cn, each in answering._COMMANDS.items()
    }
    assert {cn: row for cn, row in listed.items() if row[0] in ("both", "2025")} == served
    assert listed.keys() >= {cn for cn in glossary.COMMANDS if cn not in (2071, 2072)}


def test_2025_has_its_own_replies_and_no_code_is_guessed(desk):
    assert desk.ask(3019, f"PolId={SO2}", by="new")[1] == f"3019 {SO2}-SN=UV/0042"
    assert desk.ask(3021, "InfoId=i23001;i23001-Info=96", by="new") == DONE
    assert desk.ask(3020, "InfoId=I23001", by="new")[1].endswith("I23001-Info=96")
    assert desk.ask(3020, f"PolId={SO2};InfoId=i13008", by="new") == NO_DATA
    change_station_file(desk.station, {("platforms", "new", "information"): {"slope": "i13042"}})
    assert desk.ask(3020, f"PolId={SO2};InfoId=i13042", by="new")[1].endswith("i13042-Info=1.05")
    assert desk.ask(1014, "SKCreateTime=20261130101112131;NewSK=ABCDEFGHIJKLMNOP", by="new") == DONE
    assert opening_notices(desk.station, desk.platform("new"), 0)[1] == (
        1014,
        [{"SKCreateTime": "20261130101112131"}],
    )


def test_what_cannot_be_served_is_not_done(desk):
    for cn in (2011, 2021):
        assert desk.ask(cn, TODAY, by="guest") == NO_DATA
    assert (desk.platform("guest").realtime_on, desk.platform("guest").plant_state_on) == (False, False)
    assert desk.ask(3020, "InfoId=i23001;BeginTime=20261101000000;EndTime=20261102000000") == NO_DATA
    assert desk.ask(3021, "InfoId=i23001;i23001-Info=96;i13008-Info=2") == FAILED
    assert desk.info("i23001") == "101.325"
    assert desk.ask(3012, f"PolId={SO2}") == FAILED
    assert [desk.ask(cn, TODAY, by="new") for cn in (2013, 2062, 2111)] == [NO_DATA] * 3


def test_the_analyzers_own_range_and_slope_come_before_the_files(desk):
    log = SettingLog(desk.station.journal, "A")
    for setting, value in ((AnalyzerSetting.RANGE, 140), (AnalyzerSetting.SLOPE, 0.9)):
        log.note(
            SettingPoint(channel="so2", setting=setting, source="uv.x", expected=(1,), tolerance_percent=1),
            value,
        )
    assert (float(desk.info("i13001")), desk.info("i13008")) == (
        pytest.approx(140 * 64 / 22.4, rel=2e-3),
        "0.9",
    )


def test_a_check_goes_in_the_unit_that_is_sent_with_its_verdict(desk):
    for time, found in (("09:00", 60.7), ("15:00", 63)):
        row = {"zero_start": 0, "zero_end": 0, "span_start": 60, "span_end": found}
        record(desk.station, "A", "drift", [row], channel="so2", time=at(f"2026-11-30 {time}"))
    _, good, bad, _ = desk.frames(2062, TODAY, by="new")
    assert [each.get(f"{SO2}-ResultType") for each in (good, bad)] == ["1", "0"]
    assert good.get("DataTime") == "20261130090000"
    figures = [float(bad.get(f"{SO2}-{name}")) for name in ("SampleRd", "StandardValue")]
    assert figures == pytest.approx([63 * 64 / 22.4, 60 * 64 / 22.4], rel=2e-3)


def test_each_cycles_result_is_sent_once(tmp_path):
    text = station_file(
        plugins=("hg",), rest="[stacks.A.channels]\nhg = { cycle_seconds = 40, slope = 2 }\n" + PLATFORMS
    )
    with open_station(tmp_path, text) as station, Service(station, [], manual=True) as service:
        start = station.now()
        shown = [(1.0, None)] * 2 + [(2.5, None)] * 4 + [(None, Flag.D), (2.5, None)] + [(9.0, Flag.C)] * 4
        samples = [((start + 10 * n) * 1000, "hg", *each) for n, each in enumerate(shown)]
        station.clock.advance(2 * MINUTE)
        for minute in (0, 1):
            service.submit(ClosedMinute(start + minute * MINUTE, {"A": samples[6 * minute : 6 * minute + 6]}))
        service.flush()
        _, *found, _ = Desk(service).frames(2013, TODAY, by="new")
    names = ("SampleTime", "CompleteTime", "Avg", "Flag")
    assert [[each.get(f"{HG}-{name}") for name in names] for each in found] == [
        ["20261130235940", "20261201000020", "0.002500", "N"],
        ["20261201000040", "20261201000120", "0.009000", "C"],
    ]


@pytest.mark.parametrize("interval", [1, 5])
def test_a_minutes_fields_are_chosen(tmp_path, interval):
    text = station_file(plugins=("nh3",), rest="[stacks.A.channels]\nnh3.slope = 2\n" + PLATFORMS)
    with open_station(tmp_path, text) as station:
        start = at("2026-11-30 08:00")
        store_minutes(station.record("A"), [minutes("2026-11-30 08:00", 5, nh3=3.0, velocity=12.0)], "test")
        usual = replace(station.config.platforms["new"], minute_interval=interval)
        chosen = replace(usual, minute_fields=frozenset({"WcAvg", "RawAvg"}))
        before, after = (
            next(records(station, each, "A", 2051, Span(start, start + 1))) for each in (usual, chosen)
        )
        area = station.config.stack("A").area_m2
    assert list(fields(before, NH3)) == ["Cou", "Min", "Avg", "Max", "ZsMin", "ZsAvg", "ZsMax", "Flag"]
    assert fields(after, NH3) == dict.fromkeys(("Min", "Avg", "Max"), "6.000") | {
        "RawAvg": "3.000",
        "Flag": "N",
    }
    assert float(fields(after, "a00000")["WcAvg"]) == pytest.approx(12 * area)


def test_what_cannot_be_computed_is_each_factors_own_largest_value(tmp_path):
    text = PLAIN + "channels.no = { not_computable = -1 }\nchannels.nh3.code = 'x1'\n"
    factors = loads(text, tmp_path / "station.toml").platforms["new"].factors["A"]
    found = [factors[name].not_computable for name in ("so2", "nox", "nh3", "no")]
    assert found == ["99999.99", "99999.9", "9999.999", "-1"]


@pytest.mark.parametrize(
    ("more", "key"),
    [
        ('mn.A = "pending"\nversion = 2025', "mn.A"),
        ('mn.A = "M"\nunasked = ["checks"]', "unasked"),
        ('mn.A = "M"\nminute_fields = ["Cou"]', "minute_fields"),
        ('mn.A = "M"\nversion = 2025\ninformation.slope = "slope"', "information.slope"),
        ('mn.A = "M"\nversion = 2025\nhardware.i23005 = "a;b"', "hardware.i23005"),
    ],
)
def test_a_setting_that_cannot_work_is_refused_by_name(tmp_path, more, key):
    with pytest.raises(InputError, match=f"platforms.p.{key}"):
        loads(
            station_file(rest=f'[platforms.p]\nhost = "127.0.0.1"\nport = 9\n{more}\n'),
            tmp_path / "station.toml",
        )


def test_a_cyclic_analyzer_tells_its_cycle_and_measures_on_request(wired):
    assert wired.ask(3018, f"PolId={HG}")[1] == f"3018 PolId={HG};Stime=1"
    assert (wired.ask(3018, f"PolId={SO2}"), wired.ask(3012, f"PolId={SO2}")) == (NO_DATA, FAILED)
    assert [wired.ask(3012, f"PolId={HG}", qn="5") for _ in range(2)] == [DONE] * 2
    maintenance.begin(wired.station, "A", "lamp", ["hg"])
    assert wired.ask(3012, f"PolId={HG}") == BUSY
    assert [each[:2] for each in wired.simulator.panel.commands] == [("plc.measure", 1)]
    assert wired.ask(3024, f"PolId={SO2}", by="new") == DONE
    assert [each.sequence for each in runs(wired.station)] == ["zero-span"]


def test_an_analyzers_clock_is_set_and_read_where_its_driver_can(wired):
    now = wired.station.now()
    assert wired.ask(1012, "PolId=a19001;SystemTime=20261201000530") == DONE
    assert wired.station.now() == now
    wired.tick(20)
    assert wired.ask(1011, "PolId=a19001")[1] == "1011 PolId=a19001;SystemTime=20261201000550"
    assert wired.ask(1012, f"PolId={SO2};SystemTime=20261201000530") == FAILED
    assert wired.ask(1011, f"PolId={SO2}") == NO_DATA


def test_an_analyzer_that_hangs_over_its_clock_is_given_up(wired, monkeypatch):
    released, driver = threading.Event(), type(wired.station.config.devices["thermo"].driver)
    monkeypatch.setattr(Poller, "patience", 0.05)
    for name in ("read_clock", "set_clock"):
        monkeypatch.setattr(driver, name, lambda *_: released.wait(30) and None)
    try:
        assert wired.ask(1011, "PolId=a19001") == FAILED
        assert wired.ask(1012, "PolId=a19001;SystemTime=20261201000530") == FAILED
    finally:
        released.set()


def test_on_windows_setting_the_clock_fails(wired, monkeypatch):
    monkeypatch.setattr(clocks, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(clocks, "time", None)  # so that this computer's own is out of reach
    monkeypatch.setattr(clocks.ManualClock, "set", clocks.Clock.set)
    assert wired.ask(1012, "SystemTime=20261201000530") == FAILED


def test_a_real_value_is_never_sent_as_the_one_that_cannot_be_computed(tmp_path):
    co = replace(
        loads(PLAIN, tmp_path / "station.toml").platforms["new"].factors["A"]["so2"], not_computable="999.999"
    )
    result = PeriodResult(flag=Flag.N, value=800.0, corrected=999.999 / co.scale)
    for version, sent in ((2017, "999.999"), (2025, "1000.000")):
        dialect = Notation(version, {"co": co})
        assert dialect.period({"co": result})[0][f"{SO2}-ZsAvg"] == sent
        assert dialect.instant({"co": result})[0][f"{SO2}-ZsRtd"] == sent
