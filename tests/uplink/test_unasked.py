"""What the station sends besides its data, and activation: over real sockets, on a clock that the tests move."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from cems_core.config import load
from cems_core.control import maintenance
from cems_core.hj212.codec import encode
from cems_core.hj212.message import Message
from cems_core.hj212.platform import TestPlatform
from cems_core.model.periods import MINUTE
from cems_core.quality.checks import record
from cems_core.records.importing import store_minutes
from cems_core.sim.simulator import Simulator, free_ports
from cems_core.station.station_file import change_station_file
from cems_core.uplink.status import LinkHealth
from tests.plant import at, minutes, open_station, station_file
from tests.shelter import shelter
from tests.uplink.test_delivery import exchange, plant, running, sent, table

NH3, SO2 = "a21001", "a21026"
ANALYZER = '[stacks.A.channels.nh3]\nanalyzer.serial = "TL-1"\n'


@pytest.fixture
def platform():
    with TestPlatform() as platform:
        yield platform


def serials(platform):
    return [each.get(f"{NH3}-SN") for each in sent(platform, 3019)]


def settle(rig, platform):
    """Let the station look, and both ends read all that the other has sent."""
    rig.station.clock.advance(10)
    exchange(rig, platform)
    exchange(rig, platform)


def test_a_replaced_analyzer_is_told_once_across_an_outage_and_restarts(tmp_path):
    (port,) = free_ports(1)
    with plant(tmp_path, ANALYZER + table(port), hours=0) as station:
        with running(station) as rig:
            change_station_file(station, {("stacks", "A", "channels", "nh3", "analyzer", "serial"): "TL-2"})
            station.clock.advance(20)
            rig.part.tick()
        with TestPlatform(port) as platform:
            for _ in range(2):
                with running(station) as rig:
                    rig.connect()
                    settle(rig, platform)
                assert platform.wait_for(lambda: not platform.stations)
    assert serials(platform) == ["TL-1", "TL-2"]
    assert [(each.get("DataTime")[8:], each.get("PolId")) for each in sent(platform, 3019)] == [
        ("000000", NH3),
        ("000020", NH3),
    ]
    assert [each.get("i23001-Info") for each in sent(platform, 3020)] == ["101.325"]


@pytest.mark.parametrize("manner", ["ignores", "refuses"])
def test_a_platform_that_will_not_have_them_keeps_its_data_and_its_link(tmp_path, platform, manner):
    def verdict(message):
        if message.cn in (3019, 3020) and manner == "refuses":
            platform.send("MN1", encode(message.answer(9011, {"QnRtn": "8"})))
        return "never" if message.cn in (3019, 3020) else "now"

    platform.on_message, seen = verdict, set()
    with plant(tmp_path, ANALYZER + table(platform.port, "retries = 1"), hours=1) as station:
        with running(station) as rig:
            rig.connect()
            for _ in range(18):
                rig.pass_time(0)
                settle(rig, platform)
                seen.add(rig.link().line.state.health)
        assert (seen, platform.connections, len(sent(platform, 2051))) == ({LinkHealth.GOOD}, 1, 2)
        assert platform.wait_for(lambda: not platform.stations)
        with running(station) as rig:
            rig.connect()
            settle(rig, platform)
    assert len(serials(platform)) == (4 if manner == "ignores" else 1)


def test_what_a_silent_platform_missed_is_sent_when_it_answers_again(tmp_path, platform):
    platform.on_message = lambda _: "never"
    with (
        plant(tmp_path, ANALYZER + table(platform.port, "retries = 1"), hours=0) as station,
        running(station) as rig,
    ):
        rig.until(lambda: serials(platform))
        for _ in range(4):
            settle(rig, platform)
        platform.on_message, before = lambda _: "now", len(serials(platform))
        change_station_file(station, {("stacks", "A", "barometric_kpa"): 99.0})
        for _ in range(6):
            settle(rig, platform)
    assert (before, len(serials(platform))) == (2, 3)


def test_an_analyzers_state_and_parameters_are_told_when_they_change(tmp_path, platform):
    def told(code):
        return [m.get(code) for m in sent(platform, 3020) if m.get("PolId") == SO2 and m.get(code)]

    text = shelter("", free_ports(2)) + table(platform.port, "realtime_seconds = 0")
    with (
        open_station(tmp_path, text) as station,
        Simulator(station.config, station.clock),
        running(station) as rig,
    ):
        rig.connect()
        assert told("i12001-Info") == []
        rig.service.tick()
        settle(rig, platform)
        maintenance.begin(station, "A", "filter", ["so2"])
        change_station_file(station, {("stacks", "A", "channels", "so2", "slope"): 1.02})
        for _ in range(2):
            settle(rig, platform)
    assert (told("i12001-Info"), told("i13008-Info")) == (["0", "1"], ["1", "1.02"])


def test_running_hours_checks_and_furnace_means_follow_the_data(tmp_path, platform):
    more = 'version = 2025\nunasked = ["running_hours", "checks", "furnace"]\nchannels.temperature.code = "a01901"'
    text = station_file(
        plugins=("nh3",), rest="[stacks.A.channels]\nnh3.full_scale = 20\n" + table(platform.port, more)
    )
    row = {"zero_start": 0, "zero_end": 0, "span_start": 18, "span_end": 18.2}
    with open_station(tmp_path, text, now="2026-03-01 23:48") as station:
        heat = [900.0 + each for each in range(12)]
        store_minutes(
            station.record("A"), [minutes("2026-03-01 23:48", 12, nh3=2.0, temperature=heat)], "test"
        )
        with running(station) as rig:
            rig.connect()
            record(station, "A", "drift", [row], channel="nh3", time=at("2026-03-01 23:00"))
            rig.pass_time(12 * MINUTE)
            rig.drain()
            rig.until(lambda: sent(platform, 2041) and len(sent(platform, 2111)) > 1, pace=1)
    assert [(each.get("DataTime"), each.get("SB1-RT")) for each in sent(platform, 2041)] == [
        ("20260301000000", "0.20")
    ]
    assert [(each.get("DataTime")[8:12], each.get("a01901-Avg")) for each in sent(platform, 2111)] == [
        ("2350", "904.000"),
        ("2355", "909.000"),
    ]
    assert [each.get(f"{NH3}-SampleRd") for each in sent(platform, 2062)] == ["18.200"]
    assert not sent(platform, 3020)


def test_the_plants_state_has_a_frame_of_its_own(tmp_path, platform):
    more = 'version = 2025\nunasked = ["plant_state"]\nstate_code = "p99102"'
    text = shelter('[stacks.A.state]\nSt = { source = "plc.hg", above = -1 }\n', free_ports(2))
    with (
        open_station(tmp_path, text + table(platform.port, more)) as station,
        Simulator(station.config, station.clock),
        running(station) as rig,
    ):
        rig.service.tick()
        rig.until(lambda: any(each.st == "45" for each in platform.received), pace=1)
    frame = next(each for each in platform.received if each.st == "45")
    assert (frame.cn, frame.items[1:]) == (2011, ({"p99102-Rtd": "St"},))


def test_activation_gives_the_mn_under_which_the_waiting_data_then_goes(tmp_path, platform):
    def give(qn, mn, serial):
        items, before = ({"i23005-Info": serial},), len(sent(platform, 9012))
        platform.send(
            "", encode(Message(qn=qn, st="31", cn=1002, pw="123456", mn=mn, version=2, items=items))
        )
        rig.until(lambda: len(sent(platform, 9012)) > before)
        return sent(platform, 9012)[-1].get("ExeRtn")

    more = 'version = 2025\nhardware = { i23005 = "LOGGER7", i23006 = "0A0B0C0D0E0F" }'
    with (
        plant(tmp_path, table(platform.port, more, mn="pending"), hours=1) as station,
        running(station) as rig,
    ):
        rig.pass_time(2 * MINUTE)
        rig.until(lambda: sent(platform, 1001))
        assert give("1", "THEIRS", "LOGGER8") == "3"
        asking = sent(platform, 1001)[0]
        assert (asking.mn, asking.items) == (
            "",
            ({"i23005-Info": "LOGGER7"}, {"i23006-Info": "0A0B0C0D0E0F"}),
        )
        assert {each.cn for each in platform.received} == {1001, 9011, 9012}
        assert (rig.link().line.state.health, "MN" in rig.link().line.fault) == (LinkHealth.WAITING, True)
        with ThreadPoolExecutor(1) as pool:
            activation = pool.submit(platform.activate, "OURS")
            rig.until(activation.done)
        assert activation.result()[-1].get("ExeRtn") == "1"
        rig.until(lambda: len(sent(platform, 2051)) == 2 and sent(platform, 2081) and sent(platform, 3020))
        assert load(station.config.path).platforms["city"].mn == {"A": "OURS"}
    assert {each.mn for each in (*sent(platform, 2051), *sent(platform, 2081))} == {"OURS"}
    assert len(sent(platform, 3020)) == 1


def test_a_platform_that_hangs_up_on_them_keeps_its_link_and_gets_them_later(tmp_path, platform):
    def verdict(message):
        if message.cn in (3019, 3020):
            platform.drop()
            return "never"
        return "now"

    platform.on_message = verdict
    with plant(tmp_path, ANALYZER + table(platform.port), hours=1) as station, running(station) as rig:
        rig.until(
            lambda: (
                platform.connections and not rig.link().line.state.connected and rig.link().line.state.reason
            )
        )
        rig.pass_time(2 * MINUTE)
        rig.until(lambda: not rig.owes() or platform.connections > 2)
        settle(rig, platform)
        assert (platform.connections, rig.link().line.state.health) == (2, LinkHealth.GOOD)
        platform.on_message, before = lambda _: "now", len(serials(platform))
        rig.pass_time(4 * MINUTE)
        rig.until(lambda: len(serials(platform)) > before)
