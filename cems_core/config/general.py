"""The tables `[station]`, `[retention]` and `[web]`."""

import os
from pathlib import Path
from typing import Annotated, Literal, Self, TypeVar
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, Field, model_validator

from cems_core.config.document import parse, read_text
from cems_core.config.problems import ConfigError, Place
from cems_core.config.schema import read
from cems_core.config.values import Invalid, Name, PathName, read_secret
from cems_core.model.errors import suggest
from cems_core.model.options import Options
from cems_core.model.periods import Calendar

_USUAL_ZONE = "Asia/Shanghai"


def _zone(name: str) -> str:
    try:
        if name != "localtime":  # the host's zone, which must never move a day's edge
            return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        pass
    hint = suggest(name, sorted(available_timezones() - {"localtime"}))
    close = hint.en.startswith("Did") and "Beijing" not in name
    raise Invalid(
        f"没有时区“{name}”。{hint.zh if close else ''}北京时间请写 Asia/Shanghai。",
        f"There is no time zone {name!r}. {hint.en + ' ' if close else ''}Beijing time is Asia/Shanghai.",
    )


def _database(url: str) -> str:
    if url.partition("://")[0].partition("+")[0] != "postgresql" or "://" not in url:
        raise Invalid(
            "应写成 postgresql://用户:密码@主机/库名；使用 SQLite 则不必填写。",
            "Write it like postgresql://user:password@host/name, or leave it out to use SQLite.",
        )
    return url


class SiteTable(Options):
    """The keys that `[station]` and `[centre]` share."""

    name: Name
    timezone: Annotated[str, AfterValidator(_zone)] = _USUAL_ZONE
    data_dir: PathName = "data"
    database: str | None = Field(default=None, repr=False)
    database_env: Name | None = None
    backup_dir: PathName | None = None
    backup_days: int = Field(default=7, ge=1)
    backup_months: int = Field(default=6, ge=0)


class StationTable(SiteTable):
    templates: PathName | None = None
    maintenance_reminder_minutes: int = Field(default=60, ge=1)
    report_formats: list[Literal["html", "xlsx", "pdf"]] = Field(default=["html", "xlsx"])
    target_percent: float = Field(default=95, gt=0, le=100)
    prefer_packages: list[Name] = Field(default_factory=list)


TableT = TypeVar("TableT", bound=SiteTable)

_LAWFUL_MONTHS = 60


class Retention(Options):
    samples_days: int = Field(default=90, ge=7, le=36_500)
    minutes_months: int | None = Field(default=None, ge=12, le=1200)  # for ever
    alarms_months: int = Field(default=36, ge=12, le=1200)


def warn_of_short_retention(retention: Retention | None, place: Place) -> None:
    if retention and (months := retention.minutes_months) and months < _LAWFUL_MONTHS:
        (place / "minutes_months").warn(
            f"分钟数据只保留 {months} 个月，而原始监测记录须至少保存五年（《生态环境监测条例》第二十六条）。"
            f"请改为 {_LAWFUL_MONTHS} 或更多，或删去此项以永久保留。",
            f"Minutes are kept for only {months} months, but raw records must be kept for five years "
            f"(生态环境监测条例, article 26). Give {_LAWFUL_MONTHS} or more, or leave it out to keep them for ever.",
        )


def check_tls_pair(certificate: str | None, private_key: str | None) -> None:
    if bool(certificate) != bool(private_key):
        raise Invalid(
            "certificate 和 private_key 必须同时给出。",
            "Give both certificate and private_key, or neither.",
        )


class Web(Options):
    enabled: bool = True
    host: Name = "127.0.0.1"
    port: int = Field(default=8080, ge=0, le=65535)
    names: list[Name] = Field(default_factory=list)  # by which a proxy on this machine is reached
    certificate: PathName | None = None
    private_key: PathName | None = None
    work_memory_mb: int = Field(default=2000, ge=200)  # for each piece of heavy work, in its child process
    work_seconds: int = Field(default=1800, ge=1)

    @model_validator(mode="after")
    def _whole_pair(self) -> Self:
        check_tls_pair(self.certificate, self.private_key)
        return self


def read_station(place: Place) -> StationTable | None:
    return read_site(StationTable, place)


def read_site(model: type[TableT], place: Place) -> TableT | None:
    table = read(model, place)
    database = read_secret(place, "database", _database)
    return table and table.model_copy(update={"database": database})


def calendar_of(path: Path) -> Calendar:
    """For a command that needs no station: that of a file that may be absent or faulty, else the default."""
    try:
        table = read(StationTable, parse(read_text(path), path) / "station")
    except ConfigError:
        table = None
    return Calendar(ZoneInfo(table.timezone if table else _USUAL_ZONE))


def beside(file: Path, written: str) -> Path:
    """A path that the settings in `file` give."""
    return file.parent / os.path.expanduser(written)  # noqa: PTH111 - Path's raises for an unknown user
