"""Telling a station that has been fed by the simulator from a real one.

The simulator holds a lock in the data folder, and a station that runs meanwhile notes that in its journal. So the
note goes wherever the data goes, backups included, and a simulator that nobody polled leaves none.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout

from cems_core.config import StationConfig
from cems_core.model.errors import InputError
from cems_core.model.hosts import is_loopback
from cems_core.model.text import Text
from cems_core.records.events.commissioning import SimulationSeen
from cems_core.station.station import Station

WARNING = Text(
    "本站含有模拟数据，不代表任何真实排放，也不会上报到本机以外的平台。",
    "This station holds simulated data. It shows no real emissions, and reports to no platform beyond this computer.",
)
WAY_OUT = Text(
    "正式使用前，请停止本站和模拟器，把数据文件夹改名或移走，再启动本站并重新添加用户。站点文件可以沿用。",
    "Before real use, stop the station and the simulator, move the data folder away, start again and add the "
    "users again. The station file can stay.",
)

_LOCK_FILE = "simulator.lock"
_LOCK_SECONDS = 5  # the station holds it for a moment whenever it looks


@contextmanager
def simulating(config: StationConfig) -> Iterator[None]:
    """Lets the station of this file know that its devices are simulated."""
    config.data_dir.mkdir(parents=True, exist_ok=True)
    with FileLock(config.data_dir / _LOCK_FILE, timeout=_LOCK_SECONDS):
        yield


def refuse_real_platforms(config: StationConfig) -> None:
    for each in config.platforms.values():
        if not is_loopback(each.host):
            raise InputError(
                f"模拟数据不得上报到 {each.host}。请把 platforms.{each.id}.host 改为 127.0.0.1，或删去该平台。",
                f"Simulated data must not go to {each.host}. Set platforms.{each.id}.host to 127.0.0.1, "
                "or remove that platform.",
            )


def look_for_simulator(station: Station) -> None:
    """Only one thread of the running station may ask, since two would take each other for the simulator."""
    if (path := station.config.data_dir / _LOCK_FILE).exists():
        try:
            with FileLock(path, blocking=False):
                pass
        except Timeout:
            note_simulated(station)


def note_simulated(station: Station) -> None:
    if not is_simulated(station):
        station.journal.add(SimulationSeen())


def is_simulated(station: Station) -> bool:
    return station.is_simulated


def plant_name(station: Station) -> str:
    """The name that documents and messages carry out of the station."""
    return station.public_name
