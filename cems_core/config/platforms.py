"""The tables `[platforms.NAME]`. No message here repeats a password or a key."""

import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from cems_core.config.factors import read_factors
from cems_core.config.problems import Place
from cems_core.config.schema import read
from cems_core.config.values import ONE_OR_MORE, Invalid, Name, PathName, Tables, check_name, read_secret
from cems_core.hj212.commands import LOGGER_SERIAL
from cems_core.model.errors import InputError
from cems_core.model.options import Options
from cems_core.model.platforms import (
    PENDING,
    UNASKED_IN_2017,
    USUAL_MINUTE_FIELDS,
    MinuteField,
    MinuteInterval,
    Permission,
    Platform,
    Tls,
    Unasked,
    fits_a_frame,
    parse_key,
)
from cems_core.model.settings import StackSettings

ONLY_2025 = (
    "heartbeat_seconds",
    "sm4_key",
    "sm4_key_env",
    "minute_fields",
    "state_code",
    "information",
    "hardware",
)
_READ_APART = {"mn", "channels", "allow", "password", "password_env", "sm4_key", "sm4_key_env"}


def frame_field(written: object) -> str:
    if not (isinstance(written, str) and fits_a_frame(written)):
        raise Invalid(
            "应为加引号的 1 至 64 个半角字符，不含空格和 ; , = & # //，否则报文无法解析。",
            "Write 1 to 64 ASCII characters in quotes, with no space and none of ; , = & # //, "
            "which would break a frame.",
        )
    return written


def sm4_key_of(written: str) -> bytes:
    try:
        return parse_key(written)
    except InputError as error:
        raise Invalid(error.text.zh, error.text.en) from None


def _host(written: str) -> str:
    if not re.fullmatch(
        r"[\w-]{1,63}(\.[\w-]{1,63})*\.?|[0-9A-Fa-f]*(:[0-9A-Fa-f.]*){2,7}", written, re.ASCII
    ):
        raise Invalid(
            "只写主机名或 IP 地址，不带 tcp:// 和端口；端口写在 port 中。",
            "Write only a host name or an IP address, with no tcp:// and no port: that goes in port.",
        )
    return written


def _system(written: object) -> str:
    if not re.fullmatch(r"[0-9]{2}", str(written)):
        raise Invalid("系统编码应为两位数字，如 31。", "A system code has two digits, like 31.")
    return str(written)


def _realtime(seconds: int) -> int:
    if not 0 <= seconds <= 3600:
        raise Invalid("应为 0 至 3600；0 表示不主动上传。", "Write 0 to 3600; 0 sends none unasked.")
    return seconds


def _code(letter: str, example: str) -> AfterValidator:
    def check(written: str) -> str:
        if not re.fullmatch(f"{letter}[0-9]{{5}}", written):
            raise Invalid(
                f"应为 {letter} 加五位数字，如 {example}。",
                f"Write {letter} and five digits, like {example}.",
            )
        return written

    return AfterValidator(check)


InformationCode = Annotated[str, _code("i", "i13001")]
Identifier = Annotated[str, BeforeValidator(frame_field)]


class InformationTable(Options):
    """The codes under which a 2025 platform knows these parameters."""

    range: InformationCode | None = None
    calibrated: InformationCode | None = None
    intercept: InformationCode | None = None
    slope: InformationCode | None = None
    air_pressure: InformationCode | None = None


class HardwareTable(Options):
    """What the station tells a 2025 platform of its computer, to be given an MN."""

    i23005: Identifier | None = None
    i23006: Identifier | None = None
    i23007: Identifier | None = None
    i23008: Identifier | None = None


class TlsTable(Options):
    ca_file: PathName | None = None
    cert_file: PathName | None = None
    key_file: PathName | None = None


class PlatformTable(Options):
    """Every key has a default here, so that a missing one hides no other problem."""

    host: Annotated[str, AfterValidator(_host)] = ""
    port: int = Field(default=0, ge=1, le=65535)
    version: Literal[2017, 2025] = 2017
    mn: Tables = Field(default_factory=dict)
    password: str | None = Field(default=None, repr=False)
    password_env: Name | None = None
    sm4_key: str | None = Field(default=None, repr=False)
    sm4_key_env: Name | None = None
    st: Annotated[str, BeforeValidator(_system)] = "31"
    crc: Literal["hj212", "modbus"] = "hj212"
    time_label: Literal["start", "end"] = "start"
    realtime_seconds: Annotated[int, AfterValidator(_realtime)] = 30
    minute_interval: MinuteInterval = 1
    timeout_seconds: int = Field(default=10, ge=1, le=99)
    retries: int = Field(default=3, ge=1, le=99)
    acknowledged: bool = True
    heartbeat_seconds: int = Field(default=60, ge=1, le=3600)
    allow: Annotated[list[Permission], ONE_OR_MORE] = Field(default_factory=list)
    channels: Tables = Field(default_factory=dict)
    unasked: Annotated[list[Unasked], ONE_OR_MORE] = Field(default_factory=lambda: [*UNASKED_IN_2017])
    minute_fields: Annotated[list[MinuteField], ONE_OR_MORE] = Field(
        default_factory=lambda: [*USUAL_MINUTE_FIELDS]
    )
    state_code: Annotated[str, _code("p", "p99101")] = "p99101"
    information: InformationTable = InformationTable()
    hardware: HardwareTable = HardwareTable()


