"""The tables `[devices.NAME]`, and the checks that a source or a command is one of theirs."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

from pydantic import AfterValidator, Field, PlainValidator, SecretStr

from cems_core.config.links import check_lines, parse_link
from cems_core.config.platforms import frame_field, key_bytes
from cems_core.config.problems import Place
from cems_core.config.schema import read
from cems_core.config.values import Invalid, Positive, check_name, read_secret
from cems_core.drivers.hj212 import Hj212Driver
from cems_core.model.drivers import Driver
from cems_core.model.errors import suggest
from cems_core.model.options import Options
from cems_core.model.periods import Calendar
from cems_core.model.wiring import Address, Device
from cems_core.registry import Registry

_SLOWEST_POLL = 5  # seconds: a minute needs 12 good samples (uv_so2nox A.3.2)


def _poll(seconds: float) -> float:
    if seconds > _SLOWEST_POLL:
        raise Invalid(
            f"每分钟至少需要 12 个采样值。请设为 {_SLOWEST_POLL} 秒以内，建议 2 秒。",
            f"A minute needs 12 samples. Poll at least every {_SLOWEST_POLL} seconds; 2 is usual.",
        )
    return seconds


class DeviceTable(Options):
    driver: str = "modbus"
    link: Annotated[Address, PlainValidator(lambda written: parse_link(written))]
    unit_id: int = Field(default=1, ge=0, le=255)
    poll_seconds: Annotated[Positive, AfterValidator(_poll)] = 2.0
    timeout_seconds: float = Field(default=1.0, gt=0, le=60)
    gap_seconds: float = Field(default=0.0, ge=0, le=5)


@dataclass
class Devices:
    usable: dict[str, Device] = field(default_factory=dict)
    points: dict[str, Collection[str] | None] = field(default_factory=dict)  # None where nobody can tell

    def check_source(self, place: Place) -> None:
        if not isinstance(place.value, str):
            return
        device, _, point = place.value.partition(".")
        if not point:
            place.error('应写成 "设备.点位"。', 'Write it like "device.point".')
        elif self._has(device, place) and (known := self.points[device]) is not None:
            place.among(
                point,
                known,
                f"设备 {device} 没有点位 {point}。",
                f"The device {device} has no point {point}.",
            )

    def check_command(self, target: str, place: Place) -> None:
        device, _, command = target.partition(".")
        if not command:
            place.error('应写成 "设备.命令"。', 'Write it like "device.command".')
        elif self._has(device, place) and device in self.usable:
            known = [f"{device}.{each}" for each in self.usable[device].driver.command_names()]
            place.among(target, known, f"没有命令 {target}。", f"There is no command {target}.")

    def _has(self, device: str, place: Place) -> bool:
        return place.among(
            device,
            self.points,
            f"没有设备 {device}，请添加 [devices.{device}]。",
            f"There is no device {device}: add [devices.{device}].",
        )


def read_devices(place: Place, registry: Registry, calendar: Calendar) -> Devices:
    devices = Devices()
    for name in place.names:
        here = place / name
        check_name(here)
        table = read(DeviceTable, here, beside=_drivers_keys(here))
        driver = _read_driver(here, registry) if isinstance(here.value, dict) else None
        devices.points[name] = driver.point_names() if driver else (here / "points").names or None
        if table and driver and (link := _link_for(driver, here / "link")):
            devices.usable[name] = replace(_device(name, table, driver, link, here), calendar=calendar)
    check_lines(devices.usable, place)
    return devices


def _drivers_keys(place: Place) -> list[str]:
    return [name for name in place.names if name not in DeviceTable.model_fields]


def _read_driver(place: Place, registry: Registry) -> Driver[Any] | None:
    name = place.value.get("driver", DeviceTable.model_fields["driver"].default)
    if not isinstance(name, str):
        return None
    if contest := registry.undecided("driver", name):
        (place / "driver").error(contest.text.zh, contest.text.en)
        return None
    if name not in registry.drivers:
        hint = suggest(name, registry.drivers)
        zh = "".join(f"插件 {each.plugin} 加载失败：{each.cause.zh}" for each in registry.failures)
        en = "".join(
            f" The plugin {each.plugin} failed to load: {each.cause.en}" for each in registry.failures
        )
        (place / "driver").error(
            f"没有安装驱动 {name}。{hint.zh}{zh}", f"The driver {name} is not installed. {hint.en}{en}"
        )
        return None
    before = len(place.findings.errors)
    driver = read(registry.drivers[name], place, beside=DeviceTable.model_fields)
    if isinstance(driver, Hj212Driver):
        driver = _with_secrets(driver, place)
    return driver if len(place.findings.errors) == before else None


def _with_secrets(driver: Hj212Driver, place: Place) -> Hj212Driver:
    """They may be in the environment, as a platform's may."""
    password, key = read_secret(place, "password", frame_field), read_secret(place, "sm4_key", key_bytes)
    found = {"password": password, "sm4_key": key and key.hex()}
    return driver.model_copy(update={name: SecretStr(each) for name, each in found.items() if each})


def _link_for(driver: Driver[Any], place: Place) -> Address | None:
    try:
        return parse_link(place.value, driver)
    except Invalid as error:
        place.error(error.text.zh, error.text.en)
        return None


def _device(name: str, table: DeviceTable, driver: Driver[Any], link: Address, place: Place) -> Device:
    if 60 // table.poll_seconds <= 12:
        (place / "poll_seconds").warn(
            "每分钟只有 12 个采样值，丢一个该分钟即为故障（D）。建议设为 2 秒。",
            "This gives just 12 samples a minute, so one lost poll makes the minute D. 2 seconds is safer.",
        )
    return Device(id=name, driver=driver, link=link, **table.model_dump(exclude={"driver", "link"}))
