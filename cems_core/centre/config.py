"""`centre.toml`: reads each table, then gives either the whole centre or every problem."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, model_validator

from cems_core.centre.factors import Factors
from cems_core.config.alarms import Webhook, read_webhooks
from cems_core.config.document import parse, read_text
from cems_core.config.general import SiteTable, Web, beside, check_tls_pair, read_site
from cems_core.config.platforms import frame_field, key_bytes
from cems_core.config.problems import ConfigError, Place, Problem
from cems_core.config.schema import read, salvage
from cems_core.config.site import SiteConfig
from cems_core.config.values import AnyUnitName, Invalid, Name, PathName, Positive, Tables, read_secret
from cems_core.model.options import Options
from cems_core.model.periods import Calendar
from cems_core.model.platforms import MinuteInterval
from cems_core.model.remedies import INIT_CENTRE, Option
from cems_core.model.text import Text
from cems_core.registry import Registry, discover

Label = Annotated[Name, Field(max_length=80)]


class Receiver(Options):
    """`[receiver]`. Once it is read, `password` and `sm4_key` hold what their variables did."""

    host: Name = "127.0.0.1"
    port: int = Field(default=9212, ge=0, le=65535)
    password: str = Field(default="123456", repr=False)  # of every station that has none of its own
    password_env: Name | None = None
    sm4_key: str | None = Field(default=None, repr=False)  # in hexadecimal; likewise
    sm4_key_env: Name | None = None
    accept_unknown: bool = False
    certificate: PathName | None = None
    private_key: PathName | None = None
    tls_port: int | None = Field(default=None, ge=0, le=65535)  # with it, `port` stays plain
    share_port: bool = False  # with other receivers on this machine
    max_connections: int = Field(default=5000, ge=1)  # of each process
    frames_per_second: float = Field(default=200, ge=1)  # of each connection
    idle_seconds: float = Field(default=3900, gt=0)  # some loggers send only hours
    max_waiting: int = Field(default=200, ge=1, le=10_000)  # MNs that wait for an administrator
    max_stations: int = Field(default=10_000, ge=1)  # up to which `accept_unknown` admits them
    ask_again_days: int = Field(default=7, ge=0, le=92)  # how far back a missing hour is asked for

    @model_validator(mode="after")
    def _can_listen(self) -> Self:
        check_tls_pair(self.certificate, self.private_key)
        if self.tls_port is not None and not self.certificate:
            raise Invalid(
                "tls_port 需要 certificate 和 private_key。",
                "tls_port needs a certificate and a private_key.",
            )
        if self.tls_port and self.tls_port == self.port:
            raise Invalid("tls_port 不能与 port 相同。", "tls_port must differ from port.")
        if self.share_port and sys.platform != "linux":
            raise Invalid(
                "只有 Linux 能共用端口。请给每个接收进程单独的端口。",
                "Only Linux can share a port. Give each receiver one of its own.",
            )
        return self


class CentreWeb(Web):
    port: int = Field(default=8090, ge=0, le=65535)


class CentreAlarms(Options):
    clear_seconds: float = Field(default=120, ge=0)
    silent_minutes: int = Field(default=15, ge=3, le=1440)  # without a frame, after which a station is silent
    transmission_percent: float = Field(default=95, ge=0, le=100)  # the least effective transmission rate
    summary: bool = True  # whether the webhooks get yesterday's summary
    summary_hour: int = Field(default=8, ge=1, le=23)
    webhooks: list[Webhook] = Field(default_factory=list)


class CentreRetention(Options):
    minutes_days: int = Field(default=31, ge=2, le=36_500)
    hours_months: int | None = Field(default=None, ge=12, le=1200)  # of hours and days; for ever
    alarms_months: int = Field(default=36, ge=12, le=1200)


class StationSettings(Options):
    """`[stations.MN]`, or what an administrator has entered. A channel goes by its id, or by its factor code."""

    name: Label | None = None
    plant: Label | None = None
    time_label: Literal["start", "end"] = "start"  # which end of its period a frame's DataTime names
    minute_interval: MinuteInterval = 1  # the minutes that one minute frame covers
    limits: dict[str, Positive] = Field(default_factory=dict)  # of an hour, in the channel's reporting unit
    daily_limits: dict[str, Positive] = Field(default_factory=dict)
    units: dict[str, AnyUnitName] = Field(default_factory=dict)  # as sent, where that is not the usual one
    password: str | None = Field(default=None, repr=False)
    password_env: Name | None = None
    sm4_key: str | None = Field(default=None, repr=False)  # in hexadecimal
    sm4_key_env: Name | None = None


class CentreSections(Options):
    centre: Any = None
    receiver: Any = None
    web: Any = None
    alarms: Any = None
    retention: Any = None
    stations: Tables = Field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class CentreConfig(SiteConfig):
    """A `centre.toml` that has passed every check."""

    table = "centre"

    factors: Factors = field(default_factory=lambda: Factors(()))
    receiver: Receiver = Receiver()
    alarms: CentreAlarms = field(default_factory=CentreAlarms)
    retention: CentreRetention = CentreRetention()
    stations: Mapping[str, StationSettings] = field(default_factory=dict)  # those that the file lists, by MN


def load(path: Path | str, registry: Registry | None = None) -> CentreConfig:
    """The centre that the file describes. Raises `ConfigError`."""
    if not Path(path).exists():
        message = Text(
            "找不到运维中心的配置文件。请指定已有的文件，或新建一个。",
            "There is no such file. Name the centre's, or write a new one.",
        )
        raise ConfigError([Problem(Path(path), "", None, message)], Option("config"), INIT_CENTRE)
    return loads(read_text(Path(path)), path, registry)


def loads(text: str, path: Path | str, registry: Registry | None = None) -> CentreConfig:
    """The centre that `text` would describe if it were saved at `path`, which need not exist."""
    root, file = parse(text, Path(path)), Path(path).absolute()
    factors = Factors((registry or discover()).standards.values())
    read(CentreSections, root)
    centre = read_site(SiteTable, root / "centre")
    receiver = salvage(Receiver, root / "receiver").model_copy(update=_secrets(root / "receiver"))
    web = salvage(CentreWeb, root / "web")
    alarms = salvage(CentreAlarms, root / "alarms")
    webhooks = read_webhooks(alarms.webhooks, root / "alarms" / "webhooks")
    retention = salvage(CentreRetention, root / "retention")
    stations = {mn: _listed(mn, root / "stations" / mn, factors) for mn in (root / "stations").names}
    if root.findings.errors or centre is None:
        raise ConfigError(root.findings.errors)
    return CentreConfig(
        path=file,
        name=centre.name,
        calendar=Calendar(ZoneInfo(centre.timezone)),
        data_dir=beside(file, centre.data_dir),
        database=centre.database,
        backup_dir=beside(file, centre.backup_dir) if centre.backup_dir else None,
        backup_days=centre.backup_days,
        backup_months=centre.backup_months,
        factors=factors,
        receiver=receiver,
        web=web,
        alarms=alarms.model_copy(update={"webhooks": webhooks}),
        retention=retention,
        stations=stations,
        warnings=tuple(root.findings.warnings),
    )


def read_settings(place: Place, factors: Factors) -> StationSettings:
    """One station's, with each channel under its id."""
    settings = salvage(StationSettings, place)
    by_channel = {
        key: factors.by_channel(getattr(settings, key), place / key)
        for key in ("limits", "daily_limits", "units")
    }
    for name, unit in settings.units.items():
        factors.check_unit(name, unit, place / "units" / name)
    return settings.model_copy(update=by_channel | _secrets(place))


def _listed(mn: str, place: Place, factors: Factors) -> StationSettings:
    try:
        frame_field(mn)
    except Invalid as fault:
        place.error(fault.text.zh, fault.text.en)
    return read_settings(place, factors)


def _secrets(place: Place) -> dict[str, str]:
    found = {
        "password": read_secret(place, "password", frame_field),
        "sm4_key": read_secret(place, "sm4_key", lambda written: key_bytes(written).hex()),
    }
    return {key: value for key, value in found.items() if value}
