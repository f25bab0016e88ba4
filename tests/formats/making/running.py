"""What only a running station stores."""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from hashlib import sha256
from unittest.mock import patch

from cems_core.cli.logs import log_files
from cems_core.config import load
from cems_core.service.service import Service
from cems_core.service.spool import MinuteSpool
from cems_core.station.station import Station
from cems_core.station.station_file import change_station_file
from cems_core.store import commands
from cems_core.uplink.command_log import MALFORMED_AN_HOUR
from tests.formats.kept import MN, PLATFORM_PASSWORD, cems
from tests.plant import at


def leave_a_secret_in_the_database(folder):
    """As earlier releases did. The next opening moves it out, and notes that it has."""
    entry = {"value": "123456", "over": sha256(repr("123456").encode()).hexdigest()}
    with Station.open(load(folder / "station.toml")) as station:
        station.state.put("uplink/set/city/A", {"password": entry})


def obey_the_platform(site, c):
    def ask(cn, *items, **header):
        with ThreadPoolExecutor(1) as thread:
            asking = thread.submit(site.platform.request, MN, cn, items, **header)
            site.until(asking.done, 1)
        return asking.result()

    site.until(lambda: site.platform.stations, 30)
    station = site.console.station
    ask(1000, {"OverTime": "20"}, {"ReCount": "7"})
    ask(1012, {"SystemTime": "20200101000000"})  # too far off to be obeyed, but its QN is remembered
    ask(3013, {"PolId": "a21001"})  # not allowed
    ask(1072, {"NewPW": PLATFORM_PASSWORD})
    site.platform.password = None
    for _ in range(MALFORMED_AN_HOUR + 1):
        ask(1011, pw="wrong")
    assert station.state.get("uplink/unlisted/city")


def do_the_jobs(site, c):
    assert set(site.console.service.jobs.run_due()) == {"reports", "sweep", "retention"}


def change_the_file(folder):
    """An output, whose plugin the console's child processes would lack, and a limit that the night will break."""
    changes = {
        ("outputs", "historian"): {"stacks": ["A"], "since": date(2026, 4, 1)},
        ("stacks", "A", "channels", "temperature", "highest"): 100,
        ("stacks", "A", "channels", "temperature", "window_minutes"): 5,
    }
    with Station.open(load(folder / "station.toml")) as station:
        change_station_file(station, changes)


def run_past_midnight(folder, clock):
    """The day is sealed, and the last minute does not reach the database."""
    clock.advance(at("2026-04-01 23:54") - clock.now())
    config = load(folder / "station.toml")
    with (
        log_files(config.calendar, config.data_dir / "logs"),
        Station.open(config, clock) as station,
        Service(station, manual=True) as service,
    ):

        def run_to(time_of_day):
            while clock.now() < at(f"2026-04-02 {time_of_day}"):
                clock.advance(5)
                service.tick()
                service.flush()
                time.sleep(0.01)  # the platform answers from its own thread

        run_to("00:03")
        cems(folder, "maintenance", "on", "A", "--channel", "nh3", "--reason", "换滤芯")
        run_to("00:04:30")
        (spool := MinuteSpool(config.data_dir)).start()
        with patch.object(service.writer, "submit", spool.keep):
            run_to("00:05:10")
        spool.flush(5)
        spool.stop()
        probe = commands.CommandRow(
            at=station.now(), who="admin", action="probe", arguments='{"device": "plc"}'
        )
        commands.claim(station.database, commands.add(station.database, probe))  # and its sender was killed
    hour = ("--from", "2026-04-01 08:00", "--to", "2026-04-01 09:00")
    cems(folder, "mark", "A", "nh3", "D", *hour, "--reason", "故障")  # which the output has yet to learn of
