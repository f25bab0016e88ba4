"""The HJ 212 input, against a sender that writes its frames by hand on a real socket."""

import json
import socket
import time
from contextlib import ExitStack, contextmanager

import pytest

from cems_core.acquire.acquisition import Acquisition
from cems_core.alarms.dropped import DroppedWatch
from cems_core.config import load
from cems_core.control.live_test import live_test
from cems_core.model.clock import Clock, ManualClock
from cems_core.model.errors import InputError
from cems_core.model.flags import Flag
from cems_core.model.periods import Period, Span
from cems_core.records.importing import store_minutes
from cems_core.service.service import Service
from cems_core.sim.simulator import Simulator, free_ports
from tests.hj212.test_measurements import framed
from tests.plant import at, minutes, open_station, station_file

EIGHT = at("2026-03-01 08:00")
HEADER = "ST=31;CN=2011;PW=123456;MN=M1"
WIRING = 'channels.so2 = { source = "pc.so2", unit = "mg/m3" }\nstate.F.source = "pc.stopped"\n'


def configured(folder, link, keys="", wiring=WIRING):
    device = f'[devices.pc]\ndriver = "hj212"\nlink = "{link}"\npoints.so2.code = "02"\n{keys}\n'
    device = device.replace("LINK", link)
    (folder / "station.toml").write_text(station_file(wiring, ("uv_so2nox",), device), encoding="utf-8")
    return load(folder / "station.toml")


