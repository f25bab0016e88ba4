"""The folder in which the benchmark works, and the stations that it makes there."""

import os
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from tests.benchmark.processes import cems, free_ports, output, script

PLUGINS = ("uv_so2nox", "nh3", "hg", "co2", "nmhc")
DEVICES = {
    "uv": ("so2", "nox", "o2"),
    "laser": ("nh3", "humidity"),
    "mercury": ("hg",),
    "ndir": ("co2",),
    "fid": ("thc", "ch4"),
    "plc": ("velocity", "temperature", "pressure", "load"),
}
LIMITS = {"so2": 35, "nox": 50, "nh3": 8, "hg": 30, "nmhc": 60}


@dataclass(frozen=True)
class Site:
    folder: Path
    console_port: int
    platform_port: int
    device_ports: Sequence[int]


@dataclass(frozen=True)
class Bench:
    folder: Path
    runs: int
    live_seconds: int
    stacks: int = 200

    def readings(self, start: str, end: str, step_minutes: int = 1, kind: str = "readings") -> Path:
        """`kind` may also be "reported"."""
        path = self.folder / f"{kind}-{start}-{end}-{step_minutes}.csv".replace(":", "")
        if not path.exists():
            output(script("readings", path, start, end, step_minutes, kind))
        return path

    @property
    def year(self) -> Path:
        return self.readings("2025-01-01", "2026-01-01")

    @cached_property
    def imported(self) -> Path:
        """A station whose stack A holds the year. Change only copies of it."""
        station = self.site("imported").folder
        output(cems("import", "A", self.year, station=station))
        return station

    def empty(self, name: str) -> Path:
        shutil.rmtree(folder := self.folder / name, ignore_errors=True)
        folder.mkdir()
        return folder

    def copy(self, station: Path) -> Path:
        folder = shutil.copytree(station, self.empty("copy"), dirs_exist_ok=True)
        os.sync()  # or the first commit would pay for writing the whole copy out
        return folder

    def site(self, name: str, polled: Sequence[str] = (), unpolled: Sequence[str] = ("A",)) -> Site:
        """A new station. Each polled stack has six devices, and reports to the platform."""
        console, platform, *devices = free_ports(2 + len(polled) * len(DEVICES))
        lines = ["[station]", 'name = "Benchmark"', "[web]", f"port = {console}"]
        for stack in (*polled, *unpolled):
            lines += _stack(stack, stack in polled)
        wanted = [(stack, device) for stack in polled for device in DEVICES]
        for (stack, device), port in zip(wanted, devices, strict=True):
            lines += _device(stack, device, port)
        if polled:
            lines += ["[platforms.city]", 'host = "127.0.0.1"', f"port = {platform}"]
            lines += [f'mn.{stack} = "{number:024}"' for number, stack in enumerate(polled, 1)]
        folder = self.empty(name)
        (folder / "station.toml").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return Site(folder, console, platform, devices)


def _stack(stack: str, polled: bool) -> list[str]:
    lines = [f"[stacks.{stack}]", "area_m2 = 20", "reference_o2 = 6"]
    lines += [f"plugins.{plugin} = {{}}" for plugin in PLUGINS]
    lines += [f"channels.{channel}.limit = {limit}" for channel, limit in LIMITS.items()]
    for device, channels in DEVICES.items() if polled else ():
        lines += [f'channels.{each}.source = "{stack}_{device}.{each}"' for each in channels]
    return lines


def _device(stack: str, device: str, port: int) -> list[str]:
    points = enumerate(DEVICES[device])
    return [
        f"[devices.{stack}_{device}]",
        f'link = "tcp://127.0.0.1:{port}"',
        *(f'points.{name} = {{ address = {2 * index}, type = "float32" }}' for index, name in points),
    ]
