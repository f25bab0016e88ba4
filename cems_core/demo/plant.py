"""A complete simulated plant: its station file, its history, its reports, and the station polling it."""

import re
import secrets
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from urllib.parse import quote

import polars as pl
import tomlkit

from cems_core.admin.access import users
from cems_core.config import StationConfig, load
from cems_core.config.document import read_text
from cems_core.demo.records import keep_records
from cems_core.hj212.platform import HOST, TestPlatform
from cems_core.model.clock import Clock
from cems_core.model.errors import InputError, RemediableError
from cems_core.model.flags import Flag
from cems_core.model.frames import START
from cems_core.model.periods import DAY, HOUR, MINUTE, Period, Span
from cems_core.model.remedies import Option
from cems_core.model.roles import Role
from cems_core.records.importing import store_minutes
from cems_core.review.documents.saved_reports import save_report
from cems_core.service.service import Service
from cems_core.sim.plant import Plant
from cems_core.sim.simulator import Simulator, free_ports
from cems_core.sim.story import DAYS, story
from cems_core.sim.terminals import REAL_PORTS, has_terminals
from cems_core.station.simulated import note_simulated
from cems_core.station.site import Site
from cems_core.station.station import Station

ADMINISTRATOR = "admin"

_MARKER = "# cems demo: simulated data."
_PORT = re.compile(r'(?:(?<=127\.0\.0\.1:)|(?<="127\.0\.0\.1"\nport = ))\d+')
_SERIAL_LINK = re.compile(r'serial:///[^"]*/ttyDemo(?=")')
_SERIAL_SERVER = "rtu+tcp://127.0.0.1:5029"
_PLATFORM = "demo"
_MESSAGES_KEPT = 1000
_FIRST_CALIBRATION = {"stack": "DA001", "sequence": "laser", "when": "now"}


@dataclass(frozen=True)
class Demo:
    station: Station
    service: Service
    reports: list[Path]  # yesterday's
    platform: TestPlatform | None  # unless its user has removed it from the station file


@contextmanager
def running_demo(folder: Path, web_port: int | None = None, clock: Clock | None = None) -> Iterator[Demo]:
    """The simulator starts first: it refuses real devices, and a second demo, before anything is stored."""
    clock = clock or Clock()
    config = prepare(folder, web_port)
    with (
        Simulator(config, clock) as simulator,
        _platform(config) as platform,
        Station.open(config, clock=clock, locked=True) as station,
    ):
        note_simulated(station)
        simulator.plant.schedule(*story(simulator.plant, clock.now()))
        for stack in config.stacks:
            keep_records(station, simulator.plant, stack)
            _fill_history(station, simulator.plant, stack)
        with Service(station) as service:
            reports = [
                save_report(station, stack.id, plugin, Period.DAY, _today(station) - 1)
                for stack in config.stacks.values()
                for plugin in stack.plugins
            ]
            with suppress(InputError):  # its user has removed it, or has left maintenance on
                service.runtime.act("run_sequence", _FIRST_CALIBRATION, "demo")
            yield Demo(station, service, reports, platform)
            with suppress(InputError):  # it is over; if not, an abort that is asked for leaves no alarm
                service.runtime.act("abort_sequence", _FIRST_CALIBRATION, "demo")


def prepare(folder: Path, web_port: int | None = None) -> StationConfig:
    """Write the demo's station file, or keep the one that an earlier demo wrote, with its user's changes."""
    path = folder / "station.toml"
    if path.exists():
        if not read_text(path).startswith(_MARKER):
            raise _not_ours(path)
        if (moved := _with_serial_line(read_text(path), folder)) != read_text(path):
            path.write_text(moved, encoding="utf-8", newline="")
    elif (folder / "data").exists():
        raise _not_ours(folder / "data")
    else:
        folder.mkdir(parents=True, exist_ok=True)
        template = files(__package__).joinpath("demo.toml").read_text(encoding="utf-8")
        path.write_text(_with_free_ports(_with_serial_line(template, folder)), encoding="utf-8")
    config = load(path)
    if web_port in (None, config.web.port):
        return config
    document = tomlkit.parse(read_text(path))
    document.setdefault("web", {})["port"] = web_port
    path.write_text(document.as_string(), encoding="utf-8", newline="")
    return load(path)


def fresh_password(station: Site) -> str:
    """Give the demo's administrator a new random password, whatever became of that user."""
    password = "-".join(secrets.token_hex(2) for _ in range(4))
    if ADMINISTRATOR in (each.name for each in users.users(station)):
        users.set_password(station, ADMINISTRATOR, password)
        users.set_role(station, ADMINISTRATOR, Role.ADMIN)
        users.set_enabled(station, ADMINISTRATOR, True)
    else:
        users.add_user(station, ADMINISTRATOR, Role.ADMIN, password)
    return password


def _platform(config: StationConfig) -> AbstractContextManager[TestPlatform | None]:
    """Stands in for the regulator, who must never be sent the demo's made-up numbers."""
    for each in config.platforms.values():
        if each.host != HOST:
            raise InputError(
                f"演示数据不得上报到 {each.host}。请把 platforms.{each.id}.host 改为 {HOST}，或删去该平台。",
                f"The demo's data must not go to {each.host}. Set platforms.{each.id}.host to {HOST}, "
                "or remove that platform.",
            )
    if not (ours := config.platforms.get(_PLATFORM)):
        return nullcontext()
    return TestPlatform(ours.port, password=None, key=ours.sm4_key, crc=ours.crc, keep=_MESSAGES_KEPT)


def _with_serial_line(text: str, folder: Path) -> str:
    """A port's path is absolute, so it must follow the folder when that is moved."""
    port = folder.resolve() / "ttyDemo"
    usable = has_terminals() and not port.is_relative_to(REAL_PORTS)
    return _SERIAL_LINK.sub(f"serial://{quote(str(port))}" if usable else _SERIAL_SERVER, text)


def _with_free_ports(text: str) -> str:
    written = set(_PORT.findall(text))
    free = dict(zip(written, free_ports(len(written)), strict=True))
    return _PORT.sub(lambda match: str(free[match[0]]), text)


def _not_ours(path: Path) -> InputError:
    return RemediableError(
        f"{path} 不是演示程序建立的，未作改动。请另选一个文件夹。",
        f"{path} is not the demo's, and was left alone. Choose another folder.",
        Option("dir"),
    )


def _today(station: Station) -> int:
    return station.calendar.span(Period.DAY, station.clock.now()).start


def _fill_history(station: Station, plant: Plant, stack: str) -> None:
    start = _end_of_data(station, stack) or _today(station) - DAYS * DAY
    if frames := list(plant.history(stack, Span(start, station.now()))):
        store_minutes(station.record(stack), frames, "demo")


def _end_of_data(station: Station, stack: str) -> int | None:
    if (hour := _last_with_data(station.results(stack, Period.HOUR))) is None:
        return None
    minute = _last_with_data(station.results(stack, Period.MINUTE, Span(hour, hour + 2 * HOUR)))
    return hour + HOUR if minute is None else minute + MINUTE


def _last_with_data(results: pl.DataFrame) -> int | None:
    starts = results.filter(pl.col("flag") != Flag.Md)[START]
    return int(starts[-1]) if len(starts) else None
