"""One station uploads to the HJ 212 input of another, over real sockets and a pseudo-terminal."""

import os
import select
import socket
import threading
from contextlib import ExitStack, contextmanager

import pytest

from cems_core.model.flags import Flag
from cems_core.model.periods import MINUTE, Period, Span
from cems_core.records.importing import store_minutes
from cems_core.service.service import Service
from cems_core.sim.sockets import free_ports
from cems_core.sim.terminals import has_terminals
from cems_core.uplink.worker import Uplinks
from tests.plant import at, minutes, open_station, station_file
from tests.uplink.test_delivery import KEY, Rig, table

START = "2026-03-01 00:58"  # an hour closes on the way, and no longer interval ends with the first minute
SENT = {
    "nh3": [2.5, 7.25, 18.0, 3.0, None, 4.5, 1.5, 6.0],
    "nh3_flag": [None, None, "C", "M", "D", "T", None, None],
    "state": ["N", "N", "N", "N", "N", "N", "F", "St"],
}
COUNT = len(SENT["nh3"])
FLUE = {"o2": 9.0, "velocity": 10.0, "temperature": 273.0, "pressure": -0.35, "humidity": 10.0}
FLOW = 10 * 10 * 3600 * 273 / 546 * (101.325 - 0.35) / 101.325 * 0.9
CODES = {
    "nh3": "a21001",
    "o2": "a19001",
    "velocity": "a01011",
    "temperature": "a01012",
    "pressure": "a01013",
    "humidity": "a01014",
    "flow": "a00000",
}
UNITS = {"nh3": ', unit = "mg/m3"', "flow": ', unit = "m3/s"'}


def receiver_file(link, more):
    channels = "".join(
        f'channels.{name} = {{ source = "pc.{name}"{UNITS.get(name, "")} }}\n' for name in CODES
    )
    points = "".join(f'points.{name}.code = "{code}"\n' for name, code in CODES.items())
    state = 'state.F.source = "pc.stopped"\nstate.St.source = "pc.starting"\n'
    device = (
        f'[devices.pc]\ndriver = "hj212"\nlink = "{link}"\ndata = "minute"\nmn = "MN1"\npassword = "123456"\n'
    )
    return station_file(channels + state, ("nh3",), device + more + points)


@contextmanager
def serial_server(port):
    """Carries one TCP connection to a pseudo-terminal, and gives the terminal's path."""
    import tty

    master, slave = os.openpty()
    tty.setraw(slave)
    stopping = threading.Event()

    def carry():
        ends = [server]
        while not stopping.is_set():
            for end in select.select(ends, [], [], 0.05)[0]:
                if end is server:
                    ends = [line := held.enter_context(server.accept()[0]), master]
                elif end == master:
                    line.sendall(os.read(master, 4096))
                elif data := line.recv(4096):
                    os.write(master, data)
                else:
                    return

    with socket.create_server(("127.0.0.1", port)) as server, ExitStack() as held:
        (thread := threading.Thread(target=carry)).start()
        try:
            yield os.ttyname(slave)
        finally:
            stopping.set()
            thread.join()
            os.close(master)
            os.close(slave)


@pytest.mark.parametrize(
    ("version", "shared_keys", "serial"),
    [
        (2017, "", False),
        (2025, f'sm4_key = "{KEY}"\n', False),
        (2025, 'time_label = "end"\ncrc = "modbus"\n', True),
    ],
)
def test_the_minutes_agree_time_for_time_and_flag_for_flag(tmp_path, version, shared_keys, serial):
    if serial and not has_terminals():
        pytest.skip("this system has no pseudo-terminals")
    [port] = free_ports(1)
    with ExitStack() as held:
        link = f"serial://{held.enter_context(serial_server(port))}" if serial else f"listen://{port}"
        second = held.enter_context(open_station(tmp_path / "b", receiver_file(link, shared_keys), START))
        receiving = held.enter_context(Service(second, [], manual=True))
        receiving.tick()

        wet = 'channels.nh3 = { unit = "mg/m3", basis = "wet" }'
        text = station_file(
            wet, ("nh3",), table(port, f"version = {version}\nrealtime_seconds = 0\n{shared_keys}")
        )
        first = held.enter_context(open_station(tmp_path / "a", text, START))
        store_minutes(first.record("A"), [minutes(START, COUNT, FLUE, **SENT)], "test")
        sending = Rig(held.enter_context(Service(first, [Uplinks], manual=True)))
        sending.until(lambda: sending.link())

        for _ in range(COUNT):
            for _ in range(15):
                receiving.tick()
                second.clock.advance(4)
            sending.pass_time(MINUTE)
            sending.part.tick()
            sending.until(lambda: receiving.tick() or not sending.owes())  # which takes its acknowledgements
        receiving.flush()

        span = Span(at(START), at(START) + COUNT * MINUTE)
        sent, taken = (each.results("A", Period.MINUTE, span) for each in (first, second))

    for name in CODES:
        ours, theirs = (each.filter(channel=name) for each in (sent, taken))
        flags = [Flag(each).name for each in ours["flag"]]
        flags[-1] = "St" if version == 2025 else "N"  # 2017 has no letter for it
        assert theirs["start"].to_list() == list(range(span.start, span.end, MINUTE))
        assert [Flag(each).name for each in theirs["flag"]] == flags
        assert theirs["value"].to_list() == pytest.approx(
            ours["value"].to_list(), abs=2 if name == "flow" else 0.001
        )
    nh3 = taken.filter(channel="nh3")
    assert [Flag(each).name for each in nh3["flag"][:-1]] == ["N", "N", "C", "M", "D", "T", "F"]
    assert nh3["value"][:2].to_list() == pytest.approx([2.5 / 0.9, 7.25 / 0.9], abs=0.001)
    assert taken.filter(channel="flow")["value"][0] == pytest.approx(FLOW, rel=1e-3)