def read_platforms(
    place: Place, stacks: Mapping[str, StackSettings], locate: Callable[[str], Path]
) -> dict[str, Platform]:
    """`locate` finds a file that the station file names."""
    platforms = {name: _platform(name, place / name, stacks, locate) for name in place.names}
    owners: dict[tuple[str, int, str], Place] = {}
    for name, platform in platforms.items():
        for stack, mn in platform.mn.items():
            here = place / name / "mn" / stack
            address = (platform.host.lower() or name, platform.port, mn.upper())
            if (first := owners.setdefault(address, here)) is not here:
                here.error(
                    f"{first} 已在同一平台使用这个 MN。每个排放口应有自己的 MN。",
                    f"{first} has this MN on the same platform. Each stack needs its own.",
                )
    return platforms


def _platform(
    name: str, place: Place, stacks: Mapping[str, StackSettings], locate: Callable[[str], Path]
) -> Platform:
    table = read(PlatformTable, place, beside=["tls"]) or PlatformTable()
    check_name(place)
    for key in ("host", "port", "mn"):
        if isinstance(place.value, dict) and not (place / key).given:
            (place / key).error("缺少这个必填项，请补上。", "This key is required. Add it.")
    if table.version == 2017 and not (place / "version").faulty:
        _check_2017(table, place)
    mn = _read_mn(place / "mn", stacks)
    _check_activation(table, mn, place)
    password = read_secret(place, "password", frame_field)
    return Platform(
        id=name,
        mn=mn,
        factors=read_factors(place / "channels", [stacks[each] for each in table.mn if each in stacks]),
        password=password or Platform.password,
        sm4_key=read_secret(place, "sm4_key", sm4_key_of) if table.version == 2025 else None,
        tls=_read_tls(place / "tls", locate),
        allow=frozenset(table.allow),
        unasked=frozenset(table.unasked),
        minute_fields=frozenset(table.minute_fields),
        **table.model_dump(exclude={*_READ_APART, "unasked", "minute_fields"}, exclude_none=True),
    )


def _check_activation(table: PlatformTable, mn: Mapping[str, str], place: Place) -> None:
    waiting = [stack for stack, each in mn.items() if each == PENDING]
    if waiting and not table.hardware.i23005 and not (place / "hardware").faulty:
        (place / "mn" / waiting[0]).error(
            f"由平台分配 MN 须用 2025 版，并在 hardware 中填写数采仪唯一标识 {LOGGER_SERIAL}。",
            f"For the platform to give the MN, set version = 2025, and the logger's serial as hardware.{LOGGER_SERIAL}.",
        )


def _check_2017(table: PlatformTable, place: Place) -> None:
    for key in ONLY_2025:
        if (place / key).given:
            (place / key).error(
                "只有 2025 版有这项设置。请写 version = 2025，或删去它。",
                "Only the 2025 edition has this. Set version = 2025, or remove it.",
            )
    if later := ", ".join(each for each in table.unasked if each not in UNASKED_IN_2017):
        (place / "unasked").error(
            "2017 版只能主动上传现场机信息、设备标识和日运行时间。请改用 2025 版，或去掉其余各项。",
            f"Only the 2025 edition has {later}. Set version = 2025, or remove it.",
        )
    if 0 < table.realtime_seconds < 30:
        (place / "realtime_seconds").warn(
            "HJ 212-2017 规定不少于 30 秒，平台可能拒收。",
            "HJ 212-2017 asks for at least 30 seconds, so the platform may object.",
        )


def _read_mn(place: Place, stacks: Mapping[str, StackSettings]) -> dict[str, str]:
    if place.value == {}:
        place.error(
            '请至少写一个排放口，如 { DA001 = "…" }。', 'Name at least one stack, like { DA001 = "…" }.'
        )
    found = {}
    for stack in place.names:
        (place / stack).among(stack, stacks, f"没有排放口 {stack}。", f"There is no stack {stack}.")
        try:
            found[stack] = frame_field((place / stack).value)
        except Invalid as fault:
            (place / stack).error(fault.text.zh, fault.text.en)
    return found


def _read_tls(place: Place, locate: Callable[[str], Path]) -> Tls | None:
    if not place.given or isinstance(place.value, bool):
        return Tls() if place.value else None
    table = read(TlsTable, place) or TlsTable()
    files = {key: locate(written) for key, written in table.model_dump(exclude_none=True).items()}
    for key, path in files.items():
        if not os.path.isfile(path):  # noqa: PTH113 - Path's raises for a folder that cannot be entered
            (place / key).warn(
                f"找不到文件 {path}，将无法连接平台。请检查路径。",
                f"There is no file {path}, so the platform cannot be reached. Check the path.",
            )
    if table.key_file and not (place / "cert_file").given:
        (place / "key_file").error("请同时填写 cert_file。", "Give cert_file with it.")
    return Tls(**files)