class Shelter:
    def __init__(self, folder, held, keys, dials):
        [self.port], self.held = free_ports(1), held
        self.clock, self.closed = ManualClock(EIGHT), []
        server = held.enter_context(socket.create_server(("127.0.0.1", self.port))) if dials else None
        self.config = configured(
            folder, f"tcp://127.0.0.1:{self.port}" if dials else f"listen://{self.port}", keys
        )
        self.acquisition = Acquisition(self.config, self.clock, self.closed.append)
        held.callback(self.acquisition.stop)
        self.acquisition.poll_once()
        self.line = held.enter_context(server.accept()[0]) if server else self.call()

    def call(self):
        return self.held.enter_context(socket.create_connection(("127.0.0.1", self.port), 5))

    def send(self, area, stamp="080000", header=HEADER):
        self.line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.line.sendall(framed(f"{header};CP=&&DataTime=20260301{stamp};{area}&&"))
        return self.shown()

    def shown(self, after=0):
        for _ in range(after // 4):
            self.acquisition.poll_once()
            self.clock.advance(4)
        self.acquisition.poll_once()
        _, _, value, flag = next(each for each in self.acquisition.latest("A") if each[1] == "so2")
        return value, flag and Flag(flag).name

    @property
    def error(self):
        return self.acquisition.devices()["pc"].last_error

    def stored(self):
        return [{each[2:] for each in minute.samples["A"] if each[1] == "so2"} for minute in self.closed]


@pytest.fixture
def shelter(tmp_path):
    with ExitStack() as held:
        yield lambda keys="", dials=False: Shelter(tmp_path, held, keys, dials)


@pytest.mark.parametrize("dials", [False, True])
def test_a_value_is_acknowledged_and_served_until_it_is_stale(shelter, dials):
    site = shelter(dials=dials)
    assert site.shown() == (None, "D")
    assert site.send("a21026-Rtd=21.4", header=f"QN=7;{HEADER};Flag=1") == (21.4, None)
    assert site.line.recv(999) == framed("ST=91;CN=9014;CP=&&QN=7;CN=2011&&")
    assert site.shown(after=44) == (21.4, None)
    assert site.shown(after=4) == (None, "D") and "no real-time data came in 45 s" in site.error
    assert site.send("a21026-Rtd=21.4") == (None, "D")  # the same frame again


@pytest.mark.parametrize(
    ("stamp", "header", "words"),
    [
        ("075800", HEADER, "128 s old"),
        ("080200", HEADER, "112 s ahead"),
        ("080000", f"{HEADER};Flag=8;RF=1", "re-sent"),
        ("", HEADER, "no proper DataTime"),
        ("080000", HEADER.replace("M1", "M2"), "another MN, M2"),
        ("080000", HEADER.replace("123456", "654321"), "another password"),
    ],
)
def test_what_is_not_live_or_not_ours_is_not_taken(shelter, stamp, header, words):
    site = shelter('mn = "M1"\npassword = "123456"')
    site.shown(after=8)
    assert site.send("02-Rtd=9", stamp, header) == (None, "D")
    assert words in site.error and "654321" not in site.error


def test_a_backlog_or_another_kind_of_frame_does_not_displace_the_live_value(shelter):
    site = shelter()
    site.send("02-Rtd=1")
    assert site.send("02-Rtd=2", "075930") == site.send("02-Avg=3", header="CN=2051;MN=M1") == (1, None)


@pytest.mark.parametrize(
    ("area", "shown"),
    [
        ("5,02-Flag=C", (5, "C")),
        ("5,02-Flag=B", (None, "D")),
        ("5,02-Flag=?", (None, "D")),
        ("5,4", (None, "D")),
    ],
)
def test_flags_and_bad_numbers(shelter, area, shown):
    assert shelter().send(f"02-Rtd={area}") == shown


def test_two_senders_are_never_mixed(shelter):
    site = shelter()
    site.send("02-Rtd=1")
    site.line = site.call()
    assert site.send("02-Rtd=2", "080001", HEADER.replace("M1", "M2")) == (None, "D")
    assert "set mn" in site.error


def test_devices_share_a_port_by_their_mns(shelter):
    site = shelter(
        'mn = "M1"\n[devices.other]\ndriver = "hj212"\nlink = "LINK"\nmn = "M2"\npoints.x.code = "02"'
    )
    site.shown(after=8)
    assert site.send("02-Rtd=2", header=HEADER.replace("M1", "M2")) == (None, "D") and not site.error
    assert site.send("02-Rtd=1") == (1, None) and site.acquisition.reading("other.x").value == 2


def test_a_minute_waits_for_its_frame_and_never_borrows_another(shelter):
    site, header = shelter('data = "minute"'), "CN=2051;MN=M1;Flag=4"
    site.shown(after=64)
    assert not site.closed
    site.send("02-Avg=7", "080000", header)
    assert site.stored() == [{(7, None)}]
    site.shown(after=88)
    site.send("02-Avg=8", "080100", header)  # too late
    site.shown(after=32)
    site.acquisition.impose("test", "A", None, Flag.C)  # of the next minute
    site.send("02-Flag=B", "080200", header)
    site.shown(after=60)
    site.send("02-Avg=90", "080300", header)
    assert site.stored() == [{(7, None)}, {(None, Flag.D)}, set(), {(90, None), (90, Flag.C)}]


def test_a_state_that_comes_in_its_own_frame_goes_to_its_own_minute(shelter):
    site = shelter('data = "minute"')
    site.shown(after=60)
    for minute, state in (("0800", "N"), ("0801", "F")):
        site.send(f"p99101-Rtd={state}", f"{minute}10", "ST=45;CN=2011;MN=M1;Flag=8")
        site.send("a21026-Avg=7,a21026-Flag=N", f"{minute}00", "ST=31;CN=2051;MN=M1;Flag=8")
        site.shown(after=60)
    states = [{each[3] for each in minute.samples["A"] if each[1] == "state"} for minute in site.closed]
    assert states == [{Flag.N}, {Flag.F}]


def test_a_test_of_unsaved_settings_takes_nothing_from_the_station(shelter, tmp_path):
    site = shelter()
    site.send("02-Rtd=1")
    found = live_test(site.acquisition, site.config, "pc").probe
    assert (found.points[0].value, found.through_station) == (1, True)
    draft = configured(tmp_path, f"listen://{site.port}", 'password = "other"')
    site.line.sendall(framed(f"{HEADER};CP=&&DataTime=20260301080001;02-Rtd=2&&"))
    assert "another password" in live_test(site.acquisition, draft, "pc").probe.error
    assert site.shown() == (2, None)


@pytest.mark.parametrize("scheme", ["listen", "tcp"])
def test_probe_reads_the_simulator(cems, tmp_path, scheme):
    config = configured(tmp_path, f"{scheme}://127.0.0.1:{free_ports(1)[0]}", 'sm4_key = "0123456789abcdef"')
    with Simulator(config, Clock()) as simulator:
        began = int(time.time())
        point = json.loads(cems("probe", "pc", "--json").stdout)["points"][0]
        shown = [simulator.panel.value("pc.so2", second) for second in range(began - 1, int(time.time()) + 1)]
    assert any(point["value"] == pytest.approx(each, abs=1e-5) for each in shown)


@pytest.mark.parametrize(
    ("link", "keys", "wiring", "words"),
    [
        ("listen://9", "", WIRING.replace(" }", ', basis = "wet" }'), "convert them twice"),
        ("listen://9", 'points.q.code = "B02"', 'channels.flow.source = "pc.q"', 'Write unit = "m3/s"'),
        ("listen://9", 'points.x.code = "77"', 'channels.so2.source = "pc.x"', "different units"),
        (
            "listen://9",
            'data = "minute"',
            WIRING + 'status = [{ source = "pc.so2", flag = "C" }]',
            "a minute late",
        ),
        ("listen://9", 'sm4_key = "short"', WIRING, "16 ASCII"),
        ("listen://", "", WIRING, "listen://9212"),
    ],
)
def test_settings_that_would_give_a_wrong_number_are_refused(tmp_path, link, keys, wiring, words):
    with pytest.raises(InputError, match=words):
        configured(tmp_path, link, keys, wiring)


def test_it_listens_on_loopback_unless_told_and_warns_otherwise(tmp_path):
    assert configured(tmp_path, "listen://9212").devices["pc"].link.host == "127.0.0.1"
    assert "mn and password" in str(configured(tmp_path, "listen://0.0.0.0:9212").warnings)


@pytest.mark.parametrize(("label", "stamps"), [("start", (0, 5, 10)), ("end", (5, 10, 15))])
def test_five_minute_means_never_pass_for_minutes(shelter, label, stamps):
    site = shelter(f'data = "minute"\ntime_label = "{label}"')
    for minute in stamps:
        site.shown(after=300)
        site.send("02-Avg=7", f"08{minute:02}00", "CN=2051;MN=M1;Flag=4")
    site.shown(after=120)
    assert set().union(*site.stored()) == {(None, Flag.D)}
    assert "every 5 minutes" in site.error
    for minute in (17, 18):  # the sender is set right
        site.shown(after=60)
        shown = site.send("02-Avg=8", f"08{minute + (label == 'end')}00", "CN=2051;MN=M1;Flag=4")
    assert shown == (8, None)


@contextmanager
def running(folder, keys=""):
    """Gives the station, and a function that sends minute frames, lets time pass, and returns the warnings."""
    [port] = free_ports(1)
    text = configured(folder, f"listen://{port}", keys).path.read_text(encoding="utf-8")
    with (
        open_station(folder, text, "2026-03-02 00:30") as station,
        Service(station, [DroppedWatch], manual=True) as service,
    ):
        watch = service.runtime.worker(DroppedWatch)

        def send(frames=(), seconds=8, header="CN=2051;MN=M1"):
            service.tick()
            with socket.create_connection(("127.0.0.1", port), 5) as line:
                for stamp, area in dict(frames).items():
                    line.sendall(framed(f"{header};Flag=4;CP=&&DataTime=202603{stamp}00;02-{area}&&"))
                for _ in range(seconds // 4):
                    station.clock.advance(4)
                    service.tick()
            service.flush()
            watch.tick()
            return [str(each.advice) for each in watch.troubles()]

        yield station, send


def stored_minutes(station, start, count):
    found = station.results("A", Period.MINUTE, Span(at(start), at(start) + 60 * count), ["so2"])
    return [(value, Flag(flag).name) for value, flag in found.select("value", "flag").iter_rows()]


def test_a_backlog_outlasts_a_restart_and_counts_once_it_is_imported(cems, tmp_path):
    folder = tmp_path / "data/late/A/pc"
    with running(tmp_path) as (station, send):
        store_minutes(station.record("A"), [minutes("2026-03-02 00:00", 1, so2=1)], "test")
        assert not send(seconds=124)
        while_down = {"012358": "Avg=5,02-Flag=F", "012359": "Avg=6,02-Flag=C", "020000": "Avg=7"}
        [warning] = send(while_down | {"020029": "Flag=B", "020030": "Avg=8", "020031": "Avg=9.5"})
        assert "2026-03-01 23:58 to 2026-03-02 00:32" in warning and str(folder) in warning
        assert stored_minutes(station, "2026-03-02 00:30", 2) == [(None, "D")] * 2
    with running(tmp_path) as (station, send):
        station.clock.advance(180)
        assert send() == [warning]
        cems("import", "A", folder, "--replace")
        assert not send() and not any(folder.iterdir())
        stopped, *others = stored_minutes(station, "2026-03-01 23:58", 3)
        assert (stopped[1], others) == ("F", [(6, "C"), (1, "N")])
        assert stored_minutes(station, "2026-03-02 00:29", 3) == [(None, "Md"), (8, "N"), (9.5, "N")]


@pytest.mark.parametrize(
    ("keys", "stamps", "values"),
    [
        ("", (0, 5, 10), [0] * 5 + [5] * 5 + [10] * 5),
        ('time_label = "end"', (5, 10, 15), [5] * 5 + [10] * 5 + [15] * 5),
        ("", (0, 1, 5, 10, 15), [0, 1]),  # the rest may be single minutes or longer means
    ],
)
def test_a_late_mean_is_saved_only_for_the_minutes_that_it_is_known_to_cover(
    cems, tmp_path, keys, stamps, values
):
    with running(tmp_path, keys) as (station, send):
        warnings = send({f"0200{each:02}": f"Avg={each}" for each in stamps})
        assert any("not stored" in each for each in warnings) == (len(values) == 2)
        cems("import", "A", tmp_path / "data/late/A/pc")
        found = stored_minutes(station, "2026-03-02 00:00", 20)
    assert [value for value, _ in found[: len(values)]] == values
    assert not any(value for value, _ in found[len(values) :])


def test_late_means_of_two_senders_are_not_saved_and_an_edited_file_is_left_to_its_owner(tmp_path):
    folder = tmp_path / "data/late/A/pc"
    with running(tmp_path) as (_, send):
        send({"020000": "Avg=1", "020001": "Avg=2"})
        (folder / "2026-03-02.csv").write_text("时间,so2\n", encoding="gbk")
        send({"020002": "Avg=3"})
        send({"020003": "Avg=44"}, header="CN=2051;MN=M2")
    edited, ours = (each.read_bytes() for each in sorted(folder.iterdir()))
    assert edited.decode("gbk").startswith("时间")
    assert ours.splitlines()[1:] == [b"2026-03-02 00:02~00:03,3.0,N"]


def test_its_secrets_can_be_in_the_environment(shelter, tmp_path, monkeypatch):
    keys = 'password_env = "PC_PASSWORD"\nsm4_key_env = "PC_KEY"'
    with pytest.raises(InputError, match="PC_PASSWORD is not set"):
        configured(tmp_path, "listen://9", keys)
    monkeypatch.setenv("PC_PASSWORD", "654321")
    monkeypatch.setenv("PC_KEY", "0123456789abcdef")
    site = shelter(keys)
    assert site.config.devices["pc"].driver.key == b"0123456789abcdef"
    assert site.send("02-Rtd=1") == (None, "D")
    assert site.send("02-Rtd=1", header=HEADER.replace("123456", "654321")) == (1, None)
